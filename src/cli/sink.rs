//! Writing a command's audio, with a warning if it clips.

use std::path::{Path, PathBuf};

use clap::Args;

use super::values::one_of;
use super::{Outcome, counted, warn};
use crate::formats::audio::{Depth, Info, Writer};
use crate::formats::output;
use crate::matrix::gain::{format_db, to_db};

#[derive(Args, Default)]
pub(super) struct Format {
    /// The sample format of OUT
    #[arg(long, default_value_t, value_parser = one_of::<Depth>())]
    bits: Depth,
    /// Add triangular dither to 16-bit or 24-bit output
    #[arg(long)]
    dither: bool,
}

pub(super) struct Sink {
    path: PathBuf,
    writer: Writer,
    channels: usize,
    depth: Depth,
    replaces_source: bool,
    /// Samples beyond full scale, and the highest of them with its channel.
    overs: usize,
    peak: (f32, usize),
}

impl Sink {
    pub fn create(path: &Path, info: Info, format: &Format, source: &Path) -> Result<Self, String> {
        let mut writer = Writer::create(path, info, format.bits)?;
        if format.dither {
            if format.bits == Depth::Float {
                warn(["--dither does nothing without --bits 16 or 24".into()]);
            }
            writer.dither();
        }
        Ok(Self {
            path: path.into(),
            writer,
            channels: info.channels,
            depth: format.bits,
            replaces_source: output::is_same_file(path, source),
            overs: 0,
            peak: (1.0, 0),
        })
    }

    /// Appends as many of `channels` as the file has.
    pub fn write(&mut self, channels: &[&mut [f32]]) -> Outcome {
        for (index, channel) in channels[..self.channels].iter().enumerate() {
            let overs = channel.iter().map(|x| u32::from(x.abs() > 1.0)).sum::<u32>();
            if overs > 0 {
                self.overs += overs as usize;
                let peak = channel.iter().fold(0.0, |peak, x| x.abs().max(peak));
                self.peak = if peak > self.peak.0 { (peak, index) } else { self.peak };
            }
        }
        Ok(self.writer.write(channels)?)
    }

    pub fn write_whole(mut self, channels: &mut [Vec<f32>]) -> Outcome {
        // In blocks, so that the encoded bytes are no second copy of the whole.
        let mut blocks: Vec<_> =
            channels.iter_mut().map(|channel| channel.chunks_mut(1 << 14)).collect();
        while let Some(block) = blocks.iter_mut().map(Iterator::next).collect::<Option<Vec<_>>>() {
            self.write(&block)?;
        }
        self.finish()
    }

    pub fn finish(self) -> Outcome {
        self.writer.finish(self.replaces_source)?;
        let path = self.path.display();
        let overs = counted(self.overs, "sample");
        let peak = format_db(to_db(self.peak.0.into()));
        let channel = self.peak.1 + 1;
        let effect = match self.depth {
            Depth::Float => "above full scale, which the file keeps but playback will clip",
            _ => "clipped",
        };
        if self.overs > 0 {
            warn([format!(
                "{path}: {overs} {effect}; the peak is {peak} dBFS on channel {channel}"
            )]);
        }
        Ok(())
    }
}
