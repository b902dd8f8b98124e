//! Ending cleanly on Ctrl-C and its like.

use std::ffi::c_int;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once};
use std::time::Duration;
use std::{fs, process, thread};

use signal_hook::consts::signal;

use crate::formats::unfinished::Leftover;

/// A job that has not stopped by then is waiting for input that does not come.
const GRACE_PERIOD: Duration = Duration::from_millis(500);

/// The signal that asked us to stop, or zero.
static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// The exit status by which a shell knows that a signal ended the work.
pub(super) fn status() -> Option<u8> {
    Some(SIGNAL.load(Ordering::Relaxed) as u8)
        .filter(|&signal| signal != 0)
        .map(|signal| 128 + signal)
}

/// From now on Ctrl-C stops the job, so that unfinished files are removed as its error returns.
pub(super) fn catch() {
    #[cfg(unix)]
    const ENDINGS: [c_int; 3] = [signal::SIGINT, signal::SIGTERM, signal::SIGHUP];
    #[cfg(not(unix))]
    const ENDINGS: [c_int; 2] = [signal::SIGINT, signal::SIGTERM];
    static CAUGHT: Once = Once::new();
    // Failing at any of this only risks leaving a temporary file.
    CAUGHT.call_once(|| {
        for signal in ENDINGS.into_iter().filter(|&signal| !is_under_nohup(signal)) {
            let _ = signal_hook::flag::register_usize(signal, SIGNAL.clone(), signal as usize);
        }
        let _ = thread::Builder::new().spawn(end_if_stuck);
    });
}

/// Makes a limit on the size of files an error from `write`, like a full disk.
pub(super) fn survive_size_limit() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal::SIGXFSZ, Arc::default());
}

fn end_if_stuck() {
    let status = loop {
        let earlier = status();
        thread::sleep(GRACE_PERIOD);
        if let Some(status) = earlier {
            break status;
        }
    };
    for leftover in Leftover::all() {
        match leftover {
            Leftover::File(path) => drop(fs::remove_file(path)),
            Leftover::Process(id) => kill(id),
        }
    }
    process::exit(status.into());
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "std cannot ask this")]
fn is_under_nohup(signal: c_int) -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only fills in the old.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action);
        signal == libc::SIGHUP && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "the thread that owns the child is stuck")]
fn kill(child: u32) {
    // SAFETY: it takes no pointer. A child is listed only until it is waited for, so the id is still its.
    unsafe { libc::kill(child as libc::pid_t, libc::SIGKILL) };
}

#[cfg(not(unix))]
fn is_under_nohup(_: c_int) -> bool {
    false
}

/// The console sends Ctrl-C to the child too.
#[cfg(not(unix))]
fn kill(_: u32) {}
