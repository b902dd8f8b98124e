//! Filters from a sound field to the ears, by magnitude least squares (Schörkhuber, Zaunschirm and
//! Höldrich, 2018).
//!
//! A low order cannot follow a head's phase in the treble, and trying to dulls it. There the ear
//! goes by level anyway, so above a cutoff only the magnitudes are fitted.

use std::f64::consts::TAU;
use std::ops::Range;

use super::head::{Ears, FITTED_DIRECTIONS, HOLE_DEGREES, MeasuredHead, ONSET_SHARE};
use super::{head, mixed};
use crate::channels::harmonics;
use crate::filter::bank;
use crate::filter::bank::median;
use crate::filter::magnitudes::MagnitudeSolver;
use crate::math::Progress;
use crate::math::fft::{Complex, Fft};
use crate::math::gain::power_to_db;
use crate::spatial::ambisonics::encoder;
use crate::spatial::sphere;
use crate::spatial::sphere::degrees_between;

/// For a head that has no [weight](MeasuredHead::hole_weight) of its own.
const VERSION_3_HOLE_WEIGHT: f64 = 0.4;
const CUTOFF_HZ_PER_ORDER: f64 = 500.0;
const CUTOFF_HZ: Range<f64> = 1200.0..2000.0;
const ROUNDS: usize = 8;
const AUDIBLE_HZ: f64 = 22_000.0;
/// Against the number of directions.
const STIFFNESS: f64 = 1e-6;
/// What is kept before the earliest sound.
const LEAD_SECONDS: f64 = 0.001;

/// For each channel of AmbiX. Gives `None` if `progress` stops it.
pub(super) fn magnitude_least_squares(
    head: &MeasuredHead,
    order: usize,
    progress: Progress,
) -> Option<Vec<Ears>> {
    let rate = f64::from(head.sample_rate);
    let ears = head.core_ears();
    let onset = ears.iter().map(|taps| bank::onset(taps, ONSET_SHARE)).min().unwrap_or(0);
    let start = onset.saturating_sub((LEAD_SECONDS * rate) as usize);
    let longest = ears.iter().flatten().map(Vec::len).max().unwrap_or(0);
    let length = (longest - start).min(head.direct_taps());
    let mut fft = Fft::at_least(2 * length);
    let kept = |taps: &[f32]| taps.iter().copied().skip(start).take(length).collect::<Vec<f32>>();
    let peaks: Vec<f64> =
        ears.iter().flatten().map(|taps| bank::peak(&kept(taps)).0 as f64).collect();
    // With no phase of its own to follow, the treble arrives when the sound usually does.
    let usual_turn = Complex::cis(-TAU * median(&peaks) / fft.len() as f64);

    let Rows { measured, weights, mut solver } = Rows::of(head, order);
    let bin_hz = rate / fft.len() as f64;
    let cutoff_hz = (CUTOFF_HZ_PER_ORDER * order as f64).clamp(CUTOFF_HZ.start, CUTOFF_HZ.end);
    let mut filters = vec![Ears::default(); harmonics::channels(order)];
    for ear in 0..2 {
        let spectra: Vec<Vec<Complex>> =
            ears.iter().map(|pair| fft.forward(&kept(&pair[ear]))).collect();
        let mut gains = vec![Complex::ZERO; filters.len()];
        let mut bins = Vec::new();
        let at = |bin: usize, row: usize| weights[row] * spectra[measured[row]][bin];
        for bin in 0..fft.bins() {
            progress((ear as f64 + bin as f64 / fft.bins() as f64) / 2.0).then_some(())?;
            let hz = bin as f64 * bin_hz;
            let wanted = |row: usize| at(bin, row);
            if hz <= cutoff_hz {
                solver.fit(&mut gains, None, wanted);
            } else {
                let magnitudes: Vec<f64> =
                    (0..measured.len()).map(|row| wanted(row).norm_sqr().sqrt()).collect();
                gains.iter_mut().for_each(|gain| *gain *= usual_turn);
                for _ in 0..if hz < AUDIBLE_HZ { ROUNDS } else { 1 } {
                    solver.fit_magnitudes(&mut gains, None, |row| magnitudes[row]);
                }
            }
            bins.push(gains.clone());
        }
        for (channel, filter) in filters.iter_mut().enumerate() {
            let mut taps = fft.taps(length, |bin| bins[bin][channel]);
            bank::fade(&mut taps, 0, length / 8);
            filter[ear] = [vec![0.0; start], taps].concat();
        }
    }
    Some(filters)
}

