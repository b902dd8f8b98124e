//! The standalone program, which remembers its last document.

mod device;
mod jack_client;
mod sound;

use std::fs::{self, File};
use std::io::{Write, stderr};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use signal_hook::consts::SIGINT;
use signal_hook::flag::register_conditional_shutdown;

pub(crate) use self::sound::{Backend, Setup};
use self::sound::{Deck, SoundError};
use super::instance::{HostLink, Instance};
use super::window::{EditorWindow, Seat};
use crate::document::{Document, DocumentError, Side};
use crate::editor::folders;
use crate::engine::session::Bus;
use crate::formats::{self, Context, output};

/// Longer than the longest period, 16,384 frames at 8 kHz.
const PATIENCE: Duration = Duration::from_secs(3);

const ABSENT: &str = "There is no sound: no JACK server is running, and the audio device could \
                      not be opened. A terminal shows why.";
const STOPPED: &str = "The sound has stopped: the JACK server or the audio device has gone. Start \
                       Dematrix again once it is back.";

#[derive(Debug, thiserror::Error)]
pub(crate) enum StandaloneError {
    #[error(transparent)]
    File(#[from] formats::Error),
    #[error(transparent)]
    Document(#[from] DocumentError),
    #[error(
        "there is no display to open the window on (DISPLAY is not set); `dematrix render` works \
         without one"
    )]
    NoDisplay,
    #[error("the audio could not be started: {0}; `--backend dummy` runs without it")]
    NoSound(#[from] SoundError),
    #[error("the sound stopped while the window was open")]
    SoundStopped,
    #[error("the window has failed: {cause}")]
    Window { cause: String },
}

/// Wakes the thread that saves the document.
struct Bell(Sender<()>);

impl HostLink for Bell {
    fn wake_main_thread(&self) {
        let _ = self.0.send(());
    }

    fn mark_dirty(&self) {}
}

/// Opens the window on `document`, or else on the remembered one, and returns once it is closed.
pub(crate) fn run(document: Option<Document>, setup: &Setup) -> Result<(), StandaloneError> {
    let has_display = std::env::var_os("DISPLAY").is_some_and(|display| !display.is_empty());
    if cfg!(target_os = "linux") && !has_display {
        return Err(StandaloneError::NoDisplay);
    }
    // A shell may have started us with Ctrl-C ignored.
    let _ = register_conditional_shutdown(SIGINT, 128 + SIGINT, Arc::new(true.into()));

    let (bell, edits) = mpsc::channel();
    let instance = Instance::new(Bus::unlabelled(2, 2), Arc::new(Bell(bell)));
    let memory = folders::data().join("last.json");
    recall(&instance, &memory, document)?;
    let needed = channels_needed(&instance.session.document());
    let bus = Bus::unlabelled(setup.inputs.unwrap_or(needed), setup.outputs.unwrap_or(needed));
    instance.session.set_bus(bus);

    let deck = Arc::new(Deck::new(instance.clone()));
    let sound = start_sound(&deck, setup)?;
    let is_closed = AtomicBool::new(false);
    let (shown, has_sound) = thread::scope(|scope| {
        let (deck, memory, is_closed) = (&deck, &memory, &is_closed);
        let attendant = scope.spawn(move || attend(deck, memory, &edits, is_closed));
        let window = EditorWindow::open(&Seat::new(&instance), None);
        let shown = window.and_then(EditorWindow::run_until_closed);
        is_closed.store(true, Relaxed);
        instance.host().wake_main_thread();
        (shown, attendant.join().unwrap_or(true))
    });
    if !has_sound {
        // Stopping a client whose server has gone may never return.
        std::mem::forget(sound);
        return Err(StandaloneError::SoundStopped);
    }
    shown.map_err(|error| StandaloneError::Window { cause: error.to_string() })
}

/// The window's size is remembered even where `document` replaces the rest.
fn recall(
    instance: &Instance,
    memory: &Path,
    document: Option<Document>,
) -> Result<(), StandaloneError> {
    if File::open(memory).is_ok_and(|file| !instance.load(file)) {
        // It may be a newer version's, so the next edit must not replace it.
        let aside = memory.with_extension("unread.json");
        fs::rename(memory, &aside).in_file(&aside)?;
        instance.set_document(document.unwrap_or_default())?;
        let (memory, aside) = (memory.display(), aside.display());
        complain(instance, &format!("{memory} could not be read, and is now {aside}"));
    } else if let Some(document) = document {
        instance.set_document(document)?;
    }
    Ok(())
}

/// Enough for every mode.
fn channels_needed(document: &Document) -> usize {
    let sides = Side::ALL.map(|side| document.count(side));
    let ends = [document.input_channels(), document.output_channels()];
    sides.into_iter().chain(ends).fold(2, usize::max)
}

fn start_sound(deck: &Arc<Deck>, setup: &Setup) -> Result<sound::Playing, SoundError> {
    let device = || device::start(deck, setup);
    match setup.backend {
        Backend::Jack => jack_client::start(deck, setup),
        Backend::Device => device(),
        Backend::Dummy => Ok(sound::start_dummy(deck, setup)),
        Backend::Auto => jack_client::start(deck, setup).or_else(|_| device()).or_else(|cause| {
            let _ = writeln!(stderr(), "warning: {cause}");
            complain(&deck.instance, ABSENT);
            Ok(sound::start_dummy(deck, setup))
        }),
    }
}

/// Saves after each edit, so that a crash loses nothing, and says so when the callbacks stop. Says
/// whether there was still sound at the end.
fn attend(deck: &Deck, memory: &Path, edits: &Receiver<()>, is_closed: &AtomicBool) -> bool {
    let instance = &deck.instance;
    let mut has_sound = true;
    loop {
        if edits.recv_timeout(PATIENCE) != Err(RecvTimeoutError::Timeout) {
            while edits.try_recv().is_ok() {}
            let is_last = is_closed.load(Relaxed);
            remember(instance, memory);
            if is_last {
                return has_sound;
            }
            continue;
        }
        let has_played = deck.take_pulse();
        if has_sound && !has_played {
            complain(instance, STOPPED);
        } else if has_played && instance.session.notice().as_deref() == Some(STOPPED) {
            instance.session.set_notice(None);
        }
        has_sound = has_played;
    }
}

fn remember(instance: &Instance, memory: &Path) {
    let folder = memory.parent().unwrap_or(memory);
    let made = fs::create_dir_all(folder).in_file(folder);
    if let Err(error) = made.and_then(|()| output::write(memory, &instance.save())) {
        instance.session.set_notice(Some(format!("This change will not be remembered. {error}")));
    }
}

/// In the window too, since a program that is started from a desktop has no terminal.
fn complain(instance: &Instance, text: &str) {
    let earlier = instance.session.notice().map_or(String::new(), |notice| notice + "\n");
    instance.session.set_notice(Some(earlier + text));
    let _ = writeln!(stderr(), "warning: {text}");
}
