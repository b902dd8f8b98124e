//! Speaker feeds for a head that turns.
//!
//! The first milliseconds of a response tell where a sound is, so those follow the head. The rest, which is
//! the room, stays as it was. So turning costs the same for any head.

use super::choice::Head;
use super::feeds::{keep_silent_start, of_moving_speaker, of_speaker};
use super::head::{Ears, MeasuredHead, Measurement, ONSET_SHARE, units};
use crate::channels::{Direction, Layout};
use crate::filter::bank;
use crate::math::fft::Fft;
use crate::spatial::sphere::{self, Vector};

/// From the earliest sound.
const TURNED_SECONDS: f64 = 0.004;
/// A head with many directions gets more where it has none this near, from so many neighbours.
const GAP_DEGREES: f64 = 4.0;
const NEIGHBOURS: usize = 4;
/// The directions that are worked out: these, and each degree at ear height.
const EVEN_DIRECTIONS: usize = 1200;

/// All at the head's own rate.
pub(crate) struct TurningResponses {
    pub directions: Vec<Vector>,
    /// The first part from each of those.
    pub early: Vec<Ears>,
    /// For each feed, its own first part and the rest.
    pub own: Vec<Ears>,
    pub late: Vec<Ears>,
}

impl TurningResponses {
    pub fn of(head: &Head, feeds: &Layout, sample_rate: f64) -> Self {
        let ring = (0..360).map(|degrees| Direction { azimuth: degrees.into(), elevation: 0.0 });
        let even = sphere::even(EVEN_DIRECTIONS);
        let grid = Vec::from_iter(
            feeds
                .directions()
                .into_iter()
                .flatten()
                .chain(ring)
                .chain(even.iter().map(sphere::direction)),
        );
        let computed;
        let head = match head {
            Head::Measured(head) => &**head,
            _ => {
                computed = MeasuredHead::sphere(head.rate_for(sample_rate), &grid);
                &computed
            }
        };
        let onset = head
            .core()
            .iter()
            .map(|measurement| bank::onset(&measurement.ears(), ONSET_SHARE))
            .min()
            .unwrap_or(0);
        let length = (TURNED_SECONDS * f64::from(head.sample_rate)) as usize;
        let cut = |ears: Ears| ears.map(|taps| first_part(taps, onset, length));
        let shortened = |measurement: &Measurement| Measurement {
            direction: measurement.direction,
            delays: [0.0; 2],
            taps: cut(measurement.ears()),
        };
        let early = MeasuredHead {
            name: String::new(),
            measurements: head.measurements.iter().map(shortened).collect(),
            ..*head
        };
        let whole = Vec::from_iter(feeds.iter().map(|feed| of_speaker(head, feed)));
        let own: Vec<Ears> = whole.iter().cloned().map(cut).collect();
        let late = whole
            .iter()
            .zip(&own)
            .map(|(whole, own)| [0, 1].map(|ear| rest(&whole[ear], &own[ear])))
            .collect();
        let (directions, early) = if head.is_dense() {
            with_gaps_filled(early.measurements, &grid)
        } else {
            (grid.iter().copied().map(sphere::unit).collect(), of_moving_speaker(&early, &grid))
        };
        Self { directions, early, own, late }
    }
}

/// In a gap it takes the timing of the nearest, and the levels of those around. Mixing the responses
/// themselves would cancel their treble.
fn with_gaps_filled(measured: Vec<Measurement>, grid: &[Direction]) -> (Vec<Vector>, Vec<Ears>) {
    let mut directions = units(&measured);
    let mut responses: Vec<Ears> =
        measured.into_iter().map(|measurement| measurement.taps).collect();
    let is_in_gap = |wanted: &Vector| sphere::degrees_to_nearest(&directions, wanted) > GAP_DEGREES;
    let gaps: Vec<Vector> = grid.iter().copied().map(sphere::unit).filter(is_in_gap).collect();
    let mut fft = Fft::at_least(responses.iter().flatten().map(Vec::len).fold(2, usize::max));
    for gap in &gaps {
        let mut near: Vec<(f64, usize)> =
            directions.iter().map(|unit| (unit - gap).norm_squared()).zip(0..).collect();
        near.select_nth_unstable_by(NEIGHBOURS, |a, b| a.0.total_cmp(&b.0));
        near.truncate(NEIGHBOURS);
        near.sort_by(|a, b| a.0.total_cmp(&b.0));
        let total: f64 = near.iter().map(|(distance, _)| distance.recip()).sum();
        let ears = [0, 1].map(|ear| {
            let spectra =
                Vec::from_iter(near.iter().map(|&(_, index)| fft.forward(&responses[index][ear])));
            let level = |bin: usize| {
                near.iter()
                    .zip(&spectra)
                    .map(|((distance, _), bins)| bins[bin].norm_sqr().sqrt() / distance / total)
                    .sum::<f64>()
            };
            let nearest = &responses[near[0].1][ear];
            let mut taps = fft.taps(nearest.len(), |bin| {
                spectra[0][bin] * level(bin) / (spectra[0][bin].norm_sqr().sqrt() + 1e-20)
            });
            keep_silent_start(&mut taps, nearest);
            taps
        });
        responses.push(ears);
    }
    directions.extend(gaps);
    (directions, responses)
}

/// It keeps its place in time. A response that is short enough is left whole.
fn first_part(mut taps: Vec<f32>, onset: usize, length: usize) -> Vec<f32> {
    if taps.len() <= onset + length {
        return taps;
    }
    taps.truncate(onset + length);
    let start = onset.saturating_sub(length / 8);
    taps[..start].fill(0.0);
    bank::fade(&mut taps[start..], if start > 0 { length / 16 } else { 0 }, length / 4);
    taps.shrink_to_fit();
    taps
}

/// Empty if there is none.
fn rest(whole: &[f32], first: &[f32]) -> Vec<f32> {
    let difference = |(index, tap): (usize, &f32)| tap - first.get(index).unwrap_or(&0.0);
    if whole == first { Vec::new() } else { whole.iter().enumerate().map(difference).collect() }
}
