//! Audio files, streamed in constant memory.
//!
//! WAV and uncompressed CAF are read here, because symphonia lacks RF64 and RIFX and refuses the
//! widest files. AIFF, FLAC and compressed CAF go through symphonia.

mod caf;
mod decoded;
mod pcm;
mod uncompressed;
mod wav_reader;
mod wav_writer;

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

pub use pcm::Depth;
pub(crate) use wav_writer::Writer;

pub(crate) use super::source::Info;
use super::source::Source;
use super::{Context, Error, Warnings, naming, opus};
use crate::planar::{self, Planar};

/// Whether a file that starts like this is audio of a kind that we read, damaged or not.
pub(super) fn recognises(start: &[u8]) -> bool {
    [wav_reader::recognises, caf::recognises, decoded::recognises, opus::recognises]
        .iter()
        .any(|recognises| recognises(start))
}

pub(crate) struct Reader {
    pub info: Info,
    pub path: PathBuf,
    source: Box<dyn Source>,
    position: u64,
    not_finite: u64,
}

impl Reader {
    /// Recognises the format by content.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let mut file = BufReader::new(File::open(path).in_file(path)?);
        let (info, source) = match file.fill_buf().in_file(path)? {
            [] => Err("the file is empty".into()),
            start if wav_reader::recognises(start) => wav_reader::open(file),
            start if caf::recognises(start) => caf::open(file),
            start if opus::recognises(start) => opus::open(file, None),
            start if decoded::recognises(start) => decoded::open(file),
            _ => Err("this is not a WAV, AIFF, CAF, FLAC or Opus file".into()),
        }
        .in_file(path)?;
        Ok(Self::of(path, info, source))
    }

    /// Decodes to `sample_rate`, or else to the rate that the audio had before.
    pub fn open_opus(path: &Path, sample_rate: Option<u32>) -> Result<Self, Error> {
        let (info, source) =
            opus::open(BufReader::new(File::open(path).in_file(path)?), sample_rate)
                .in_file(path)?;
        Ok(Self::of(path, info, source))
    }

    fn of(path: &Path, info: Info, source: Box<dyn Source>) -> Self {
        Self { info, path: path.into(), source, position: 0, not_finite: 0 }
    }

    /// Fills the start of the first `info.channels` of `channels`, and says how many frames that
    /// was: none at the end.
    pub fn read(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, Error> {
        let frames = (self.source.read(&mut channels[..self.info.channels]))
            .map_err(|cause| format!("at {}: {cause}", self.place()))
            .in_file(&self.path)?;
        self.position += frames as u64;
        for channel in &channels[..self.info.channels] {
            let count: u32 = channel[..frames].iter().map(|x| u32::from(!x.is_finite())).sum();
            self.not_finite += u64::from(count);
        }
        Ok(frames)
    }

    /// Gives fewer than `frames` only at the end. What is not finite becomes silence.
    pub fn read_block(&mut self, frames: usize) -> Result<Vec<Vec<f32>>, Error> {
        let mut channels = vec![vec![0.0; frames]; self.info.channels];
        let mut filled = 0;
        while filled < frames {
            match planar::lend(channels.iter_mut().map(|channel| &mut channel[filled..]), |rest| {
                self.read(rest)
            })? {
                0 => break,
                read => filled += read,
            }
        }
        for channel in &mut channels {
            channel.truncate(filled);
            planar::silence_not_finite(channel);
        }
        Ok(channels)
    }

    /// Hands the rest of the file to `take` in blocks, within `most` samples over all channels.
    pub fn stream<E: From<Error>>(
        &mut self,
        most: usize,
        mut take: impl FnMut(&mut [&mut [f32]]) -> Result<(), E>,
    ) -> Result<(), E> {
        const BLOCK_SAMPLES: usize = 1 << 15;
        self.check_length(most)?;
        let (width, frames) = (self.info.channels, BLOCK_SAMPLES / self.info.channels);
        Planar::new(width, frames).with(width, frames, |block| {
            while let read @ 1.. = self.read(block)? {
                self.check_length(most)?;
                planar::with_range(block, 0..read, &mut take)?;
            }
            Ok(())
        })
    }

    fn check_length(&self, most_samples: usize) -> Result<(), Error> {
        let (channels, most) = (self.info.channels, most_samples / self.info.channels);
        if self.position.max(self.info.frames.unwrap_or(0)) > most as u64 {
            let cause =
                format!("it is longer than the limit of {most} frames for {channels} channels");
            return Err(cause).in_file(&self.path);
        }
        Ok(())
    }

    /// What was wrong with the file, once all of it is read.
    pub fn warnings(&self) -> Warnings {
        let (path, place) = (self.path.display(), self.place());
        let cut = (self.info.frames.filter(|&promised| promised > self.position)).map(|promised| {
            format!("{path}: the file is cut short at {place} of {promised} frames")
        });
        let damage = naming(&self.path, &self.source.warnings()).into_iter();
        damage.chain(cut).chain(self.not_finite_warning()).collect()
    }

    pub fn not_finite_warning(&self) -> Option<String> {
        let (path, count) = (self.path.display(), self.not_finite);
        (count > 0).then(|| {
            format!("{path}: samples that are NaN or infinite ({count} of them) count as silence")
        })
    }

    fn place(&self) -> String {
        let seconds = self.position as f64 / f64::from(self.info.sample_rate);
        format!("frame {} ({seconds:.2} s)", self.position)
    }
}

/// A whole file in memory.
pub(crate) struct Clip {
    pub info: Info,
    pub channels: Vec<Vec<f32>>,
}

/// Refuses a file with more than `most` samples over all its channels, by its header if it can.
pub(crate) fn read_whole(path: &Path, most: usize, warnings: &mut Warnings) -> Result<Clip, Error> {
    let mut reader = Reader::open(path)?;
    reader.check_length(most)?;
    let info = reader.info;
    let room = |_| Vec::with_capacity(info.frames.unwrap_or(0) as usize);
    let mut channels: Vec<Vec<f32>> = (0..info.channels).map(room).collect();
    reader.stream(most, |block| {
        channels.iter_mut().zip(block).for_each(|(all, part)| all.extend_from_slice(part));
        Ok::<_, Error>(())
    })?;
    warnings.extend(reader.warnings());
    Ok(Clip { info, channels })
}

/// Writes float WAV with no speaker mask, as suits a response. For `flush`, see [`Writer::finish`].
pub(crate) fn write_whole(
    path: &Path,
    sample_rate: u32,
    mut channels: Vec<Vec<f32>>,
    flush: bool,
) -> Result<(), Error> {
    let info = Info { channels: channels.len(), sample_rate, frames: None, mask: 0 };
    let mut writer = Writer::create(path, info, Depth::Float)?;
    writer.write(&channels.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>())?;
    writer.finish(flush)
}
