//! Why files give no response.

use std::path::PathBuf;

use crate::filter::{FilterError, MAX_TAPS};
use crate::formats::Error;
use crate::formats::exchange::CountError;
use crate::formats::lines::{AtLine, WordError};
use crate::matrix::MatrixError;

pub(super) const MAX_HILBERT_TAPS: usize = 1 << 16;

#[derive(Debug, thiserror::Error)]
pub(crate) enum ResponseError {
    #[error("it does not state its sample rate; give that with --ir-rate")]
    NoRate,
    #[error("its rate is {found} Hz, but that of the response before it is {rate} Hz")]
    RateDiffers { found: u32, rate: u32 },
    #[error("it has {width} channels, but the response before it has {outputs} outputs")]
    WidthDiffers { width: usize, outputs: usize },
    #[error(transparent)]
    Filter(#[from] FilterError),
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum JconvolverError {
    #[error("it has no /impulse")]
    NoImpulse,
    #[error(transparent)]
    Line(#[from] AtLine<JconvolverLineError>),
    #[error(transparent)]
    Word(#[from] AtLine<WordError>),
    #[error(transparent)]
    Count(#[from] CountError),
    #[error(transparent)]
    Filter(#[from] FilterError),
    #[error(transparent)]
    Matrix(#[from] MatrixError),
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum JconvolverLineError {
    #[error("this is no jconvolver command, or has the wrong number of values")]
    UnknownCommand,
    #[error(
        "this is a set of responses, not a plain matrix; load it on the Filter page, or with \
         --convolve"
    )]
    NotPlain,
    #[error("{what} {number} is outside 1 to {most}")]
    Port { what: &'static str, number: usize, most: usize },
    #[error("a pair cannot be a copy of itself")]
    CopyOfItself,
    #[error("that makes {end} taps; the limit is {MAX_TAPS} on a path")]
    PathTooLong { end: usize },
    #[error("the length must be at most twice the delay, and at most {MAX_HILBERT_TAPS}")]
    HilbertLength,
    #[error("{name} has no channel {channel}")]
    NoChannel { name: String, channel: usize },
    #[error("the {frames} frames of {name} do not divide among {inputs} inputs")]
    FramesDoNotDivide { frames: usize, name: String, inputs: usize },
    #[error("{} cannot be found", path.display())]
    NoFile { path: PathBuf },
    #[error("the offset is past the end of the file")]
    Offset,
    #[error(transparent)]
    Audio(#[from] Error),
    #[error(transparent)]
    Filter(#[from] FilterError),
}
