//! Fitting matrices to recordings, which are streamed in constant memory.

use std::path::Path;

use super::audio::Reader;
use super::output::stem;
use super::{Context, Error, Warnings};
use crate::filter::offset::{self, OffsetFinder};
use crate::matrix::factory::Labelled;
use crate::matrix::fit::{Components, Covariance, Regression};
use crate::matrix::speakers::labels_of_mask;
use crate::toeplitz::Progress;

const BLOCK_FRAMES: usize = 4096;

/// A recording's principal components.
pub(crate) struct Principal {
    pub components: Components,
    name: String,
    inputs: Vec<String>,
}

impl Principal {
    pub fn of(path: &Path, progress: Progress, warnings: &mut Warnings) -> Result<Self, Error> {
        let mut readers = [Reader::open(path)?];
        let components =
            covariance(&mut readers, progress)?.components().ok_or("it is silent").in_file(path)?;
        warnings.extend(readers[0].warnings());
        Ok(Self {
            components,
            name: stem(path),
            inputs: labels_of_mask(readers[0].info.mask.into()),
        })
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
        paths: [&Path; 2],
        offset: Option<i64>,
        progress: Progress,
        warnings: &mut Warnings,
    ) -> Result<Self, Error> {
        let open = || Ok::<_, Error>([Reader::open(paths[0])?, Reader::open(paths[1])?]);
        let [from, to] = open()?.map(|reader| reader.info);
        if from.sample_rate != to.sample_rate {
            let cause = format!(
                "its rate is {} Hz, but that of {} is {} Hz",
                to.sample_rate,
                paths[0].display(),
                from.sample_rate
            );
            return Err(cause).in_file(paths[1]);
        }
        // A steady tone fits many offsets, so the one found has to do better than none.
        let mut offsets = match offset {
            Some(given) => vec![given],
            None => vec![0, find_offset(&mut open()?, &mut |share| progress(share / 3.0))?],
        };
        offsets.dedup();
        let mut best: Option<(i64, Regression, Warnings)> = None;
        for (pass, offset) in offsets.into_iter().enumerate() {
            let mut readers = open()?;
            skip(&mut readers[usize::from(offset > 0)], offset.unsigned_abs())?;
            let fit =
                covariance(&mut readers, &mut |share| progress((1.0 + pass as f64 + share) / 3.0))?
                    .regression(from.channels);
            if let Some(fit) = fit.filter(|fit| {
                best.as_ref().is_none_or(|best| fit.residual < 0.9 * best.1.residual - 1e-12)
            }) {
                best = Some((
                    offset,
                    fit,
                    readers.iter().flat_map(Reader::not_finite_warning).collect(),
                ));
            }
        }
        let (offset, Regression { matrix, residual, rank }, found) =
            best.ok_or("it or the target is silent where the two overlap").in_file(paths[0])?;
        matrix.check_gains().in_file(paths[1])?;
        warnings.extend(found);
        if rank < from.channels {
            warnings.push(format!(
                "{}: only {rank} of its {} channels are independent, so other matrices fit as \
                 well; this is the smallest",
                paths[0].display(),
                from.channels
            ));
        }
        if residual > 0.1 {
            let (path, most) = (paths[1].display(), offset::MAX_FRAMES);
            warnings.push(format!(
                "{path}: no matrix explains it well; it may be filtered, or have another offset \
                 (up to {most} samples are found)"
            ));
        }
        let name = stem(paths[1]);
        let source = format!("Least squares from {} to {}", stem(paths[0]), stem(paths[1]));
        let labelled =
            Labelled::new(matrix, labels_of_mask(from.mask.into()), labels_of_mask(to.mask.into()));
        Ok(Self {
            labelled: Labelled { name, source, ..labelled },
            offset,
            sample_rate: to.sample_rate,
            residual,
        })
    }
}

fn covariance(readers: &mut [Reader], progress: Progress) -> Result<Covariance, Error> {
    let mut covariance = Covariance::new(readers.iter().map(|reader| reader.info.channels).sum());
    for_blocks(readers, progress, |channels| covariance.add(channels))?;
    Ok(covariance)
}

fn find_offset(readers: &mut [Reader; 2], progress: Progress) -> Result<i64, Error> {
    let mut finder = OffsetFinder::new();
    let inputs = readers[0].info.channels;
    for_blocks(readers, progress, |channels| finder.add(&channels[..inputs], &channels[inputs..]))?;
    Ok(finder.offset())
}

/// Hands over the channels of all `readers` side by side, until the last frame of the shortest.
fn for_blocks(
    readers: &mut [Reader],
    progress: Progress,
    mut take: impl FnMut(&[Vec<f32>]),
) -> Result<(), Error> {
    let total = readers[0].info.frames.unwrap_or(u64::MAX) as f64;
    for block in 0.. {
        if !progress((block * BLOCK_FRAMES) as f64 / total) {
            return Err("interrupted").in_file(&readers[0].path);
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

fn skip(reader: &mut Reader, mut frames: u64) -> Result<(), Error> {
    while let read @ 1.. = reader.read_block(frames.min(BLOCK_FRAMES as u64) as usize)?[0].len() {
        frames -= read as u64;
    }
    Ok(())
}
