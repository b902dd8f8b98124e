//! The live document, shared between whatever edits it and whatever plays it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::Thread;

use atomic_float::{AtomicF32, AtomicF64};
use parking_lot::Mutex;

use super::analyser::{Monitor, Request};
use super::designs::Designs;
use super::measuring::{Measuring, Run};
use super::meters::{Meters, Powers};
use super::test_signal::TestSignal;
use crate::channels::Bus;
use crate::document::controls::{Control, Controls};
use crate::document::{Document, DocumentError};

/// Holds one valid [`Document`] for any number of threads. The audio callback reads only its
/// atomics.
pub struct Session {
    /// Its own controls are stale: the live ones are below.
    document: Mutex<Document>,
    /// Apart from the document, because hosts set them from the audio thread.
    controls: [AtomicF32; Control::COUNT],
    /// Raised after every change.
    revision: AtomicU64,
    /// Raised after every change that the solvers have to follow.
    solve_revision: AtomicU64,
    /// That of the last edit that changed the gain or the bypass together with a stage.
    rebalanced: AtomicU64,
    /// That of the last edit that changed the filter.
    refiltered: AtomicU64,
    /// Those of the last edits that went to the headphones, and back to the speakers.
    to_headphones: AtomicU64,
    to_speakers: AtomicU64,
    /// Raised when the user changes the document; automation and the bus do not count.
    edits: AtomicU64,
    /// Raised when the host replaces the whole document.
    loads: AtomicU64,
    /// `None` until a host has said.
    bus: Mutex<Option<Bus>>,
    /// Something that went wrong where nobody could be told at once.
    notice: Mutex<Option<String>>,
    /// Those of the latest engine, and its rate.
    solvers: Mutex<Vec<Thread>>,
    sample_rate: AtomicF64,
    pub(crate) designs: Designs,
    /// Told whenever there is something new to show, also from the audio thread.
    observer: OnceLock<Box<dyn Fn() + Send + Sync>>,
    pub(crate) meters: Meters,
    pub(crate) monitor: Monitor,
    pub(crate) codec_powers: Powers,
    pub(crate) test_signal: TestSignal,
    pub(crate) measuring: Measuring,
}

impl Session {
    /// Starts a session on `document`.
    pub fn new(document: Document) -> Result<Arc<Self>, DocumentError> {
        document.validate()?;
        let mut values = Control::all().map(|control| document.controls.get(control));
        Ok(Arc::new(Self {
            controls: std::array::from_fn(|_| values.next().unwrap_or_default().into()),
            document: Mutex::new(document),
            revision: AtomicU64::new(0),
            solve_revision: AtomicU64::new(0),
            rebalanced: AtomicU64::new(0),
            refiltered: AtomicU64::new(0),
            to_headphones: AtomicU64::new(0),
            to_speakers: AtomicU64::new(0),
            edits: AtomicU64::new(0),
            loads: AtomicU64::new(0),
            bus: Mutex::default(),
            notice: Mutex::default(),
            solvers: Mutex::default(),
            sample_rate: AtomicF64::new(48_000.0),
            designs: Designs::default(),
            observer: OnceLock::new(),
            meters: Meters::default(),
            monitor: Monitor::default(),
            codec_powers: Powers::default(),
            test_signal: TestSignal::default(),
            measuring: Measuring::default(),
        }))
    }

    /// A copy of the document as it stands.
    pub fn document(&self) -> Document {
        self.with_live_controls(&self.document.lock())
    }

    /// Changes the document in one step, or not at all if the result is not valid. It locks and
    /// allocates, so it is not for the audio thread.
    pub fn edit(&self, change: impl FnOnce(&mut Document)) -> Result<(), DocumentError> {
        self.replace(|document| {
            let before = document.clone();
            change(document);
            let unchanged =
                Document { controls: document.controls, stages: document.stages.clone(), ..before };
            document.follows_bus &= *document == unchanged;
        })
    }

    /// Takes the document of a project that the host has opened.
    pub(crate) fn load(&self, document: Document) -> Result<(), DocumentError> {
        self.update(|old| *old = document)?;
        self.test_signal.stop();
        self.measuring.stop();
        self.loads.fetch_add(1, Ordering::Relaxed);
        self.set_notice(None);
        Ok(())
    }

    /// Like [`Self::edit`], but whether the document follows the bus is up to `change`.
    pub(crate) fn replace(&self, change: impl FnOnce(&mut Document)) -> Result<(), DocumentError> {
        let is_changed = self.update(change)?;
        self.edits.fetch_add(is_changed.into(), Ordering::Relaxed);
        Ok(())
    }

