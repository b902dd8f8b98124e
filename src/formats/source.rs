//! What the reader of each audio format gives.

use std::io;
use std::process::ExitStatus;

use super::Warnings;
use super::container::Fault;
use crate::channels::{Layout, MAX_CHANNELS};

const SAMPLE_RATES: std::ops::RangeInclusive<u32> = 1..=3_072_000;

/// A header states what no audio has.
#[derive(Debug, thiserror::Error)]
pub(crate) enum InfoError {
    #[error("it has {channels} channels; the range is 1 to {MAX_CHANNELS}")]
    Channels { channels: usize },
    #[error("its sample rate of {rate} Hz is not plausible")]
    SampleRate { rate: u32 },
}

/// Why the samples of an open file cannot be read on.
#[derive(Debug, thiserror::Error)]
pub(crate) enum SourceError {
    /// In the decoder's words.
    #[error("the audio is damaged ({message})")]
    Packet { message: String },
    #[error("the number of channels changes here")]
    ChannelsChange,
    #[error("the audio is damaged here")]
    FrameMissing,
    #[error("{name}: {cause}")]
    Stem { name: String, cause: Box<Self> },
    #[error("these stems end before the others: {short}")]
    StemsEnd { short: String },
    #[error(transparent)]
    Panic(#[from] DecoderPanic),
    #[error(transparent)]
    Container(#[from] Fault),
    #[error(transparent)]
    Symphonia(#[from] symphonia::core::errors::Error),
    #[error(transparent)]
    Ffmpeg(#[from] FfmpegRunError),
    #[error(transparent)]
    Io(#[from] io::Error),
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum FfmpegRunError {
    #[error("ffmpeg cannot be run: {cause}")]
    CannotRun { cause: io::Error },
    #[error(
        "ffmpeg could not decode it ({status}){}{message}",
        if message.is_empty() { "" } else { ": " }
    )]
    Failed { status: ExitStatus, message: String },
}

#[derive(Debug, thiserror::Error)]
#[error("the audio is damaged")]
pub(crate) struct DecoderPanic;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AudioInfo {
    pub channels: usize,
    pub sample_rate: u32,
    /// As the header states it, if it does.
    pub frames: Option<u64>,
    /// Of the channels as they are read, which is as they are stored unless a codec has an order
    /// of its own.
    pub layout: Layout,
}

impl AudioInfo {
    /// For audio of which nothing else is known.
    pub fn plain(channels: usize, sample_rate: u32) -> Self {
        // A header may state any number, and `checked` refuses it only later.
        let layout = Layout::unlabelled(channels.min(MAX_CHANNELS));
        Self { channels, sample_rate, frames: None, layout }
    }

    pub fn checked(self) -> Result<Self, InfoError> {
        if !(1..=MAX_CHANNELS).contains(&self.channels) {
            return Err(InfoError::Channels { channels: self.channels });
        }
        if !SAMPLE_RATES.contains(&self.sample_rate) {
            return Err(InfoError::SampleRate { rate: self.sample_rate });
        }
        Ok(self)
    }
}

pub(super) trait SampleSource: Send {
    /// What was wrong but did not stop it.
    fn warnings(&self) -> Warnings {
        Vec::new()
    }

    /// That the file ended early. It stands apart because a reader that knows the length says more.
    fn cut_warning(&self) -> Option<String> {
        None
    }

    /// Fills the start of each channel, and says how many frames that was: none at the end.
    fn read(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, SourceError>;
}
