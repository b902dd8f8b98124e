//! Undo and redo.

use std::collections::VecDeque;

use crate::document::Document;
use crate::document::controls::Control;

/// At 64×64 a step holds about 100 kB.
const MAX_STEPS: usize = 200;

/// The document on the far side of one gesture.
pub(super) struct UndoStep {
    pub document: Document,
    /// The controls that the gesture moved. The others belong to the host's automation.
    pub controls: Vec<Control>,
}

impl UndoStep {
    /// `now`, with this step's part of it put back.
    pub fn restore(&self, now: &Document) -> Document {
        let mut controls = now.controls;
        for &control in &self.controls {
            controls.set(control, self.document.controls.get(control));
        }
        Document { controls, ..self.document.clone() }
    }
}

#[derive(Default)]
pub(super) struct History {
    pub past: VecDeque<UndoStep>,
    pub future: VecDeque<UndoStep>,
}

impl History {
    pub fn record(&mut self, step: UndoStep) {
        self.future.clear();
        if self.past.len() == MAX_STEPS {
            self.past.pop_front();
        }
        self.past.push_back(step);
    }

    pub fn rename(&mut self, old: &str, new: &str) {
        let documents = self.past.iter_mut().chain(&mut self.future).map(|step| &mut step.document);
        documents
            .filter(|document| document.name == old)
            .for_each(|document| document.name = new.into());
    }

    /// Moves one step back or forth from `now`, and gives the document there.
    pub fn travel(&mut self, back: bool, now: Document) -> Option<Document> {
        let Self { past, future } = self;
        let (from, to) = if back { (past, future) } else { (future, past) };
        let step = from.pop_back()?;
        let there = step.restore(&now);
        to.push_back(UndoStep { document: now, ..step });
        Some(there)
    }
}
