//! Streaming resampling with no delay: output n stands exactly at input time n · from / to.
//!
//! That is what lets a decode have its input's length, and the audition a whole number of samples
//! of latency. rubato tells its delay only to a whole sample.

use std::sync::Arc;

use super::resample::{REACH, kernel};
use crate::math::windows::{kaiser, sinc};

/// The common rates need at most 640. At others, each output is blended from the two nearest of this many
/// to a zero crossing, which errs by under −140 dB.
const MAX_PHASES: u64 = 4096;
/// For a delivery: zero crossings on each side, the Kaiser β, and the middle of the slope as a share of
/// half the lower rate. It is flat to 0.907 of that, which is 20 kHz of 22.05, and 140 dB down from
/// half that rate up.
const FINE_REACH: usize = 104;
const FINE_BETA: f64 = 14.6;
const FINE_CUTOFF: f64 = 0.954;
const LANES: usize = 8;

/// For one channel. Clones share the table.
#[derive(Clone)]
pub(crate) struct Resampler {
    /// `taps` weights for each phase, and for the one after the last.
    table: Arc<[f32]>,
    taps: usize,
    phases: u64,
    /// The latest input twice over, so that it can always be read in one piece.
    history: Vec<f32>,
    oldest: usize,
    from: i64,
    to: i64,
    /// How far the next output is after the latest time that can be worked out, in 1/`to` samples.
    ahead: i64,
}

impl Resampler {
    /// How many input samples after an output's time must arrive before it is given.
    pub fn reach(from: u32, to: u32) -> usize {
        Self::reach_of(REACH, from, to)
    }

    fn reach_of(crossings: usize, from: u32, to: u32) -> usize {
        let reach = (crossings as u64 * u64::from(from.max(to))).div_ceil(to.into()) as usize;
        if from == to { 0 } else { reach.next_multiple_of(LANES) }
    }

    /// Short enough to play live.
    pub fn new(from: u32, to: u32) -> Self {
        Self::with_kernel(from, to, REACH, kernel)
    }

    /// Good enough for a master.
    pub fn fine(from: u32, to: u32) -> Self {
        Self::with_kernel(from, to, FINE_REACH, |x| {
            let place = x / FINE_REACH as f64;
            if place.abs() < 1.0 {
                FINE_CUTOFF * sinc(FINE_CUTOFF * x) * kaiser(place, FINE_BETA)
            } else {
                0.0
            }
        })
    }

    /// The `kernel` counts in samples of the lower rate, and reaches that many each way.
    fn with_kernel(from: u32, to: u32, crossings: usize, kernel: fn(f64) -> f64) -> Self {
        let reach = Self::reach_of(crossings, from, to);
        let bandwidth = (f64::from(to) / f64::from(from)).min(1.0);
        let most_phases = (bandwidth * MAX_PHASES as f64).ceil() as u64;
        let period =
            (1..most_phases).find(|count| (count * u64::from(from)).is_multiple_of(to.into()));
        let (phases, taps) = (period.unwrap_or(most_phases), 2 * reach);
        let weight = |index: usize| {
            let distance =
                (index % taps + 1) as f64 - reach as f64 - (index / taps) as f64 / phases as f64;
            (bandwidth * kernel(distance * bandwidth)) as f32
        };
        let table = (0..(phases as usize + 1) * taps).map(weight).collect();
        let mut resampler = Self {
            table,
            taps,
            phases,
            history: vec![0.0; 2 * taps],
            oldest: 0,
            from: from.into(),
            to: to.into(),
            ahead: 0,
        };
        resampler.reset();
        resampler
    }

    pub fn reset(&mut self) {
        self.history.fill(0.0);
        self.ahead = (self.taps as i64 / 2 + 1) * self.to;
    }

    pub fn push(&mut self, x: f32, mut give: impl FnMut(f32)) {
        if self.taps == 0 {
            return give(x);
        }
        self.history[self.oldest] = x;
        self.history[self.oldest + self.taps] = x;
        self.oldest = (self.oldest + 1) % self.taps;
        self.ahead -= self.to;
        while self.ahead < self.to {
            let (place, to) = (self.ahead as u64 * self.phases, self.to as u64);
            let (phase, between) = ((place / to) as usize, (place % to) as f32 / to as f32);
            let earlier = self.output(phase);
            give(if between == 0.0 {
                earlier
            } else {
                earlier + between * (self.output(phase + 1) - earlier)
            });
            self.ahead += self.from;
        }
    }

    /// How many samples of silence bring out all that it has been given.
    pub fn lag(&self) -> usize {
        self.taps / 2
    }

    fn output(&self, phase: usize) -> f32 {
        let weights = self.table[phase * self.taps..][..self.taps].as_chunks::<LANES>().0;
        let mut sums = [0.0; LANES];
        for (weights, samples) in
            weights.iter().zip(self.history[self.oldest..].as_chunks::<LANES>().0)
        {
            (0..LANES).for_each(|lane| sums[lane] += weights[lane] * samples[lane]);
        }
        sums.iter().sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tone_keeps_its_level_and_its_time() {
        for (from, to) in [
            (44_100, 48_000),
            (48_000, 44_100),
            (192_000, 48_000),
            (48_000, 8000),
            (48_000, 44_101),
        ] {
            let tone = |n: usize, rate: u32| {
                (std::f64::consts::TAU * 3000.0 * n as f64 / f64::from(rate)).sin()
            };
            let mut resampler = Resampler::new(from, to);
            let mut output = Vec::new();
            (0..6000).for_each(|n| resampler.push(tone(n, from) as f32, |x| output.push(x)));
            assert_eq!(
                output.len(),
                ((6000 - Resampler::reach(from, to)) * to as usize).div_ceil(from as usize)
            );
            let error = output
                .iter()
                .enumerate()
                .skip(100)
                .map(|(n, &x)| (f64::from(x) - tone(n, to)).abs())
                .fold(0.0, f64::max);
            assert!(error < 3e-4, "{from} to {to}: {error}");
        }
    }
}