    /// Says whether anything changed.
    fn update(&self, change: impl FnOnce(&mut Document)) -> Result<bool, DocumentError> {
        let mut stored = self.document.lock();
        let mut document = self.with_live_controls(&stored);
        let before = document.controls;
        change(&mut document);
        if let Some(bus) = self.bus() {
            document.fit_ports(bus.input.channels(), bus.output.channels());
        }
        document.validate()?;

        let moved: Vec<Control> = before.differences(document.controls).collect();
        stored.controls = document.controls;
        let needs_solve = *stored != document || moved.iter().any(|control| control.needs_solve());
        let moves_level = moved.contains(&Control::Gain) || moved.contains(&Control::Bypass);
        let rebalances = needs_solve && moves_level;
        if rebalances {
            // Until its revision is known, so that the callback cannot take the level alone.
            self.rebalanced.store(u64::MAX, Ordering::Release);
        }
        // Writing only what changed leaves alone any automation that arrived meanwhile.
        for &control in &moved {
            self.controls[control.index()].store(document.controls.get(control), Ordering::Release);
        }
        let is_refiltered = stored.filter() != document.filter()
            || stored.correction() != document.correction()
            || stored.headphones() != document.headphones();
        if is_refiltered {
            self.refiltered.store(self.solve_revision() + 1, Ordering::Release);
        }
        if stored.is_on_headphones() != document.is_on_headphones() {
            let way =
                if document.is_on_headphones() { &self.to_headphones } else { &self.to_speakers };
            way.store(self.solve_revision() + 1, Ordering::Release);
        }
        *stored = document;
        if needs_solve {
            self.wake();
        }
        if rebalances {
            self.rebalanced.store(self.solve_revision(), Ordering::Release);
        }
        drop(stored);
        self.changed();
        Ok(needs_solve || !moved.is_empty())
    }

    /// Has the solvers look again.
    pub(super) fn wake(&self) {
        self.solve_revision.fetch_add(1, Ordering::Release);
        self.solvers.lock().iter().for_each(Thread::unpark);
    }

    /// Safe on the audio thread. The engine wakes its solver in the next block.
    pub(crate) fn set_control(&self, control: Control, value: f32) {
        let (least, most) = control.range().into_inner();
        let value = value.clamp(least, most);
        if value.is_nan() {
            return;
        }
        let old = self.controls[control.index()].swap(value, Ordering::Release);
        if old != value {
            self.solve_revision.fetch_add(control.needs_solve().into(), Ordering::Release);
            self.changed();
        }
    }

    /// Safe on the audio thread.
    pub(crate) fn control(&self, control: Control) -> f32 {
        self.controls[control.index()].load(Ordering::Acquire)
    }

    pub(crate) fn request_monitor(&self, request: Request) {
        if self.monitor.ask(request) {
            self.wake();
        }
    }

    pub(crate) fn start_measuring(&self, run: Arc<Run>) {
        self.test_signal.stop();
        self.measuring.start(run);
        self.wake();
    }

    fn with_live_controls(&self, stored: &Document) -> Document {
        let controls = Controls::from_fn(|control| self.control(control));
        Document { controls, ..stored.clone() }
    }

    fn changed(&self) {
        self.revision.fetch_add(1, Ordering::Release);
        self.notify();
    }

    /// A document read after this call is at least this new.
    pub(crate) fn revision(&self) -> u64 {
        self.revision.load(Ordering::Acquire)
    }

    pub(super) fn solve_revision(&self) -> u64 {
        self.solve_revision.load(Ordering::Acquire)
    }

    pub(super) fn refiltered(&self) -> u64 {
        self.refiltered.load(Ordering::Acquire)
    }

    /// To the headphones, and to the speakers.
    pub(super) fn rerouted(&self) -> [u64; 2] {
        [&self.to_headphones, &self.to_speakers].map(|way| way.load(Ordering::Acquire))
    }

    pub(super) fn rebalanced(&self) -> u64 {
        self.rebalanced.load(Ordering::Acquire)
    }

    pub(crate) fn edits(&self) -> u64 {
        self.edits.load(Ordering::Relaxed)
    }

    pub(crate) fn loads(&self) -> u64 {
        self.loads.load(Ordering::Relaxed)
    }

    pub(crate) fn bus(&self) -> Option<Bus> {
        self.bus.lock().clone()
    }

    /// That of its wider side; zero if there is none.
    pub(crate) fn bus_width(&self) -> usize {
        let bus = self.bus.lock();
        bus.as_ref().map_or(0, |bus| bus.input.channels().max(bus.output.channels()))
    }

    pub(crate) fn set_bus(&self, bus: Bus) {
        if self.bus().as_ref() == Some(&bus) {
            return;
        }
        *self.bus.lock() = Some(bus);
        self.update(|_| {}).expect("fitting the bus keeps a document valid");
        self.wake();
    }

    pub(crate) fn notice(&self) -> Option<String> {
        self.notice.lock().clone()
    }

    pub(crate) fn set_notice(&self, notice: Option<String>) {
        *self.notice.lock() = notice;
        self.notify();
    }

    pub(super) fn attach_engine(&self, sample_rate: f64) {
        self.solvers.lock().clear();
        self.set_sample_rate(sample_rate);
        self.changed();
    }

    pub(super) fn add_solver(&self, solver: Thread) {
        self.solvers.lock().push(solver);
    }

    /// That of the next engine.
    pub(crate) fn set_sample_rate(&self, sample_rate: f64) {
        self.sample_rate.store(sample_rate, Ordering::Relaxed);
    }

    pub(crate) fn sample_rate(&self) -> f64 {
        self.sample_rate.load(Ordering::Relaxed)
    }

    /// Only the first observer counts. It must not allocate or lock.
    pub(crate) fn observe(&self, observer: impl Fn() + Send + Sync + 'static) {
        self.observer.get_or_init(|| Box::new(observer));
    }

    pub(crate) fn notify(&self) {
        if let Some(observer) = self.observer.get() {
            observer();
        }
    }
}
