//! What the views read, and the one way in which they change it.

use std::sync::Arc;

use super::history::{History, Step};
use super::levels::Levels;
use super::studio::Studio;
use super::{Gesture, Host};
use crate::channels::{Bus, Layout};
use crate::document::controls::Control;
use crate::document::{Document, DocumentError, Ends, Side, Solution};
use crate::engine::chain::Shape;
use crate::engine::stages::matrix::MatrixRecipe;
use crate::engine::{Session, chain};
use crate::formats::preset::View;
use crate::jobs::playback::Source;
use crate::report::matrix::Report;
use crate::report::verdict::Case;

/// One revision of the session, solved by the same code that the sound comes from.
pub(super) struct Snapshot {
    /// With the host's speaker names where the user gave no label.
    pub document: Document,
    pub solution: Solution,
    pub report: Report,
    /// Its Ambisonic decoder, if it has one whose speakers are known.
    pub case: Option<Case>,
    pub shape: Shape,
    /// `None` if no host has said.
    pub bus: Option<Bus>,
    pub revision: u64,
    /// How many slow designs were finished when the shape was worked out.
    designed: u64,
}

impl Snapshot {
    /// How many channels the bus has where this side of the matrix meets it.
    pub fn bus_channels(&self, side: Side) -> Option<usize> {
        let Ends { from, to } = self.document.controls.mode.sides();
        let bus = self.bus.as_ref()?;
        let met = [(from, &bus.input), (to, &bus.output)].into_iter().find(|&(end, _)| end == side);
        met.map(|(_, layout)| layout.channels())
    }

    fn of(session: &Session) -> Self {
        let (revision, bus) = (session.revision(), session.bus());
        let mut document = session.document();
        let Ends { from, to } = document.controls.mode.sides();
        if let Some(bus) = &bus {
            document.fill_labels(from, &bus.input);
            document.fill_labels(to, &bus.output);
        }
        let designed = session.designs.slow_count();
        let matrices = session.designs.get(&MatrixRecipe::of(&document), &mut |_| true);
        let solution = matrices.expect("a valid document has a solution").solution.clone();
        Self {
            report: Report::of(&document, &solution),
            case: Case::of(&document, &solution),
            shape: chain::shape(&document, session.sample_rate(), &session.designs),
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
    pub levels: Levels,
    pub message: Option<Message>,
    host: Arc<dyn Host>,
    snapshot: Arc<Snapshot>,
    history: History,
    gesture: Option<Step>,
    loads: u64,
    /// The document as it was last opened or saved.
    saved: Document,
    /// A project or a preset has been opened.
    has_arrival: bool,
}

impl Model {
    pub fn new(session: Arc<Session>, host: Arc<dyn Host>) -> Self {
        Self {
            snapshot: Arc::new(Snapshot::of(&session)),
            loads: session.loads(),
            saved: session.document(),
            has_arrival: false,
            session,
            levels: Levels::default(),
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

    /// The document is now as some file, project or factory matrix has it.
    pub fn mark_saved(&mut self) {
        self.saved = self.session.document();
        self.has_arrival = !self.saved.is_unused();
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

    /// What is being played, as far as the file or the host says.
    pub fn input_layout(&self) -> Layout {
        let played = self.studio().and_then(|studio| {
            // With no input, the scene is what the Play button will bring.
            let idle = (!studio.sound.lock().has_input).then_some(Source::Scene);
            Some(studio.playback.source()).filter(|own| *own != Source::Input).or(idle)?.layout()
        });
        let connected = || self.snapshot.bus.as_ref().map(|bus| bus.input.clone());
        played.or_else(connected).unwrap_or_else(|| self.snapshot.shape.input.clone())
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
        self.apply(|session, watch| {
            session.replace(|document| watch.run(document, |old| *old = replacement))
        });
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

    fn apply(&mut self, update: impl FnOnce(&Session, &mut Watch) -> Result<(), DocumentError>) {
        let mut watch = Watch::default();
        if let Err(error) = update(&self.session, &mut watch) {
            return self.fail(format!("Nothing was changed: {error}."));
        }
        let Some(before) = watch.before else { return };
        self.message = None;
        let step = self.gesture.get_or_insert(Step { document: before, controls: Vec::new() });
        for (control, value) in watch.moved {
            if !step.controls.contains(&control) {
                step.controls.push(control);
                self.host.gesture(control, Gesture::Begin);
            }
            self.host.gesture(control, Gesture::Set(value));
        }
        self.refresh();
    }

    pub fn end_gesture(&mut self) {
        let Some(step) = self.finish() else { return };
        let now = self.session.document();
        if step.restore(&now) != now {
            self.history.record(step);
        }
    }

    fn finish(&mut self) -> Option<Step> {
        let step = self.gesture.take()?;
        step.controls.iter().for_each(|&control| self.host.gesture(control, Gesture::End));
        self.host.mark_dirty();
        Some(step)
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

    pub fn fail(&mut self, message: impl Into<String>) {
        self.message = Some(Message::Error(message.into()));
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

/// Sees what a change does from inside the session's lock, where automation cannot confuse it.
#[derive(Default)]
struct Watch {
    /// Set if anything changed.
    before: Option<Document>,
    moved: Vec<(Control, f32)>,
}

impl Watch {
    fn run(&mut self, document: &mut Document, change: impl FnOnce(&mut Document)) {
        let before = document.clone();
        change(document);
        let moved = before.controls.differences(document.controls);
        self.moved = moved.map(|control| (control, document.controls.get(control))).collect();
        self.before = (before != *document).then_some(before);
    }
}
