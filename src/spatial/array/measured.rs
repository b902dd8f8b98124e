//! An array's responses as they were measured, cut down to what a project can hold.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::error::{CAPSULE_COUNTS, MicrophoneError};
use crate::channels::Direction;
use crate::filter::bank;
use crate::filter::response::Response;
use crate::math::fft::Complex;
use crate::spatial::sphere::{self, Vector};

const MOST_DIRECTIONS: usize = 240;
/// 8 MB.
const MOST_SAMPLES: usize = 1 << 21;
/// What comes later is the room that it was measured in.
const DIRECT_SECONDS: f64 = 0.0107;
const LEAD_SECONDS: f64 = 0.001;
const ONSET_SHARE: f32 = 0.1;
/// A measurement stands for the directions that are this near, and they must make up this much of the sphere.
const REACH_DEGREES: f64 = 30.0;
const LEAST_COVERED: f64 = 0.6;
const PROBES: usize = 2000;
/// Its level is taken here, where speakers are flat and the array does not yet shade itself.
const LEVEL_HZ: [f64; 3] = [350.0, 500.0, 700.0];

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "StoredArray")]
pub(crate) struct MeasuredArray {
    directions: Vec<Direction>,
    /// For each capsule, its responses from all the directions, one after another.
    responses: Response,
}

/// With no NaN it is a true equivalence, which lets `Arc` compare by address first.
impl Eq for MeasuredArray {}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredArray {
    directions: Vec<Direction>,
    responses: Response,
}

impl TryFrom<StoredArray> for MeasuredArray {
    type Error = MicrophoneError;

    fn try_from(
        StoredArray { directions, responses }: StoredArray,
    ) -> Result<Self, MicrophoneError> {
        let (count, frames) = (responses.channels().len(), responses.frames());
        if !CAPSULE_COUNTS.contains(&count) {
            return Err(MicrophoneError::CapsuleCount { count });
        }
        let is_whole = (1..=MOST_DIRECTIONS).contains(&directions.len())
            && directions.iter().all(|way| (way.azimuth + way.elevation).is_finite())
            && frames.is_multiple_of(directions.len())
            && count * frames <= MOST_SAMPLES
            && responses.channels().iter().all(|taps| taps.len() == frames);
        let array =
            is_whole.then_some(Self { directions, responses }).ok_or(MicrophoneError::Damaged)?;
        if array.covered().iter().sum::<f64>() < LEAST_COVERED {
            return Err(MicrophoneError::Uncovered { count: array.directions.len() });
        }
        Ok(array)
    }
}

/// Which of a file's directions are worth keeping: those nearest to an even spread.
pub(crate) fn chosen(directions: &[Direction]) -> BTreeSet<usize> {
    let units: Vec<_> = directions.iter().copied().map(sphere::unit).collect();
    sphere::even_subset(&units, MOST_DIRECTIONS)
}

impl MeasuredArray {
    /// For each of the [`chosen`] directions, the response of each capsule.
    pub fn new(
        sample_rate: u32,
        measurements: Vec<(Direction, Vec<Vec<f32>>)>,
    ) -> Result<Self, MicrophoneError> {
        let samples = |seconds: f64| (seconds * f64::from(sample_rate)).ceil() as usize;
        let all: Vec<&Vec<f32>> = measurements.iter().flat_map(|(_, capsules)| capsules).collect();
        let start = bank::onset(&all, ONSET_SHARE).saturating_sub(samples(LEAD_SECONDS));
        let longest = all.iter().map(|taps| taps.len()).max().unwrap_or(0) - start;
        let length = longest.min(samples(DIRECT_SECONDS)).min(MOST_SAMPLES / all.len().max(1));
        let mut channels =
            vec![Vec::new(); measurements.first().map_or(0, |(_, capsules)| capsules.len())];
        for (_, capsules) in &measurements {
            for (channel, taps) in channels.iter_mut().zip(capsules) {
                let mut kept: Vec<f32> = taps.iter().copied().skip(start).take(length).collect();
                kept.resize(length, 0.0);
                bank::fade(&mut kept, 0, if length < longest { length / 4 } else { 0 });
                channel.extend(kept);
            }
        }
        let directions = measurements.iter().map(|&(direction, _)| direction).collect();
        StoredArray { directions, responses: Response::new(String::new(), sample_rate, channels)? }
            .try_into()
    }

    pub fn capsules(&self) -> usize {
        self.responses.channels().len()
    }

    pub fn directions(&self) -> Vec<Vector> {
        self.directions.iter().copied().map(sphere::unit).collect()
    }

    /// Above it a converter's filter has begun.
    pub(super) fn highest_hz(&self) -> f64 {
        0.45 * f64::from(self.responses.sample_rate())
    }

    /// The share of the sphere that each direction stands for.
    pub fn covered(&self) -> Vec<f64> {
        let units = self.directions();
        let mut shares = vec![0.0; units.len()];
        for probe in sphere::even(PROBES) {
            let nearest = sphere::nearest(&units, &probe);
            shares[nearest] +=
                f64::from(sphere::degrees_between(&units[nearest], &probe) < REACH_DEGREES)
                    / PROBES as f64;
        }
        shares
    }

    pub(super) fn shares(&self) -> Vec<f64> {
        let covered = self.covered();
        let total: f64 = covered.iter().sum();
        covered.iter().map(|share| share / total).collect()
    }

    /// See [`ArrayManifold::responses`](super::capsules::ArrayManifold::responses). They have no common delay, and a capsule
    /// has unit gain on its axis, like a modelled one.
    pub(super) fn responses(&self) -> impl Fn(f64) -> DMatrix<Complex> + use<> {
        let (capsules, sources) = (self.capsules(), self.directions.len());
        let length = self.responses.frames() / sources;
        let taps = DMatrix::from_fn(capsules * sources, length, |path, tap| {
            self.responses.channels()[path % capsules][path / capsules * length + tap]
        });
        let arrival =
            DVector::from_iterator(length, taps.column_iter().map(|taps| taps.norm())).imax();
        let rate = f64::from(self.responses.sample_rate());
        let raw = move |hz: f64| {
            let turn = |tap: usize| Complex::cis(-TAU * hz / rate * (tap as f64 - arrival as f64));
            let real = &taps * DVector::from_fn(length, |tap, _| turn(tap).re as f32);
            let imaginary = &taps * DVector::from_fn(length, |tap, _| turn(tap).im as f32);
            let responses =
                real.iter().zip(&imaginary).map(|(&re, &im)| Complex::new(re.into(), im.into()));
            DMatrix::from_iterator(capsules, sources, responses)
        };
        let on_axis = |hz: f64| {
            raw(hz).map(Complex::norm).row_iter().map(|capsule| capsule.max()).sum::<f64>()
        };
        let level = LEVEL_HZ.map(on_axis).iter().sum::<f64>() / (LEVEL_HZ.len() * capsules) as f64;
        // The peak comes from the nearest capsules, but the phase of all together is that of the middle.
        let lateness = -raw(LEVEL_HZ[1]).sum().powi(2).arg() / 2.0 / LEVEL_HZ[1];
        move |hz| raw(hz) * Complex::from_polar(level.max(1e-30).recip(), lateness * hz)
    }
}
