//! An equaliser as Equalizer APO has it: a list of steps, each on the channels last chosen.
//!
//! It plays as its impulse response, so that it needs no processor of its own.

mod biquad;
mod names;

use std::f64::consts::LN_10;

use serde::{Deserialize, Serialize};

pub(crate) use self::biquad::{Biquad, BiquadKind, Width};
use self::names::EqualizerNames;
use super::curve::Curve;
use crate::channels::{Layout, MAX_CHANNELS};
use crate::filter::bank::Bank;
use crate::filter::response::check_total;
use crate::filter::{FilterError, bank};
use crate::math::Progress;
use crate::math::fft::{Fft, convolve};

pub(crate) const MAX_STEPS: usize = 1024;
pub(crate) const MAX_DELAY_MS: f64 = 2000.0;
/// A peak of Q 10 at 20 Hz has died away by then.
const RINGING_SECONDS: f64 = 2.0;
const GRAPHIC_SECONDS: f64 = 1.0 / 3.0;
/// What is left after a response's end is this far below its largest tap.
const NEGLIGIBLE: f32 = 1e-9;
/// Ears and speakers are safer with an error than with more than +60 dB.
const MAX_TAP: f32 = 1e3;

#[derive(Debug, thiserror::Error)]
pub(crate) enum EqualizerError {
    #[error("it has over {MAX_STEPS} steps, or over {MAX_DELAY_MS} ms of delay")]
    TooLong,
    #[error("it copies to more than {MAX_CHANNELS} channels of its own")]
    TooManyChannels,
    #[error("its filters are unstable, or boost by more than 60 dB")]
    Unstable,
    #[error(transparent)]
    Size(#[from] FilterError),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Equalizer {
    pub name: String,
    pub steps: Vec<EqualizerStep>,
}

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
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ChannelCopy {
    pub to: String,
    /// Each with its gain.
    pub from: Vec<(String, f64)>,
}

impl EqualizerStep {
    fn delay(&self, sample_rate: f64) -> usize {
        match *self {
            Self::DelayMs(ms) => (ms * sample_rate / 1000.0).round() as usize,
            Self::DelaySamples(samples) => samples as usize,
            _ => 0,
        }
    }
}

/// What a channel holds by now: a response from each input, which is empty if it has none of it.
#[derive(Clone)]
struct ChannelPaths {
    paths: Vec<Vec<f32>>,
    is_chosen: bool,
}

impl Equalizer {
    pub fn validate(&self) -> Result<(), EqualizerError> {
        let is_brief = |step: &EqualizerStep| step.delay(48_000.0) as f64 <= 48.0 * MAX_DELAY_MS;
        if self.steps.len() <= MAX_STEPS && self.steps.iter().all(is_brief) {
            Ok(())
        } else {
            Err(EqualizerError::TooLong)
        }
    }

    /// No response is longer.
    pub fn length(&self, sample_rate: f64) -> usize {
        let delays: usize = self.steps.iter().map(|step| step.delay(sample_rate)).sum();
        let longest = (MAX_DELAY_MS * sample_rate / 1000.0) as usize;
        (RINGING_SECONDS * sample_rate) as usize + delays.min(longest)
    }

    /// The channels that it names and `layout` lacks.
    pub fn missing_channels(&self, layout: &Layout) -> Vec<String> {
        let mut names = EqualizerNames::of(layout);
        let mut missing = Vec::new();
        for step in &self.steps {
            match step {
                EqualizerStep::Channels(Some(chosen)) => {
                    missing
                        .extend(chosen.iter().filter(|name| names.find(name).is_none()).cloned());
                }
                EqualizerStep::Copy(sums) => {
                    names.created.extend(sums.iter().map(|sum| sum.to.clone()))
                }
                _ => {}
            }
        }
        missing.sort();
        missing.dedup();
        missing
    }

