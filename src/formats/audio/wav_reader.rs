//! Reading RIFF, RIFX, RF64 and BW64. It never seeks, so a pipe works too.

use std::fs::File;
use std::io::{BufRead, BufReader};

use super::pcm::Encoding;
use super::uncompressed::{self, Fields};
use super::{Info, Source};

pub(super) const PCM: u16 = 1;
pub(super) const FLOAT: u16 = 3;
const A_LAW: u16 = 6;
const MU_LAW: u16 = 7;
pub(super) const EXTENSIBLE: u16 = 0xfffe;
/// The fields that we use lie in this much of a chunk.
const HEAD_BYTES: u64 = 40;

pub(super) fn recognises(start: &[u8]) -> bool {
    [b"RIFF", b"RIFX", b"RF64", b"BW64"].iter().any(|magic| start.starts_with(*magic))
}

pub(super) fn open(mut file: BufReader<File>) -> Result<(Info, Box<dyn Source>), String> {
    let riff = Fields::read(&mut file, 12, false)?.bytes;
    if &riff[8..] != b"WAVE" {
        return Err("this RIFF file is not WAV audio".into());
    }
    let big_endian = riff.starts_with(b"RIFX");
    let (mut format, mut long_size) = (None, None);
    let size = loop {
        let header = Fields::read(&mut file, 8, big_endian)?;
        let size = header.number(4, 4);
        if header.bytes.starts_with(b"data") {
            break size;
        }
        let head = Fields::read(&mut file, size.min(HEAD_BYTES), big_endian)?;
        let rest = size.next_multiple_of(2) - head.bytes.len() as u64;
        uncompressed::skip(&mut file, rest)?;
        match &header.bytes[..4] {
            b"fmt " => format = Some(head),
            b"ds64" => long_size = Some(head.number(8, 8)),
            _ => {}
        }
    };
    let format = format.ok_or("the WAV file has no \"fmt\" chunk before its audio")?;
    let following = file.fill_buf().map_err(|error| error.to_string())?;
    let (info, encoding) = describe(&format, following)?;

    // Programs that stream, or crashed while recording, leave a size that was never filled in.
    let chunk_follows =
        following.first_chunk::<4>().is_some_and(|id| id.iter().all(u8::is_ascii_alphabetic));
    let size = match (size, long_size) {
        (0xffff_ffff, Some(0) | None) | (0x7fff_f000, _) => None,
        (0xffff_ffff, long_size) => long_size,
        (0, _) if !chunk_follows => None,
        _ => Some(size),
    };
    Ok(uncompressed::samples(file, size, info, encoding, big_endian))
}

fn describe(format: &Fields, first_samples: &[u8]) -> Result<(Info, Encoding), String> {
    let extensible = format.number(0, 2) == u64::from(EXTENSIBLE);
    // In RIFX, writers differ on which half of the subformat's first field holds the tag.
    let tag =
        if extensible { format.number(24, 2) | format.number(26, 2) } else { format.number(0, 2) };
    let mask = if extensible { format.number(20, 4) } else { 0 };
    let info = Info::plain(format.number(2, 2) as usize, format.number(4, 4) as u32)
        .with_mask(mask)
        .checked()?;
    let frame_bytes = format.number(12, 2) as usize;
    let bits = format.number(14, 2) as usize;
    let valid_bits = if extensible { format.number(18, 2) as usize } else { bits };
    let bytes = bits.div_ceil(8).max(frame_bytes / info.channels);
    let encoding = match (tag as u16, bytes) {
        (PCM, 1) => Encoding::Unsigned8,
        (PCM, 2) => Encoding::Signed16,
        (PCM, 3) => Encoding::Signed24,
        (PCM, 4) if valid_bits == 24 && is_bottom_aligned(first_samples) => Encoding::Low24In32,
        (PCM, 4) => Encoding::Signed32,
        (FLOAT, 4) => Encoding::Float32,
        (FLOAT, 8) => Encoding::Float64,
        (MU_LAW, 1) => Encoding::MuLaw,
        (A_LAW, 1) => Encoding::ALaw,
        _ => {
            return Err(format!(
                "WAV format {tag:#x} with {bits} bits is not supported; use PCM, float, µ-law or \
                 A-law"
            ));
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
