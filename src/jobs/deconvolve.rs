//! Undoing a convolution over a whole file, by least squares.

use std::path::{Path, PathBuf};

use super::intake::Intake;
use super::sink::{Destination, Sink};
use super::{Observer, Stopped};
use crate::channels::planar;
use crate::filter::response::ResponseLayout;
use crate::formats;
use crate::formats::audio::Clip;
use crate::formats::response::Loaded;
use crate::formats::tags::AudioChange;
use crate::formats::{Warnings, audio, response};
use crate::math::toeplitz::Deconvolver;
use crate::math::{Progress, dot};
use crate::words::counted;

/// 11 minutes at 48 kHz, for which one channel's work takes about 4 GB.
const MAX_FRAMES: usize = 1 << 25;

/// A result with this much more power than the response's mean gain accounts for: 20 dB.
const SUSPECT_GAIN: f64 = 100.0;

/// Channels count from 1.
#[derive(Debug, thiserror::Error)]
pub(crate) enum DeconvolveError {
    #[error(transparent)]
    File(#[from] formats::Error),
    #[error(transparent)]
    Stopped(#[from] Stopped),
    #[error(
        "{response}: it has {}, but {input} has {expected}; it needs one, or one for each",
        counted(*found, "channel")
    )]
    Channels { response: PathBuf, input: PathBuf, found: usize, expected: usize },
    #[error("{response}: its rate is {found} Hz, but that of {input} is {expected} Hz")]
    Rate { response: PathBuf, input: PathBuf, found: u32, expected: u32 },
    #[error("{input}: its {frames} frames are fewer than the {taps} of the response")]
    TooShort { input: PathBuf, frames: usize, taps: usize },
    #[error("{response}: channel {channel} is silent, so it cannot be undone")]
    Silent { response: PathBuf, channel: usize },
    #[error(
        "{input}: channel {channel} cannot be solved, since {response} is nearly silent at some \
         frequency; try --regularize 1e-4"
    )]
    Unsolvable { response: PathBuf, input: PathBuf, channel: usize },
}

pub(crate) struct DeconvolveJob<'a> {
    /// The whole convolution, with its ring-out.
    pub input: &'a Path,
    /// At least one file.
    pub responses: &'a [PathBuf],
    pub given: response::Given,
    /// The weight on the result's energy, against the response's.
    pub regularize: f64,
}

/// How one channel came out.
pub(crate) struct Solve {
    /// The share of its energy that the result does not explain.
    pub residual: f64,
    pub steps: usize,
}

impl DeconvolveJob<'_> {
    pub fn run(
        &self,
        reader: audio::AudioReader,
        destination: Destination,
        observer: &mut dyn Observer,
    ) -> Result<Vec<Solve>, DeconvolveError> {
        let mut warnings = Vec::new();
        let loaded = response::read(self.responses, self.given, None, &mut warnings)?;
        destination.check(&reader.info)?;
        let tags = reader.tags.clone();
        let width = reader.info.channels;
        let mut clip = audio::read_rest(reader, width * MAX_FRAMES, &mut warnings)?;
        self.check(&loaded, &clip)?;
        let mut intake = Intake::in_wav_order(self.input, &clip.info.layout, observer);
        let keeps_channels = intake.layout == clip.info.layout;
        let tags = tags.after(AudioChange { keeps_channels, ..AudioChange::SAMPLES_ONLY });
        let channels = clip.channels.iter_mut().map(Vec::as_mut_slice);
        planar::lend(channels, |channels| intake.convert(channels));
        clip.info.layout = intake.layout;
        let solves = observer.step("Solving", |progress| {
            self.solve(&loaded, &mut clip.channels, progress, &mut warnings)
        })?;
        observer.warn_all(warnings);
        let sink = Sink::create(destination, clip.info, &tags, Some(self.input), observer)?;
        sink.write_whole(&mut clip.channels, observer)?;
        Ok(solves)
    }

    fn check(&self, loaded: &Loaded, clip: &Clip) -> Result<(), DeconvolveError> {
        let input = self.input.to_owned();
        let response = self.responses[0].clone();
        let paths = loaded.response.channels();

        let (found, expected) = (paths.len(), clip.info.channels);
        let is_matrix = loaded.layout.unwrap_or_default() != ResponseLayout::Each;
        if is_matrix || found != 1 && found != expected {
            return Err(DeconvolveError::Channels { response, input, found, expected });
        }
        let (found, expected) = (loaded.response.sample_rate(), clip.info.sample_rate);
        if found != expected {
            return Err(DeconvolveError::Rate { response, input, found, expected });
        }
        let (frames, taps) = (clip.channels[0].len(), loaded.response.frames());
        if frames < taps {
            return Err(DeconvolveError::TooShort { input, frames, taps });
        }
        match paths.iter().position(|taps| taps.iter().all(|&tap| tap == 0.0)) {
            Some(index) => Err(DeconvolveError::Silent { response, channel: index + 1 }),
            None => Ok(()),
        }
    }

    /// Replaces each of `channels` by its solution. Gives `None` if `progress` stops it.
    fn solve(
        &self,
        loaded: &Loaded,
        channels: &mut [Vec<f32>],
        progress: Progress,
        warnings: &mut Warnings,
    ) -> Result<Option<Vec<Solve>>, DeconvolveError> {
        let paths = loaded.response.channels();
        let width = channels.len() as f64;
        let mut solves = Vec::new();
        for (index, samples) in channels.iter_mut().enumerate() {
            let mut h: Vec<f64> = paths[index % paths.len()].iter().map(|&x| x.into()).collect();
            h.resize(loaded.response.frames(), 0.0);
            let y: Vec<f64> =
                samples.iter().map(|&x| if x.is_finite() { x.into() } else { 0.0 }).collect();
            let solver = Deconvolver { response: &h, damping: self.regularize * dot(&h, &h) };
            let mut share = |done| progress((index as f64 + done) / width);
            let Some(solved) = solver.tall(&y, &mut share) else { return Ok(None) };
            // The direct method reports no progress of its own.
            if !share(1.0) {
                return Ok(None);
            }

            let channel = index + 1;
            let residual = solver.residual(&solved.x, &y);
            if residual > 1.0 {
                let response = self.responses[0].clone();
                let input = self.input.into();
                return Err(DeconvolveError::Unsolvable { response, input, channel });
            }
            if dot(&solved.x, &solved.x) * dot(&h, &h) > SUSPECT_GAIN * dot(&y, &y) {
                warnings.push(format!(
                    "channel {channel} may be mostly amplified noise, where the response is weak; \
                     try --regularize 1e-4"
                ));
            }
            if !solved.converged {
                let steps = counted(solved.steps, "step");
                warnings.push(format!(
                    "channel {channel} did not converge in {steps}; try --regularize 1e-6"
                ));
            }
            *samples = solved.x.iter().map(|&x| x as f32).collect();
            solves.push(Solve { residual, steps: solved.steps });
        }
        Ok(Some(solves))
    }
}
