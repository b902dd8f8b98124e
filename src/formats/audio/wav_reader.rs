//! Reading RIFF, RIFX, RF64, BW64 and Wave64, from a file or a pipe.

use std::fs::File;
use std::io;
use std::io::{BufRead, BufReader, Read};

use super::adm::Adm;
use super::opened::OpenedAudio;
use super::pcm::SampleEncoding;
use super::tagging::Gathered;
use super::uncompressed::{ChunkError, Fields};
use super::{AudioInfo, uncompressed};
use crate::channels::Layout;
use crate::formats::claims::{self, LayoutSource};
use crate::formats::source::InfoError;

pub(super) const PCM: u16 = 1;
pub(super) const FLOAT: u16 = 3;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
pub(super) const EXTENSIBLE: u16 = 0xfffe;
/// The fields that we use lie in this much of a chunk.
const HEAD_BYTES: u64 = 40;
/// What follows the tag in the subformat of an `.amb` file.
const B_FORMAT_GUID_TAIL: [u8; 12] =
    [0x21, 0x07, 0xd3, 0x11, 0x86, 0x44, 0xc8, 0xc1, 0xca, 0x00, 0x00, 0x00];
/// The start of the GUID of Wave64's text tags.
const SUMMARY_LIST: &[u8; 4] = b"\xbc\x94\x5f\x92";
const WAVE64_MAGIC: &[u8] = b"riff\x2e\x91\xcf\x11";
/// How far below 2 or 4 GB the sizes lie that programs write when they do not know the length.
const PLACEHOLDER_MARGIN: u64 = 1 << 17;

