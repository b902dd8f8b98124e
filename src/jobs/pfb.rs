//! Between audio files and files of filter-bank frames.

use std::path::{Path, PathBuf};

use super::sink::{Destination, Sink};
use super::{Observer, Stopped};
use crate::channels::planar;
use crate::formats;
use crate::formats::audio::{AudioInfo, AudioReader, Clip};
use crate::formats::tags::Tags;
use crate::formats::{Context, audio, frames};
use crate::math::Progress;
use crate::math::fft::Complex;
use crate::pfb::framer::Framer;
use crate::pfb::offline::Framing;
use crate::pfb::{BankSize, DEFAULT_SHAPE, Inversion, Window};

/// Over all audio channels: 4 GB, or three hours of stereo.
const MAX_SAMPLES: usize = 1 << 30;

#[derive(Debug, thiserror::Error)]
pub(crate) enum FramesError {
    #[error(transparent)]
    File(#[from] formats::Error),
    #[error(transparent)]
    Stopped(#[from] Stopped),
    #[error("{path}: it has {frames} frames, but {taps} taps, padded, give at least {taps}")]
    TooFewFrames { path: PathBuf, frames: usize, taps: usize },
    #[error(
        "{path}: it has {bins} bins, but {channels} channels give {}, or {channels} with \
         --no-nyquist",
        channels + 1
    )]
    Bins { path: PathBuf, bins: usize, channels: usize },
    #[error(
        "{path}: it has {frames} frames, but {} samples with {} taps, {}, give {}",
        framing.length,
        framing.shape.taps,
        padding(framing),
        framing.frames()
    )]
    Frames { path: PathBuf, frames: usize, framing: Framing },
}

fn padding(framing: &Framing) -> &'static str {
    if framing.padded { "padded" } else { "unpadded" }
}

/// What the user said of the bank. The rest is a file's, or the default.
#[derive(Clone, Copy)]
pub(crate) struct Overrides {
    pub channels: Option<usize>,
    pub taps: Option<usize>,
    pub window: Option<Window>,
    pub no_pad: bool,
    /// The frames that are read lack their last bin.
    pub no_nyquist: bool,
}

impl Overrides {
    fn over(self, Framing { shape, padded, length }: Framing) -> Framing {
        let shape = BankSize {
            channels: self.channels.unwrap_or(shape.channels),
            taps: self.taps.unwrap_or(shape.taps),
            window: self.window.unwrap_or(shape.window),
        };
        Framing { shape, padded: padded && !self.no_pad, length }
    }

    fn framing(self, shape: BankSize, length: usize) -> Framing {
        self.over(Framing { shape, padded: true, length })
    }
}

/// Audio in memory, and how it will be cut into frames.
pub(crate) struct FramedClip {
    pub clip: Clip,
    pub framing: Framing,
}

impl FramedClip {
    /// What `overrides` leave open is taken from `shape`.
    pub fn read(
        reader: AudioReader,
        shape: BankSize,
        overrides: Overrides,
        observer: &mut dyn Observer,
    ) -> Result<Self, FramesError> {
        let mut warnings = Vec::new();
        let path = &reader.path.clone();
        let mut clip = audio::read_rest(reader, MAX_SAMPLES, &mut warnings)?;
        observer.warn_all(warnings);
        clip.channels.iter_mut().for_each(|channel| planar::silence_not_finite(channel));
        let framing = overrides.framing(shape, clip.channels[0].len());
        check_audio(framing, path, observer)?;
        Ok(Self { clip, framing })
    }
}

/// Refuses audio that gives no frame, and warns of samples that are in none.
fn check_audio(
    framing: Framing,
    path: &Path,
    observer: &mut dyn Observer,
) -> Result<(), formats::Error> {
    framing.validate().in_file(path)?;
    let left_over = framing.left_over();
    if left_over > 0 {
        observer
            .warn(format!("unpadded, the last {left_over} samples fill no block and are left out"));
    }
    Ok(())
}

/// Writes complex128 if `double`, and else complex64.
///
/// The first channel is analysed as it is read. The others come after it in the array, so they wait.
pub(crate) fn analyse(
    mut reader: AudioReader,
    output: &Path,
    overrides: Overrides,
    double: bool,
    observer: &mut dyn Observer,
) -> Result<(), FramesError> {
    let input = &reader.path.clone();
    let AudioInfo { channels: width, sample_rate, frames: stated, .. } = reader.info;
    let total = stated.map(|length| {
        let length = length.min(MAX_SAMPLES as u64) as usize;
        (overrides.framing(DEFAULT_SHAPE, length).frames() * width) as u64
    });
    observer.begin("Analysing");
    let mut writer = frames::FramesWriter::create(output, double)?;
    let mut done = 0;
    let mut write = |frame: &[Complex], observer: &mut dyn Observer| {
        done += 1;
        observer.reach(done, total)?;
        writer.write(frame).map_err(FramesError::File)
    };

    let mut framing = overrides.framing(DEFAULT_SHAPE, 0);
    let mut framer = Framer::new(framing.shape, framing.padded);
    let mut waiting = vec![Vec::new(); width - 1];
    reader.stream(MAX_SAMPLES, |block| {
        block.iter_mut().for_each(|channel| planar::silence_not_finite(channel));
        for (all, part) in waiting.iter_mut().zip(&block[1..]) {
            all.extend_from_slice(part);
        }
        framing.length += block[0].len();
        framer.push(block[0], &mut |frame| write(frame, observer))
    })?;
    observer.warn_all(reader.warnings());
    check_audio(framing, input, observer)?;
    framer.finish(&mut |frame| write(frame, observer))?;
    for channel in &waiting {
        framing.analyse(channel, |frame| write(frame, observer))?;
    }
    Ok(writer.finish(framing, width, sample_rate)?)
}

