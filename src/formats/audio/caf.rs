//! Reading Core Audio Format files, the usual home of high-order Ambisonics.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::ops::Range;

use super::ambix::AdaptorError;
use super::decoded::SymphoniaError;
use super::ffmpeg::FfmpegError;
use super::opened::{OpenRequest, OpenedAudio};
use super::pcm::SampleEncoding;
use super::tagging::Gathered;
use super::uncompressed::{ChunkError, Fields};
use super::{AudioInfo, ambix, apple_layout, decoded, foreign, uncompressed};
use crate::channels::Layout;
use crate::formats::claims::{Claim, LayoutSource};
use crate::formats::source::InfoError;

/// The file's own header and its first chunk, which always describes the audio.
const START_BYTES: u64 = 52;
const CODEC: Range<usize> = 28..32;

#[derive(Debug, thiserror::Error)]
pub(crate) enum CafError {
    #[error("the CAF header is damaged")]
    Damaged,
    #[error(
        "CAF format \"{codec}\" needs an ffmpeg that can decode it; we read PCM, float and ALAC"
    )]
    Codec { codec: String },
    #[error("CAF samples of {bytes} bytes are not supported")]
    SampleSize { bytes: usize },
    #[error(transparent)]
    Chunk(#[from] ChunkError),
    #[error(transparent)]
    Info(#[from] InfoError),
    #[error(transparent)]
    Adaptor(#[from] AdaptorError),
    #[error(transparent)]
    Alac(#[from] SymphoniaError),
    #[error(transparent)]
    Ffmpeg(#[from] FfmpegError),
}

pub(super) fn recognises(start: &[u8]) -> bool {
    start.starts_with(b"caff")
}

/// What the chunks around the audio say.
#[derive(Default)]
struct CafHeader {
    layout: Option<Vec<u8>>,
    adaptor: Option<Vec<u8>>,
    gathered: Gathered,
}

impl CafHeader {
    fn read(&mut self, file: &mut BufReader<File>, chunk: &Fields) -> Result<(), ChunkError> {
        let (id, size) = (&chunk.bytes[..4], chunk.number(4, 8));
        if !matches!(id, b"chan" | b"info" | b"uuid") || !self.gathered.has_room("chunks", size) {
            return uncompressed::skip(file, size);
        }
        let body = Fields::read(file, size, true)?.bytes;
        match (id, ambix::UUIDS.iter().find_map(|uuid| body.strip_prefix(uuid))) {
            (b"uuid", Some(adaptor)) => self.adaptor = Some(adaptor.into()),
            (b"chan", _) => self.layout = Some(body),
            (b"info", _) => self.gathered.add_caf_info(&body),
            _ => {}
        }
        Ok(())
    }

    fn claim(&mut self, channels: usize) -> Claim {
        let from_ffmpeg = self.gathered.ffmpeg_version().is_some();
        match &self.layout {
            Some(body) => {
                apple_layout::parse(body, channels, from_ffmpeg, &mut self.gathered.warnings)
            }
            // Basic AmbiX has no mark but a full set of channels in a CAF file.
            None => LayoutSource::Width
                .says(Layout::ambix(channels).unwrap_or(Layout::unlabelled(channels))),
        }
    }
}

pub(super) fn open(
    mut file: BufReader<File>,
    request: OpenRequest,
) -> Result<OpenedAudio, CafError> {
    // Without reading on, so that ALAC can be handed over from its start.
    let start = Fields::read(&mut file.buffer(), START_BYTES, true)?;
    let sample_rate = f64::from_bits(start.number(20, 8)).round() as u32;
    let info = AudioInfo::plain(start.number(44, 4) as usize, sample_rate).checked()?;
    let codec = &start.bytes[CODEC];
    match codec {
        _ if start.bytes[8..12] != *b"desc" => return Err(CafError::Damaged),
        b"alac" => return Ok(decoded::open(file, decoded::DecodedKind::AlacInCaf)?),
        b"lpcm" | b"ulaw" | b"alaw" => file.consume(START_BYTES as usize),
        b"aac " | b"aach" => {
            return Ok(foreign::ForeignKind::new("CAF", "AAC", "caf").open(request)?);
        }
        b"ac-3" => return Ok(foreign::ForeignKind::new("CAF", "AC-3", "caf").open(request)?),
        _ => return Err(CafError::Codec { codec: codec.escape_ascii().to_string() }),
    }
    let flags = start.number(32, 4);
    let bytes = start.number(36, 4) as usize / info.channels;
    let (is_float, big_endian) = (flags & 1 != 0, flags & 2 == 0);
    let encoding = match (is_float, bytes) {
        _ if codec == b"ulaw" => SampleEncoding::MuLaw,
        _ if codec == b"alaw" => SampleEncoding::ALaw,
        (false, 1) => SampleEncoding::Signed8,
        (false, 2) => SampleEncoding::Signed16,
        (false, 3) => SampleEncoding::Signed24,
        (false, 4) => SampleEncoding::Signed32,
        (true, 4) => SampleEncoding::Float32,
        (true, 8) => SampleEncoding::Float64,
        _ => return Err(CafError::SampleSize { bytes }),
    };
    let mut header = CafHeader::default();
    let stated = loop {
        match Fields::read(&mut file, 12, true)? {
            chunk if chunk.bytes.starts_with(b"data") => break chunk.number(4, 8),
            chunk => header.read(&mut file, &chunk)?,
        }
    };
    // A count of edits comes first. A size of −1 means "to the end".
    uncompressed::skip(&mut file, 4)?;
    let size = (stated != u64::MAX).then(|| stated.saturating_sub(4));
    uncompressed::after_audio(&mut file, size.unwrap_or(u64::MAX), |file| {
        let chunk = Fields::read(file, 12, true)?;
        header.read(file, &chunk)
    })?;
    let mut claim = header.claim(info.channels);
    let (mut info, mut source) = uncompressed::samples(file, size, info, encoding, big_endian);
    let CafHeader { adaptor, mut gathered, .. } = header;
    let mut container = "CAF";
    if let Some(adaptor) = adaptor {
        container = "CAF, extended AmbiX with its adaptor matrix applied";
        (info, source) = ambix::adapt(&adaptor, info, source, &mut gathered.warnings)?;
        claim = LayoutSource::Adaptor.says(info.layout.clone());
    }
    gathered.claims.push(claim);
    Ok(OpenedAudio { gathered, ..OpenedAudio::new(container, encoding.name(), info, source) })
}
