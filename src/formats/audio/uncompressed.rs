//! What the readers of WAV and CAF share: header fields, and the samples after them.

use std::fs::{File, Metadata};
use std::io;
use std::io::{BufReader, Read, Seek, SeekFrom};

use super::pcm::SampleEncoding;
use super::{AudioInfo, SampleSource};
use crate::channels::planar;
use crate::formats::source::SourceError;

const MAX_LATE_CHUNKS: usize = 256;

#[derive(Debug, thiserror::Error)]
pub(crate) enum ChunkError {
    #[error("the header ends before any audio")]
    Cut,
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// The start of a chunk. Fields past its end read as zero.
pub(super) struct Fields {
    pub bytes: Vec<u8>,
    big_endian: bool,
}

impl Fields {
    pub fn read(file: &mut impl Read, length: u64, big_endian: bool) -> Result<Self, ChunkError> {
        let mut bytes = vec![0; length as usize];
        file.read_exact(&mut bytes).map_err(|error| match error.kind() {
            io::ErrorKind::UnexpectedEof => ChunkError::Cut,
            _ => ChunkError::Io(error),
        })?;
        Ok(Self { bytes, big_endian })
    }

    pub fn number(&self, offset: usize, length: usize) -> u64 {
        let field = self.bytes.get(offset..offset + length).unwrap_or_default().iter();
        let append = |number, &byte| number << 8 | u64::from(byte);
        if self.big_endian { field.fold(0, append) } else { field.rev().fold(0, append) }
    }
}

pub(super) fn skip(file: &mut impl Read, bytes: u64) -> Result<(), ChunkError> {
    io::copy(&mut file.take(bytes), &mut io::sink()).map(drop).map_err(ChunkError::Io)
}

/// Lets `read_chunk` see what follows the `size` bytes of audio at which `file` stands, unless it is a
/// pipe. Damage there does not harm the audio, and only ends the search.
pub(super) fn after_audio(
    file: &mut BufReader<File>,
    size: u64,
    mut read_chunk: impl FnMut(&mut BufReader<File>) -> Result<(), ChunkError>,
) -> Result<(), ChunkError> {
    let Some(length) = file_length(file) else { return Ok(()) };
    let mut visit = || {
        let start = file.stream_position()?;
        if start.saturating_add(size) < length {
            file.seek(SeekFrom::Start(start + size))?;
            // Silence past a wrong size would pass for any number of empty chunks.
            let _ = (0..MAX_LATE_CHUNKS).try_for_each(|_| read_chunk(file));
            file.seek(SeekFrom::Start(start))?;
        }
        Ok(())
    };
    visit().map_err(ChunkError::Io)
}

/// `None` for a pipe.
pub(super) fn file_length(file: &BufReader<File>) -> Option<u64> {
    file.get_ref().metadata().ok().filter(Metadata::is_file).map(|metadata| metadata.len())
}

struct PcmSource {
    data: io::Take<BufReader<File>>,
    encoding: SampleEncoding,
    big_endian: bool,
    bytes: Vec<u8>,
}

/// Reads `size` bytes of samples from where `file` stands, or else to its end.
pub(super) fn samples(
    mut file: BufReader<File>,
    size: Option<u64>,
    info: AudioInfo,
    encoding: SampleEncoding,
    big_endian: bool,
) -> (AudioInfo, Box<dyn SampleSource>) {
    let rest = || file_length(&file)?.checked_sub(file.stream_position().ok()?);
    let frames = size.or_else(rest).map(|size| size / (info.channels * encoding.bytes()) as u64);
    let data = file.take(size.unwrap_or(u64::MAX));
    (
        AudioInfo { frames, ..info },
        Box::new(PcmSource { data, encoding, big_endian, bytes: Vec::new() }),
    )
}

impl SampleSource for PcmSource {
    fn read(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, SourceError> {
        let frame_bytes = channels.len() * self.encoding.bytes();
        self.bytes.resize(planar::frames(channels) * frame_bytes, 0);
        let mut filled = 0;
        while filled < self.bytes.len() {
            match self.data.read(&mut self.bytes[filled..])? {
                0 => break,
                count => filled += count,
            }
        }
        let frames = filled / frame_bytes;
        let bytes = &mut self.bytes[..frames * frame_bytes];
        if self.big_endian {
            bytes.chunks_exact_mut(self.encoding.bytes()).for_each(<[u8]>::reverse);
        }
        self.encoding.decode(bytes, channels);
        Ok(frames)
    }
}
