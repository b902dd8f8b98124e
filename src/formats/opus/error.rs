//! Why an Opus file cannot be read or written.

use std::io;

use ogg::OggReadError;

use super::MappingFamily;
use crate::channels::MAX_CHANNELS;
use crate::codec::libopus::CoderError;
use crate::formats::container::Fault;
use crate::formats::json::JsonError;
use crate::formats::source::InfoError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum OpusReadError {
    #[error("this is not an Ogg or WebM file")]
    Unrecognised,
    #[error("the Ogg headers are damaged or cut short: {cause}")]
    OggHeaders { cause: OggReadError },
    #[error("this Ogg file holds no Opus")]
    NoOpus,
    #[error("the Opus comment header is damaged")]
    Comments,
    #[error(transparent)]
    Head(#[from] OpusHeadError),
    #[error(transparent)]
    Container(#[from] Fault),
    #[error(transparent)]
    Info(#[from] InfoError),
    #[error(transparent)]
    OpusDecoder(#[from] CoderError),
    #[error(transparent)]
    Io(#[from] io::Error),
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum OpusHeadError {
    #[error("the Opus header is cut short")]
    Cut,
    #[error("the Opus header is missing")]
    Missing,
    #[error("the Opus header has version {version}, which is newer than any that we read")]
    Version { version: u8 },
    #[error("the Opus header's channel count is {channels}; the range is 1 to {MAX_CHANNELS}")]
    ChannelCount { channels: usize },
    #[error("the Opus header's mapping family is {family}; we read 0, 1, 2, 3 and 255")]
    UnknownFamily { family: u8 },
    #[error("the Opus header's channel count is wrong: {cause}")]
    Family { cause: FamilyError },
    #[error(
        "the Opus header's stream count is {streams} and its coupled count {coupled}; there must \
         be a stream, no more coupled ones than that, and at most {MAX_CHANNELS} coded channels"
    )]
    StreamCount { streams: u8, coupled: u8 },
    #[error("the Opus header's demixing matrix is cut short")]
    CutDemixing,
    #[error("the Opus header's mapping names coded channel {place}, but there are {coded}")]
    Mapping { place: u8, coded: usize },
}

#[derive(Debug, thiserror::Error)]
#[error("family {family} cannot have {channels} channels, only {rule}")]
pub(crate) struct FamilyError {
    pub(super) family: MappingFamily,
    pub(super) channels: usize,
    pub(super) rule: &'static str,
}

/// Why the decode matrix in our comment cannot be used.
#[derive(Debug, thiserror::Error)]
pub(crate) enum DecodeTagError {
    #[error(transparent)]
    Gain(#[from] crate::matrix::MatrixError),
    #[error("it has {columns} columns for {channels} channels")]
    Columns { columns: usize, channels: usize },
    #[error(transparent)]
    Json(#[from] JsonError),
}

#[derive(Debug, thiserror::Error)]
#[error("the decode needs more than the 128 dB of gain that Opus can state")]
pub(crate) struct GainTooHigh;
