//! What is worked out for the page on another thread: each decoder, with its maps and figures.

use super::setup::Setup;
use crate::channels::{Direction, Speaker};
use crate::choice::Choice;
use crate::spatial::quality::{Heard, Placed, Quality};
use crate::spatial::{Method, Speakers, SpeakersError};

/// The points of a map, 5° apart with both edges.
pub(super) const MAP_COLUMNS: usize = 73;
pub(super) const MAP_ROWS: usize = 37;

/// From the top left of a map, at (0, 0), to its bottom right, at (1, 1). The front is in the middle.
pub(super) fn direction_at(across: f64, down: f64) -> Direction {
    Direction { azimuth: 180.0 - 360.0 * across, elevation: 90.0 - 180.0 * down }
}

pub(super) struct Study {
    pub quality: Quality,
    /// Row after row.
    pub map: Vec<Heard>,
}

impl Study {
    /// `None` if no speaker has a direction.
    pub fn of(placed: &Placed) -> Option<Self> {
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
pub(super) struct Question {
    directions: Vec<Option<Direction>>,
    /// `None` unless a sound field plays.
    order: Option<usize>,
}

impl Question {
    pub fn of(setup: &Setup) -> Self {
        Self { directions: setup.plan.directions(), order: setup.plan.source.order() }
    }
}

struct Design {
    /// With its decoder solved, but with no names.
    room: Speakers,
    /// Only for a sound field.
    study: Option<Study>,
}

/// One for each method.
pub(super) struct Designs(Result<Vec<Design>, SpeakersError>);

impl Designs {
    pub fn of(Question { directions, order }: &Question) -> Self {
        let speaker = |&direction| Speaker { direction, ..Speaker::default() };
        let design = |&method: &Method| {
            let room = Speakers::new(directions.iter().map(speaker).collect())?.with_method(method);
            let study = order.and_then(|order| Study::of(&room.placed(order)));
            Ok(Design { room, study })
        };
        Self(Method::ALL.iter().map(design).collect())
    }

    pub fn room(&self, method: Method) -> Result<Speakers, &SpeakersError> {
        Ok(self.0.as_ref()?[method.index()].room.clone())
    }

    pub fn study(&self, method: Method) -> Option<&Study> {
        self.0.as_ref().ok()?[method.index()].study.as_ref()
    }
}
