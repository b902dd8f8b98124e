//! Which channel an equaliser means by a name or a number.

use crate::channels::{Layout, Position};

/// The order of a Windows device's channels.
const USUAL_LABELS: [&str; 8] = ["L", "R", "C", "LFE", "BL", "BR", "SL", "SR"];

pub(super) struct EqualizerNames {
    speakers: Vec<Option<Position>>,
    /// Those that a copy has made, which come after the real ones.
    pub created: Vec<String>,
}

impl EqualizerNames {
    pub fn of(layout: &Layout) -> Self {
        let usual = |index: usize| match layout.channels() {
            4 if index >= 2 => Position::named(USUAL_LABELS[index + 2]),
            _ => Position::named(USUAL_LABELS.get(index)?),
        };
        let speakers = match layout.iter().map(|channel| channel.position).collect::<Vec<_>>() {
            named if layout.channels() > 1 && named.iter().any(Option::is_some) => named,
            _ => (0..layout.channels()).map(usual).collect(),
        };
        Self { speakers, created: Vec::new() }
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        let count = self.speakers.len();
        let by_number = name.parse().ok().filter(|number| (1..=count).contains(number));
        let labels: &[&str] = match &*name.to_uppercase() {
            "SUB" => &["LFE"],
            "RC" => &["BC"],
            // A layout's only pair of surrounds goes by either name.
            "RL" => &["BL", "SL"],
            "RR" => &["BR", "SR"],
            "SL" => &["SL", "BL"],
            "SR" => &["SR", "BR"],
            _ => &[name],
        };
        let place = |label: &&str| {
            let wanted = Position::named(label)?;
            self.speakers.iter().position(|&position| position == Some(wanted))
        };
        let created = || self.created.iter().position(|known| known.eq_ignore_ascii_case(name));
        let real =
            by_number.map(|number: usize| number - 1).or_else(|| labels.iter().find_map(place));
        real.or_else(|| Some(count + created()?))
    }
}
