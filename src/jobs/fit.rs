//! Fitting matrices to recordings, which are streamed in constant memory.

use std::path::{Path, PathBuf};

use super::{Observer, Stopped};
use crate::filter::offset;
use crate::filter::offset::OffsetFinder;
use crate::formats;
use crate::formats::audio::AudioReader;
use crate::formats::output::stem;
use crate::formats::{Context, Warnings};
use crate::math::Progress;
use crate::matrix::Labelled;
use crate::matrix::fit::{Components, Covariance, Regression};
use crate::words::counted;

const BLOCK_FRAMES: usize = 4096;

#[derive(Debug, thiserror::Error)]
pub(crate) enum FitError {
    #[error(transparent)]
    File(#[from] formats::Error),
    #[error(transparent)]
    Stopped(#[from] Stopped),
    #[error("{path}: interrupted")]
    Interrupted { path: PathBuf },
    #[error("{path}: it is silent")]
    Silent { path: PathBuf },
    #[error("{path}: it has {}, fewer than {streams} streams", counted(*channels, "channel"))]
    TooFewChannels { path: PathBuf, channels: usize, streams: usize },
    #[error("{target}: its rate is {found} Hz, but that of {input} is {expected} Hz")]
    Rate { input: PathBuf, target: PathBuf, found: u32, expected: u32 },
    #[error("{input}: it or the target is silent where the two overlap")]
    NoOverlap { input: PathBuf },
}

/// A recording's principal components.
pub(crate) struct Principal {
    pub components: Components,
    name: String,
    inputs: Vec<String>,
}

impl Principal {
    /// Refuses a recording with fewer channels than `streams`.
    pub fn of(path: &Path, streams: usize, observer: &mut dyn Observer) -> Result<Self, FitError> {
        let mut readers = [AudioReader::open(path)?];
        let covariance =
            observer.step("Fitting", |progress| covariance(&mut readers, progress).map(Some))?;
        let components = covariance.components().ok_or(FitError::Silent { path: path.into() })?;
        let [reader] = readers;
        let channels = reader.info.channels;
        if channels < streams {
            return Err(FitError::TooFewChannels { path: path.into(), channels, streams });
        }
        observer.warn_all(reader.warnings());
        Ok(Self { components, name: stem(path), inputs: reader.info.layout.labels() })
    }

    pub fn matrix(&self, streams: usize) -> Labelled {
        Labelled {
            name: format!("{} in {streams}", self.name),
            source: format!("The strongest principal components of {}", self.name),
            ..Labelled::new(self.components.strongest(streams), self.inputs.clone(), Vec::new())
        }
    }
}

/// The matrix that best turns one recording into another.
pub(crate) struct Recovered {
    pub labelled: Labelled,
    /// The frames by which the target is late.
    pub offset: i64,
    pub sample_rate: u32,
    /// The share of the target's energy that the matrix does not explain.
    pub residual: f64,
}

impl Recovered {
    /// Looks for the offset unless it is given.
    pub fn of(
        input: &Path,
        target: &Path,
        offset: Option<i64>,
        observer: &mut dyn Observer,
    ) -> Result<Self, FitError> {
        let recordings = Recordings { input, target };
        let [from, to] = recordings.open()?.map(|reader| reader.info);
        if from.sample_rate != to.sample_rate {
            return Err(FitError::Rate {
                input: input.into(),
                target: target.into(),
                found: to.sample_rate,
                expected: from.sample_rate,
            });
        }
        let Trial { offset, regression, warnings } = observer
            .step("Fitting", |progress| recordings.best_trial(offset, progress).map(Some))?;
        let Regression { matrix, residual, rank } = regression;
        matrix.check_gains().in_file(target)?;
        observer.warn_all(warnings);
        if rank < from.channels {
            observer.warn(format!(
                "{}: only {rank} of its {} channels are independent, so other matrices fit as \
                 well; this is the smallest",
                input.display(),
                from.channels
            ));
        }
        if residual > 0.1 {
            observer.warn(format!(
                "{}: no matrix explains it well; it may be filtered, or have another offset (up \
                 to {} samples are found)",
                target.display(),
                offset::MAX_FRAMES
            ));
        }
        let inputs = from.layout.labels();
        let outputs = to.layout.labels();
        let labelled = Labelled {
            name: stem(target),
            source: format!("Least squares from {} to {}", stem(input), stem(target)),
            ..Labelled::new(matrix, inputs, outputs)
        };
        Ok(Self { labelled, offset, sample_rate: to.sample_rate, residual })
    }
}

struct Recordings<'a> {
    input: &'a Path,
    target: &'a Path,
}

/// The fit at one offset.
struct Trial {
    offset: i64,
    regression: Regression,
    warnings: Warnings,
}

impl Recordings<'_> {
    fn open(&self) -> Result<[AudioReader; 2], formats::Error> {
        Ok([AudioReader::open(self.input)?, AudioReader::open(self.target)?])
    }

