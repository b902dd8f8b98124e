//! The live document, shared between whatever edits it and whatever plays it.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::thread::Thread;

use atomic_float::{AtomicF32, AtomicF64};
use parking_lot::Mutex;

use super::analyser::{AnalyserRequest, AnalyserState};
use super::designs::Designs;
use super::measuring::{Measuring, SweepRun};
use super::meters::{Meters, Powers};
use super::test_signal::TestSignal;
use super::tracking::Tracking;
use crate::adaptive::view::SteeringView;
use crate::channels::{Bus, Layout};
use crate::document::controls::{Control, Controls};
use crate::document::route::Route;
use crate::document::{Document, DocumentError};
use crate::engine::gestures::Gestures;
use crate::loudness::Tally;
use crate::words::sentence;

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
    /// The solve revision of the last edit that changed the gain or the bypass together with a stage.
    rebalanced: AtomicU64,
    /// That of the last edit that changed the settings of a slow stage.
    redesigned: AtomicU64,
    /// Those of the last edits that took away a stage that guards the speakers, and that added one.
    unguarded: AtomicU64,
    guarded: AtomicU64,
    /// Raised when the user changes the document; automation and the bus do not count.
    edits: AtomicU64,
    /// Raised when the host replaces the whole document.
    loads: AtomicU64,
    /// `None` until a host has said.
    bus: Mutex<Option<Bus>>,
    /// What plays in place of the bus's input.
    source: Mutex<Option<Layout>>,
    /// Something that went wrong where nobody could be told at once.
    notice: Mutex<Option<String>>,
    /// The solver threads of the latest engine, and its sample rate.
    solvers: Mutex<Vec<Thread>>,
    sample_rate: AtomicF64,
    /// The keys of the slow stages' settings. The first engine gives them.
    slow_keys: OnceLock<Vec<&'static str>>,
    pub(crate) designs: Arc<Designs>,
    /// Told whenever there is something new to show, also from the audio thread.
    observer: OnceLock<Box<dyn Fn() + Send + Sync>>,
    pub(crate) gestures: Gestures,
    pub(crate) meters: Meters,
    /// They are here so that they count on while engines come and go.
    pub(crate) input_loudness: Tally,
    pub(crate) programme_loudness: Tally,
    pub(crate) analysis: AnalyserState,
    pub(crate) codec_powers: Powers,
    pub(crate) steering: SteeringView,
    pub(crate) test_signal: TestSignal,
    pub(crate) measuring: Measuring,
    pub(crate) tracking: Tracking,
}

impl Session {
    /// Starts a session on `document`.
    pub fn new(document: Document) -> Result<Arc<Self>, DocumentError> {
        Self::with_designs(document, Arc::default())
    }

    /// Shares a cache of designs, as the sessions for a run of files do.
    pub(crate) fn with_designs(
        document: Document,
        designs: Arc<Designs>,
    ) -> Result<Arc<Self>, DocumentError> {
        document.validate()?;
        let mut values = Control::all().map(|control| document.controls.get(control));
        Ok(Arc::new(Self {
            controls: std::array::from_fn(|_| values.next().unwrap_or_default().into()),
            document: Mutex::new(document),
            revision: AtomicU64::new(0),
            solve_revision: AtomicU64::new(0),
            rebalanced: AtomicU64::new(0),
            redesigned: AtomicU64::new(0),
            unguarded: AtomicU64::new(0),
            guarded: AtomicU64::new(0),
            edits: AtomicU64::new(0),
            loads: AtomicU64::new(0),
            bus: Mutex::default(),
            source: Mutex::default(),
            gestures: Gestures::default(),
            notice: Mutex::default(),
            solvers: Mutex::default(),
            sample_rate: AtomicF64::new(48_000.0),
            slow_keys: OnceLock::new(),
            designs,
            observer: OnceLock::new(),
            meters: Meters::default(),
            input_loudness: Tally::default(),
            programme_loudness: Tally::default(),
            analysis: AnalyserState::default(),
            codec_powers: Powers::default(),
            steering: SteeringView::default(),
            test_signal: TestSignal::default(),
            measuring: Measuring::default(),
            tracking: Tracking::default(),
        }))
    }

    /// A copy of the document as it stands.
    pub fn document(&self) -> Document {
        self.with_live_controls(&self.document.lock())
    }

