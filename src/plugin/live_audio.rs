//! Starting the standalone's audio, and saying so when there is none.

use std::io::{Write, stderr};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use nice_plug::prelude::nice_export_standalone_with_args;

use super::classes::Class;
use super::instance::Instance;

const SYSTEM: &str = if cfg!(target_os = "macos") {
    "core-audio"
} else if cfg!(windows) {
    "wasapi"
} else {
    "alsa"
};
/// `auto` tries the others in this order.
pub(crate) const BACKENDS: [&str; 4] = ["auto", "jack", SYSTEM, "dummy"];
/// Longer than the longest period, 16,384 frames at 8 kHz.
const PATIENCE: Duration = Duration::from_secs(3);

const ABSENT: &str = "There is no sound: no JACK server is running, and the audio device could \
                      not be opened. A terminal shows why.";
const STOPPED: &str = "The sound has stopped: the JACK server or the audio device has gone. Start \
                       Dematrix again once it is back.";

/// Returns once the window is closed. `options` are nice-plug's.
pub(super) fn play(
    instance: &Arc<Instance>,
    backend: &str,
    options: &[String],
) -> Result<(), String> {
    thread::scope(|scope| {
        let (_playing, ended) = mpsc::channel();
        scope.spawn(move || watch(instance, &ended));
        // nice-plug's own `auto` does not tell us when it falls back to no sound.
        let candidates = if backend == "auto" { &BACKENDS[1..] } else { &[backend] };
        for &candidate in candidates {
            if candidate == "dummy" && backend == "auto" {
                complain(instance, ABSENT);
            }
            let arguments = ["dematrix".into(), format!("--backend={candidate}")];
            let arguments = arguments.into_iter().chain(options.iter().cloned());
            if instance.wrap(|| nice_export_standalone_with_args::<Class<2>, _>(arguments)) {
                return Ok(());
            }
            // nice-plug takes the instance only once the audio has started.
            if Instance::claim().is_none() {
                return Err("the window has failed".into());
            }
        }
        Err("the audio could not be started; `--backend dummy` runs without it".into())
    })
}

fn watch(instance: &Instance, ended: &Receiver<()>) {
    let (mut was_playing, mut has_opened) = (false, false);
    while ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
        let is_playing = instance.pulse.swap(false, Ordering::Relaxed);
        let is_open = instance.session.meters.are_on();
        has_opened |= is_open;
        match (was_playing, is_playing) {
            (true, false) => complain(instance, STOPPED),
            (_, true) if instance.session.notice().as_deref() == Some(STOPPED) => {
                instance.session.set_notice(None);
            }
            _ => {}
        }
        if !is_playing && has_opened && !is_open {
            // nice-plug would wait for ever for one more callback.
            std::process::exit(1);
        }
        was_playing = is_playing;
    }
}

/// In the window too, since a program that is started from a desktop has no terminal.
fn complain(instance: &Instance, text: &str) {
    let earlier = instance.session.notice().map_or(String::new(), |notice| notice + "\n");
    instance.session.set_notice(Some(earlier + text));
    let _ = writeln!(stderr(), "warning: {text}");
}
