//! One running plugin, whatever its format.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use parking_lot::Mutex;

use self::state::NewerState;
use super::audio::HostAudio;
use super::geometry::WindowGeometry;
use super::params::Parameters;
use crate::channels::planar::Planar;
use crate::channels::{Bus, MAX_CHANNELS};
use crate::document::Document;
use crate::document::controls::Control;
use crate::editor;
use crate::editor::studio::Studio;
use crate::engine::gestures::{EditListener, Gesture};
use crate::engine::{CHUNK_FRAMES, Engine, Pace, Session};
use crate::formats::preset::View;

mod state;

/// What an adapter can tell its host.
pub(super) trait HostLink: Send + Sync {
    /// From any thread but the audio thread. The adapter is to call [`Instance::tell_host`] soon,
    /// on the main thread.
    fn wake_main_thread(&self);
    /// From the thread that edits. The adapter passes it on where its format allows.
    fn gesture(&self, _: Control, _: Gesture) {}
    /// From any thread but the audio thread. The test signal needs callbacks, silent input or not.
    fn editor_shown(&self) {}

    fn studio(&self) -> Option<Arc<Studio>> {
        None
    }

    // The rest are called on the main thread.
    fn mark_dirty(&self);
    /// A state has loaded, so the host must read the parameters again.
    fn parameters_changed(&self) {}
    fn latency_changed(&self) {}
}

/// The engine works in place, so a host's audio passes through `buffer`.
struct Active {
    engine: Engine,
    buffer: Planar,
}

pub(super) struct Instance {
    pub session: Arc<Session>,
    pub parameters: Parameters,
    pub geometry: Mutex<WindowGeometry>,
    /// The callback only ever tries this lock, and finds it taken only if the host breaks its
    /// contract by activating and processing at once.
    active: Mutex<Option<Active>>,
    /// There is an edit that the host has not heard of.
    is_dirty: AtomicBool,
    newer_state: Mutex<Option<NewerState>>,
    latency: AtomicU32,
    tail: AtomicU32,
    host: Arc<dyn HostLink>,
}

impl Instance {
    pub fn new(bus: Bus, host: Arc<dyn HostLink>) -> Arc<Self> {
        let session = Session::new(Document::default()).expect("the default document is valid");
        session.set_bus(bus);
        let instance = Arc::new(Self {
            parameters: Parameters::new(&session),
            session,
            geometry: Mutex::default(),
            active: Mutex::default(),
            is_dirty: AtomicBool::new(false),
            newer_state: Mutex::default(),
            latency: AtomicU32::new(0),
            tail: AtomicU32::new(0),
            host,
        });
        let listener: Arc<dyn EditListener> = instance.clone();
        instance.session.gestures.listen(Arc::downgrade(&listener));
        instance
    }

    /// Some hosts read the latency once they have named the rate, and not again after activating.
    pub fn expect_rate(&self, sample_rate: f64) {
        self.session.set_sample_rate(sample_rate);
        self.update_timing();
    }

    pub fn activate(&self, sample_rate: f64) {
        self.deactivate();
        let engine = Engine::without_waiting(&self.session, sample_rate);
        let buffer = Planar::new(MAX_CHANNELS, CHUNK_FRAMES);
        *self.active.lock() = Some(Active { engine, buffer });
        self.update_timing();
    }

    pub fn deactivate(&self) {
        *self.active.lock() = None;
    }

    pub fn latency(&self) -> u32 {
        self.latency.load(Relaxed)
    }

    pub fn tail(&self) -> u32 {
        self.tail.load(Relaxed)
    }

    /// Says whether the latency changed. Nothing that a host automates can change it, so it is
    /// enough to call this at activation, after a state load and after an edit.
    fn update_timing(&self) -> bool {
        let totals = self.session.totals();
        self.tail.store(totals.tail as u32, Relaxed);
        let old = self.latency.swap(totals.latency as u32, Relaxed);
        old != totals.latency as u32
    }

    /// On the main thread: passes on what has been edited.
    pub fn tell_host(&self) {
        if self.is_dirty.swap(false, Relaxed) {
            self.forget_newer_state_if_edited();
            self.announce(|host| host.mark_dirty());
        }
    }

    /// Tells the host of a change: `news`, and then of any new latency.
    fn announce(&self, news: fn(&dyn HostLink)) {
        let latency_changed = self.update_timing();
        news(&*self.host);
        if latency_changed {
            self.host.latency_changed();
        }
    }

    pub fn host(&self) -> &dyn HostLink {
        &*self.host
    }

    pub fn reset(&self) {
        if let Some(Some(active)) = self.active.try_lock().as_deref_mut() {
            active.engine.reset();
        }
    }

    /// Plays whatever channels the host brought, even if it agreed on another number. Gives silence
    /// if there is no engine, or if a bug in it would otherwise end the host.
    pub fn play(&self, audio: &mut impl HostAudio, frames: Range<usize>, pace: Pace) {
        let mut active = self.active.try_lock();
        let mut active = active.as_deref_mut().and_then(Option::as_mut);
        for start in frames.clone().step_by(CHUNK_FRAMES) {
            let length = CHUNK_FRAMES.min(frames.end - start);
            let played = active.as_mut().and_then(|active| {
                active.engine.set_pace(pace);
                catch_unwind(AssertUnwindSafe(|| active.play(audio, start, length))).ok()
            });
            for output in played.unwrap_or(0)..audio.outputs() {
                audio.write(output, start, &[0.0; CHUNK_FRAMES][..length]);
            }
        }
    }
}

impl Active {
    /// Says how many channels it played.
    fn play(&mut self, audio: &mut impl HostAudio, start: usize, length: usize) -> usize {
        let width = audio.inputs().max(audio.outputs()).min(MAX_CHANNELS);
        self.buffer.with(width, length, |channels| {
            audio.read_all(start, channels);
            self.engine.process(channels);
            for (index, channel) in channels.iter().enumerate().take(audio.outputs()) {
                audio.write(index, start, channel);
            }
        });
        width
    }
}

impl EditListener for Instance {
    fn gesture(&self, control: Control, gesture: Gesture) {
        if let Gesture::Set(value) = gesture {
            self.parameters.set(control, value);
        }
        self.host.gesture(control, gesture);
    }

    fn mark_dirty(&self) {
        self.is_dirty.store(true, Relaxed);
        self.host.wake_main_thread();
    }
}

impl editor::EditorHost for Instance {
    fn studio(&self) -> Option<Arc<Studio>> {
        self.host.studio()
    }

    fn view(&self) -> View {
        self.geometry.lock().view()
    }

    fn set_view(&self, view: View) {
        self.geometry.lock().ask(view);
        self.host.wake_main_thread();
    }
}