    fn best_trial(&self, given: Option<i64>, progress: Progress) -> Result<Trial, FitError> {
        // A steady tone fits many offsets, so the one found has to do better than none.
        let mut offsets = match given {
            Some(given) => vec![given],
            None => vec![0, find_offset(&mut self.open()?, &mut |share| progress(share / 3.0))?],
        };
        offsets.dedup();
        let mut best: Option<Trial> = None;
        for (pass, offset) in offsets.into_iter().enumerate() {
            let mut share = |done| progress((1.0 + pass as f64 + done) / 3.0);
            let Some(trial) = self.trial(offset, &mut share)? else { continue };
            let to_beat = best.as_ref().map(|best| 0.9 * best.regression.residual - 1e-12);
            if to_beat.is_none_or(|residual| trial.regression.residual < residual) {
                best = Some(trial);
            }
        }
        best.ok_or(FitError::NoOverlap { input: self.input.into() })
    }

    /// `None` if either is silent where they overlap.
    fn trial(&self, offset: i64, progress: Progress) -> Result<Option<Trial>, FitError> {
        let [mut input, mut target] = self.open()?;
        let later = if offset > 0 { &mut target } else { &mut input };
        skip(later, offset.unsigned_abs())?;
        let inputs = input.info.channels;
        let mut readers = [input, target];
        let regression = covariance(&mut readers, progress)?.regression(inputs);
        let warnings = readers.iter().flat_map(AudioReader::not_finite_warning).collect();
        Ok(regression.map(|regression| Trial { offset, regression, warnings }))
    }
}

fn covariance(readers: &mut [AudioReader], progress: Progress) -> Result<Covariance, FitError> {
    let mut covariance = Covariance::new(readers.iter().map(|reader| reader.info.channels).sum());
    for_blocks(readers, progress, |channels| covariance.add(channels))?;
    Ok(covariance)
}

fn find_offset(readers: &mut [AudioReader; 2], progress: Progress) -> Result<i64, FitError> {
    let mut finder = OffsetFinder::new();
    let inputs = readers[0].info.channels;
    for_blocks(readers, progress, |channels| finder.add(&channels[..inputs], &channels[inputs..]))?;
    Ok(finder.offset())
}

/// Hands over the channels of all `readers` side by side, until the last frame of the shortest.
fn for_blocks(
    readers: &mut [AudioReader],
    progress: Progress,
    mut take: impl FnMut(&[Vec<f32>]),
) -> Result<(), FitError> {
    let total = readers[0].info.frames.unwrap_or(u64::MAX) as f64;
    for block in 0.. {
        if !progress((block * BLOCK_FRAMES) as f64 / total) {
            return Err(FitError::Interrupted { path: readers[0].path.clone() });
        }
        let mut channels = Vec::new();
        for reader in &mut *readers {
            channels.append(&mut reader.read_block(BLOCK_FRAMES)?);
        }
        let shortest = channels.iter().map(Vec::len).min().unwrap_or(0);
        channels.iter_mut().for_each(|channel| channel.truncate(shortest));
        take(&channels);
        if shortest < BLOCK_FRAMES {
            break;
        }
    }
    Ok(())
}

fn skip(reader: &mut AudioReader, mut frames: u64) -> Result<(), FitError> {
    while let read @ 1.. = reader.read_block(frames.min(BLOCK_FRAMES as u64) as usize)?[0].len() {
        frames -= read as u64;
    }
    Ok(())
}
