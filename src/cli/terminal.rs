//! The terminal: a job's progress and warnings, and text that is safe to show.

use std::error::Error;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::{Outcome, signals, warn};
use crate::jobs::Observer;

const BAR_STEPS: u64 = 1000;
const MAX_TEXT_CHARACTERS: usize = 100;

/// Runs `job`, and leaves no progress bar behind.
pub(super) fn watch<T, E: Error + 'static>(
    job: impl FnOnce(&mut dyn Observer) -> Result<T, E>,
) -> Outcome<T> {
    Ok(job(&mut Terminal::default())?)
}

#[derive(Default)]
struct Terminal {
    step: &'static str,
    /// Made at the first report, which tells whether the step's length is known.
    bar: Option<ProgressBar>,
}

impl Observer for Terminal {
    fn warn(&mut self, warning: String) {
        // The next report draws a new one, below the warning.
        self.bar = None;
        warn([warning]);
    }

    fn begin(&mut self, step: &'static str) {
        signals::catch();
        self.step = step;
        self.bar = None;
    }

    fn advance(&mut self, share: Option<f64>) -> bool {
        let bar = self.bar.get_or_insert_with(|| new_bar(self.step, share.is_some()));
        match share {
            Some(share) => bar.set_position(bar.position().max((share * BAR_STEPS as f64) as u64)),
            None => bar.inc(1),
        }
        signals::status().is_none()
    }
}

fn new_bar(step: &'static str, has_length: bool) -> ProgressBar {
    let (bar, template) = if has_length {
        (ProgressBar::new(BAR_STEPS), "{msg} {wide_bar} {percent:>3}%, {eta} left")
    } else {
        (ProgressBar::no_length(), "{msg} {spinner} {elapsed}")
    };
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    bar.with_style(style).with_message(step).with_finish(ProgressFinish::AndClear)
}

/// Text from a file, cut short and without the control characters that would steer the terminal.
pub(super) fn printable(text: &str) -> String {
    text.chars().take(MAX_TEXT_CHARACTERS).map(|c| if c.is_control() { ' ' } else { c }).collect()
}
