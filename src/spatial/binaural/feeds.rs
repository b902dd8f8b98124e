//! What a speaker sounds like at the ears.

use super::head::{Ears, MeasuredHead, mixed};
use crate::channels::{Channel, Direction, Layout, MAX_CHANNELS};
use crate::filter::smoothing::smooth;
use crate::math::fft::{Complex, Fft};
use crate::matrix::Matrix;
use crate::spatial::feeds;

/// In a sparse head, a speaker is panned if no response was measured this near to it.
const NEAR_DEGREES: f64 = 25.0;
/// A speaker that moves is panned all the way, so that nothing jumps.
const NEAR_MOVING_DEGREES: f64 = 1.0;
const SMOOTHING_OCTAVES: f64 = 1.0;

pub(super) fn of_speaker(head: &MeasuredHead, speaker: &Channel) -> Ears {
    let Some(direction) = speaker.direction else {
        return if speaker.is_subwoofer() { head.for_subwoofer() } else { Ears::default() };
    };
    let (nearest, degrees) = head.nearest(direction);
    if head.is_dense() || degrees <= NEAR_DEGREES {
        return nearest.ears();
    }
    mixed(&head.core_ears(), &pan(head, &[direction])).remove(0)
}

/// From each of the `directions`, in a sparse head. Two responses add up in step in the bass, which would swell
/// between them as the head turns. So each mix is equalised to the power of its parts.
pub(super) fn of_moving_speaker(head: &MeasuredHead, directions: &[Direction]) -> Vec<Ears> {
    let core = head.core_ears();
    let mut fft = Fft::at_least(2 * head.length());
    let powers = |spectrum: &[Complex]| {
        smooth(&Vec::from_iter(spectrum.iter().map(Complex::norm_sqr)), SMOOTHING_OCTAVES)
    };
    let parts = Vec::from_iter(
        core.iter().map(|ears| ears.each_ref().map(|taps| powers(&fft.forward(taps)))),
    );
    let mut all = Vec::new();
    for group in directions.chunks(MAX_CHANNELS) {
        let gains = pan(head, group);
        for (column, mix) in mixed(&core, &gains).into_iter().enumerate() {
            let equalised = |ear: usize| {
                let spectrum = fft.forward(&mix[ear]);
                let found = powers(&spectrum);
                let wanted = |bin: usize| {
                    gains
                        .column(column)
                        .zip(&parts)
                        .map(|(gain, part)| gain * gain * part[ear][bin])
                        .sum::<f64>()
                };
                let equaliser = fft.minimum_phase(|bin| {
                    (wanted(bin) / (found[bin] + 1e-30)).clamp(0.25, 2.0).ln() / 2.0
                });
                let mut taps = fft.taps(mix[ear].len(), |bin| spectrum[bin] * equaliser[bin].exp());
                keep_silent_start(&mut taps, &mix[ear]);
                taps
            };
            let (nearest, degrees) = head.nearest(group[column]);
            all.push(if degrees <= NEAR_MOVING_DEGREES {
                nearest.ears()
            } else {
                [0, 1].map(equalised)
            });
        }
    }
    all
}

/// A transform leaves dust where the `original` has not yet begun.
pub(super) fn keep_silent_start(taps: &mut [f32], original: &[f32]) {
    taps.iter_mut()
        .zip(original)
        .take_while(|(_, original)| **original == 0.0)
        .for_each(|(tap, _)| *tap = 0.0);
}

/// Among the head's core.
fn pan(head: &MeasuredHead, directions: &[Direction]) -> Matrix {
    let placed = |directions: Vec<Option<Direction>>| {
        Layout::unlabelled(directions.len()).placed(&directions)
    };
    let core = head.core().iter().map(|measurement| Some(measurement.direction)).collect();
    feeds::pan(&placed(directions.iter().copied().map(Some).collect()), &placed(core))
}
