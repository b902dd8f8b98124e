//! AIFF, FLAC, MP3 and ALAC in CAF, through symphonia.

use std::fs::File;
use std::io::{BufReader, ErrorKind, Seek, SeekFrom};

use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Probe;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};
use symphonia::core::meta::{RawValue, StandardTag, Tag};
use symphonia::default::formats::{AiffReader, CafReader, FlacReader, MpaReader};
use symphonia::default::meta::Id3v2Reader;

use super::blocks::{Block, Blocks, guarded};
use super::opened::OpenedAudio;
use super::tagging::Gathered;
use super::uncompressed::Fields;
use super::{AudioInfo, apple_layout, blocks, codec_layout};
use crate::formats::container::Fault;
use crate::formats::source::{DecoderPanic, InfoError, SourceError};

/// Far more than any encoder pads with.
const MAX_PADDING_FRAMES: u64 = 1 << 14;
/// Room for a description of each of 64 channels.
const MAX_LAYOUT_BYTES: u64 = 2048;

#[derive(Debug, thiserror::Error)]
pub(crate) enum SymphoniaError {
    #[error("it is cut short, damaged, or not {container} ({cause})")]
    Unreadable { container: &'static str, cause: Error },
    #[error("its audio cannot be decoded: {cause}")]
    NoDecoder { cause: Error },
    #[error(transparent)]
    Panic(#[from] DecoderPanic),
    #[error(transparent)]
    Container(#[from] Fault),
    #[error(transparent)]
    Info(#[from] InfoError),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum DecodedKind {
    Aiff,
    AlacInCaf,
    Flac,
    Mp3,
}

impl DecodedKind {
    pub fn of(start: &[u8]) -> Option<Self> {
        match start {
            _ if start.starts_with(b"FORM") => Some(Self::Aiff),
            _ if start.starts_with(b"fLaC") => Some(Self::Flac),
            [0xff, 0xe2 | 0xe3 | 0xf2 | 0xf3 | 0xfa | 0xfb, ..] => Some(Self::Mp3),
            _ => None,
        }
    }

    fn container(self) -> &'static str {
        match self {
            Self::Aiff => "AIFF",
            Self::AlacInCaf => "CAF",
            Self::Flac => "FLAC",
            Self::Mp3 => "MP3",
        }
    }
}

/// `file` is at its start.
pub(super) fn open(
    mut file: BufReader<File>,
    kind: DecodedKind,
) -> Result<OpenedAudio, SymphoniaError> {
    // Only the format that the file claims, since a probe searches all of it for any that it knows.
    let mut probe = Probe::new();
    match kind {
        DecodedKind::Aiff => probe.register_format::<AiffReader>(),
        DecodedKind::AlacInCaf => probe.register_format::<CafReader>(),
        DecodedKind::Flac => probe.register_format::<FlacReader>(),
        DecodedKind::Mp3 => probe.register_format::<MpaReader>(),
    }
    if matches!(kind, DecodedKind::Flac | DecodedKind::Mp3) {
        probe.register_metadata::<Id3v2Reader>();
    }
    let layout = if kind == DecodedKind::Aiff { aiff_layout(&mut file) } else { None };
    let media: Box<dyn MediaSource> = if kind == DecodedKind::Mp3 {
        // If it could seek, symphonia would guess a length and cut the audio to that.
        Box::new(ReadOnlySource::new(file))
    } else {
        file.rewind().map_err(|_| Fault::Pipe)?;
        Box::new(file.into_inner())
    };
    let mut opened = guarded(|| start(&probe, media, kind))??;
    if let Some(AiffLayout { body, from_ffmpeg }) = layout {
        let Gathered { claims, warnings, .. } = &mut opened.gathered;
        let is_guessed = !from_ffmpeg && apple_layout::looks_like_ffmpegs(&body);
        if is_guessed {
            warnings.push(
                "its layout tag looks like ffmpeg's, so the channels are taken in WAV order and \
                 not the tag's; a render's --input-layout chooses"
                    .into(),
            );
        }
        claims.push(apple_layout::parse(
            &body,
            opened.info.channels,
            from_ffmpeg || is_guessed,
            warnings,
        ));
    }
    Ok(opened)
}

struct AiffLayout {
    body: Vec<u8>,
    from_ffmpeg: bool,
}

fn aiff_layout(file: &mut BufReader<File>) -> Option<AiffLayout> {
    file.seek(SeekFrom::Start(12)).ok()?;
    // ffmpeg leaves no name in an AIFF file, but only its older versions put the layout first.
    let mut from_ffmpeg = true;
    loop {
        let header = Fields::read(file, 8, true).ok()?;
        let size = header.number(4, 4);
        match &header.bytes[..4] {
            b"CHAN" => {
                let body = Fields::read(file, size.min(MAX_LAYOUT_BYTES), true).ok()?.bytes;
                return Some(AiffLayout { body, from_ffmpeg });
            }
            b"COMM" => from_ffmpeg = false,
            _ => {}
        }
        file.seek_relative(size.next_multiple_of(2) as i64).ok()?;
    }
}

fn start(
    probe: &Probe,
    media: Box<dyn MediaSource>,
    kind: DecodedKind,
) -> Result<OpenedAudio, SymphoniaError> {
    let container = kind.container();
    let stream = MediaSourceStream::new(media, Default::default());
    let mut format = probe
        .probe(&Default::default(), stream, Default::default(), Default::default())
        .map_err(|cause| SymphoniaError::Unreadable { container, cause })?;
    let comments = comments(format.as_mut(), kind);
    let track = format.default_track(TrackType::Audio).ok_or(Fault::NoAudio)?;
    let codec =
        track.codec_params.as_ref().and_then(|codec| codec.audio()).ok_or(Fault::NoAudio)?;
    let channels = codec.channels.as_ref().map_or(0, Channels::count);
    let mut info = AudioInfo::plain(channels, codec.sample_rate.unwrap_or(0)).checked()?;
    // Some writers count ALAC in whole packets.
    info.frames = track.num_frames.filter(|_| kind != DecodedKind::AlacInCaf);
    let (name, layout) = match kind {
        DecodedKind::Aiff => ("PCM", info.layout),
        DecodedKind::AlacInCaf => ("ALAC", codec_layout::alac(channels)),
        DecodedKind::Flac => ("FLAC", codec_layout::flac(channels, &comments)),
        DecodedKind::Mp3 => ("MP3", codec_layout::by_count(channels)),
    };
    info.layout = layout;
    let decoder = symphonia::default::get_codecs()
        .make_audio_decoder(codec, &Default::default())
        .map_err(|cause| SymphoniaError::NoDecoder { cause })?;
    let decoded = Decoded { format, decoder, kind, frames: 0, padding: 0 };
    let source = blocks::source(decoded, Block::default(), &info);
    let gathered = Gathered::of_comments(&comments);
    Ok(OpenedAudio { gathered, ..OpenedAudio::new(container, name, info, source) })
}

/// As `NAME=text`.
fn comments(format: &mut dyn FormatReader, kind: DecodedKind) -> Vec<String> {
    let comment = |tag: &Tag| match &tag.raw.value {
        RawValue::String(value) if kind == DecodedKind::Flac => {
            Some(format!("{}={value}", tag.raw.key))
        }
        _ => standard_comment(tag.std.as_ref()?),
    };
    let mut metadata = format.metadata();
    let mut comments = Vec::new();
    while let Some(revision) = metadata.current() {
        comments.extend(revision.media.tags.iter().filter_map(comment));
        if metadata.pop().is_none() {
            break;
        }
    }
    comments
}

fn standard_comment(tag: &StandardTag) -> Option<String> {
    Some(match tag {
        StandardTag::TrackTitle(text) => format!("TITLE={text}"),
        StandardTag::Artist(text) => format!("ARTIST={text}"),
        StandardTag::AlbumArtist(text) => format!("ALBUMARTIST={text}"),
        StandardTag::Album(text) => format!("ALBUM={text}"),
        StandardTag::Composer(text) => format!("COMPOSER={text}"),
        StandardTag::Comment(text) => format!("COMMENT={text}"),
        StandardTag::Genre(text) => format!("GENRE={text}"),
        StandardTag::Copyright(text) => format!("COPYRIGHT={text}"),
        StandardTag::RecordingDate(text) => format!("DATE={text}"),
        StandardTag::RecordingYear(year) => format!("DATE={year}"),
        StandardTag::TrackNumber(number) => format!("TRACKNUMBER={number}"),
        StandardTag::DiscNumber(number) => format!("DISCNUMBER={number}"),
        _ => return None,
    })
}

struct Decoded {
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    kind: DecodedKind,
    frames: i64,
    /// The frames past the length that the header states.
    padding: u64,
}

impl Blocks for Decoded {
    fn next(&mut self, block: &mut Block) -> Result<bool, SourceError> {
        let packet = match self.format.next_packet() {
            Ok(packet) => packet,
            Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => None,
            Err(error) => return Err(error.into()),
        };
        let Some(packet) = packet else {
            if self.padding > MAX_PADDING_FRAMES {
                block.faults.push("the audio after the length in its header is left out".into());
            }
            return Ok(false);
        };
        block.decode(self.decoder.as_mut(), &packet, self.kind == DecodedKind::Mp3)?;
        // FLAC numbers its frames, which shows when a damaged one was passed over.
        if self.kind == DecodedKind::Flac && packet.pts.get() != self.frames {
            return Err(SourceError::FrameMissing);
        }
        self.frames += block.frames() as i64;
        self.padding = self.padding.saturating_add(packet.trim_end.get());
        Ok(true)
    }
}
