//! An equaliser as Equalizer APO has it: a list of steps, each on the channels last chosen.
//!
//! It plays as its impulse response, so that it needs no processor of its own.

mod biquad;
mod names;
mod step;

use serde::{Deserialize, Serialize};

pub(crate) use self::biquad::{Biquad, BiquadKind, Width};
use self::names::EqualizerNames;
pub(crate) use self::step::{ChannelCopy, EqualizerStep, recurse};
use crate::channels::{Layout, MAX_CHANNELS};
use crate::filter::bank::{self, Bank};
use crate::filter::response::{Response, ResponseLayout, check_total};
use crate::filter::{FilterError, MAX_TAPS, MAX_TOTAL_TAPS};
use crate::math::Progress;

pub(crate) const MAX_STEPS: usize = 4096;
pub(crate) const MAX_DELAY_MS: f64 = 2000.0;
/// A peak of Q 10 at 20 Hz has died away by then.
const RINGING_SECONDS: f64 = 2.0;
/// Enough for 64 channels that ring for as long as they may, at 384 kHz.
const MAX_WORKING_TAPS: usize = 4 * MAX_TOTAL_TAPS;

#[derive(Debug, thiserror::Error)]
pub(crate) enum EqualizerError {
    #[error("it has over {MAX_STEPS} steps, or over {MAX_DELAY_MS} ms of delay")]
    TooLong,
    #[error("it copies to more than {MAX_CHANNELS} channels of its own")]
    TooManyChannels,
    #[error("at this rate and width, its filters would have over {MAX_WORKING_TAPS} taps")]
    TooManyTaps,
    #[error(transparent)]
    Size(#[from] FilterError),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Equalizer {
    pub name: String,
    pub steps: Vec<EqualizerStep>,
}

/// What a channel holds by now: a response from each input, which is empty if it has none of it.
type ChannelPaths = Vec<Vec<f32>>;

impl Equalizer {
    pub fn validate(&self) -> Result<(), EqualizerError> {
        let is_brief = |step: &EqualizerStep| step.delay(48_000.0) as f64 <= 48.0 * MAX_DELAY_MS;
        if self.steps.len() > MAX_STEPS || !self.steps.iter().all(is_brief) {
            return Err(EqualizerError::TooLong);
        }
        let mut responses = self.steps.iter().filter_map(EqualizerStep::response);
        check_total(responses.clone().flat_map(Response::channels).map(Vec::len).sum())?;
        Ok(responses.try_for_each(|response| response.widths(ResponseLayout::Each).map(drop))?)
    }

    pub fn fits_version_3(&self) -> bool {
        const MOST_STEPS: usize = 1024;
        let is_new = |step: &EqualizerStep| match step {
            EqualizerStep::Biquad(Biquad { kind, .. }) => {
                matches!(kind, BiquadKind::GentleLowPass | BiquadKind::GentleHighPass)
            }
            step => step.response().is_some(),
        };
        self.steps.len() <= MOST_STEPS && !self.steps.iter().any(is_new)
    }

