//! From a sound field or from speaker feeds to two ears.

pub(crate) mod fit;
pub(crate) mod head;
mod sphere;
mod stored;
mod virtual_speakers;

use self::head::{Ears, Head, mixed};
use crate::channels::{Direction, Layout, Speaker};
use crate::filter::bank::Bank;
use crate::math::Progress;
use crate::spatial::feeds;

/// In a sparse head, a speaker is panned if no response was measured this near to it.
const NEAR_DEGREES: f64 = 25.0;

/// What the channels are that go to the ears.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Sources {
    /// AmbiX or FuMa.
    Field(Layout),
    /// One that is no subwoofer and has no direction is silent.
    Speakers(Vec<Speaker>),
}

impl Sources {
    /// The channels that cannot be played.
    pub fn without_direction(&self) -> Vec<usize> {
        let Self::Speakers(all) = self else { return Vec::new() };
        (0..all.len())
            .filter(|&own| all[own].direction.is_none() && !all[own].is_subwoofer())
            .collect()
    }

    /// Whether none can be played.
    pub fn is_unknown(&self) -> bool {
        matches!(self, Self::Speakers(all) if self.without_direction().len() == all.len())
    }

    pub fn directions(&self) -> Vec<Direction> {
        let Self::Speakers(all) = self else { return Vec::new() };
        all.iter().filter_map(|speaker| speaker.direction).collect()
    }
}

/// At the rate of the head: each input's left ear, then its right. Gives `None` if `progress` stops
/// it.
pub(crate) fn filters(head: &Head, sources: &Sources, progress: Progress) -> Option<Bank> {
    let inputs: Vec<Ears> = match sources {
        Sources::Speakers(speakers) => speakers.iter().map(|own| of_speaker(head, own)).collect(),
        Sources::Field(layout) => {
            let order = layout.order_if_sound_field().expect("it is a sound field");
            let ambix = of_field(head, order, progress)?;
            match layout.conversion_to(&Layout::Ambix { order }) {
                Some(from_fuma) => mixed(&ambix, &from_fuma),
                None => ambix,
            }
        }
    };
    Some(Bank { inputs: Some(inputs.len()), paths: inputs.into_iter().flatten().collect() })
}

/// For each channel of AmbiX.
pub(crate) fn of_field(head: &Head, order: usize, progress: Progress) -> Option<Vec<Ears>> {
    if head.is_dense() {
        return fit::magnitude_least_squares(head, order, progress);
    }
    // A room's reverberation cannot be fitted, nor a few directions, so those are played as speakers.
    Some(virtual_speakers::filters(head, order))
}

fn of_speaker(head: &Head, speaker: &Speaker) -> Ears {
    let Some(direction) = speaker.direction else {
        return if speaker.is_subwoofer() { head.for_subwoofer() } else { Ears::default() };
    };
    let (nearest, degrees) = head.nearest(direction);
    if head.is_dense() || degrees <= NEAR_DEGREES {
        return nearest.ears();
    }
    let unnamed = |direction| Speaker { direction: Some(direction), ..Speaker::default() };
    let measured: Vec<_> = head.core().iter().map(|own| unnamed(own.direction)).collect();
    mixed(&head.core_ears(), &feeds::pan(&[unnamed(direction)], &measured)).remove(0)
}
