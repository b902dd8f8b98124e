//! `dematrix pfb`

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use super::job::Job;
use super::sink::{Format, Sink};
use super::spectrogram::Plot;
use super::values::{between, one_of, whole};
use super::{Outcome, warn};
use crate::formats::audio::{self, Clip, Info, Reader};
use crate::formats::{Context, frames};
use crate::pfb::framer::Framer;
use crate::pfb::offline::{Framing, Method, Sample};
use crate::pfb::{CHANNELS, Shape, TAPS, Window};
use crate::planar;
use crate::toeplitz::Progress;
use crate::toeplitz::fft::Complex;

/// Over all audio channels: 4 GB, or three hours of stereo.
const MAX_SAMPLES: usize = 1 << 30;
const DEFAULT_SHAPE: Shape = Shape { channels: 512, taps: 4, window: Window::SincHann };

#[derive(Subcommand)]
pub(super) enum Command {
    /// Write a file's frames as a numpy array of (audio channel, frame, bin), with JSON beside it
    Analyze(Analyze),
    /// Turn frames back into audio
    Invert(Invert),
    /// Draw a spectrogram of an audio file or of frames
    Plot(Plot),
}

#[derive(Args)]
#[command(next_help_heading = "The bank")]
pub(super) struct Bank {
    /// Frequency channels; there is one more bin [default: 512]
    #[arg(long, value_name = "C", value_parser = whole(1, *CHANNELS.end()))]
    channels: Option<usize>,
    /// Blocks to a frame [default: 4]
    #[arg(long, value_name = "R", value_parser = whole(1, *TAPS.end()))]
    taps: Option<usize>,
    /// [default: sinc-hann]
    #[arg(long, value_name = "NAME", value_parser = one_of::<Window>())]
    window: Option<Window>,
    /// No zeros at the ends, which then cannot be restored exactly
    #[arg(long)]
    no_pad: bool,
}

impl Bank {
    fn over(&self, Framing { shape, padded, length }: Framing) -> Framing {
        let shape = Shape {
            channels: self.channels.unwrap_or(shape.channels),
            taps: self.taps.unwrap_or(shape.taps),
            window: self.window.unwrap_or(shape.window),
        };
        Framing { shape, padded: padded && !self.no_pad, length }
    }

    /// What the options leave open is taken from `shape`.
    fn framing(&self, shape: Shape, length: usize) -> Framing {
        self.over(Framing { shape, padded: true, length })
    }

    pub fn read_audio(&self, path: &Path, shape: Shape) -> Result<(Clip, Framing), String> {
        let mut warnings = Vec::new();
        let mut clip = audio::read_whole(path, MAX_SAMPLES, &mut warnings)?;
        warn(warnings);
        clip.channels.iter_mut().for_each(|channel| planar::silence_not_finite(channel));
        let framing = self.framing(shape, clip.channels[0].len());
        check_audio(framing, path)?;
        Ok((clip, framing))
    }

    /// Opens frames, with their settings from the JSON beside them and from the options.
    pub fn open_frames(
        &self,
        path: &Path,
        sample_rate: Option<u32>,
    ) -> Result<(frames::Reader, Framing, u32), String> {
        let reader = frames::Reader::open(path)?;
        let (framing, rate) = match frames::read_settings(path)? {
            Some((stored, rate)) => {
                if let Some(window) = self.window.filter(|&window| window != stored.shape.window) {
                    warn([format!(
                        "{}: --window {window} is not what its JSON states",
                        path.display()
                    )]);
                }
                (self.over(stored), sample_rate.unwrap_or(rate))
            }
            None => self.assume(path, &reader, sample_rate),
        };
        check_frames(framing, &reader).in_file(path)?;
        let info =
            Info { channels: reader.audio_channels, sample_rate: rate, frames: None, mask: 0 };
        info.checked().in_file(path)?;
        Ok((reader, framing, rate))
    }

    /// For frames with no JSON. It says what it took, unless the options gave it all.
    fn assume(
        &self,
        path: &Path,
        reader: &frames::Reader,
        sample_rate: Option<u32>,
    ) -> (Framing, u32) {
        let shape = Shape { channels: reader.bins - 1, ..DEFAULT_SHAPE };
        let framing = self.framing(shape, 0).with_frames(reader.frames);
        let rate = sample_rate.unwrap_or(48_000);
        if self.taps.is_none() || self.window.is_none() || sample_rate.is_none() {
            let Shape { channels, taps, window } = framing.shape;
            warn([format!(
                "{}: there is no JSON beside it; taking {channels} channels, {taps} taps, \
                 {window}, {}, {rate} Hz",
                path.display(),
                padding(framing)
            )]);
        }
        (framing, rate)
    }
}

fn padding(framing: Framing) -> &'static str {
    if framing.padded { "padded" } else { "unpadded" }
}