    /// No response is longer.
    pub fn length(&self, sample_rate: f64) -> usize {
        let delays: usize = self.steps.iter().map(|step| step.delay(sample_rate)).sum();
        let longest = (MAX_DELAY_MS * sample_rate / 1000.0) as usize;
        let seconds =
            |response: &Response| response.frames() as f64 / f64::from(response.sample_rate());
        let convolved: f64 =
            self.steps.iter().filter_map(EqualizerStep::response).map(seconds).sum();
        let convolved = ((convolved * sample_rate) as usize).min(4 * MAX_TAPS);
        (RINGING_SECONDS * sample_rate) as usize + delays.min(longest) + convolved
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
                    let sources = sums.iter().flat_map(|sum| &sum.from).map(|(name, _)| name);
                    missing.extend(sources.filter(|name| names.find(name).is_none()).cloned());
                    names.created.extend(sums.iter().map(|sum| sum.to.clone()));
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
        let passing = |output: usize| {
            (0..inputs).map(|input| if input == output { vec![1.0] } else { Vec::new() }).collect()
        };
        let mut channels: Vec<ChannelPaths> = (0..inputs).map(passing).collect();
        let mut chosen: Vec<usize> = (0..inputs).collect();
        for (index, step) in self.steps.iter().enumerate() {
            if !progress(index as f64 / self.steps.len() as f64) {
                return Ok(None);
            }
            match step {
                EqualizerStep::Channels(None) => chosen = (0..channels.len()).collect(),
                EqualizerStep::Channels(Some(named)) => {
                    chosen.clear();
                    for channel in named.iter().filter_map(|name| names.find(name)) {
                        chosen.extend((!chosen.contains(&channel)).then_some(channel));
                    }
                }
                EqualizerStep::Copy(sums) => copy(sums, &mut names, &mut channels)?,
                _ => filter_each(step, &mut channels, &chosen, length, sample_rate)?,
            }
        }
        Ok(Some(bank_of(&channels[..inputs])))
    }
}

fn filter_each(
    step: &EqualizerStep,
    channels: &mut [ChannelPaths],
    chosen: &[usize],
    length: usize,
    sample_rate: f64,
) -> Result<(), EqualizerError> {
    let responses = step.responses(sample_rate);
    let mut total = taps_in(channels);
    // Channels that were alike stay alike, so one's result serves the next.
    let (mut before, mut after) = (Vec::new(), Vec::new());
    for (turn, &channel) in chosen.iter().enumerate() {
        let response = responses.get(turn % responses.len().max(1)).map_or(&[][..], Vec::as_slice);
        for taps in channels[channel].iter_mut().filter(|taps| !taps.is_empty()) {
            if *taps != before || responses.len() > 1 {
                before.clone_from(taps);
                after.clone_from(taps);
                step.apply(&mut after, response, length, sample_rate);
            }
            total = total + after.len() - taps.len();
            check_room(total)?;
            taps.clone_from(&after);
        }
    }
    Ok(())
}

fn taps_in(channels: &[ChannelPaths]) -> usize {
    channels.iter().flatten().map(Vec::len).sum()
}

fn check_room(taps: usize) -> Result<(), EqualizerError> {
    if taps > MAX_WORKING_TAPS { Err(EqualizerError::TooManyTaps) } else { Ok(()) }
}

fn copy(
    sums: &[ChannelCopy],
    names: &mut EqualizerNames,
    channels: &mut Vec<ChannelPaths>,
) -> Result<(), EqualizerError> {
    let silent: ChannelPaths = vec![Vec::new(); channels[0].len()];
    let before = channels.clone();
    for ChannelCopy { to, from } in sums {
        let mut paths = silent.clone();
        for (name, gain) in from {
            let Some(source) = names.find(name).and_then(|index| before.get(index)) else {
                continue;
            };
            for (sum, taps) in paths.iter_mut().zip(source) {
                bank::add_scaled(sum, taps, *gain as f32);
            }
        }
        if names.find(to).is_none() {
            if names.created.len() == MAX_CHANNELS {
                return Err(EqualizerError::TooManyChannels);
            }
            names.created.push(to.clone());
            channels.push(silent.clone());
        }
        channels[names.find(to).expect("it was just added")] = paths;
        check_room(taps_in(channels))?;
    }
    Ok(())
}

/// With a path for each channel, unless any is copied to another.
fn bank_of(outputs: &[ChannelPaths]) -> Bank {
    let count = outputs.len();
    let crosses = |(output, channel): (usize, &ChannelPaths)| {
        channel.iter().enumerate().any(|(input, taps)| input != output && !taps.is_empty())
    };
    if !outputs.iter().enumerate().any(crosses) {
        let paths = outputs.iter().enumerate().map(|(index, channel)| channel[index].clone());
        return Bank { paths: paths.collect(), inputs: None };
    }
    let path = |index: usize| outputs[index % count][index / count].clone();
    Bank { paths: (0..count * count).map(path).collect(), inputs: Some(count) }
}
