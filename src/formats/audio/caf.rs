//! Reading Core Audio Format files, the usual home of high-order Ambisonics.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::ops::Range;

use super::pcm::Encoding;
use super::uncompressed::{self, Fields};
use super::{Info, Source, decoded};

/// The file's own header and its first chunk, which always describes the audio.
const START_BYTES: u64 = 52;
const CODEC: Range<usize> = 28..32;

pub(super) fn recognises(start: &[u8]) -> bool {
    start.starts_with(b"caff")
}

pub(super) fn open(mut file: BufReader<File>) -> Result<(Info, Box<dyn Source>), String> {
    // Without reading on, so that ALAC can be handed over from its start.
    let start = Fields::read(&mut file.buffer(), START_BYTES, true)?;
    let sample_rate = f64::from_bits(start.number(20, 8)).round() as u32;
    let info = Info::plain(start.number(44, 4) as usize, sample_rate).checked()?;
    let codec = &start.bytes[CODEC];
    match codec {
        _ if start.bytes[8..12] != *b"desc" => return Err("the CAF header is damaged".into()),
        b"alac" => return decoded::open(file),
        b"lpcm" | b"ulaw" | b"alaw" => file.consume(START_BYTES as usize),
        _ => {
            let codec = codec.escape_ascii();
            return Err(format!("CAF format \"{codec}\" is not supported; use PCM, float or ALAC"));
        }
    }
    let flags = start.number(32, 4);
    let bytes = start.number(36, 4) as usize / info.channels;
    let (is_float, big_endian) = (flags & 1 != 0, flags & 2 == 0);
    let encoding = match (is_float, bytes) {
        _ if codec == b"ulaw" => Encoding::MuLaw,
        _ if codec == b"alaw" => Encoding::ALaw,
        (false, 1) => Encoding::Signed8,
        (false, 2) => Encoding::Signed16,
        (false, 3) => Encoding::Signed24,
        (false, 4) => Encoding::Signed32,
        (true, 4) => Encoding::Float32,
        (true, 8) => Encoding::Float64,
        _ => return Err(format!("CAF samples of {bytes} bytes are not supported")),
    };
    loop {
        let header = Fields::read(&mut file, 12, true)?;
        let size = header.number(4, 8);
        if header.bytes.starts_with(b"data") {
            // A count of edits comes first. A size of −1 means "to the end".
            uncompressed::skip(&mut file, 4)?;
            let size = (size != u64::MAX).then(|| size.saturating_sub(4));
            return Ok(uncompressed::samples(file, size, info, encoding, big_endian));
        }
        uncompressed::skip(&mut file, size)?;
    }
}
