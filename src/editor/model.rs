//! What the views read, and the one way in which they change it.

use std::sync::Arc;
use std::time::Duration;

use super::EditorHost;
use super::energy_map::{EnergyMap, FieldPoint};
use super::history::{History, UndoStep};
use super::levels::{MeterLevel, MeterLevels};
use super::studio::Studio;
use crate::channels::Bus;
use crate::document::controls::Control;
use crate::document::route::{Route, StageId};
use crate::document::stages::Part;
use crate::document::{Document, DocumentError, Downmix, Ends, Side, Solution};
use crate::engine::Session;
use crate::engine::gestures::{EditListener, Gesture};
use crate::engine::meters::MeterPoint;
use crate::engine::stages::array::ArrayFilters;
use crate::engine::stages::matrix::MatrixRecipe;
use crate::formats::preset::View;
use crate::jobs::playback::PlaybackSource;
use crate::report::matrix::Report;
use crate::report::mix;
use crate::report::route::{doubts, missing_channels};
use crate::report::verdict::Case;
use crate::words::sentence;

const METER_REDRAW: Duration = Duration::from_millis(30);

/// One revision of the session, solved by the same code that the sound comes from.
pub(super) struct Snapshot {
    /// With the route's names where the user gave no label.
    pub document: Document,
    pub solution: Solution,
    pub report: Report,
    /// Its Ambisonic decoder, if it has one whose speakers are known.
    pub case: Option<Case>,
    pub route: Route,
    /// `None` until every stage is designed.
    pub worst_case_gain: Option<f64>,
    /// Likewise.
    pub array_filters: Option<Arc<ArrayFilters>>,
    /// Those of its downmix.
    pub heard_faders: Vec<Control>,
    /// `None` if no host has said.
    pub bus: Option<Bus>,
    /// In frames.
    pub latency: usize,
    /// What the matrix means for the mix.
    pub meaning: String,
    pub revision: u64,
    /// How many slow designs were finished when the worst case was worked out.
    designed: u64,
}

impl Snapshot {
    /// How many channels the bus has where this side of the matrix meets it.
    pub fn bus_channels(&self, side: Side) -> Option<usize> {
        let Ends { from, to } = self.document.controls.mode.sides();
        let bus = self.bus.as_ref()?;
        if side == from {
            return self.document.array().is_none().then(|| bus.input.channels());
        }
        (side == to && !self.document.reads_channels()).then(|| bus.output.channels())
    }

    /// With `None`, that of the input.
    pub fn meter_after(&self, stage: Option<StageId>) -> MeterPoint {
        MeterPoint::after(stage, &self.route, self.document.controls.mode)
    }

    /// The last place where the programme is Ambisonics.
    pub fn field(&self) -> Option<FieldPoint> {
        let steps = self.route.heard().filter(|step| step.stage.part() == Part::Programme);
        let outputs = steps.map(|step| (Some(step.stage), &step.output));
        let last = (self.route.heard().map(|step| step.stage))
            .filter(|stage| stage.part() == Part::Programme)
            .last();
        let places = [(None, &self.route.input)]
            .into_iter()
            .chain(outputs)
            .chain([(last, &self.route.programme)]);
        let (stage, order) =
            places.filter_map(|(stage, layout)| Some((stage, layout.order()?))).last()?;
        Some(FieldPoint { point: self.meter_after(stage), order })
    }

    /// What the route has to say of the `chosen` stages, as sentences.
    pub fn doubts(&self, chosen: impl Fn(StageId) -> bool) -> Vec<String> {
        let doubts = doubts(&self.document, &self.route, "the Input menu says what they are");
        doubts
            .iter()
            .filter(|doubt| chosen(doubt.stage))
            .map(|doubt| sentence(&doubt.clause))
            .collect()
    }

