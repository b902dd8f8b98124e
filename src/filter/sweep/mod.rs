//! Measuring a response: the stimulus, and the way back from a recording of it.

mod deconvolution;
pub(crate) mod mark;
mod take;

use std::f64::consts::TAU;

pub(crate) use self::deconvolution::SweepResponses;
pub(crate) use self::take::Take;
use super::bank;
use crate::math::fft::Fft;

/// An exponential sweep of amplitude 1, faded at both ends so that it does not click.
pub(crate) fn exponential(from_hz: f64, to_hz: f64, seconds: f64, sample_rate: f64) -> Vec<f32> {
    let time_constant = seconds / (to_hz / from_hz).ln();
    let phase = |frame| {
        TAU * from_hz * time_constant * (frame as f64 / sample_rate / time_constant).exp_m1()
    };
    let mut sweep: Vec<f32> = (0..(seconds * sample_rate).round() as usize)
        .map(|frame| phase(frame).sin() as f32)
        .collect();
    let frames = |most: f64| (most.min(seconds / 8.0) * sample_rate) as usize;
    bank::fade(&mut sweep, frames(2.0 / from_hz), frames(0.005));
    sweep
}

/// Whether it rests at its peak, near full scale. The crest of a low tone does for a few samples too,
/// but is not reached so steeply.
pub(crate) fn is_clipped(samples: &[f32]) -> bool {
    let peak = bank::peak(samples).1.abs();
    let rests = |run: &[f32]| {
        run[1..].iter().all(|x| x.abs() > 0.9999 * peak) && run[0].abs() < 0.99 * peak
    };
    peak > 0.9 && samples.windows(4).any(rests)
}

/// Whether it is a sweep, or a recording of one, and so no impulse response: for a good while it is
/// a tone that rises.
pub(crate) fn is_sweep(samples: &[f32], sample_rate: f64) -> bool {
    const GLIMPSES: usize = 24;
    const SHORTEST_SECONDS: f64 = 0.4;
    const GLIMPSE_SECONDS: f64 = 0.04;
    let loud = 0.03 * bank::peak(samples).1.abs();
    let start = samples.iter().position(|x| x.abs() > loud).unwrap_or(0);
    let end = samples.iter().rposition(|x| x.abs() > loud).unwrap_or(0);
    if ((end - start) as f64) < SHORTEST_SECONDS * sample_rate {
        return false;
    }
    let length = (GLIMPSE_SECONDS * sample_rate) as usize;
    let mut fft = Fft::at_least(8 * length);
    let mut pitch = |glimpse: usize| {
        let mut part =
            samples[start + (end - start - length) * glimpse / GLIMPSES..][..length].to_vec();
        bank::fade(&mut part, length / 2, length / 2);
        let bins = fft.forward(&part).into_iter().map(|bin| bin.norm_sqr()).enumerate();
        bins.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(bin, _)| bin)
    };
    let pitches: Vec<usize> = (0..=GLIMPSES).map(&mut pitch).collect();
    let rises = pitches.windows(2).filter(|pair| pair[1] > pair[0]).count();
    // Chance gives half. A room's modes can hold the pitch back now and then.
    6 * rises >= 5 * GLIMPSES - 6
}
