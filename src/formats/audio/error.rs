//! Why an audio file cannot be read, whatever its format.

use std::{fmt, io};

use super::caf::CafError;
use super::decoded::SymphoniaError;
use super::ffmpeg::FfmpegError;
use super::wav_reader::WavError;
use crate::formats::container::Fault;
use crate::formats::opus::OpusReadError;
use crate::formats::source::{DecoderPanic, InfoError, SourceError};
use crate::formats::stems::StemsError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum AudioError {
    #[error("the file is empty")]
    Empty,
    #[error(
        "this is not a WAV, AIFF, CAF, FLAC, MP3, MP4, Matroska or Ogg file, nor any other kind \
         that we read"
    )]
    Unrecognised,
    #[error("it is longer than the limit of {most} frames for {channels} channels")]
    TooLong { most: usize, channels: usize },
    #[error("at {place}: {cause}")]
    Samples { place: FramePlace, cause: SourceError },
    #[error("{name}: {cause}")]
    Stem { name: String, cause: Box<Self> },
    #[error("{name} has {channels} channels, and a stem must be mono")]
    WideStem { name: String, channels: usize },
    #[error("the stems differ in {what}: {odd}, but {usual}")]
    UnevenStems { what: &'static str, odd: String, usual: String },
    #[error(transparent)]
    Stems(#[from] StemsError),
    #[error(transparent)]
    Wav(#[from] WavError),
    #[error(transparent)]
    Caf(#[from] CafError),
    #[error(transparent)]
    Symphonia(#[from] SymphoniaError),
    #[error(transparent)]
    Opus(#[from] OpusReadError),
    #[error(transparent)]
    Ffmpeg(#[from] FfmpegError),
    #[error(transparent)]
    Container(#[from] Fault),
    #[error(transparent)]
    Info(#[from] InfoError),
    #[error(transparent)]
    Panic(#[from] DecoderPanic),
    #[error(transparent)]
    Io(#[from] io::Error),
}

impl AudioError {
    /// Whether the fault may lie with our reader and not the file, so that ffmpeg is worth a try.
    pub(super) fn may_be_ours(&self) -> bool {
        matches!(
            self,
            Self::Unrecognised
                | Self::Wav(WavError::Encoding { .. })
                | Self::Caf(CafError::Codec { .. } | CafError::SampleSize { .. })
                | Self::Symphonia(
                    SymphoniaError::Unreadable { .. } | SymphoniaError::NoDecoder { .. }
                )
                | Self::Container(Fault::NoAudio | Fault::Damaged { .. })
        )
    }
}

/// How far a file has been read.
#[derive(Debug)]
pub(crate) struct FramePlace {
    pub frame: u64,
    pub sample_rate: u32,
}

impl fmt::Display for FramePlace {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let seconds = self.frame as f64 / f64::from(self.sample_rate);
        write!(formatter, "frame {} ({seconds:.2} s)", self.frame)
    }
}
