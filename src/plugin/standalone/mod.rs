//! The standalone program, which remembers its last document.

mod device;
mod device_order;
mod jack_client;
mod sound;
mod supervisor;

use std::fs::File;
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::Receiver;
use std::sync::{Arc, OnceLock, mpsc};
use std::time::Duration;
use std::{fs, thread};

use nice_plug_core::context::PluginApi;
use signal_hook::consts::SIGINT;
use signal_hook::flag::register_conditional_shutdown;

pub(crate) use self::device_order::{OrderError, stated_order};
use self::sound::complain;
pub(crate) use self::sound::{AudioSetup, Backend};
use self::sound::{SoundError, StandaloneProcessor};
use self::supervisor::Supervisor;
use super::instance::{HostLink, Instance};
use super::wrapper::Wrapper;
use crate::channels::{Bus, MAX_CHANNELS};
use crate::document::tracker::Tracker;
use crate::document::{Document, DocumentError};
use crate::editor::folders;
use crate::editor::studio::{AudioChoice, Studio, StudioRequest};
use crate::engine::Session;
use crate::engine::tracking::TrackerError;
use crate::formats;
use crate::formats::{Context, json, output};
use crate::jobs::playback::{Playback, PlaybackSource};

const DOCUMENT: &str = "last.json";
const AUDIO: &str = "audio.json";
/// How often the audio is looked after.
const POLL_INTERVAL: Duration = Duration::from_millis(500);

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
    #[error("the audio could not be started, but `--backend dummy` runs without it: {0}")]
    NoSound(#[from] SoundError),
    #[error("--tracker needs a head to turn: add --binaural")]
    NoHeadToTrack,
    #[error(transparent)]
    Tracker(#[from] TrackerError),
    #[error("the sound stopped while the window was open")]
    SoundStopped,
    #[error("the window has failed: {cause}")]
    Window { cause: String },
}

pub(crate) struct TrackerRequest {
    pub port: u16,
    pub is_on_network: bool,
}

impl TrackerRequest {
    /// Here, so that a port that is in use ends the command.
    fn start(self, session: &Session) -> Result<(), StandaloneError> {
        session.edit(|document| {
            let old = document.stages.get::<Tracker>().copied().unwrap_or_default();
            document.stages.set(Some(Tracker { off: false, port: self.port, ..old }));
        })?;
        let tracker = session.document().tracker().ok_or(StandaloneError::NoHeadToTrack)?;
        session.let_network_track(self.is_on_network.then_some(self.port));
        Ok(session.tracking.follow(Some(tracker))?)
    }
}

/// Leads from the window to the thread that saves the document and keeps the audio running.
#[derive(Default)]
struct StudioLink(OnceLock<Arc<Studio>>);

impl HostLink for StudioLink {
    fn wake_main_thread(&self) {
        self.0.get().inspect(|studio| studio.ask(StudioRequest::CheckChannels));
    }

    fn studio(&self) -> Option<Arc<Studio>> {
        self.0.get().cloned()
    }
}

/// Opens the window on `document`, or else on the remembered one, and returns once it is closed.
/// The audio device is the remembered one too, unless `setup` says anything about it.
pub(crate) fn run(
    document: Option<Document>,
    mut setup: AudioSetup,
    source: PlaybackSource,
    tracker: Option<TrackerRequest>,
) -> Result<(), StandaloneError> {
    let has_display = std::env::var_os("DISPLAY").is_some_and(|display| !display.is_empty());
    if cfg!(target_os = "linux") && !has_display {
        return Err(StandaloneError::NoDisplay);
    }
    // A shell may have started us with Ctrl-C ignored.
    let _ = register_conditional_shutdown(SIGINT, 128 + SIGINT, Arc::new(true.into()));

    let link = Arc::new(StudioLink::default());
    let wrapper = Wrapper::new(PluginApi::Standalone, Bus::unlabelled(2, 2), link.clone());
    let instance = wrapper.instance.clone();
    recall(&instance, &folders::data().join(DOCUMENT), document)?;
    if let PlaybackSource::File { info, .. } = &source {
        instance.session.replace(|document| document.follow_source(&info.layout))?;
    }
    tracker.map_or(Ok(()), |tracker| tracker.start(&instance.session))?;
    let (playback, feed) = Playback::start(&instance.session);
    playback.choose(source);
    let (requests, asked) = mpsc::channel();
    let studio = Arc::new(Studio { playback, sound: Default::default(), requests });
    link.0.get_or_init(|| studio.clone());

    let remembered = remembered_choice().filter(|_| setup.choice() == AudioChoice::default());
    let processor = Arc::new(StandaloneProcessor::new(wrapper.clone(), feed));
    let start =
        |setup: &AudioSetup| Supervisor::start(processor.clone(), studio.clone(), setup.clone());
    let plain = setup.clone();
    remembered.as_ref().inspect(|choice| setup.take(AudioChoice::clone(choice)));
    // A remembered device may be gone, which is no reason not to start.
    let mut supervisor = start(&setup)
        .or_else(|error| if remembered.is_some() { start(&plain) } else { Err(error) })?;

    let is_closed = AtomicBool::new(false);
    let shown = thread::scope(|scope| {
        let (supervisor, instance, is_closed) = (&mut supervisor, &instance, &is_closed);
        scope.spawn(move || serve(supervisor, instance, &asked, is_closed));
        let shown = wrapper.run_window();
        is_closed.store(true, Relaxed);
        instance.wake_main_thread();
        shown
    });
    if supervisor.is_lost() {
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
    if File::open(memory).is_ok_and(|file| !instance.load(file, &())) {
        // It may be a newer version's, which the next edit must not destroy.
        let aside = memory.with_extension("unread.json");
        fs::copy(memory, &aside).in_file(&aside)?;
        if document.is_some() || !instance.keeps_newer_state() {
            instance.set_document(document.unwrap_or_default())?;
        }
        let (memory, aside) = (memory.display(), aside.display());
        complain(instance, &format!("{memory} could not be read, and a copy is kept as {aside}"));
    } else if let Some(document) = document {
        instance.set_document(document)?;
    }
    Ok(())
}

/// Saves after each edit, so that a crash loses nothing.
fn serve(
    supervisor: &mut Supervisor,
    instance: &Instance,
    asked: &Receiver<StudioRequest>,
    is_closed: &AtomicBool,
) {
    loop {
        let first = asked.recv_timeout(POLL_INTERVAL).ok();
        let is_last = is_closed.load(Relaxed);
        let mut is_edited = is_last;
        for request in first.into_iter().chain(asked.try_iter()) {
            match request {
                StudioRequest::CheckChannels => is_edited = true,
                StudioRequest::ListDevices => supervisor.list_devices(),
                StudioRequest::Use(choice) => {
                    let saved = json::to_text(&choice);
                    if supervisor.take(choice) {
                        remember(instance, AUDIO, saved.as_bytes());
                    }
                }
            }
        }
        if is_edited {
            remember(instance, DOCUMENT, &instance.save());
        }
        if is_last {
            return supervisor.finish();
        }
        supervisor.poll();
    }
}

fn remembered_choice() -> Option<AudioChoice> {
    let choice: AudioChoice =
        serde_json::from_slice(&fs::read(folders::data().join(AUDIO)).ok()?).ok()?;
    let is_sound = choice.channels.is_none_or(|count| (1..=MAX_CHANNELS).contains(&count))
        && choice.sample_rate.is_none_or(|rate| (8000..=768_000).contains(&rate));
    is_sound.then_some(choice)
}

fn remember(instance: &Instance, name: &str, bytes: &[u8]) {
    let folder = folders::data();
    let made = fs::create_dir_all(&folder).in_file(&folder);
    if let Err(error) = made.and_then(|()| output::write(&folder.join(name), bytes)) {
        instance.session.set_notice(Some(format!("This change will not be remembered. {error}")));
    }
}
