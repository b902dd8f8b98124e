//! Which lines are for the device and the stage that play.

pub(super) const PRE_MIX: &str = "pre-mix";
/// The stage of a line that no `Stage` command comes before.
pub(super) const POST_MIX: &str = "post-mix";
/// Equalizer APO reads a configuration once for each, in this order.
pub(super) const STAGES: [&str; 2] = [PRE_MIX, POST_MIX];

/// Where the reading of one file stands.
pub(super) struct LineScope {
    /// How many `If` are open.
    conditions: usize,
    is_for_device: bool,
    /// The names of the stages that it is for.
    stages: String,
}

pub(super) enum LineUse {
    Played,
    /// It only says what other lines are for, or it belongs to the other stage.
    Skipped,
    LeftOut,
}

impl LineScope {
    pub fn new(stages: &str) -> Self {
        Self { conditions: 0, is_for_device: true, stages: stages.into() }
    }

    pub fn stages(&self) -> &str {
        &self.stages
    }

    /// `device` is the first that was named, which is the one that plays. All text is in lower case.
    pub fn judge(
        &mut self,
        command: &str,
        rest: &str,
        stage: &str,
        device: &mut Option<String>,
    ) -> LineUse {
        let is_conditional = self.conditions > 0 || command == "if";
        self.conditions = match command {
            "if" => self.conditions + 1,
            "endif" => self.conditions.saturating_sub(1),
            _ => self.conditions,
        };
        match command {
            _ if is_conditional || rest.contains('`') => return LineUse::LeftOut,
            "device" => {
                self.is_for_device = rest.split(';').any(|pattern| matches(pattern, device))
            }
            "stage" if self.is_for_device => self.stages = rest.into(),
            _ => {}
        }
        if !self.is_for_device || !STAGES.iter().any(|stage| self.stages.contains(stage)) {
            LineUse::LeftOut
        } else if matches!(command, "device" | "stage") || !self.stages.contains(stage) {
            LineUse::Skipped
        } else {
            LineUse::Played
        }
    }
}

/// Each word of the pattern must be in the device's name.
fn matches(pattern: &str, device: &mut Option<String>) -> bool {
    match pattern.trim() {
        "" => false,
        "all" => true,
        pattern => {
            let name = device.get_or_insert_with(|| pattern.into());
            pattern.split_whitespace().all(|word| name.contains(word))
        }
    }
}
