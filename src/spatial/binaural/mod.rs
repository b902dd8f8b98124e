//! From a sound field or from speaker feeds to two ears.

pub(crate) mod choice;
pub(crate) mod fit;
pub(crate) mod head;
mod sphere;
mod stored;
mod virtual_speakers;

use self::head::{Ears, MeasuredHead, mixed};
use crate::channels::{Channel, Layout};
use crate::filter::bank::Bank;
use crate::math::Progress;
use crate::spatial::feeds;

/// In a sparse head, a speaker is panned if no response was measured this near to it.
const NEAR_DEGREES: f64 = 25.0;

/// At the rate of the head: each input's left ear, then its right. A feed that has no place is
/// silent. Gives `None` if `progress` stops it.
pub(crate) fn filters(head: &MeasuredHead, sources: &Layout, progress: Progress) -> Option<Bank> {
    let inputs: Vec<Ears> = match (sources.order(), sources.as_ambix()) {
        (Some(order), _) => of_field(head, order, progress)?,
        (None, Some(ambix)) => {
            mixed(&of_field(head, ambix.order()?, progress)?, &sources.conversion_to(&ambix)?)
        }
        (None, None) => sources.iter().map(|feed| of_speaker(head, feed)).collect(),
    };
    Some(Bank { inputs: Some(inputs.len()), paths: inputs.into_iter().flatten().collect() })
}

/// For each channel of AmbiX.
pub(crate) fn of_field(head: &MeasuredHead, order: usize, progress: Progress) -> Option<Vec<Ears>> {
    if head.is_dense() {
        return fit::magnitude_least_squares(head, order, progress);
    }
    // A room's reverberation cannot be fitted, nor a few directions, so those are played as speakers.
    Some(virtual_speakers::filters(head, order))
}

fn of_speaker(head: &MeasuredHead, speaker: &Channel) -> Ears {
    let Some(direction) = speaker.direction else {
        return if speaker.is_subwoofer() { head.for_subwoofer() } else { Ears::default() };
    };
    let (nearest, degrees) = head.nearest(direction);
    if head.is_dense() || degrees <= NEAR_DEGREES {
        return nearest.ears();
    }
    let measured: Vec<_> =
        head.core().iter().map(|measurement| Some(measurement.direction)).collect();
    let placed = |directions: &[_]| Layout::unlabelled(directions.len()).placed(directions);
    mixed(&head.core_ears(), &feeds::pan(&placed(&[Some(direction)]), &placed(&measured))).remove(0)
}
