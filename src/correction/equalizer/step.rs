//! One step of an equaliser, and what it does to a response.

use std::f64::consts::LN_10;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::biquad::Biquad;
use crate::correction::curve::Curve;
use crate::filter::bank;
use crate::filter::resample::resample;
use crate::filter::response::Response;
use crate::math::fft::{Fft, convolve};

/// What is left after a response's end is this far below its largest tap.
const NEGLIGIBLE: f32 = 1e-9;
const GRAPHIC_SECONDS: f64 = 1.0 / 3.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum EqualizerStep {
    /// By name or by number from 1. `None` is all.
    Channels(Option<Vec<String>>),
    Gain(f64),
    Biquad(Biquad),
    /// The coefficients of any recursive filter.
    Recursive {
        numerator: Vec<f64>,
        denominator: Vec<f64>,
    },
    Graphic(Curve),
    DelayMs(f64),
    DelaySamples(u32),
    /// All at once, whatever channels are chosen.
    Copy(Vec<ChannelCopy>),
    /// The chosen channels take its channels in turn.
    Convolution(Arc<Response>),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ChannelCopy {
    pub to: String,
    /// Each with its gain.
    pub from: Vec<(String, f64)>,
}

impl EqualizerStep {
    pub(super) fn delay(&self, sample_rate: f64) -> usize {
        match *self {
            Self::DelayMs(ms) => (ms * sample_rate / 1000.0).round() as usize,
            Self::DelaySamples(samples) => samples as usize,
            _ => 0,
        }
    }

    pub fn response(&self) -> Option<&Response> {
        if let Self::Convolution(response) = self { Some(response) } else { None }
    }

    /// What the chosen channels are convolved with, each in its turn.
    pub(super) fn responses(&self, sample_rate: f64) -> Vec<Vec<f32>> {
        match self {
            Self::Graphic(curve) => vec![minimum_phase(curve, sample_rate)],
            Self::Convolution(response) => {
                let ratio = sample_rate / f64::from(response.sample_rate());
                response.channels().iter().map(|taps| resample(taps, ratio, 0)).collect()
            }
            _ => Vec::new(),
        }
    }

    /// `response` is one of its [own](Self::responses).
    pub(super) fn apply(
        &self,
        taps: &mut Vec<f32>,
        response: &[f32],
        length: usize,
        sample_rate: f64,
    ) {
        match self {
            Self::Gain(gain) => taps.iter_mut().for_each(|tap| *tap *= *gain as f32),
            Self::Biquad(biquad) => {
                let [numerator, denominator] = biquad.coefficients(sample_rate);
                recurse(taps, &numerator, &denominator, length);
            }
            Self::Recursive { numerator, denominator } => {
                recurse(taps, numerator, denominator, length)
            }
            Self::Graphic(_) | Self::Convolution(_) if response.is_empty() => taps.clear(),
            Self::Graphic(_) | Self::Convolution(_) => *taps = convolve(taps, response),
            _ => drop(taps.splice(..0, std::iter::repeat_n(0.0, self.delay(sample_rate)))),
        }
        taps.truncate(length);
        // What has overflowed is kept, for the guard to find.
        let least = NEGLIGIBLE * bank::peak(taps).1.abs();
        let counts = |tap: &f32| tap.abs() > least || !tap.is_finite();
        taps.truncate(taps.iter().rposition(counts).map_or(0, |last| last + 1));
    }
}

/// Until it has died away, or is `length` long.
pub(crate) fn recurse(taps: &mut Vec<f32>, numerator: &[f64], denominator: &[f64], length: usize) {
    let coefficient = |list: &[f64], index: usize| {
        list.get(index).copied().unwrap_or(0.0) / denominator.first().copied().unwrap_or(1.0)
    };
    let order = numerator.len().max(denominator.len()).max(1);
    let pairs: Vec<_> =
        (0..order).map(|k| (coefficient(numerator, k), coefficient(denominator, k))).collect();
    let mut states = vec![0.0; order];
    let given = std::mem::take(taps);
    for index in 0..length {
        if index >= given.len() && states.iter().all(|state: &f64| state.abs() < 1e-14) {
            break;
        }
        let input = f64::from(given.get(index).copied().unwrap_or(0.0));
        let output = pairs[0].0 * input + states[0];
        for k in 1..order {
            states[k - 1] = pairs[k].0 * input - pairs[k].1 * output + states[k];
        }
        taps.push(output as f32);
    }
}

fn minimum_phase(curve: &Curve, sample_rate: f64) -> Vec<f32> {
    let length = (GRAPHIC_SECONDS * sample_rate) as usize;
    let mut fft = Fft::at_least(3 * length);
    let bin_hz = sample_rate / fft.len() as f64;
    let logarithm = fft.minimum_phase(|bin| curve.at(bin as f64 * bin_hz) * LN_10 / 20.0);
    let mut taps = fft.taps(length, |bin| logarithm[bin].exp());
    bank::fade(&mut taps, 0, length / 4);
    taps
}