    /// Changes the document in one step, or not at all if the result is not valid. Engines play the
    /// change, an editor shows it, and a host is told. It locks and allocates, so it is not for the
    /// audio thread.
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
        self.let_network_track(None);
        self.update(|old| *old = document)?;
        self.test_signal.stop();
        self.measuring.stop();
        self.loads.fetch_add(1, Ordering::Relaxed);
        self.set_notice(None);
        Ok(())
    }

    /// Like [`Self::edit`], but whether the document follows the bus is up to `change`.
    pub(crate) fn replace(&self, change: impl FnOnce(&mut Document)) -> Result<(), DocumentError> {
        if let Some(moved) = self.update(change)? {
            self.edits.fetch_add(1, Ordering::Relaxed);
            self.gestures.tell(&moved);
        }
        Ok(())
    }

    /// Gives the controls that moved, or `None` if nothing at all changed.
    fn update(
        &self,
        change: impl FnOnce(&mut Document),
    ) -> Result<Option<Vec<(Control, f32)>>, DocumentError> {
        let mut stored = self.document.lock();
        let mut document = self.with_live_controls(&stored);
        let before = document.controls;
        change(&mut document);
        if let Some(bus) = self.bus_for(&document) {
            document.fit_ports(bus.input.channels(), bus.output.channels());
        }
        document.validate()?;

        let moved: Vec<Control> = before.differences(document.controls).collect();
        stored.controls = document.controls;
        let is_changed = *stored != document;
        let needs_solve = is_changed || moved.iter().any(|control| control.needs_solve());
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
        if is_changed {
            self.order_changes(&stored, &document);
        }
        let controls = document.controls;
        *stored = document;
        if needs_solve {
            self.wake();
        }
        if rebalances {
            self.rebalanced.store(self.solve_revision(), Ordering::Release);
        }
        drop(stored);
        self.changed();
        let moved: Vec<_> =
            moved.into_iter().map(|control| (control, controls.get(control))).collect();
        Ok((is_changed || !moved.is_empty()).then_some(moved))
    }

    /// Tells the callback in which order the stages may change, before the solvers are woken.
    fn order_changes(&self, old: &Document, new: &Document) {
        let revision = self.solve_revision() + 1;
        let differs = |key: &&str| old.stages.by_key(key) != new.stages.by_key(key);
        if self.slow_keys.get().is_some_and(|keys| keys.iter().any(differs)) {
            self.redesigned.store(revision, Ordering::Release);
        }
        let [before, after] = [old, new].map(|document| self.route_of(document).guards());
        if before != after {
            let change = if after < before { &self.unguarded } else { &self.guarded };
            change.store(revision, Ordering::Release);
        }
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

    pub(crate) fn request_analysis(&self, request: AnalyserRequest) {
        if self.analysis.ask(request) {
            self.wake();
        }
    }

    pub(crate) fn start_measuring(&self, run: Arc<SweepRun>) {
        self.test_signal.stop();
        self.measuring.start(run);
        self.wake();
    }

    /// Lets a tracker on another computer send to that port, until a project is loaded.
    pub(crate) fn let_network_track(&self, port: Option<u16>) {
        self.tracking.open_to_network(port);
        self.wake();
    }

    /// Opens or closes the head tracker's port, as the document asks.
    pub(crate) fn follow_tracker(&self) {
        let tracker = self.document.lock().tracker();
        if let Err(error) = self.tracking.follow(tracker) {
            self.set_notice(Some(sentence(&error.to_string())));
        }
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

    pub(super) fn redesigned(&self) -> u64 {
        self.redesigned.load(Ordering::Acquire)
    }

    /// The last that took a guard away, and the last that added one.
    pub(super) fn guard_changes(&self) -> [u64; 2] {
        [&self.unguarded, &self.guarded].map(|way| way.load(Ordering::Acquire))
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

    /// The bus as `document` sees it. If a stage depends on the layout, the
    /// [source](Self::source)'s takes the place of the bus's input.
    pub(crate) fn bus_for(&self, document: &Document) -> Option<Bus> {
        let Bus { input, output } = self.bus()?;
        let source = self.source().filter(|_| document.reads_channels());
        Some(Bus { input: source.unwrap_or(input), output })
    }

    /// What plays in place of the bus's input.
    pub(crate) fn source(&self) -> Option<Layout> {
        self.source.lock().clone()
    }

    pub(crate) fn route_of(&self, document: &Document) -> Route {
        Route::of(document, self.bus_for(document).as_ref())
    }

    pub(crate) fn route(&self) -> Route {
        self.route_of(&self.document())
    }

    /// The channels on the wider side of the bus; zero if there is no bus.
    pub(crate) fn bus_width(&self) -> usize {
        let bus = self.bus.lock();
        bus.as_ref().map_or(0, |bus| bus.input.channels().max(bus.output.channels()))
    }

    pub(crate) fn set_bus(&self, bus: Bus) {
        if self.bus().as_ref() == Some(&bus) {
            return;
        }
        *self.bus.lock() = Some(bus);
        self.refit();
    }

    /// Says what plays in place of the bus's input, such as a file.
    pub(crate) fn set_source(&self, source: Option<Layout>) {
        *self.source.lock() = source;
        self.refit();
    }

    fn refit(&self) {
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

    pub(super) fn attach_engine(&self, sample_rate: f64, slow_keys: Vec<&'static str>) {
        self.slow_keys.get_or_init(|| slow_keys);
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