#[derive(Debug, thiserror::Error)]
pub(crate) enum WavError {
    #[error("this RIFF file is not WAV audio")]
    NotWave,
    #[error("the WAV file has no \"fmt\" chunk before its audio")]
    NoFormat,
    #[error("its header is repeated, as when sox pipes Wave64; pipe WAV instead")]
    RepeatedHeader,
    #[error(
        "WAV format {tag:#x} with {bits} bits needs an ffmpeg that can decode it; we read PCM, float, µ-law and A-law"
    )]
    Encoding { tag: u64, bits: usize },
    #[error(transparent)]
    Chunk(#[from] ChunkError),
    #[error(transparent)]
    Info(#[from] InfoError),
    #[error(transparent)]
    Io(#[from] io::Error),
}

pub(super) fn recognises(start: &[u8]) -> bool {
    [&b"RIFF"[..], b"RIFX", b"RF64", b"BW64", WAVE64_MAGIC]
        .iter()
        .any(|magic| start.starts_with(magic))
}

struct Chunk {
    id: [u8; 4],
    size: u64,
}

/// What the chunks around the audio say.
#[derive(Default)]
struct WavHeader {
    big_endian: bool,
    is_wave64: bool,
    format: Option<Fields>,
    long_size: Option<u64>,
    adm: Adm,
    gathered: Gathered,
}

impl WavHeader {
    fn next_chunk(&self, file: &mut BufReader<File>) -> Result<Chunk, ChunkError> {
        // Wave64's names are GUIDs that start as RIFF's do, and its sizes count the header.
        let header = Fields::read(file, if self.is_wave64 { 24 } else { 8 }, self.big_endian)?;
        let size = if self.is_wave64 {
            header.number(16, 8).saturating_sub(24)
        } else {
            header.number(4, 4)
        };
        Ok(Chunk { id: std::array::from_fn(|index| header.bytes[index]), size })
    }

    fn padded(&self, size: u64) -> u64 {
        size.next_multiple_of(if self.is_wave64 { 8 } else { 2 })
    }

    fn read(
        &mut self,
        file: &mut BufReader<File>,
        Chunk { id, size }: Chunk,
    ) -> Result<(), ChunkError> {
        self.gathered.tags.unkept.extend(unkept(&id, size));
        let wanted = match &id {
            b"fmt " | b"ds64" => size.min(HEAD_BYTES),
            b"axml" => {
                let mut body = file.take(self.padded(size));
                self.adm.read_axml(&mut body);
                return uncompressed::skip(&mut body, u64::MAX);
            }
            b"bext" | b"chna" | b"iXML" | b"LIST" | b"list" | SUMMARY_LIST
                if self.gathered.has_room("chunks", size) =>
            {
                size
            }
            _ => return uncompressed::skip(file, self.padded(size)),
        };
        let body = Fields::read(file, wanted, self.big_endian)?;
        match &id {
            b"fmt " => self.format = Some(body),
            b"ds64" => self.long_size = Some(body.number(8, 8)),
            b"bext" => self.gathered.tags.bext = Some(body.bytes),
            b"chna" => self.adm.read_chna(&body.bytes),
            b"iXML" => self.gathered.tags.ixml = Some(body.bytes),
            SUMMARY_LIST => self.gathered.add_summary_list(&body.bytes),
            _ => self.gathered.add_riff_list(&body.bytes, self.big_endian),
        }
        uncompressed::skip(file, self.padded(size) - wanted)
    }

    /// Programs that stream, or crashed while recording, leave a size that was never filled in.
    /// `is_whole` says that the file is as long as its first size states.
    fn audio_size(&self, stated: u64, following: &[u8], is_whole: bool) -> Option<u64> {
        let chunk_follows =
            following.first_chunk::<4>().is_some_and(|id| id.iter().all(u8::is_ascii_alphabetic));
        let is_just_under = |limit: u64| (limit - PLACEHOLDER_MARGIN..=limit).contains(&stated);
        match stated {
            0 if !chunk_follows => None,
            _ if self.is_wave64 => (stated < 1 << 62).then_some(stated),
            0xffff_ffff => self.long_size.filter(|&size| size > 0),
            _ if !is_whole && (is_just_under(1 << 31) || is_just_under(1 << 32)) => None,
            _ => Some(stated),
        }
    }
}

pub(super) fn open(mut file: BufReader<File>) -> Result<OpenedAudio, WavError> {
    let mut riff = Fields::read(&mut file, 12, false)?;
    let container = match &riff.bytes[..4] {
        b"riff" => "Wave64",
        _ if &riff.bytes[8..] != b"WAVE" => return Err(WavError::NotWave),
        b"RF64" => "RF64",
        b"BW64" => "BW64",
        _ => "WAV",
    };
    let big_endian = riff.bytes.starts_with(b"RIFX");
    if big_endian {
        riff.bytes[4..8].reverse();
    }
    let is_whole = uncompressed::file_length(&file) == Some(riff.number(4, 4) + 8);
    let is_wave64 = riff.bytes.starts_with(WAVE64_MAGIC);
    if is_wave64 {
        // The rest of a GUID, a size and another GUID.
        uncompressed::skip(&mut file, 28)?;
    }
    let mut header = WavHeader { big_endian, is_wave64, ..WavHeader::default() };
    let stated = loop {
        match header.next_chunk(&mut file)? {
            Chunk { id, size } if &id == b"data" => break size,
            chunk => header.read(&mut file, chunk)?,
        }
    };
    let format = header.format.take().ok_or(WavError::NoFormat)?;
    let following = file.fill_buf()?;
    if stated == 0 && following.starts_with(WAVE64_MAGIC) {
        return Err(WavError::RepeatedHeader);
    }
    let (info, encoding) = describe(&format, following)?;
    let size = header.audio_size(stated, following, is_whole);
    if format.bytes.get(28..) == Some(&B_FORMAT_GUID_TAIL) {
        let layout = b_format(info.channels, &mut header.gathered);
        header.gathered.claims.push(LayoutSource::BFormatMark.says(layout));
    } else if is_extensible(&format) {
        header.gathered.claims.push(claims::of_mask(format.number(20, 4), info.channels));
    }
    if let Some(size) = size.filter(|&size| size < 1 << 62) {
        uncompressed::after_audio(&mut file, header.padded(size), |file| {
            let chunk = header.next_chunk(file)?;
            header.read(file, chunk)
        })?;
    }
    header.gathered.claims.push(LayoutSource::Adm.says(header.adm.layout(info.channels)));
    let (info, source) = uncompressed::samples(file, size, info, encoding, big_endian);
    Ok(OpenedAudio {
        gathered: header.gathered,
        ..OpenedAudio::new(container, encoding.name(), info, source)
    })
}

/// What a user would miss of a chunk that is skipped.
fn unkept(id: &[u8; 4], size: u64) -> Option<&'static str> {
    match id {
        // An empty list is only its count.
        b"cue " if size > 4 => Some("markers"),
        b"smpl" => Some("loops"),
        b"axml" | b"chna" => Some("ADM"),
        _ => None,
    }
}

fn b_format(channels: usize, gathered: &mut Gathered) -> Layout {
    Layout::fuma(channels).unwrap_or_else(|| {
        gathered.warnings.push(format!(
            "it is marked as B-format, but we know no set of {channels} such channels, so they are \
             taken as discrete"
        ));
        Layout::unlabelled(channels)
    })
}

fn is_extensible(format: &Fields) -> bool {
    format.number(0, 2) == u64::from(EXTENSIBLE)
}

fn describe(
    format: &Fields,
    first_samples: &[u8],
) -> Result<(AudioInfo, SampleEncoding), WavError> {
    let extensible = is_extensible(format);
    // In RIFX, writers differ on which half of the subformat's first field holds the tag.
    let tag =
        if extensible { format.number(24, 2) | format.number(26, 2) } else { format.number(0, 2) };
    let info =
        AudioInfo::plain(format.number(2, 2) as usize, format.number(4, 4) as u32).checked()?;
    let frame_bytes = format.number(12, 2) as usize;
    let bits = format.number(14, 2) as usize;
    let valid_bits = if extensible { format.number(18, 2) as usize } else { bits };
    let bytes = bits.div_ceil(8).max(frame_bytes / info.channels);
    let encoding = match (tag as u16, bytes) {
        (PCM, 1) => SampleEncoding::Unsigned8,
        (PCM, 2) => SampleEncoding::Signed16,
        (PCM, 3) => SampleEncoding::Signed24,
        (PCM, 4) if valid_bits == 24 && is_bottom_aligned(first_samples) => {
            SampleEncoding::Low24In32
        }
        (PCM, 4) => SampleEncoding::Signed32,
        (FLOAT, 4) => SampleEncoding::Float32,
        (FLOAT, 8) => SampleEncoding::Float64,
        (MU_LAW, 1) => SampleEncoding::MuLaw,
        (A_LAW, 1) => SampleEncoding::ALaw,
        _ => {
            return Err(WavError::Encoding { tag, bits });
        }
    };
    Ok((info, encoding))
}

/// By the specification the lowest byte is the padding, and is zero.
fn is_bottom_aligned(bytes: &[u8]) -> bool {
    let samples = bytes.as_chunks::<4>().0;
    samples.iter().any(|sample| sample[0] != 0)
        && samples.iter().all(|sample| sample[3] == 0 || sample[3] == 0xff && sample[2] >= 0x80)
}
