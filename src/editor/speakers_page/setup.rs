//! What the page edits, taken from the document and put back.

use crate::channels::{Layout, Speaker, speakers};
use crate::document::alignment::{Align, Alignment};
use crate::document::room::{Plan, Playback};
use crate::document::{Document, Side};
use crate::editor::model::Snapshot;
use crate::spatial::Method;

#[derive(Clone, PartialEq)]
pub(super) struct Setup {
    pub plan: Plan,
    /// For each speaker, with its distance.
    pub alignments: Vec<Alignment>,
    /// The gains were typed or imported, and do not follow from the plan.
    pub has_own_gains: bool,
}

/// The side whose channels are the speakers.
fn side_of(document: &Document) -> Side {
    document.placed_side().map_or(document.controls.mode.sides().to, |(side, _)| side)
}

impl Setup {
    pub fn of(Snapshot { document, case, shape, .. }: &Snapshot) -> Self {
        let side = side_of(document);
        let labels = document.owned_labels(side);
        let directions = match (document.placed_side(), case) {
            (Some((_, directions)), _) => directions,
            (None, Some(case)) if case.is_heard => case.placed.directions.clone(),
            _ => vec![None; labels.len()],
        };
        let feeds = document.layout(Side::Inputs);
        let is_panned = side == Side::Streams
            && feeds.positions().is_some()
            && directions.iter().any(Option::is_some);
        let source = match (case, &shape.input) {
            (Some(case), _) => Layout::of_order(case.placed.order()),
            _ if is_panned => feeds,
            (_, all) if all.is_discrete() => {
                Layout::likeliest(all.channels()).unwrap_or(Layout::of_order(3))
            }
            (_, known) => known.as_ambix().unwrap_or_else(|| known.clone()),
        };
        let method = case.as_ref().and_then(|case| case.method);
        let speaker = |(label, direction)| Speaker { label, direction, distance: None };
        let speakers: Vec<_> = labels.into_iter().zip(directions).map(speaker).collect();
        let mut alignments = document.stages.get::<Align>().cloned().unwrap_or_default().0;
        alignments.resize(speakers.len(), Alignment::default());
        Self {
            plan: Plan { source, speakers, method: method.unwrap_or(Method::Optimized) },
            alignments,
            has_own_gains: method.is_none() && !is_panned,
        }
    }

    pub fn has_directions(&self) -> bool {
        self.plan.speakers.iter().any(|speaker| speaker.direction.is_some())
    }

    pub fn needs_solving(&self, stored: &Self) -> bool {
        let is_as_stored = self.plan.source == stored.plan.source
            && self.plan.directions() == stored.plan.directions()
            && (self.plan.method == stored.plan.method || !self.plan.source.is_sound_field())
            && self.has_own_gains == stored.has_own_gains;
        !is_as_stored
    }

    pub fn take_layout(&mut self, name: &str) {
        self.plan.speakers = speakers::named(name).unwrap_or_default();
        self.alignments = vec![Alignment::default(); self.plan.speakers.len()];
        self.has_own_gains = false;
    }

    /// The delays and trims follow.
    pub fn set_distance(&mut self, index: usize, distance: f64) {
        // A lone distance would be the farthest, so those that are not known start out the same.
        let mut distances: Vec<_> =
            self.alignments.iter().map(|own| own.distance.or(Some(distance))).collect();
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
        document.set_labels(side_of(document), labels);
        document.stages.set(Align(self.alignments.clone()).if_used());
    }

    /// Moving a speaker changes neither the document's name nor its mode.
    pub fn play(&self, playback: Playback, document: &mut Document) {
        let before = document.clone();
        document.play(playback);
        if before.a.shape() == document.a.shape()
            && before.encoder_order() == document.encoder_order()
        {
            document.name = before.name;
            document.controls.mode = before.controls.mode;
        }
        self.set_names_and_alignment(document);
    }
}
