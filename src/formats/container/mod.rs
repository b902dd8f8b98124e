//! Files that hold tracks of packets: MP4, Matroska and Ogg.
//!
//! symphonia's demuxers ignore edit lists, channel layouts and padding, without which a track has
//! the wrong length or the wrong speakers.

mod cursor;
mod ebml;
pub mod matroska;
pub mod mp4;
mod mp4_boxes;
mod mp4_entry;
mod mp4_fragments;
mod mp4_layout;
mod mp4_samples;
pub mod ogg;
mod timeline;
pub mod vorbis_comments;

use std::io;

pub use self::mp4_layout::SpatialAudio;
pub use self::timeline::{PacketTime, Timeline};
use super::Warnings;
use super::encoding::SampleEncoding;
use crate::channels::Layout;

/// No packet of audio comes near this.
const MAX_PACKET_BYTES: u64 = 16 << 20;
const MAX_TRACKS: usize = 1024;

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("the file is cut short")]
    Cut,
    #[error("the file is cut short before its audio")]
    CutHeader,
    #[error("{part} is damaged")]
    Damaged { part: &'static str },
    #[error("{part} has {bytes} bytes, and the limit is {limit}")]
    TooLarge { part: &'static str, bytes: u64, limit: u64 },
    #[error("it has more than {MAX_TRACKS} tracks")]
    TooManyTracks,
    #[error("it holds no audio")]
    NoAudio,
    #[error("this file holds no Opus")]
    NoOpus,
    #[error("there is no audio track {wanted}; it has {count}")]
    NoTrack { wanted: usize, count: usize },
    #[error("the MP4 file has no index (\"moov\"): it is cut short, or was never finished")]
    NoIndex,
    #[error("another stream is chained on, and was left out")]
    Chained,
    #[error("the file is damaged here, and its last {percent}% is left out")]
    Lost { percent: u64 },
    #[error("its audio is encrypted")]
    Encrypted,
    #[error("this format cannot be read from a pipe")]
    Pipe,
    #[error(transparent)]
    Io(io::Error),
}

impl Fault {
    /// With nothing to read yet, a cut leaves no audio.
    fn in_header(self) -> Self {
        if matches!(self, Self::Cut) { Self::CutHeader } else { self }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        if error.kind() == io::ErrorKind::UnexpectedEof { Self::Cut } else { Self::Io(error) }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::formats) enum Codec {
    Aac,
    Alac,
    Flac,
    Mp3,
    Opus,
    Vorbis,
    Pcm { encoding: SampleEncoding, big_endian: bool },
    Other { name: String },
}

impl Codec {
    fn other(name: &str) -> Self {
        Self::Other { name: name.into() }
    }

    fn signed(bits: u64, big_endian: bool) -> Self {
        let encoding = match bits {
            8 => SampleEncoding::Signed8,
            16 => SampleEncoding::Signed16,
            24 => SampleEncoding::Signed24,
            32 => SampleEncoding::Signed32,
            _ => return Self::other(&format!("{bits}-bit PCM")),
        };
        Self::Pcm { encoding, big_endian }
    }

    fn float(bits: u64, big_endian: bool) -> Self {
        match bits {
            32 => Self::Pcm { encoding: SampleEncoding::Float32, big_endian },
            64 => Self::Pcm { encoding: SampleEncoding::Float64, big_endian },
            _ => Self::other(&format!("{bits}-bit float")),
        }
    }

    fn bytewise(encoding: SampleEncoding) -> Self {
        Self::Pcm { encoding, big_endian: false }
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Aac => "AAC",
            Self::Alac => "ALAC",
            Self::Flac => "FLAC",
            Self::Mp3 => "MP3",
            Self::Opus => "Opus",
            Self::Vorbis => "Vorbis",
            Self::Pcm { encoding, .. } => encoding.name(),
            Self::Other { name } => name,
        }
    }
}

/// What people choose an audio track by.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct TrackListing {
    pub codec: String,
    pub language: Option<String>,
    pub title: Option<String>,
    pub is_default: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WantedTrack {
    Default,
    /// From 1, among the audio tracks.
    Number(usize),
    Opus,
}

impl WantedTrack {
    pub fn index_in(self, tracks: &[TrackListing]) -> Result<usize, Fault> {
        let count = tracks.len();
        let fits = |track: &TrackListing| self != Self::Opus || track.codec == Codec::Opus.name();
        match self {
            _ if count == 0 => Err(Fault::NoAudio),
            Self::Number(number) if (1..=count).contains(&number) => Ok(number - 1),
            Self::Number(wanted) => Err(Fault::NoTrack { wanted, count }),
            Self::Default | Self::Opus => {
                let flagged = tracks.iter().position(|track| fits(track) && track.is_default);
                flagged.or_else(|| tracks.iter().position(fits)).ok_or(Fault::NoOpus)
            }
        }
    }
}

/// The part of the decoded audio that is the programme, in seconds.
#[derive(Clone, Copy, Debug, Default)]
pub struct Span {
    pub start: f64,
    pub length: Option<f64>,
}

/// What a decoder needs to know.
pub(in crate::formats) struct Track {
    pub codec: Codec,
    /// The codec's own header, as Matroska stores it. Of Vorbis, the first and the third.
    pub setup: Vec<u8>,
    /// This and the rate are sure only for PCM, which has no header.
    pub channels: usize,
    pub sample_rate: u32,
    /// Apple's description of the channels.
    pub apple_layout: Option<Vec<u8>>,
    /// That of ISO's `chnl` box.
    pub iso_layout: Option<Layout>,
    pub spatial_audio: Option<SpatialAudio>,
    /// ffmpeg before 6.1 takes such samples for noise.
    pub is_iso_pcm: bool,
    pub span: Span,
    /// Its timestamps show that audio is missing, or might.
    pub may_have_gaps: bool,
    /// What it says that is not heard.
    pub warnings: Warnings,
    /// What the container does to the track that we cannot follow.
    pub obstacle: Option<&'static str>,
}

impl Track {
    fn of(codec: Codec, setup: Vec<u8>) -> Self {
        Self {
            codec,
            setup,
            channels: 0,
            sample_rate: 0,
            apple_layout: None,
            iso_layout: None,
            spatial_audio: None,
            is_iso_pcm: false,
            span: Span::default(),
            may_have_gaps: false,
            warnings: Vec::new(),
            obstacle: None,
        }
    }
}

#[derive(Default)]
pub struct Packet {
    pub bytes: Vec<u8>,
    /// Where the container can leave gaps.
    pub time: Option<PacketTime>,
    /// How many seconds at its end are not part of the audio.
    pub padding: f64,
    pub page_end: Option<PageEnd>,
}

/// Ogg says only how far the audio has come at the end of each page.
#[derive(Clone, Copy)]
pub struct PageEnd {
    pub frame: i64,
    pub is_last: bool,
}

pub trait Packets: Send {
    /// `None` at the end. Nothing more can be read after a fault.
    fn next(&mut self) -> Result<Option<Packet>, Fault>;
}

/// A file whose headers have been read, with one track chosen.
pub(in crate::formats) struct Demuxed {
    pub container: &'static str,
    /// ffmpeg's name for the container.
    pub demuxer: &'static str,
    pub listings: Vec<TrackListing>,
    pub chosen: usize,
    pub track: Track,
    /// As `NAME=text`.
    pub comments: Vec<String>,
    /// Of the whole file, so only a guide to the track's length.
    pub seconds: Option<f64>,
    /// The file is as long as its structure says.
    pub is_whole: bool,
    pub packets: Box<dyn Packets>,
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

fn text(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).trim_end_matches('\0').into()
}
