//! Writing a job's audio, with a warning if it clips.

use std::path::{Path, PathBuf};

use super::{Observer, counted};
use crate::formats::audio::{Depth, Info, Writer};
use crate::formats::{Error, output};
use crate::matrix::gain::{format_db, to_db};

/// A WAV file to write.
#[derive(Clone, Copy)]
pub(crate) struct Destination<'a> {
    pub path: &'a Path,
    pub depth: Depth,
    pub dither: bool,
}

/// What went into an audio file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Written {
    /// Its width.
    pub channels: usize,
    /// Its length.
    pub frames: u64,
    /// The samples beyond full scale, over all channels. Only a float file keeps them.
    pub overs: usize,
}

pub(crate) struct Sink {
    path: PathBuf,
    writer: Writer,
    depth: Depth,
    replaces_source: bool,
    written: Written,
    /// The highest of the overs.
    peak: f32,
    peak_channel: usize,
}

impl Sink {
    /// `source` is the file that the audio comes from, which this one may replace.
    pub fn create(
        destination: Destination,
        info: Info,
        source: Option<&Path>,
        observer: &mut dyn Observer,
    ) -> Result<Self, Error> {
        let Destination { path, depth, dither } = destination;
        let mut writer = Writer::create(path, info, depth)?;
        if dither {
            if depth == Depth::Float {
                observer.warn("--dither does nothing without --bits 16 or 24".into());
            }
            writer.dither();
        }
        Ok(Self {
            path: path.into(),
            writer,
            depth,
            replaces_source: source.is_some_and(|source| output::is_same_file(path, source)),
            written: Written { channels: info.channels, frames: 0, overs: 0 },
            peak: 1.0,
            peak_channel: 0,
        })
    }

    /// Appends as many of `channels` as the file has.
    pub fn write(&mut self, channels: &[&mut [f32]]) -> Result<(), Error> {
        for (index, channel) in channels[..self.written.channels].iter().enumerate() {
            let overs = channel.iter().map(|x| u32::from(x.abs() > 1.0)).sum::<u32>();
            if overs == 0 {
                continue;
            }
            self.written.overs += overs as usize;
            let peak = channel.iter().fold(0.0, |peak, x| x.abs().max(peak));
            if peak > self.peak {
                self.peak = peak;
                self.peak_channel = index;
            }
        }
        self.written.frames += channels[0].len() as u64;
        self.writer.write(channels)
    }

    pub fn write_whole(
        mut self,
        channels: &mut [Vec<f32>],
        observer: &mut dyn Observer,
    ) -> Result<Written, Error> {
        // In blocks, so that the encoded bytes are no second copy of the whole.
        let mut blocks: Vec<_> =
            channels.iter_mut().map(|channel| channel.chunks_mut(1 << 14)).collect();
        while let Some(block) = blocks.iter_mut().map(Iterator::next).collect::<Option<Vec<_>>>() {
            self.write(&block)?;
        }
        self.finish(observer)
    }

    pub fn finish(self, observer: &mut dyn Observer) -> Result<Written, Error> {
        self.writer.finish(self.replaces_source)?;
        if self.written.overs > 0 {
            let path = self.path.display();
            let overs = counted(self.written.overs, "sample");
            let peak = format_db(to_db(self.peak.into()));
            let channel = self.peak_channel + 1;
            let effect = match self.depth {
                Depth::Float => "above full scale, which the file keeps but playback will clip",
                _ => "clipped",
            };
            observer.warn(format!(
                "{path}: {overs} {effect}; the peak is {peak} dBFS on channel {channel}"
            ));
        }
        Ok(self.written)
    }
}
