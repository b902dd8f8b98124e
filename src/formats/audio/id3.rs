//! Files that begin with an ID3 tag.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};

use super::decoded::{self, DecodedKind};
use super::error::AudioError;
use super::foreign;
use super::opened::{OpenRequest, OpenedAudio};

/// An ID3 tag can stand before several kinds of file.
pub(super) fn open(
    mut file: BufReader<File>,
    request: OpenRequest,
) -> Result<OpenedAudio, AudioError> {
    if !request.path.is_file() {
        return Ok(decoded::open(file, DecodedKind::Mp3)?);
    }
    let start = after_id3(&mut file)?;
    file.rewind()?;
    match foreign::ForeignKind::of(&start) {
        Some(kind) => Ok(kind.open(request)?),
        None => Ok(decoded::open(file, DecodedKind::of(&start).unwrap_or(DecodedKind::Mp3))?),
    }
}

fn after_id3(file: &mut BufReader<File>) -> io::Result<Vec<u8>> {
    const HEADER_BYTES: u64 = 10;
    let digits = file.buffer().get(6..10).unwrap_or_default();
    let size = digits.iter().fold(0, |size, digit| size << 7 | u64::from(digit & 0x7f));
    file.seek(SeekFrom::Start(HEADER_BYTES + size))?;
    let mut start = Vec::new();
    file.take(16).read_to_end(&mut start)?;
    Ok(start)
}
