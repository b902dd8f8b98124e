//! Playing an audio file through a document, into another file.

use std::path::Path;
use std::sync::Arc;

use super::delivery::DeliveryPlan;
use super::loudness::{self, LevelTargets, Levelling, TARGETS_DBTP, TARGETS_LUFS};
use super::player::RenderError;
use super::sink::{Destination, Sink, Written};
use super::{Observer, monitor};
use crate::document::Document;
use crate::engine::designs::Designs;
use crate::formats::audio::{self, AudioReader, Depth};
use crate::formats::{Context, naming};
use crate::loudness::PeakSearch;
use crate::math::gain::from_db;

/// How [`render`] writes its file. The default is float samples, as many as went in.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RenderOptions {
    /// Keep the filter's ring-out, after the end of the input.
    pub keep_tail: bool,
    /// The sample format. FLAC needs 16 or 24 bits.
    pub depth: Depth,
    /// Add triangular dither to whole-number samples.
    pub dither: bool,
    /// Convert to this rate, from 8 to 768 kHz.
    pub sample_rate: Option<u32>,
    /// Set one gain that gives this integrated loudness, from −70 to 0.
    pub loudness_lufs: Option<f64>,
    /// Likewise for this true peak, from −60 to 0. With a loudness too, it is the most that the peak may be.
    pub true_peak_dbtp: Option<f64>,
}

/// A target that is NaN is refused wherever it is used.
impl Eq for RenderOptions {}

#[derive(Debug, thiserror::Error)]
enum TargetError {
    #[error("it must be read twice to set its level, which a pipe cannot be")]
    Pipe,
    #[error(
        "a loudness must be within {TARGETS_LUFS:?} LUFS, and a true peak within {TARGETS_DBTP:?} dBTP"
    )]
    Range,
}

/// Plays an audio file through `document`, as `dematrix render` does.
///
/// The output is WAV, FLAC, W64, CAF or `.amb` by its ending, and may replace the input. `{ch}` in
/// either name stands for each channel's, in a set of mono files. The latency is taken out, so the two line up.
/// Memory does not grow with the length of the file.
///
/// ```
/// use dematrix::jobs::{RenderOptions, render};
///
/// # let folder = tempfile::tempdir()?;
/// # let (input, output) = (folder.path().join("in.wav"), folder.path().join("out.wav"));
/// # let sample_format = hound::SampleFormat::Float;
/// # let spec =
/// #     hound::WavSpec { channels: 2, sample_rate: 48_000, bits_per_sample: 32, sample_format };
/// # let mut file = hound::WavWriter::create(&input, spec)?;
/// # [0.75_f32, 0.25].into_iter().try_for_each(|sample| file.write_sample(sample))?;
/// # file.finalize()?;
/// // The input has one frame, with 0.75 on the left and 0.25 on the right.
/// let (document, mut warnings) = dematrix::formats::open("mid-side")?;
/// let written = render(&input, &output, &document, &RenderOptions::default(), &mut warnings)?;
///
/// assert_eq!((written.channels, written.frames, written.overs), (2, 1, 0));
/// let samples: Result<Vec<f32>, _> = hound::WavReader::open(&output)?.samples().collect();
/// assert_eq!(samples?, [0.5, 0.25]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn render(
    input: impl AsRef<Path>,
    output: impl AsRef<Path>,
    document: &Document,
    options: &RenderOptions,
    observer: &mut dyn Observer,
) -> Result<Written, RenderError> {
    let reader = AudioReader::open(input.as_ref())?;
    let document = monitor::fitted_to_file(document, &reader.info.layout, observer)?;
    Ok(from_reader(reader, output.as_ref(), &document, options, Arc::default(), observer)?.written)
}

pub(crate) struct Rendered {
    pub written: Written,
    /// `None` unless there was a target.
    pub levelling: Option<Levelling>,
}

/// For a caller that opened the input to build the document: a pipe can be opened only once.
pub(crate) fn from_reader(
    reader: AudioReader,
    output: &Path,
    document: &Document,
    options: &RenderOptions,
    designs: Arc<Designs>,
    observer: &mut dyn Observer,
) -> Result<Rendered, RenderError> {
    let RenderOptions {
        keep_tail,
        depth,
        dither,
        sample_rate,
        loudness_lufs: lufs,
        true_peak_dbtp: dbtp,
    } = *options;
    let destination = Destination { path: output, depth, dither };
    let plan = DeliveryPlan::new(reader, document, sample_rate, observer)?;
    let (source, info, tags) = (plan.source.clone(), plan.info.clone(), plan.tags.clone());
    let (stored, conversion) = destination.plan(&info)?;
    let has_target = lufs.or(dbtp).is_some();
    if has_target && !audio::can_be_read_again(&source) {
        return Err(TargetError::Pipe).in_file(&source)?;
    }
    if lufs.is_some_and(|lufs| !TARGETS_LUFS.contains(&lufs))
        || dbtp.is_some_and(|dbtp| !TARGETS_DBTP.contains(&dbtp))
    {
        return Err(TargetError::Range).in_file(output)?;
    }
    let mut delivery = plan.design(keep_tail, designs, observer)?;
    let mut sink = Sink::create(destination, info, &tags, Some(&source), observer)?;

    let mut levelling = None;
    if has_target {
        lufs.inspect(|_| loudness::warn_of_weights(&source, &stored, document, observer));
        let search = if dbtp.is_some() { PeakSearch::Close } else { PeakSearch::Standard };
        let measured = loudness::measure(&mut delivery, &stored, conversion, search, observer)?;
        let (found, doubt) = Levelling::of(measured, LevelTargets { lufs, dbtp, depth });
        observer.warn_all(naming(output, doubt.as_slice()));
        levelling = Some(found);
        delivery.rewind()?;
    }
    let gain = levelling.map_or(1.0, |levelling| from_db(levelling.gain_db) as f32);
    delivery.play("Rendering", gain, observer, |block| sink.write(block))?;
    Ok(Rendered { written: sink.finish(observer)?, levelling })
}
