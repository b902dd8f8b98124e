//! What a speaker sounds like at the ears.

use super::head::{Ears, MeasuredHead, mixed, units};
use crate::channels::{Channel, Direction, Layout, MAX_CHANNELS};
use crate::spatial::{feeds, sphere};

/// In a sparse head, a speaker is panned if no response was measured this near to it.
const NEAR_DEGREES: f64 = 25.0;

pub(super) fn of_speakers(head: &MeasuredHead, speakers: &Layout) -> Vec<Ears> {
    let ears = |speaker: &Channel| match speaker.direction {
        Some(direction) => from_directions(head, &[direction], NEAR_DEGREES).remove(0),
        None if speaker.is_subwoofer() => head.for_subwoofer(),
        None => Ears::default(),
    };
    speakers.iter().map(ears).collect()
}

/// A dense head gives the nearest that it has, however far that is.
pub(super) fn from_directions(
    head: &MeasuredHead,
    directions: &[Direction],
    near_degrees: f64,
) -> Vec<Ears> {
    let placed = |directions: Vec<Option<Direction>>| {
        Layout::unlabelled(directions.len()).placed(&directions)
    };
    let measured = units(&head.measurements);
    let of_group = |group: &[Direction]| {
        let mut panned = None;
        let pan = || {
            let core =
                placed(head.core().iter().map(|measurement| Some(measurement.direction)).collect());
            mixed(
                &head.core_ears(),
                &feeds::pan(&placed(group.iter().copied().map(Some).collect()), &core),
            )
        };
        let ears = |(index, wanted): (usize, sphere::Vector)| {
            let nearest = sphere::nearest(&measured, &wanted);
            if head.is_dense()
                || sphere::degrees_between(&measured[nearest], &wanted) <= near_degrees
            {
                head.measurements[nearest].ears()
            } else {
                std::mem::take(&mut panned.get_or_insert_with(pan)[index])
            }
        };
        Vec::from_iter(group.iter().copied().map(sphere::unit).enumerate().map(ears))
    };
    directions.chunks(MAX_CHANNELS).flat_map(of_group).collect()
}
