//! What is worked out for the page on another thread: each decoder, with its maps and figures.

use super::setup::RoomSetup;
use crate::channels::{Direction, Speaker};
use crate::choice::Choice;
use crate::editor::sphere_map;
use crate::spatial::quality::{DecoderQuality, Heard, PlacedDecoder};
use crate::spatial::{DecoderMethod, Speakers, SpeakersError};

pub(super) struct DecoderStudy {
    pub quality: DecoderQuality,
    /// At each point of a map.
    pub map: Vec<Heard>,
    pub is_covered: Vec<bool>,
}

impl DecoderStudy {
    /// `None` if no speaker has a direction.
    pub fn of(placed: &PlacedDecoder) -> Option<Self> {
        let points = sphere_map::directions();
        Some(Self {
            quality: placed.quality()?,
            map: placed.hear(&points),
            is_covered: placed.covers(&points),
        })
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