/// Whether the array is what `framing` would give.
fn check_frames(
    framing: Framing,
    &frames::Reader { frames, bins, .. }: &frames::Reader,
) -> Outcome {
    let Shape { channels, taps, .. } = framing.shape;
    if framing.length == 0 && frames < taps {
        return Err(format!(
            "it has {frames} frames, but {taps} taps, padded, give at least {taps}"
        ));
    }
    framing.validate()?;
    if bins != channels + 1 {
        return Err(format!("it has {bins} bins, but {channels} channels give {}", channels + 1));
    }
    if framing.frames() != frames {
        return Err(format!(
            "it has {frames} frames, but {} samples with {taps} taps, {}, give {}",
            framing.length,
            padding(framing),
            framing.frames()
        ));
    }
    Ok(())
}

#[derive(Args)]
pub(super) struct Analyze {
    #[arg(value_name = "IN")]
    input: PathBuf,
    #[arg(value_name = "OUT.npy")]
    output: PathBuf,
    /// Write complex128, not complex64
    #[arg(long)]
    double: bool,
    #[command(flatten)]
    bank: Bank,
}

#[derive(Args)]
pub(super) struct Invert {
    /// complex64 or complex128; without JSON beside it, give the bank's options
    #[arg(value_name = "IN.npy")]
    input: PathBuf,
    #[arg(value_name = "OUT")]
    output: PathBuf,
    #[arg(long, default_value_t, value_parser = one_of::<Method>())]
    method: Method,
    /// The noise in the frames, against their signal, to damp it as a Wiener filter does
    #[arg(long, value_name = "DB", allow_negative_numbers = true, value_parser = between(-300.0, 60.0))]
    noise: Option<f64>,
    /// [default: from the JSON, or 48000]
    #[arg(long, value_name = "HZ")]
    sample_rate: Option<u32>,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    bank: Bank,
}

impl Command {
    pub fn run(self) -> Outcome {
        match self {
            Self::Invert(command) => command.run(),
            Self::Plot(command) => command.run(),
            Self::Analyze(command) => command.run(),
        }
    }
}

impl Analyze {
    /// The first channel is analysed as it is read. The others come after it in the array, so they wait.
    fn run(self) -> Outcome {
        let mut reader = Reader::open(&self.input)?;
        let Info { channels: width, sample_rate, frames, .. } = reader.info;
        let mut framing =
            self.bank.framing(DEFAULT_SHAPE, frames.unwrap_or(0).min(MAX_SAMPLES as u64) as usize);
        let job = Job::start("Analysing", frames.map(|_| (framing.frames() * width) as u64));
        let mut writer = frames::Writer::create(&self.output, self.double)?;
        let mut done = 0;
        let mut write = |frame: &[Complex]| {
            done += 1;
            job.reach(done)?;
            Outcome::Ok(writer.write(frame)?)
        };
        let mut framer = Framer::new(framing.shape, framing.padded);
        let mut waiting = vec![Vec::new(); width - 1];
        framing.length = 0;
        reader.stream(MAX_SAMPLES, |block| {
            block.iter_mut().for_each(|channel| planar::silence_not_finite(channel));
            waiting.iter_mut().zip(&block[1..]).for_each(|(all, part)| all.extend_from_slice(part));
            framing.length += block[0].len();
            framer.push(block[0], &mut write)
        })?;
        warn(reader.warnings());
        check_audio(framing, &self.input)?;
        framer.finish(&mut write)?;
        waiting.iter().try_for_each(|channel| framing.analyse(channel, &mut write))?;
        Ok(writer.finish(framing, width, sample_rate)?)
    }
}

/// Refuses audio that gives no frame, and warns of samples that are in none.
fn check_audio(framing: Framing, path: &Path) -> Outcome {
    framing.validate().in_file(path)?;
    if let left_over @ 1.. = framing.left_over() {
        warn([format!("unpadded, the last {left_over} samples fill no block and are left out")]);
    }
    Ok(())
}

impl Invert {
    fn run(self) -> Outcome {
        let (mut reader, framing, sample_rate) =
            self.bank.open_frames(&self.input, self.sample_rate)?;
        let count = reader.audio_channels;
        let mut channels = Job::share("Inverting", |progress| {
            let mut channel = |index| {
                let progress = &mut |done| progress((index as f64 + done) / count as f64);
                Ok::<_, String>(match reader.is_double() {
                    false => self.invert::<f32>(&mut reader, framing, progress)?,
                    true => self
                        .invert::<f64>(&mut reader, framing, progress)?
                        .map(|x| x.iter().map(|&x| x as f32).collect()),
                })
            };
            (0..count).map(&mut channel).collect::<Result<Option<Vec<_>>, _>>()
        })?;
        let Shape { taps, .. } = framing.shape;
        if taps == 1 && framing.shape.weights()[0].abs() < 1e-15 {
            warn(["with one tap this window hides the first sample of each block".into()]);
        }
        let info = Info { channels: count, sample_rate, frames: None, mask: 0 };
        Sink::create(&self.output, info, &self.format, &self.input)?.write_whole(&mut channels)
    }

    fn invert<T: Sample>(
        &self,
        reader: &mut frames::Reader,
        framing: Framing,
        progress: Progress,
    ) -> Result<Option<Vec<T>>, String> {
        Ok(framing.invert(|frame| reader.next(frame), self.method, self.noise, progress)?)
    }
}
