//! Long work: its progress on a terminal, and stopping it cleanly.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use signal_hook::consts::signal;

use super::Outcome;
use crate::toeplitz::Progress;

const INTERRUPTED: &str = "interrupted; nothing was written";

/// The signal that asked us to stop, or zero.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// The exit status by which a shell knows that a signal ended the work.
pub(super) fn signal_status() -> Option<u8> {
    Some(SIGNAL.load(Ordering::Relaxed) as u8)
        .filter(|&signal| signal != 0)
        .map(|signal| 128 + signal)
}

/// From its start, Ctrl-C makes [`Job::reach`] fail, so that unfinished files are removed as the
/// error returns.
pub(super) struct Job(ProgressBar);

impl Job {
    pub fn start(verb: &'static str, steps: Option<u64>) -> Self {
        // Failing to catch a signal only risks leaving a temporary file.
        let catch = |signal| {
            drop(signal_hook::flag::register_usize(signal, SIGNAL.clone(), signal as usize))
        };
        catch(signal::SIGINT);
        catch(signal::SIGTERM);
        #[cfg(unix)]
        {
            catch(signal::SIGHUP);
            // Caught, a file size limit is an error from `write`, like a full disk.
            drop(signal_hook::flag::register(signal::SIGXFSZ, Arc::default()));
        }
        let (bar, template) = match steps {
            Some(steps) => (ProgressBar::new(steps), "{msg} {wide_bar} {percent:>3}%, {eta} left"),
            None => (ProgressBar::no_length(), "{msg} {spinner} {elapsed}"),
        };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        Self(bar.with_style(style).with_message(verb).with_finish(ProgressFinish::AndClear))
    }

    /// For work that reports its share done, and gives `None` if it was told to stop.
    pub fn share<T>(
        verb: &'static str,
        work: impl FnOnce(Progress) -> Result<Option<T>, String>,
    ) -> Result<T, String> {
        const STEPS: f64 = 1000.0;
        let job = Self::start(verb, Some(STEPS as u64));
        let result =
            work(&mut |done| job.reach(job.0.position().max((done * STEPS) as u64)).is_ok())?;
        result.filter(|_| signal_status().is_none()).ok_or(INTERRUPTED.into())
    }

    pub fn reach(&self, step: u64) -> Outcome {
        self.0.set_position(step);
        match signal_status() {
            Some(_) => Err(INTERRUPTED.into()),
            None => Ok(()),
        }
    }
}
