//! `dematrix pfb`

use std::path::{Path, PathBuf};

use clap::{Args, Subcommand};

use super::job::Job;
use super::sink::{Format, Sink};
use super::spectrogram::Plot;
use super::sweep::between;
use super::{Outcome, one_of, warn};
use crate::formats::audio::{self, Clip, Info};
use crate::formats::{Context, frames};
use crate::pfb::offline::{Framing, Method, Sample};
use crate::pfb::{Shape, Window};

/// Over all audio channels: 4 GB, or three hours of stereo.
const MAX_SAMPLES: usize = 1 << 30;
const DEFAULT_SHAPE: Shape = Shape { channels: 512, taps: 4, window: Window::SincHann };

#[derive(Subcommand)]
pub(super) enum Command {
    /// Write a file's frames as a numpy array of (audio channel, frame, bin), with JSON beside it
    Analyze {
        #[arg(value_name = "IN")]
        input: PathBuf,
        #[arg(value_name = "OUT.npy")]
        output: PathBuf,
        /// Write complex128, not complex64
        #[arg(long)]
        double: bool,
        #[command(flatten)]
        bank: Bank,
    },
    /// Turn frames back into audio
    Invert(Invert),
    /// Draw a spectrogram of an audio file or of frames
    Plot(Plot),
}

#[derive(Args)]
#[command(next_help_heading = "The bank")]
pub(super) struct Bank {
    /// Frequency channels; there is one more bin [default: 512]
    #[arg(long, value_name = "C", value_parser = clap::value_parser!(u32).range(1..=65_536))]
    channels: Option<u32>,
    /// Blocks to a frame [default: 4]
    #[arg(long, value_name = "R", value_parser = clap::value_parser!(u8).range(1..=16))]
    taps: Option<u8>,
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
            channels: self.channels.map_or(shape.channels, |channels| channels as usize),
            taps: self.taps.map_or(shape.taps, usize::from),
            window: self.window.unwrap_or(shape.window),
        };
        Framing { shape, padded: padded && !self.no_pad, length }
    }

    /// Reads an audio file for analysis. What the options leave open is taken from `shape`.
    pub fn read_audio(&self, path: &Path, shape: Shape) -> Result<(Clip, Framing), String> {
        let mut warnings = Vec::new();
        let mut clip = audio::read_whole(path, MAX_SAMPLES, &mut warnings)?;
        // Any sample that is not finite comes with a warning.
        for channel in clip.channels.iter_mut().filter(|_| !warnings.is_empty()) {
            channel.iter_mut().filter(|x| !x.is_finite()).for_each(|x| *x = 0.0);
        }
        let framing = self.over(Framing { shape, padded: true, length: clip.channels[0].len() });
        framing.validate().in_file(path)?;
        let left_over = framing.left_over();
        warnings.extend((left_over > 0).then(|| {
            format!("unpadded, the last {left_over} samples fill no block and are left out")
        }));
        warn(warnings);
        Ok((clip, framing))
    }

    /// Opens frames, with their settings from the JSON beside them and from the options.
    pub fn open_frames(
        &self,
        path: &Path,
        sample_rate: Option<u32>,
    ) -> Result<(frames::Reader, Framing, u32), String> {
        let reader = frames::Reader::open(path)?;
        let stored = frames::read_settings(path)?;
        let (frames, bins) = (reader.frames, reader.bins);
        let assumed = Framing {
            shape: Shape { channels: bins - 1, ..DEFAULT_SHAPE },
            padded: true,
            length: 1,
        };
        let mut framing = self.over(stored.map_or(assumed, |stored| stored.0));
        framing
            .validate()
            .or_else(|cause| if stored.is_none() && !framing.padded { Ok(()) } else { Err(cause) })
            .in_file(path)?;
        let Shape { channels, taps, window } = framing.shape;
        let rate = sample_rate.or(stored.map(|stored| stored.1)).unwrap_or(48_000);
        let padding = if framing.padded { "padded" } else { "unpadded" };
        if stored.is_none() {
            framing = framing.with_frames(frames);
            let taken = format!(
                "{}: there is no JSON beside it; taking {channels} channels, {taps} taps, \
                 {window}, {padding}, {rate} Hz",
                path.display()
            );
            warn(
                (self.taps.is_none() || self.window.is_none() || sample_rate.is_none())
                    .then_some(taken),
            );
        }
        let overridden = stored.is_some_and(|stored| stored.0.shape.window != window);
        warn(
            overridden.then(|| {
                format!("{}: --window {window} is not what its JSON states", path.display())
            }),
        );
        match () {
            _ if bins != channels + 1 => {
                Err(format!("it has {bins} bins, but {channels} channels give {}", channels + 1))
            }
            _ if framing.length == 0 => Err(format!(
                "it has {frames} frames, but {taps} taps, padded, give at least {taps}"
            )),
            _ if framing.frames() != frames => Err(format!(
                "it has {frames} frames, but {} samples with {taps} taps, {padding}, give {}",
                framing.length,
                framing.frames()
            )),
            _ => framing.validate(),
        }
        .in_file(path)?;
        Info { channels: reader.audio_channels, sample_rate: rate, frames: None, mask: 0 }
            .checked()
            .in_file(path)?;
        Ok((reader, framing, rate))
    }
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
            Self::Analyze { input, output, double, bank } => {
                let (Clip { info, channels }, framing) = bank.read_audio(&input, DEFAULT_SHAPE)?;
                let job = Job::start("Analysing", Some((framing.frames() * channels.len()) as u64));
                let mut done = 0..;
                let mut writer = frames::Writer::create(
                    &output,
                    framing,
                    info.channels,
                    info.sample_rate,
                    double,
                )?;
                for channel in &channels {
                    framing.analyse(channel, |frame| {
                        job.reach(done.next().unwrap_or(0)).and(Ok(writer.write(frame)?))
                    })?;
                }
                Ok(writer.finish()?)
            }
        }
    }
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
        warn(
            (taps == 1 && framing.shape.weights()[0].abs() < 1e-15)
                .then(|| "with one tap this window hides the first sample of each block".into()),
        );
        let info = Info { channels: count, sample_rate, frames: None, mask: 0 };
        Sink::create(&self.output, info, &self.format, &self.input)?.write_whole(&mut channels)
    }

    fn invert<T: Sample>(
        &self,
        reader: &mut frames::Reader,
        framing: Framing,
        progress: crate::toeplitz::Progress,
    ) -> Result<Option<Vec<T>>, String> {
        Ok(framing.invert(|frame| reader.next(frame), self.method, self.noise, progress)?)
    }
}
