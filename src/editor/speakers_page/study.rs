//! What is worked out for the page on another thread: each decoder, with its maps and figures.

use super::setup::RoomSetup;
use crate::channels::{Direction, Speaker};
use crate::choice::Choice;
use crate::spatial::quality::{DecoderQuality, Heard, PlacedDecoder};
use crate::spatial::{DecoderMethod, Speakers, SpeakersError};

/// The points of a map, 5° apart with both edges.
pub(super) const MAP_COLUMNS: usize = 73;
pub(super) const MAP_ROWS: usize = 37;

/// From the top left of a map, at (0, 0), to its bottom right, at (1, 1). The front is in the middle.
pub(super) fn direction_at(across: f64, down: f64) -> Direction {
    Direction { azimuth: 180.0 - 360.0 * across, elevation: 90.0 - 180.0 * down }
}

pub(super) struct DecoderStudy {
    pub quality: DecoderQuality,
    /// Row after row.
    pub map: Vec<Heard>,
}

impl DecoderStudy {
    /// `None` if no speaker has a direction.
    pub fn of(placed: &PlacedDecoder) -> Option<Self> {
        let point = |index: usize| {
            let across = (index % MAP_COLUMNS) as f64 / (MAP_COLUMNS - 1) as f64;
            direction_at(across, (index / MAP_COLUMNS) as f64 / (MAP_ROWS - 1) as f64)
        };
        let points: Vec<_> = (0..MAP_COLUMNS * MAP_ROWS).map(point).collect();
        Some(Self { quality: placed.quality()?, map: placed.hear(&points) })
    }
}

/// All that decides the designs.
#[derive(Clone, PartialEq)]
pub(super) struct DecoderQuestion {
    directions: Vec<Option<Direction>>,
    /// `None` unless a sound field plays.
    order: Option<usize>,
}

impl DecoderQuestion {
    pub fn of(setup: &RoomSetup) -> Self {
        Self { directions: setup.plan.directions(), order: setup.plan.source.order() }
    }
}

struct DecoderDesign {
    /// With its decoder solved, but with no names.
    room: Speakers,
    /// Only for a sound field.
    study: Option<DecoderStudy>,
}

/// One for each method.
pub(super) struct DecoderDesigns(Result<Vec<DecoderDesign>, SpeakersError>);

impl DecoderDesigns {
    pub fn of(DecoderQuestion { directions, order }: &DecoderQuestion) -> Self {
        let speaker = |&direction| Speaker { direction, ..Speaker::default() };
        let design = |&method: &DecoderMethod| {
            let room = Speakers::new(directions.iter().map(speaker).collect())?.with_method(method);
            let study = order.and_then(|order| DecoderStudy::of(&room.placed(order)));
            Ok(DecoderDesign { room, study })
        };
        Self(DecoderMethod::ALL.iter().map(design).collect())
    }

    pub fn room(&self, method: DecoderMethod) -> Result<Speakers, &SpeakersError> {
        Ok(self.0.as_ref()?[method.index()].room.clone())
    }

    pub fn study(&self, method: DecoderMethod) -> Option<&DecoderStudy> {
        self.0.as_ref().ok()?[method.index()].study.as_ref()
    }
}
