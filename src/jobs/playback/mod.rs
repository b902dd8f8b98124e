//! Playing a file or the built-in scene in place of the standalone's input.
//!
//! A thread reads ahead into a ring of blocks, and the callback's [`PlaybackFeed`] takes them from there.

mod feed;
mod reading;
mod scene;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread;
use std::thread::JoinHandle;

use atomic_float::AtomicF64;
use parking_lot::Mutex;
use rtrb::RingBuffer;

pub(crate) use self::feed::PlaybackFeed;
use crate::channels::{Layout, MAX_CHANNELS};
use crate::engine::Session;
use crate::formats;
use crate::formats::Context;
use crate::formats::audio::{AudioInfo, AudioReader};

const BLOCK_FRAMES: usize = 128;
/// More than the longest period.
const BLOCKS: usize = 192;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum PlaybackSource {
    /// Whatever the audio system brings.
    Input,
    Scene,
    File {
        path: PathBuf,
        info: AudioInfo,
    },
}

#[derive(Debug, thiserror::Error)]
#[error("only a file can be played, since it may be read again")]
struct NotAFile;

impl PlaybackSource {
    pub fn open(path: &Path) -> Result<Self, formats::Error> {
        if path.exists() && !path.is_file() {
            return Err(NotAFile).in_file(path);
        }
        Ok(Self::File { path: path.into(), info: AudioReader::open(path)?.info })
    }

    /// `None` for the input. The scene can be anything, and is best as Ambisonics.
    pub fn layout(&self) -> Option<Layout> {
        match self {
            Self::Input => None,
            Self::Scene => Some(Layout::of_order(3)),
            Self::File { info, .. } => Some(info.layout.as_played()),
        }
    }
}

struct ReadAhead {
    /// The [`PlaybackState::epoch`] that it was read for.
    epoch: u64,
    /// Of its start, within the source.
    seconds: f64,
    /// Zero marks the end of the source.
    frames: usize,
    width: usize,
    channels: [[f32; BLOCK_FRAMES]; MAX_CHANNELS],
}

/// Shared by the window, the reading thread and the callback.
struct PlaybackState {
    /// The source, and where in it the latest epoch starts.
    cue: Mutex<(PlaybackSource, f64)>,
    /// Raised by whatever outdates the blocks that are waiting.
    epoch: AtomicU64,
    replaces_input: AtomicBool,
    is_playing: AtomicBool,
    loops: AtomicBool,
    is_closing: AtomicBool,
    seconds: AtomicF64,
    /// Zero until it is known.
    length_seconds: AtomicF64,
    /// What the reading thread has to tell the user.
    notes: Mutex<Vec<String>>,
}

impl PlaybackState {
    fn cue(&self, source: Option<PlaybackSource>, seconds: f64) {
        let mut cue = self.cue.lock();
        if let Some(source) = source {
            cue.0 = source;
        }
        cue.1 = seconds;
        self.seconds.store(seconds, Relaxed);
        self.epoch.fetch_add(1, Relaxed);
    }
}

pub(crate) struct Playback {
    state: Arc<PlaybackState>,
    session: Arc<Session>,
    /// The input was muted until a source took its place, and must be again when it comes back.
    owes_mute: AtomicBool,
    /// Whether anything can reach the audio system's inputs.
    has_input: AtomicBool,
    thread: Option<JoinHandle<()>>,
}

impl Playback {
    pub fn start(session: &Arc<Session>) -> (Self, PlaybackFeed) {
        let state = Arc::new(PlaybackState {
            cue: Mutex::new((PlaybackSource::Input, 0.0)),
            epoch: AtomicU64::new(0),
            replaces_input: AtomicBool::new(false),
            is_playing: AtomicBool::new(false),
            loops: AtomicBool::new(true),
            is_closing: AtomicBool::new(false),
            seconds: AtomicF64::new(0.0),
            length_seconds: AtomicF64::new(0.0),
            notes: Mutex::default(),
        });
        let (producer, consumer) = RingBuffer::new(BLOCKS);
        let read = {
            let (state, session) = (state.clone(), session.clone());
            move || reading::run(&state, &session, producer)
        };
        let thread = thread::Builder::new().name("dematrix playback".into()).spawn(read).ok();
        let feed = PlaybackFeed::new(state.clone(), session.clone(), consumer);
        (
            Self {
                state,
                session: session.clone(),
                owes_mute: false.into(),
                has_input: true.into(),
                thread,
            },
            feed,
        )
    }

    pub fn source(&self) -> PlaybackSource {
        self.state.cue.lock().0.clone()
    }

    /// It plays from its start.
    pub fn choose(&self, source: PlaybackSource) {
        let replaces_input = source != PlaybackSource::Input;
        if !replaces_input && self.owes_mute.swap(false, Relaxed) {
            self.session.measuring.set_input_muted(true);
        }
        if source != self.source() {
            self.state.length_seconds.store(0.0, Relaxed);
        }
        self.tell_session(&source);
        self.state.cue(Some(source), 0.0);
        self.state.replaces_input.store(replaces_input, Relaxed);
        self.set_playing(replaces_input);
    }

    pub fn set_has_input(&self, has_input: bool) {
        self.has_input.store(has_input, Relaxed);
        self.tell_session(&self.source());
    }

    fn tell_session(&self, source: &PlaybackSource) {
        // With no input, the scene is what the Play button will bring.
        let next = || PlaybackSource::Scene.layout().filter(|_| !self.has_input.load(Relaxed));
        self.session.set_source(source.layout().or_else(next));
    }

    pub fn is_playing(&self) -> bool {
        self.state.is_playing.load(Relaxed)
    }

    pub fn set_playing(&self, is_playing: bool) {
        if is_playing && self.session.measuring.is_input_muted() {
            self.owes_mute.store(true, Relaxed);
            self.session.measuring.set_input_muted(false);
        }
        self.state.is_playing.store(is_playing, Relaxed);
    }

    pub fn loops(&self) -> bool {
        self.state.loops.load(Relaxed)
    }

    pub fn set_loops(&self, loops: bool) {
        self.state.loops.store(loops, Relaxed);
    }

    pub fn seconds(&self) -> f64 {
        self.state.seconds.load(Relaxed)
    }

    pub fn length_seconds(&self) -> Option<f64> {
        Some(self.state.length_seconds.load(Relaxed)).filter(|&seconds| seconds > 0.0)
    }

    pub fn seek(&self, seconds: f64) {
        self.state.cue(None, seconds);
    }

    pub fn take_notes(&self) -> Vec<String> {
        std::mem::take(&mut self.state.notes.lock())
    }
}

impl Drop for Playback {
    fn drop(&mut self) {
        self.state.is_closing.store(true, Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}

#[cfg(test)]
mod tests;
