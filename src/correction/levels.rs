//! Levels in dB at frequencies that are evenly spaced in octaves, as the ear has them.

use std::ops::Range;

use crate::filter::bank::ease;
use crate::math::fft::Fft;
use crate::math::gain::{power_from_db, power_to_db};

pub(crate) const PER_OCTAVE: f64 = 48.0;
const LOWEST_HZ: f64 = 10.0;
/// Up to just over 24 kHz.
pub(crate) const POINTS: usize = 541;
/// Stands for silence, so that every level is a number.
const LEAST_POWER: f64 = 1e-30;
/// A bin of the transform is at most this wide.
const BIN_HZ: f64 = 1.0;

pub(crate) fn hz_of(point: usize) -> f64 {
    LOWEST_HZ * (point as f64 / PER_OCTAVE).exp2()
}

/// Between points, and within the first and the last.
fn place_of(hz: f64) -> f64 {
    ((hz.max(LOWEST_HZ) / LOWEST_HZ).log2() * PER_OCTAVE).min((POINTS - 1) as f64)
}

pub(crate) fn points_between(low_hz: f64, high_hz: f64) -> Range<usize> {
    place_of(low_hz).ceil() as usize..place_of(high_hz) as usize + 1
}

pub(crate) fn audible() -> Range<usize> {
    points_between(20.0, 20_000.0)
}

/// One for each of the [`POINTS`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Levels(Vec<f64>);

impl std::ops::Deref for Levels {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.0
    }
}

impl Levels {
    pub fn from_fn(level: impl FnMut(usize) -> f64) -> Self {
        Self((0..POINTS).map(level).collect())
    }

    pub fn flat(db: f64) -> Self {
        Self(vec![db; POINTS])
    }

    /// The mean power around each point. Past half the rate it stays as it is there.
    pub fn of_response(taps: &[f32], sample_rate: f64) -> Self {
        let mut fft = Fft::at_least(taps.len().max((sample_rate / BIN_HZ) as usize));
        let powers: Vec<f64> = fft.forward(taps).iter().map(|bin| bin.norm_sqr()).collect();
        Self::of_powers(&powers, sample_rate / fft.len() as f64)
    }

    /// For bins from 0 Hz up.
    pub fn of_powers(powers: &[f64], bin_hz: f64) -> Self {
        let half_step = (0.5 / PER_OCTAVE).exp2();
        let end = powers.len() as f64;
        Self::from_fn(|point| {
            // Bin k reaches from k to k + 1 here.
            let from = (hz_of(point) / half_step / bin_hz + 0.5).min(end - 1.0);
            let to = (hz_of(point) * half_step / bin_hz + 0.5).min(end);
            let share = |bin: usize| to.min(bin as f64 + 1.0) - from.max(bin as f64);
            let bins = from as usize..to.ceil() as usize;
            let sum: f64 = bins.map(|bin| share(bin) * powers[bin]).sum();
            power_to_db((sum / (to - from)).max(LEAST_POWER))
        })
    }

    /// `all` is not empty.
    pub fn mean_of(all: &[Self]) -> Self {
        Self::from_fn(|point| all.iter().map(|one| one[point]).sum::<f64>() / all.len() as f64)
    }

    pub fn at(&self, hz: f64) -> f64 {
        let place = place_of(hz);
        let below = place as usize;
        let above = (below + 1).min(POINTS - 1);
        self[below] + (self[above] - self[below]) * place.fract()
    }

    pub fn map(&self, level: impl Fn(f64) -> f64) -> Self {
        Self::from_fn(|point| level(self[point]))
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::from_fn(|point| self[point] + other[point])
    }

    pub fn minus(&self, other: &Self) -> Self {
        Self::from_fn(|point| self[point] - other[point])
    }

    /// The power in a band that wide, which is what is heard of a room's fine ripple.
    pub fn in_bands(&self, octaves: f64) -> Self {
        let half = octaves * PER_OCTAVE / 2.0;
        let powers = self.map(power_from_db);
        Self::from_fn(|point| {
            let weight = |distance: f64| (half + 0.5 - distance).min(1.0);
            power_to_db(powers.mean_around(point, half, weight))
        })
    }

    /// The mean of the levels, under a bell whose width at half its height depends on frequency.
    pub fn smoothed_by(&self, octaves: impl Fn(f64) -> f64) -> Self {
        Self::from_fn(|point| {
            let reach = (octaves(hz_of(point)) * PER_OCTAVE).max(1.0);
            self.mean_around(point, reach, |distance| ease(1.0 - distance / reach))
        })
    }

    pub fn smoothed(&self, octaves: f64) -> Self {
        self.smoothed_by(|_| octaves)
    }

    fn mean_around(&self, point: usize, reach: f64, weight: impl Fn(f64) -> f64) -> f64 {
        let mut sum = 0.0;
        let mut weights = 0.0;
        for other in around(point, reach) {
            let weight = weight(other.abs_diff(point) as f64).max(0.0);
            sum += weight * self[other];
            weights += weight;
        }
        sum / weights
    }

    /// The highest level within a band that wide around each point.
    pub fn highest_within(&self, octaves: f64) -> Self {
        let reach = octaves * PER_OCTAVE / 2.0;
        Self::from_fn(|point| self.highest(around(point, reach)))
    }

    /// With every dip that is narrower than `octaves` filled to its brim.
    pub fn without_dips(&self, octaves: f64) -> Self {
        let upside_down = self.highest_within(octaves).map(|db| -db);
        upside_down.highest_within(octaves).map(|db| -db)
    }

    pub fn highest(&self, points: Range<usize>) -> f64 {
        self[points].iter().copied().fold(f64::MIN, f64::max)
    }
}

fn around(point: usize, reach: f64) -> Range<usize> {
    let reach = reach.ceil() as usize;
    point.saturating_sub(reach)..(point + reach + 1).min(POINTS)
}

pub(crate) fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub(crate) fn deviation(values: &[f64]) -> f64 {
    let middle = mean(values);
    let squares: Vec<f64> = values.iter().map(|value| (value - middle).powi(2)).collect();
    mean(&squares).sqrt()
}
