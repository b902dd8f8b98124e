//! What the page edits, taken from the document and put back.

use crate::channels::{Layout, Speaker, speakers};
use crate::document::alignment::{Align, Alignment};
use crate::document::grid_room::RoomPlan;
use crate::document::route::StageId;
use crate::document::{Document, Side};
use crate::editor::model::Snapshot;
use crate::spatial::{DecoderMethod, Speakers};

#[derive(Clone, PartialEq)]
pub(super) struct RoomSetup {
    pub plan: RoomPlan,
    /// For each speaker, with its distance.
    pub alignments: Vec<Alignment>,
    /// The gains were typed or imported, and do not follow from the plan.
    pub has_own_gains: bool,
}

/// The side whose channels are the speakers.
fn side_of(document: &Document) -> Side {
    document.placed_side().map_or(document.controls.mode.sides().to, |(side, _)| side)
}

/// The matrix's outputs as speakers, and whether their gains are the user's own.
fn on_grid(Snapshot { document, case, route, .. }: &Snapshot) -> (RoomPlan, bool) {
    let side = side_of(document);
    let labels =
        if document.reshapes() { route.programme.labels() } else { document.owned_labels(side) };
    let directions = match (document.placed_side(), case) {
        _ if document.reshapes() => vec![None; labels.len()],
        (Some((_, directions)), _) => directions,
        (None, Some(case)) if case.is_heard => case.placed.directions.clone(),
        _ => vec![None; labels.len()],
    };
    let source = match case {
        _ if document.reshapes() => route.programme.clone(),
        Some(case) => Layout::of_order(case.placed.order()),
        None if document.has_room_on_grid() => route.input.clone(),
        None => route.programme.guess().unwrap_or_else(|| route.programme.as_played()),
    };
    let method = case.as_ref().and_then(|case| case.method);
    let speaker = |(label, direction)| Speaker { label, direction, distance: None };
    let speakers = labels.into_iter().zip(directions).map(speaker).collect();
    let plan = RoomPlan { source, speakers, method: method.unwrap_or(DecoderMethod::Optimized) };
    (plan, method.is_none() && !document.has_solved_room())
}

impl RoomSetup {
    pub fn of(snapshot: &Snapshot) -> Self {
        let Snapshot { document, route, .. } = snapshot;
        let (plan, has_own_gains) = match document.room() {
            Some(room) => {
                let source =
                    route.step(StageId::Speakers).map_or(&route.programme, |step| &step.input);
                let speakers = room.list().to_vec();
                (RoomPlan { source: source.as_played(), speakers, method: room.method() }, false)
            }
            None => on_grid(snapshot),
        };
        let mut alignments = document.stages.get::<Align>().cloned().unwrap_or_default().0;
        alignments.resize(plan.speakers.len(), Alignment::default());
        Self { plan, alignments, has_own_gains }
    }

    pub fn has_directions(&self) -> bool {
        self.plan.speakers.iter().any(|speaker| speaker.direction.is_some())
    }

    pub fn needs_solving(&self, stored: &Self) -> bool {
        let is_as_stored = self.plan.directions() == stored.plan.directions()
            && self.plan.method == stored.plan.method
            && self.has_own_gains == stored.has_own_gains;
        !is_as_stored
    }

    pub fn take_layout(&mut self, name: &str) {
        let speakers = speakers::named(name).unwrap_or_default();
        let origins = speakers::origins(&self.plan.speakers, &speakers);
        self.alignments = Align(std::mem::take(&mut self.alignments)).rearranged(&origins).0;
        self.plan.speakers = speakers;
        self.has_own_gains = false;
    }

    /// The delays and trims follow.
    pub fn set_distance(&mut self, index: usize, distance: f64) {
        // A lone distance would be the farthest, so those that are not known start out the same.
        let mut distances: Vec<_> =
            self.alignments.iter().map(|alignment| alignment.distance.or(Some(distance))).collect();
        distances[index] = Some(distance);
        let mut align = Align(std::mem::take(&mut self.alignments));
        align.set_distances(&distances);
        self.alignments = align.0;
    }

    pub fn swap(&mut self, first: usize, second: usize) {
        self.plan.speakers.swap(first, second);
        self.alignments.swap(first, second);
    }

    pub fn set_names_and_alignment(&self, document: &mut Document) {
        let labels = self.plan.speakers.iter().map(|speaker| speaker.label.clone());
        let is_named_by_stage = document.reshapes();
        match document.stages.get_mut::<Speakers>() {
            Some(room) => room.set_labels(labels),
            None if is_named_by_stage => {}
            None => document.set_labels(side_of(document), labels),
        }
        document.stages.set(Align(self.alignments.clone()).if_used());
    }

    /// `room` has these directions. From now on the monitor holds it, even if the grid did.
    pub fn play(&self, room: Speakers, document: &mut Document) {
        document.set_speakers(Some(room));
        self.set_names_and_alignment(document);
    }
}
