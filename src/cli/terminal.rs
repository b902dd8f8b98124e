//! Following a job: its progress and warnings on a terminal, and stopping it cleanly.

use std::error::Error;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use signal_hook::consts::signal;

use super::{Outcome, warn};
use crate::jobs::Observer;

const BAR_STEPS: u64 = 1000;

/// The signal that asked us to stop, or zero.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// The exit status by which a shell knows that a signal ended the work.
pub(super) fn signal_status() -> Option<u8> {
    Some(SIGNAL.load(Ordering::Relaxed) as u8)
        .filter(|&signal| signal != 0)
        .map(|signal| 128 + signal)
}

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
        catch_signals();
        self.step = step;
        self.bar = None;
    }

    fn advance(&mut self, share: Option<f64>) -> bool {
        let bar = self.bar.get_or_insert_with(|| new_bar(self.step, share.is_some()));
        match share {
            Some(share) => bar.set_position(bar.position().max((share * BAR_STEPS as f64) as u64)),
            None => bar.inc(1),
        }
        signal_status().is_none()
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

/// From now on Ctrl-C stops the job, so that unfinished files are removed as its error returns.
fn catch_signals() {
    // Failing to catch a signal only risks leaving a temporary file.
    let catch =
        |signal| drop(signal_hook::flag::register_usize(signal, SIGNAL.clone(), signal as usize));
    catch(signal::SIGINT);
    catch(signal::SIGTERM);
    #[cfg(unix)]
    {
        catch(signal::SIGHUP);
        // Caught, a file size limit is an error from `write`, like a full disk.
        drop(signal_hook::flag::register(signal::SIGXFSZ, Arc::default()));
    }
}
