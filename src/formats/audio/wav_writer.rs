//! Writing WAV, which becomes RF64 if it grows past 4 GB.

use std::io::{Seek, Write};
use std::path::{Path, PathBuf};

use super::wav_reader::{EXTENSIBLE, FLOAT, PCM};
use super::{Depth, Info};
use crate::formats::output::{self, Output};
use crate::formats::tags::Tags;
use crate::formats::{Context, Error};
use crate::planar;

/// What follows the format tag in the GUID of every standard subformat.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71];
/// Endings that would promise a format other than the WAV inside.
const OTHER_FORMATS: [&str; 9] =
    ["aif", "aifc", "aiff", "caf", "flac", "m4a", "mp3", "ogg", "opus"];

pub(crate) struct Writer {
    path: PathBuf,
    output: Output,
    info: Info,
    depth: Depth,
    dither: Option<fastrand::Rng>,
    frames: u64,
    bytes: Vec<u8>,
}

impl Writer {
    /// `info.frames` is not needed: the header is completed by [`Self::finish`].
    pub fn create(path: &Path, info: Info, depth: Depth, _tags: &Tags) -> Result<Self, Error> {
        if OTHER_FORMATS.contains(&&*output::extension(path)) {
            return Err("only WAV is written here; give the file a name that ends in .wav")
                .in_file(path);
        }
        let mut output = Output::create(path).in_file(path)?;
        output
            .file
            .rewind()
            .map_err(|_| "WAV cannot go to a pipe, since its header is written last")
            .in_file(path)?;
        output.file.write_all(&header(&info, depth, 0)).in_file(path)?;
        Ok(Self {
            path: path.into(),
            output,
            info,
            depth,
            dither: None,
            frames: 0,
            bytes: Vec::new(),
        })
    }

    /// Adds triangular dither of ±1 step to integer samples; the same every time.
    pub fn dither(&mut self) {
        self.dither = Some(fastrand::Rng::with_seed(1));
    }

    /// Appends the first `info.channels` of `channels`.
    pub fn write(&mut self, channels: &[&mut [f32]]) -> Result<(), Error> {
        let channels = &channels[..self.info.channels];
        let frames = planar::frames(channels);
        self.bytes.resize(frames * channels.len() * self.depth.bytes(), 0);
        match &mut self.dither {
            Some(rng) => self.depth.encode(channels, &mut self.bytes, || rng.f32() - rng.f32()),
            None => self.depth.encode(channels, &mut self.bytes, || 0.0),
        }
        self.frames += frames as u64;
        self.output.file.write_all(&self.bytes).in_file(&self.path)
    }

    /// Only now does the file appear. For `flush`, see [`Output::commit`].
    pub fn finish(mut self, flush: bool) -> Result<(), Error> {
        let is_odd = self.frames * (self.info.channels * self.depth.bytes()) as u64 % 2;
        let file = &mut self.output.file;
        (file.write_all(&[0][..is_odd as usize]))
            .and_then(|()| file.rewind())
            .and_then(|()| file.write_all(&header(&self.info, self.depth, self.frames)))
            .and_then(|()| self.output.commit(flush))
            .in_file(&self.path)
    }
}

/// Equally long for any `frames`: a JUNK chunk holds the place of RF64's sizes.
fn header(info: &Info, depth: Depth, frames: u64) -> Vec<u8> {
    let format = format_chunk(info, depth);
    let data_bytes = frames * (info.channels * depth.bytes()) as u64;
    let riff_bytes =
        4 + (8 + 28) + (8 + format.len() as u64) + (8 + 4) + 8 + data_bytes.next_multiple_of(2);
    let long = riff_bytes >= u32::MAX.into();
    let short = |size: u64| if long { u32::MAX } else { size as u32 }.to_le_bytes();
    let sizes =
        [riff_bytes, data_bytes, frames].map(|size| if long { size } else { 0 }.to_le_bytes());
    let (riff, ds64) = if long { (b"RF64", b"ds64") } else { (b"RIFF", b"JUNK") };
    [
        [riff, &short(riff_bytes)[..], b"WAVE"].concat(),
        [ds64, &28u32.to_le_bytes(), sizes.as_flattened(), &[0; 4]].concat(),
        [b"fmt ", &(format.len() as u32).to_le_bytes(), &format[..]].concat(),
        [*b"fact", 4u32.to_le_bytes(), short(frames)].concat(),
        [*b"data", short(data_bytes)].concat(),
    ]
    .concat()
}

fn format_chunk(info: &Info, depth: Depth) -> Vec<u8> {
    let tag = if depth == Depth::Float { FLOAT } else { PCM };
    // The plain form means mono or stereo, and is all that some programs read.
    let plain = matches!((info.channels, info.layout.wav_mask()), (1, 0 | 0x4) | (2, 0 | 0x3));
    let frame_bytes = (info.channels * depth.bytes()) as u16;
    let bits = 8 * depth.bytes() as u16;
    let mut chunk = Vec::new();
    chunk.extend(if plain { tag } else { EXTENSIBLE }.to_le_bytes());
    chunk.extend((info.channels as u16).to_le_bytes());
    chunk.extend(info.sample_rate.to_le_bytes());
    chunk.extend((info.sample_rate * u32::from(frame_bytes)).to_le_bytes());
    chunk.extend([frame_bytes, bits].map(u16::to_le_bytes).as_flattened());
    if !plain {
        chunk.extend([22, bits].map(u16::to_le_bytes).as_flattened());
        chunk.extend(info.layout.wav_mask().to_le_bytes());
        chunk.extend(tag.to_le_bytes());
        chunk.extend(GUID_TAIL);
    } else if tag != PCM {
        chunk.extend([0, 0]);
    }
    chunk
}

// It needs ffprobe and sparse files.
#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::process::Command;

    use super::*;
    use crate::formats::audio::Reader;

    /// The files are sparse, so they take no room.
    #[test]
    fn ffprobe_and_our_reader_agree_on_each_side_of_4_gb() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("long.wav");
        for (frames, magic) in
            [((1 << 26) - 10, b"RIFF"), (1 << 26, b"RF64"), (100_000_000, b"RF64")]
        {
            let info = Info { frames: Some(frames), ..Info::plain(16, 48_000) };
            let header = header(&info, Depth::Float, frames);
            assert!(header.starts_with(magic));
            std::fs::write(&path, &header).unwrap();
            let file = std::fs::File::options().write(true).open(&path).unwrap();
            file.set_len(header.len() as u64 + frames * 64).unwrap();

            assert_eq!(Reader::open(&path).unwrap().info, info);
            let probe = ["-v", "error", "-show_entries", "stream=duration_ts", "-of", "csv=p=0"];
            let output = Command::new("ffprobe").args(probe).arg(&path).output().unwrap();
            assert_eq!(String::from_utf8_lossy(&output.stdout).trim(), frames.to_string());
        }
    }
}
