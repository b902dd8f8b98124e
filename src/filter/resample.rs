//! Changing a response's sample rate so that it stays the same filter.
//!
//! A streaming resampler would not do: its long pre-ringing would be cut off at the start of the
//! response, which changes the gain, or else become latency.

use std::sync::LazyLock;

use crate::math::windows::{kaiser, sinc};

/// Zero crossings on each side. With the Kaiser β this is flat to 0.45 of the lower rate, and
/// rejects 90 dB from 0.55.
pub(crate) const REACH: usize = 32;
const BETA: f64 = 9.0;
const STEPS_PER_CROSSING: usize = 1024;

static KERNEL: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let value = |step| {
        let x = step as f64 / STEPS_PER_CROSSING as f64;
        if x < REACH as f64 { sinc(x) * kaiser(x / REACH as f64, BETA) } else { 0.0 }
    };
    (0..=(REACH + 1) * STEPS_PER_CROSSING).map(value).collect()
});

/// The windowed sinc, at `x` zero crossings from its middle.
pub(crate) fn kernel(x: f64) -> f64 {
    let place = x.abs().min(REACH as f64) * STEPS_PER_CROSSING as f64;
    let (step, table) = (place as usize, &*KERNEL);
    table[step] + (table[step + 1] - table[step]) * (place - step as f64)
}

/// How many samples to put in front so that the ringing before a first tap at `start` fits.
/// `ratio` is the new rate over the old.
pub(crate) fn lead(start: usize, ratio: f64) -> usize {
    if ratio == 1.0 {
        0
    } else {
        (REACH as f64 * ratio.max(1.0) - start as f64 * ratio).ceil().max(0.0) as usize
    }
}

/// Of what [`resample`] makes of that many taps.
pub(crate) fn length(taps: usize, ratio: f64, lead: usize) -> usize {
    let reach = REACH as f64 / ratio.min(1.0);
    if ratio == 1.0 { taps } else { lead + ((taps as f64 + reach) * ratio) as usize }
}

pub(crate) fn resample(taps: &[f32], ratio: f64, lead: usize) -> Vec<f32> {
    if ratio == 1.0 || taps.is_empty() {
        return taps.to_vec();
    }
    let bandwidth = ratio.min(1.0);
    let reach = REACH as f64 / bandwidth;
    let sample = |index: usize| {
        let time = (index as f64 - lead as f64) / ratio;
        let near = (time - reach).ceil() as usize..((time + reach).ceil() as usize).min(taps.len());
        let term = |tap: usize| f64::from(taps[tap]) * kernel((tap as f64 - time) * bandwidth);
        // More taps in the same time must each be smaller, for the gain to stay.
        (near.map(term).sum::<f64>() * bandwidth / ratio) as f32
    };
    (0..length(taps.len(), ratio, lead)).map(sample).collect()
}

/// Like [`resample`], but it keeps the level of a signal, and not the gain of a filter.
pub(crate) fn resample_signal(samples: &[f32], ratio: f64) -> Vec<f32> {
    resample(samples, ratio, 0).iter().map(|sample| sample * ratio as f32).collect()
}

/// Later by any number of samples from zero up.
pub(crate) fn delayed(taps: &[f32], delay: f64) -> Vec<f32> {
    if delay.fract() == 0.0 {
        return [&vec![0.0; delay as usize], taps].concat();
    }
    let sample = |index: usize| {
        let time = index as f64 - delay;
        let near = (time - REACH as f64).ceil() as usize
            ..taps.len().min((time + REACH as f64).ceil() as usize);
        near.map(|tap| f64::from(taps[tap]) * kernel(tap as f64 - time)).sum::<f64>() as f32
    };
    (0..taps.len() + delay as usize + REACH).map(sample).collect()
}
