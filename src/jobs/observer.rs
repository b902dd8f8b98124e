//! How a job reports to whoever started it.

use crate::math::Progress;

/// Follows a job. A `Vec<String>` is one that only collects the warnings.
pub trait Observer {
    /// Something was guessed, left out or clipped. The message is meant for the user.
    fn warn(&mut self, warning: String);

    /// A long step starts, such as "Rendering".
    fn begin(&mut self, _step: &'static str) {}

    /// The share of the step that is done, from 0 to 1, if its length is known. Returning false
    /// ends the job with [`Stopped`].
    fn advance(&mut self, _share: Option<f64>) -> bool {
        true
    }
}

impl Observer for Vec<String> {
    fn warn(&mut self, warning: String) {
        self.push(warning);
    }
}

/// The [`Observer`] stopped the job.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("interrupted; nothing was written")]
#[non_exhaustive]
pub struct Stopped;

impl dyn Observer + '_ {
    pub(crate) fn warn_all(&mut self, warnings: impl IntoIterator<Item = String>) {
        for warning in warnings {
            self.warn(warning);
        }
    }

    pub(crate) fn reach(&mut self, done: u64, total: Option<u64>) -> Result<(), Stopped> {
        let share = total.map(|total| (done as f64 / total.max(1) as f64).min(1.0));
        if self.advance(share) { Ok(()) } else { Err(Stopped) }
    }

    /// Runs `work`, which reports its share done and gives `None` if it was told to stop.
    pub(crate) fn step<T, E: From<Stopped>>(
        &mut self,
        name: &'static str,
        work: impl FnOnce(Progress) -> Result<Option<T>, E>,
    ) -> Result<T, E> {
        self.begin(name);
        let result = work(&mut |share| self.advance(Some(share)))?;
        self.reach(1, Some(1))?;
        Ok(result.ok_or(Stopped)?)
    }
}

/// Passes progress on, and keeps the warnings for the end.
pub(crate) struct Collector<'a> {
    pub progress: Progress<'a>,
    pub warnings: Vec<String>,
}

impl<'a> Collector<'a> {
    pub fn new(progress: Progress<'a>) -> Self {
        Self { progress, warnings: Vec::new() }
    }
}

impl Observer for Collector<'_> {
    fn warn(&mut self, warning: String) {
        self.warnings.push(warning);
    }

    fn advance(&mut self, share: Option<f64>) -> bool {
        (self.progress)(share.unwrap_or(0.0))
    }
}
