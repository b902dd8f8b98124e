//! What is worked out for the page on another thread: each decoder, with its maps and figures.

use super::setup::Setup;
use crate::channels::Direction;
use crate::choice::Choice;
use crate::document::room::{Plan, Playback};
use crate::editor::model::Snapshot;
use crate::spatial::Method;
use crate::spatial::quality::{Heard, Placed, Quality};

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
    plan: Plan,
    max_boost_db: Option<f32>,
}

impl Question {
    pub fn of(setup: &Setup, snapshot: &Snapshot) -> Self {
        let mut plan = Plan { method: Method::default(), ..setup.plan.clone() };
        if plan.source.is_sound_field() {
            plan.speakers.iter_mut().for_each(|speaker| speaker.label.clear());
        }
        Self { plan, max_boost_db: snapshot.document.controls.max_boost_db }
    }
}

struct Design {
    playback: Playback,
    /// Only for a sound field.
    study: Option<Study>,
}

/// One for each method.
pub(super) struct Designs(Result<Vec<Design>, String>);

impl Designs {
    pub fn of(Question { plan, max_boost_db }: &Question) -> Self {
        let design = |&method: &Method| {
            let playback =
                Plan { method, ..plan.clone() }.solve().map_err(|error| error.to_string())?;
            let placed =
                Placed { decoder: playback.gains(*max_boost_db), directions: plan.directions() };
            let study = plan.source.is_sound_field().then(|| Study::of(&placed)).flatten();
            Ok(Design { playback, study })
        };
        Self(Method::ALL.iter().map(design).collect())
    }

    pub fn playback(&self, method: Method) -> Result<Playback, String> {
        Ok(self.0.as_ref()?[method.index()].playback.clone())
    }

    pub fn study(&self, method: Method) -> Option<&Study> {
        self.0.as_ref().ok()?[method.index()].study.as_ref()
    }
}