/// An open array of frames, with settings that fit it.
pub(crate) struct FramesFile {
    path: PathBuf,
    pub reader: frames::FramesReader,
    pub framing: Framing,
    pub sample_rate: u32,
}

impl FramesFile {
    /// The settings are those of the JSON beside it, under `overrides` and `sample_rate`.
    pub fn open(
        path: &Path,
        overrides: Overrides,
        sample_rate: Option<u32>,
        observer: &mut dyn Observer,
    ) -> Result<Self, FramesError> {
        let mut reader = frames::FramesReader::open(path)?;
        if overrides.no_nyquist {
            reader.add_nyquist_bin();
        }
        let stored = frames::read_settings(path)?;
        let framing = match stored {
            Some(stored) => overrides.over(stored.framing),
            None => {
                let shape = BankSize { channels: reader.bins - 1, ..DEFAULT_SHAPE };
                overrides.framing(shape, 0).with_frames(reader.frames)
            }
        };
        let rate = sample_rate.or(stored.map(|stored| stored.sample_rate)).unwrap_or(48_000);

        let name = path.display();
        let BankSize { channels, taps, window } = framing.shape;
        let is_all_given =
            overrides.taps.is_some() && overrides.window.is_some() && sample_rate.is_some();
        match stored {
            Some(stored) if stored.framing.shape.window != window => {
                observer.warn(format!("{name}: --window {window} is not what its JSON states"));
            }
            None if !is_all_given => observer.warn(format!(
                "{name}: there is no JSON beside it; taking {channels} channels, {taps} taps, \
                 {window}, {}, {rate} Hz",
                padding(&framing)
            )),
            _ => {}
        }
        let file = Self { path: path.into(), reader, framing, sample_rate: rate };
        file.check()?;
        Ok(file)
    }

    fn info(&self) -> AudioInfo {
        let channels = self.reader.audio_channels;
        AudioInfo::plain(channels, self.sample_rate)
    }

    /// Whether the array is what the framing would give.
    fn check(&self) -> Result<(), FramesError> {
        let path = self.path.clone();
        let framing = self.framing;
        let frames::FramesReader { frames, bins, .. } = self.reader;
        let BankSize { channels, taps, .. } = framing.shape;
        if framing.length == 0 && frames < taps {
            return Err(FramesError::TooFewFrames { path, frames, taps });
        }
        framing.validate().in_file(&path)?;
        if bins != channels + 1 {
            return Err(FramesError::Bins { path, bins: self.reader.stored_bins(), channels });
        }
        if frames != framing.frames() {
            return Err(FramesError::Frames { path, frames, framing });
        }
        self.info().checked().in_file(&path)?;
        Ok(())
    }

    /// Turns the frames back into audio.
    pub fn invert(
        mut self,
        destination: Destination,
        inversion: Inversion,
        observer: &mut dyn Observer,
    ) -> Result<(), FramesError> {
        destination.check(&self.info())?;
        let count = self.reader.audio_channels;
        let mut channels: Vec<Vec<f32>> = observer.step("Inverting", |progress| {
            let channel = |index| {
                let mut share = |done| progress((index as f64 + done) / count as f64);
                self.invert_next(inversion, &mut share)
            };
            (0..count).map(channel).collect()
        })?;
        let shape = self.framing.shape;
        if shape.taps == 1 && shape.weights()[0].abs() < 1e-15 {
            observer.warn("with one tap this window hides the first sample of each block".into());
        }
        let sink =
            Sink::create(destination, self.info(), &Tags::default(), Some(&self.path), observer)?;
        sink.write_whole(&mut channels, observer)?;
        Ok(())
    }

    /// Solves the next audio channel, in the precision of the frames.
    fn invert_next(
        &mut self,
        Inversion { method, noise_db }: Inversion,
        progress: Progress,
    ) -> Result<Option<Vec<f32>>, FramesError> {
        let is_double = self.reader.is_double();
        let next = |frame: &mut [Complex]| self.reader.next(frame);
        if !is_double {
            return Ok(self.framing.invert(next, method, noise_db, progress)?);
        }
        let precise: Option<Vec<f64>> = self.framing.invert(next, method, noise_db, progress)?;
        Ok(precise.map(|signal| signal.iter().map(|&x| x as f32).collect()))
    }
}