    /// Gives `None` if `progress` stops it.
    pub fn filters(
        &self,
        layout: &Layout,
        sample_rate: f64,
        progress: Progress,
    ) -> Result<Option<Bank>, EqualizerError> {
        let inputs = layout.channels();
        let length = self.length(sample_rate);
        let mut names = EqualizerNames::of(layout);
        let passing = |output: usize| ChannelPaths {
            paths: (0..inputs)
                .map(|input| if input == output { vec![1.0] } else { Vec::new() })
                .collect(),
            is_chosen: true,
        };
        let mut channels: Vec<ChannelPaths> = (0..inputs).map(passing).collect();
        for (index, step) in self.steps.iter().enumerate() {
            if !progress(index as f64 / self.steps.len() as f64) {
                return Ok(None);
            }
            match step {
                EqualizerStep::Channels(chosen) => {
                    for (index, channel) in channels.iter_mut().enumerate() {
                        let is_named = |chosen: &Vec<String>| {
                            chosen.iter().any(|name| names.find(name) == Some(index))
                        };
                        channel.is_chosen = chosen.as_ref().is_none_or(is_named);
                    }
                }
                EqualizerStep::Copy(sums) => copy(sums, &mut names, &mut channels)?,
                _ => {
                    let paths = channels
                        .iter_mut()
                        .filter(|channel| channel.is_chosen)
                        .flat_map(|channel| &mut channel.paths);
                    let paths: Vec<_> = paths.filter(|taps| !taps.is_empty()).collect();
                    check_total(paths.len() * length)?;
                    filter_each(step, paths, length, sample_rate)?;
                }
            }
        }
        Ok(Some(bank_of(&channels[..inputs])))
    }
}

fn filter_each(
    step: &EqualizerStep,
    paths: Vec<&mut Vec<f32>>,
    length: usize,
    sample_rate: f64,
) -> Result<(), EqualizerError> {
    let graphic = if let EqualizerStep::Graphic(curve) = step {
        minimum_phase(curve, sample_rate)
    } else {
        Vec::new()
    };
    for taps in paths {
        match step {
            EqualizerStep::Gain(gain) => taps.iter_mut().for_each(|tap| *tap *= *gain as f32),
            EqualizerStep::Biquad(biquad) => {
                let [numerator, denominator] = biquad.coefficients(sample_rate);
                recurse(taps, &numerator, &denominator, length);
            }
            EqualizerStep::Recursive { numerator, denominator } => {
                recurse(taps, numerator, denominator, length)
            }
            EqualizerStep::Graphic(_) => *taps = convolve(taps, &graphic),
            _ => drop(taps.splice(..0, std::iter::repeat_n(0.0, step.delay(sample_rate)))),
        }
        taps.truncate(length);
        check_stable(taps)?;
        let least = NEGLIGIBLE * bank::peak(taps).1.abs();
        taps.truncate(taps.iter().rposition(|tap| tap.abs() > least).map_or(0, |last| last + 1));
    }
    Ok(())
}

fn check_stable(taps: &[f32]) -> Result<(), EqualizerError> {
    if taps.iter().all(|tap| tap.abs() <= MAX_TAP) { Ok(()) } else { Err(EqualizerError::Unstable) }
}

/// Until it has died away, or is `length` long.
fn recurse(taps: &mut Vec<f32>, numerator: &[f64], denominator: &[f64], length: usize) {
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

fn copy(
    sums: &[ChannelCopy],
    names: &mut EqualizerNames,
    channels: &mut Vec<ChannelPaths>,
) -> Result<(), EqualizerError> {
    let silent =
        ChannelPaths { paths: vec![Vec::new(); channels[0].paths.len()], is_chosen: false };
    let before = channels.clone();
    for ChannelCopy { to, from } in sums {
        let mut paths = silent.paths.clone();
        for (name, gain) in from {
            let Some(source) = names.find(name).and_then(|index| before.get(index)) else {
                continue;
            };
            for (sum, taps) in paths.iter_mut().zip(&source.paths) {
                sum.resize(sum.len().max(taps.len()), 0.0);
                sum.iter_mut().zip(taps).for_each(|(sum, tap)| *sum += *gain as f32 * tap);
            }
        }
        paths.iter().try_for_each(|taps| check_stable(taps))?;
        if names.find(to).is_none() {
            if names.created.len() == MAX_CHANNELS {
                return Err(EqualizerError::TooManyChannels);
            }
            names.created.push(to.clone());
            channels.push(silent.clone());
        }
        channels[names.find(to).expect("it was just added")].paths = paths;
        check_total(channels.iter().flat_map(|channel| &channel.paths).map(Vec::len).sum())?;
    }
    Ok(())
}

/// With a path for each channel, unless any is copied to another.
fn bank_of(outputs: &[ChannelPaths]) -> Bank {
    let count = outputs.len();
    let crosses = |(output, channel): (usize, &ChannelPaths)| {
        channel.paths.iter().enumerate().any(|(input, taps)| input != output && !taps.is_empty())
    };
    if !outputs.iter().enumerate().any(crosses) {
        let paths = outputs.iter().enumerate().map(|(index, channel)| channel.paths[index].clone());
        return Bank { paths: paths.collect(), inputs: None };
    }
    let path = |index: usize| outputs[index % count].paths[index / count].clone();
    Bank { paths: (0..count * count).map(path).collect(), inputs: Some(count) }
}
