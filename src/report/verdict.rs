//! How an Ambisonic decoder sounds on its speakers, in plain words.

use crate::document::route::{Route, StageId};
use crate::document::{Document, Side, Solution};
use crate::spatial::DecoderMethod;
use crate::spatial::quality::{DecoderQuality, PlacedDecoder};

/// A document's decoder, before it is judged, which takes some milliseconds.
#[derive(Clone, PartialEq)]
pub(crate) struct Case {
    pub placed: PlacedDecoder,
    /// `None` for gains that were imported or typed.
    pub method: Option<DecoderMethod>,
    /// The document's mode plays it.
    pub is_heard: bool,
}

#[derive(Clone)]
pub(crate) struct Verdict {
    pub quality: DecoderQuality,
    /// Set if another decoder would do clearly better.
    pub advice: Option<&'static str>,
}

impl Case {
    /// `None` unless it has an Ambisonic decoder whose speakers are known.
    pub fn of(document: &Document, solution: &Solution) -> Option<Self> {
        let (side, placed) = document.placed_decoder(solution)?;
        let is_solved = side == Side::Outputs && document.encoder_order().is_some();
        Some(Self {
            placed,
            method: document.decoder.method().filter(|_| is_solved),
            is_heard: document.controls.mode.sides().to == side,
        })
    }

    /// `None` unless the monitor decodes AmbiX to its room.
    pub fn of_room(document: &Document, route: &Route) -> Option<Self> {
        let room = document.room()?;
        let order = route.step(StageId::Speakers)?.input.order()?;
        Some(Self { placed: room.placed(order), method: Some(room.method()), is_heard: true })
    }

    pub fn judge(&self) -> Option<Verdict> {
        let quality = self.placed.quality()?;
        let advice = match self.method {
            _ if !quality.is_poor() => None,
            Some(DecoderMethod::Pseudoinverse) => Some(
                "The pseudoinverse is poor on these speakers; the optimized decoder is made for them.",
            ),
            Some(DecoderMethod::Optimized) => None,
            _ => Some(
                "This decoder is uneven on these speakers; an optimized one is likely to do better.",
            ),
        };
        Some(Verdict { quality, advice })
    }
}