    fn of(session: &Session) -> Self {
        let revision = session.revision();
        let mut document = session.document();
        let bus = session.bus_for(&document);
        let route = Route::of(&document, bus.as_ref());
        let designed = session.designs.slow_count();
        let worst_case_gain = session.chain(&document, &route).worst_case_gain();
        let array_filters = session.chain(&document, &route).array_filters();
        let latency = session.chain(&document, &route).totals().latency;
        let Ends { from, to } = document.controls.mode.sides();
        document.fill_labels(from, &document.after_array(&route.input));
        document.fill_labels(to, &route.mixed);
        let matrices = session.designs.get(&MatrixRecipe::of(&document), &mut |_| true);
        let solution = matrices.expect("a valid document has a solution").solution.clone();
        Self {
            report: Report::of(&document, &solution),
            case: Case::of(&document, &solution),
            route,
            worst_case_gain,
            array_filters,
            heard_faders: document.downmix().map(Downmix::heard_faders).unwrap_or_default(),
            latency,
            meaning: mix::meaning(&document, &solution),
            designed,
            document,
            solution,
            bus,
            revision,
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Message {
    Note(String),
    Error(String),
}

/// All edits from a press of the pointer to its release are one gesture: one step of undo, and one
/// beginning and end for the host. An edit by key is a gesture of its own.
pub(super) struct Model {
    pub session: Arc<Session>,
    pub levels: MeterLevels,
    pub energy: EnergyMap,
    pub message: Option<Message>,
    host: Arc<dyn EditorHost>,
    snapshot: Arc<Snapshot>,
    history: History,
    gesture: Option<UndoStep>,
    loads: u64,
    /// The document as it was last opened or saved.
    saved: Document,
    /// A project or a preset has been opened.
    has_arrival: bool,
}

impl Model {
    pub fn new(session: Arc<Session>, host: Arc<dyn EditorHost>) -> Self {
        let listener: Arc<dyn EditListener> = host.clone();
        session.gestures.listen(Arc::downgrade(&listener));
        Self {
            snapshot: Arc::new(Snapshot::of(&session)),
            loads: session.loads(),
            saved: session.document(),
            has_arrival: false,
            session,
            levels: MeterLevels::default(),
            energy: EnergyMap::default(),
            message: None,
            host,
            history: History::default(),
            gesture: None,
        }
    }

    pub fn snapshot(&self) -> Arc<Snapshot> {
        self.snapshot.clone()
    }

    pub fn refresh(&mut self) {
        if self.loads != self.session.loads() {
            // Undo must not lead back into another project.
            self.loads = self.session.loads();
            self.end_gesture();
            self.history = History::default();
            self.mark_saved();
        }
        let is_designed = self.snapshot.designed != self.session.designs.slow_count();
        if is_designed || self.snapshot.revision != self.session.revision() {
            self.snapshot = Arc::new(Snapshot::of(&self.session));
        }
    }

    pub fn update_levels(&mut self, context: &egui::Context) {
        let Snapshot { document, solution, .. } = &*self.snapshot;
        self.session.meters.measure_streams(|| solution.heard_encode(document));
        let seconds = context.input(|input| input.unstable_dt).min(0.25);
        self.levels.update(&self.session.meters, seconds);
        let is_silent = self.levels.is_silent();
        self.energy.update(&self.session.meters, self.snapshot.field(), is_silent, seconds);
        if !is_silent {
            context.request_repaint_after(METER_REDRAW);
        }
    }

    /// Of each channel; with `None`, of the input.
    pub fn levels_after(&self, stage: Option<StageId>) -> &[MeterLevel] {
        self.levels.row(self.snapshot.meter_after(stage))
    }

    /// Of the channels that go to the speakers or to the head.
    pub fn speaker_levels(&self) -> &[MeterLevel] {
        self.levels_after(Some(self.snapshot.route.feeds_speakers()))
    }

    /// The engine meters the fixed matrix, so what follows the sound is read further on.
    pub fn grid_levels(&self, side: Side) -> &[MeterLevel] {
        let Snapshot { document, route, .. } = &*self.snapshot;
        let follows =
            [StageId::Adaptive, StageId::KeepEnergy].into_iter().find(|&stage| route.hears(stage));
        match follows {
            Some(_) if side == document.controls.mode.sides().to => self.levels_after(follows),
            _ => self.levels.row(side.into()),
        }
    }

    /// The document is now as some file, project or factory matrix has it.
    pub fn mark_saved(&mut self) {
        self.saved = self.session.document();
        self.has_arrival = !self.saved.programme().is_unused();
    }

    pub fn take_arrival(&mut self) -> bool {
        std::mem::take(&mut self.has_arrival)
    }

    pub fn has_unsaved_changes(&self) -> bool {
        let now = self.session.document();
        if now.follows_bus && self.saved.follows_bus {
            now.controls != self.saved.controls || now.stages != self.saved.stages
        } else {
            now != self.saved
        }
    }

    pub fn studio(&self) -> Option<Arc<Studio>> {
        self.host.studio()
    }

    /// The built-in one, which takes any layout.
    pub fn plays_scene(&self) -> bool {
        self.studio().is_some_and(|studio| studio.playback.source() == PlaybackSource::Scene)
    }

    /// What the chain needs and the bus lacks, as a sentence.
    pub fn missing_channels(&self) -> Option<String> {
        let Snapshot { document, route, bus, .. } = &*self.snapshot;
        let advice = self.host.how_to_widen(route.input.channels().max(route.output.channels()));
        let mut bus = bus.clone()?;
        // The standalone makes its scene for whatever the chain takes.
        if self.session.source().is_some() && !self.plays_file() {
            bus.input = route.input.clone();
        }
        missing_channels(document.controls.mode, route, &bus, &advice)
    }

    fn plays_file(&self) -> bool {
        let source = self.studio().map(|studio| studio.playback.source());
        matches!(source, Some(PlaybackSource::File { .. }))
    }

    /// For a new job or a new file.
    pub fn reset_meters(&mut self) {
        self.reset_loudness();
        self.levels.clear_clips();
    }

    pub fn reset_loudness(&self) {
        self.session.input_loudness.clear();
        self.session.programme_loudness.clear();
    }

    pub fn edit(&mut self, change: impl FnOnce(&mut Document)) {
        self.apply(|session, watch| session.edit(|document| watch.run(document, change)));
    }

    /// Like [`Self::edit`], but each call in a gesture starts again from where that began, so
    /// that dragging a size down and up again crops nothing.
    pub fn edit_from_start(&mut self, change: impl FnOnce(&mut Document)) {
        let start = self.gesture.as_ref().map(|step| step.restore(&self.session.document()));
        self.edit(|document| {
            if let Some(start) = start {
                *document = start;
            }
            change(document);
        });
    }

    /// An edit that can refuse. Its reason is shown, and nothing changes.
    pub fn try_edit<E: ToString>(&mut self, change: impl FnOnce(&mut Document) -> Result<(), E>) {
        let mut refusal = None;
        self.edit(|document| {
            let mut changed = document.clone();
            match change(&mut changed) {
                Ok(()) => *document = changed,
                Err(reason) => refusal = Some(reason.to_string()),
            }
        });
        refusal.into_iter().for_each(|reason| self.fail(reason));
    }

    pub fn replace(&mut self, replacement: Document) {
        self.rework(|document| *document = replacement);
    }

    /// Like [`Self::edit`], but whether the document follows the bus is up to `change`.
    pub fn rework(&mut self, change: impl FnOnce(&mut Document)) {
        self.apply(|session, watch| session.replace(|document| watch.run(document, change)));
    }

    /// As saving does. It is no step of undo, and so leaves what can be redone.
    pub fn rename(&mut self, name: String) {
        self.end_gesture();
        let old = self.snapshot.document.name.clone();
        self.history.rename(&old, &name);
        self.edit(|document| document.name = name);
        self.finish();
    }

    pub fn set_control(&mut self, control: Control, value: f32) {
        self.edit(|document| document.controls.set(control, value));
    }

    fn apply(
        &mut self,
        update: impl FnOnce(&Session, &mut EditWatch) -> Result<(), DocumentError>,
    ) {
        let mut watch = EditWatch::default();
        self.session.gestures.hold();
        if let Err(error) = update(&self.session, &mut watch) {
            return self.fail(format!("Nothing was changed: {error}."));
        }
        let Some(before) = watch.before else { return };
        if self.gesture.is_none() {
            self.message = None;
        }
        let step = self.gesture.get_or_insert(UndoStep { document: before, controls: Vec::new() });
        watch.moved.retain(|control| !step.controls.contains(control));
        step.controls.extend(watch.moved);
        self.refresh();
    }

    pub fn end_gesture(&mut self) {
        let Some(step) = self.finish() else { return };
        let now = self.session.document();
        if step.restore(&now) != now {
            self.history.record(step);
        }
    }

    fn finish(&mut self) -> Option<UndoStep> {
        self.session.gestures.release();
        self.gesture.take()
    }

    pub fn can_undo(&self) -> bool {
        !self.history.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.history.future.is_empty()
    }

    pub fn undo(&mut self) {
        self.travel(true);
    }

    pub fn redo(&mut self) {
        self.travel(false);
    }

    fn travel(&mut self, back: bool) {
        self.end_gesture();
        if let Some(document) = self.history.travel(back, self.session.document()) {
            self.replace(document);
            self.finish();
        }
    }

    pub fn view(&self) -> View {
        self.host.view()
    }

    pub fn set_view(&self, change: impl FnOnce(&mut View)) {
        let mut view = self.view();
        change(&mut view);
        self.host.set_view(view);
        self.host.mark_dirty();
    }

    pub fn fail(&mut self, message: impl ToString) {
        self.message = Some(Message::Error(message.to_string()));
    }

    /// Shows what was guessed or left out, unless there is an error to show.
    pub fn add_notes(&mut self, notes: Vec<String>) {
        if !notes.is_empty() && !matches!(self.message, Some(Message::Error(_))) {
            self.note(notes.join("\n"));
        }
    }

    pub fn note(&mut self, message: impl Into<String>) {
        self.message = Some(Message::Note(message.into()));
    }
}

/// For a model that no host hears of.
pub(super) struct NoHost;

impl EditListener for NoHost {
    fn gesture(&self, _: Control, _: Gesture) {}
    fn mark_dirty(&self) {}
}

impl EditorHost for NoHost {
    fn set_view(&self, _: View) {}

    fn view(&self) -> View {
        View::default()
    }
}

/// Sees what a change does from inside the session's lock, where automation cannot confuse it.
#[derive(Default)]
struct EditWatch {
    /// Set if anything changed.
    before: Option<Document>,
    moved: Vec<Control>,
}

impl EditWatch {
    fn run(&mut self, document: &mut Document, change: impl FnOnce(&mut Document)) {
        let before = document.clone();
        change(document);
        document.settle_switches();
        self.moved = before.controls.differences(document.controls).collect();
        self.before = (before != *document).then_some(before);
    }
}
