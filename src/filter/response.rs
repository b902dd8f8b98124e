//! A response as it was loaded, and the ways in which its channels can be meant.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::bank::{Bank, Widths};
use super::{FilterError, MAX_TAPS, MAX_TOTAL_TAPS, SAMPLE_RATES, sweep};
use crate::channels::MAX_CHANNELS;

/// Finite, not silent, and within the limits.
#[derive(Debug, PartialEq)]
pub(crate) struct Response {
    pub name: String,
    sample_rate: u32,
    channels: Vec<Vec<f32>>,
}

/// With no NaN it is a true equivalence, which lets `Arc` compare by address first.
impl Eq for Response {}

impl Response {
    pub fn new(
        name: String,
        sample_rate: u32,
        channels: Vec<Vec<f32>>,
    ) -> Result<Self, FilterError> {
        check_total(channels.iter().map(Vec::len).sum())?;
        if !SAMPLE_RATES.contains(&sample_rate) {
            return Err(FilterError::SampleRate { rate: sample_rate });
        }
        if channels.len() > MAX_CHANNELS * MAX_CHANNELS {
            return Err(FilterError::TooManyPaths);
        }
        for (channel, taps) in channels.iter().enumerate() {
            if let Some(sample) = taps.iter().position(|tap| !tap.is_finite()) {
                return Err(FilterError::NotFinite { sample: sample + 1, channel: channel + 1 });
            }
        }
        match channels.iter().flatten().map(|tap| tap.abs()).reduce(f32::max) {
            None => Err(FilterError::Empty),
            Some(..1e-15) => Err(FilterError::Silent),
            Some(1e10..) => Err(FilterError::TooLoud),
            Some(_) => Ok(Self { name, sample_rate, channels }),
        }
    }

    pub fn sample_rate(&self) -> u32 {
        self.sample_rate
    }

    /// They may differ in length.
    pub fn channels(&self) -> &[Vec<f32>] {
        &self.channels
    }

    pub fn frames(&self) -> usize {
        self.channels.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// Whether it is no response yet, but the recording of a sweep.
    pub fn is_sweep(&self) -> bool {
        self.channels
            .iter()
            .take(MAX_CHANNELS)
            .any(|taps| sweep::is_sweep(taps, self.sample_rate.into()))
    }

    /// `None` for one response that serves any number of channels.
    pub fn widths(&self, layout: ResponseLayout) -> Result<Option<Widths>, FilterError> {
        let channels = self.channels.len();
        let frames = self.frames();
        let (widths, taps) = match layout {
            ResponseLayout::Each => (Widths { inputs: channels, outputs: channels }, frames),
            ResponseLayout::Matrix(inputs) if channels.is_multiple_of(inputs) => {
                (Widths { inputs, outputs: channels / inputs }, frames)
            }
            ResponseLayout::Matrix(inputs) => {
                return Err(FilterError::ChannelsDoNotDivide { inputs, channels });
            }
            ResponseLayout::Packed(inputs) if frames.is_multiple_of(inputs) => {
                (Widths { inputs, outputs: channels }, frames / inputs)
            }
            ResponseLayout::Packed(inputs) => {
                return Err(FilterError::FramesDoNotDivide { inputs, frames });
            }
        };
        if taps > MAX_TAPS {
            return Err(FilterError::PathTooLong { taps });
        }
        if widths.outputs > MAX_CHANNELS {
            return Err(FilterError::TooManyOutputs { outputs: widths.outputs });
        }
        let serves_any = layout == ResponseLayout::Each && channels == 1;
        Ok((!serves_any).then_some(widths))
    }

    /// The taps of each path, in the order of a [`Bank`]. The layout must fit.
    pub fn paths(&self, layout: ResponseLayout) -> Vec<&[f32]> {
        let ResponseLayout::Packed(inputs) = layout else {
            return self.channels.iter().map(Vec::as_slice).collect();
        };
        let length = self.frames() / inputs;
        let parts = |input| {
            self.channels.iter().map(move |c| c.chunks(length).nth(input).unwrap_or_default())
        };
        (0..inputs).flat_map(parts).collect()
    }
}

pub(crate) fn check_total(taps: usize) -> Result<(), FilterError> {
    if taps > MAX_TOTAL_TAPS { Err(FilterError::TooLong { taps }) } else { Ok(()) }
}

/// What the channels of a response's file are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub(crate) enum ResponseLayout {
    /// One for each audio channel, or a single one for all.
    #[default]
    Each,
    /// This many inputs: all the outputs of the first, then those of the second. True stereo is 2.
    Matrix(usize),
    /// One for each output, in which the responses from this many inputs lie end to end.
    Packed(usize),
}

impl ResponseLayout {
    pub fn inputs(self) -> Option<usize> {
        match self {
            Self::Each => None,
            Self::Matrix(inputs) | Self::Packed(inputs) => Some(inputs),
        }
    }

    /// A bank as the channels of a file: packed if that was asked for, or if there are too many.
    pub fn store(self, bank: &Bank) -> (Self, Vec<Vec<f32>>) {
        let padded = |taps: &Vec<f32>| [&taps[..], &vec![0.0; bank.length() - taps.len()]].concat();
        let paths: Vec<Vec<f32>> = bank.paths.iter().map(padded).collect();
        match bank.inputs {
            None => (Self::Each, paths),
            Some(inputs) if paths.len() <= MAX_CHANNELS && !matches!(self, Self::Packed(_)) => {
                (Self::Matrix(inputs), paths)
            }
            Some(inputs) => {
                let outputs = paths.len() / inputs;
                let packed = |output| {
                    paths.iter().skip(output).step_by(outputs).flatten().copied().collect()
                };
                (Self::Packed(inputs), (0..outputs).map(packed).collect())
            }
        }
    }
}

impl FromStr for ResponseLayout {
    type Err = FilterError;

    fn from_str(text: &str) -> Result<Self, FilterError> {
        let (kind, inputs) = text.split_once(':').unwrap_or((text, ""));
        match (kind, inputs, inputs.parse()) {
            ("each", "", _) => Ok(Self::Each),
            ("true-stereo", "", _) => Ok(Self::Matrix(2)),
            ("matrix", _, Ok(inputs @ 1..=MAX_CHANNELS)) => Ok(Self::Matrix(inputs)),
            ("packed", _, Ok(inputs @ 1..=MAX_CHANNELS)) => Ok(Self::Packed(inputs)),
            _ => Err(FilterError::UnknownLayout),
        }
    }
}

impl fmt::Display for ResponseLayout {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Each => write!(f, "each"),
            Self::Matrix(inputs) => write!(f, "matrix:{inputs}"),
            Self::Packed(inputs) => write!(f, "packed:{inputs}"),
        }
    }
}

impl TryFrom<String> for ResponseLayout {
    type Error = FilterError;

    fn try_from(text: String) -> Result<Self, FilterError> {
        text.parse()
    }
}

impl From<ResponseLayout> for String {
    fn from(layout: ResponseLayout) -> Self {
        layout.to_string()
    }
}