/// An even spread of directions, so that no part of the sphere counts for more.
struct Rows {
    /// Which of the head's core each one has.
    measured: Vec<usize>,
    weights: Vec<f64>,
    solver: MagnitudeSolver,
}

impl Rows {
    fn of(head: &MeasuredHead, order: usize) -> Self {
        let units = head::units(head.core());
        let mut sources = sphere::even(FITTED_DIRECTIONS);
        let measured: Vec<usize> =
            sources.iter().map(|unit| sphere::nearest(&units, unit)).collect();
        let mut weights =
            vec![head.hole_weight.unwrap_or(VERSION_3_HOLE_WEIGHT); FITTED_DIRECTIONS];
        for (row, source) in sources.iter_mut().enumerate() {
            if degrees_between(source, &units[measured[row]]) <= HOLE_DEGREES {
                *source = units[measured[row]];
                weights[row] = 1.0;
            }
        }
        let harmonics = sphere::harmonics(&sources, order);
        let plant = harmonics.map_with_location(|row, _, gain| Complex::from(weights[row] * gain));
        Self {
            measured,
            weights,
            solver: MagnitudeSolver::new(&plant, STIFFNESS * FITTED_DIRECTIONS as f64),
        }
    }
}

/// How far a source's level at the ears is from the head's own, over all directions.
pub(crate) struct Faithfulness {
    /// For each third of an octave, its middle in hertz and the RMS error in dB.
    pub bands: Vec<(f64, f64)>,
}

impl Faithfulness {
    /// `field` is what each channel of AmbiX sounds like.
    pub fn of(head: &MeasuredHead, field: &[Ears]) -> Self {
        let order = harmonics::degree(field.len() - 1);
        let mut fft = Fft::at_least((2 * head.length()).max(head.sample_rate as usize / 24));
        let bin_hz = f64::from(head.sample_rate) / fft.len() as f64;
        let middles = (0..20).map(|band| 200.0 * (f64::from(band) / 3.0).exp2());
        let middles: Vec<f64> =
            middles.filter(|&hz| 2.3 * hz < f64::from(head.sample_rate)).collect();
        let mut levels = |taps: &[f32]| -> Vec<f64> {
            let spectrum = fft.forward(taps);
            let level = |hz: &f64| {
                let [low, high] =
                    [-1.0, 1.0].map(|side: f64| (hz * (side / 6.0).exp2() / bin_hz) as usize);
                power_to_db(
                    spectrum[low..=high].iter().map(Complex::norm_sqr).sum::<f64>().max(1e-20),
                )
            };
            middles.iter().map(level).collect()
        };
        let mut squares = vec![0.0; middles.len()];
        for measurement in head.core() {
            let played = mixed(field, &encoder(order, &[Some(measurement.direction)])).remove(0);
            for (played, measured) in played.iter().zip(measurement.ears()) {
                let errors = levels(played).into_iter().zip(levels(&measured)).map(|(a, b)| a - b);
                squares.iter_mut().zip(errors).for_each(|(sum, error)| *sum += error * error);
            }
        }
        let count = (2 * head.core().len()) as f64;
        Self {
            bands: middles
                .into_iter()
                .zip(squares)
                .map(|(hz, sum)| (hz, (sum / count).sqrt()))
                .collect(),
        }
    }

    pub fn overall_db(&self) -> f64 {
        (self.bands.iter().map(|(_, db)| db * db).sum::<f64>() / self.bands.len().max(1) as f64)
            .sqrt()
    }
}
