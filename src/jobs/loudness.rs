//! Measuring a file's loudness, and finding the one gain that meets a target.

use std::path::Path;
use std::sync::Arc;

use super::delivery::{Delivery, DeliveryPlan};
use super::player::RenderError;
use super::{Observer, monitor};
use crate::document::Document;
use crate::engine::designs::Designs;
use crate::formats::audio::{AudioInfo, AudioReader, Conversion, Depth};
use crate::loudness::{Loudness, LoudnessMeter, PeakSearch, Tally};
use crate::math::gain::{format_db, from_db, to_db};
use crate::report::route::guess;

pub(crate) const TARGETS_LUFS: std::ops::RangeInclusive<f64> = -70.0..=0.0;
pub(crate) const TARGETS_DBTP: std::ops::RangeInclusive<f64> = -60.0..=0.0;
/// Meters differ by about this much in the treble.
const PEAK_MARGIN_DB: f64 = 0.03;
/// Dither and rounding err by up to a step and a half, and the wave between such samples by twice that.
const QUANTISING_STEPS: f64 = 3.0;

/// Measures what [`render`](super::render()) would write, by EBU R 128.
///
/// ```no_run
/// let (downmix, mut warnings) = dematrix::formats::open("5.1-to-stereo")?;
/// let loudness = dematrix::jobs::measure_loudness("film.wav", &downmix, &mut warnings)?;
/// println!("{:?} LUFS", loudness.integrated_lufs);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn measure_loudness(
    input: impl AsRef<Path>,
    document: &Document,
    observer: &mut dyn Observer,
) -> Result<Loudness, RenderError> {
    let reader = AudioReader::open(input.as_ref())?;
    let document = monitor::fitted_to_file(document, &reader.info.layout, observer)?;
    of_reader(reader, &document, Arc::default(), observer)
}

pub(crate) fn of_reader(
    reader: AudioReader,
    document: &Document,
    designs: Arc<Designs>,
    observer: &mut dyn Observer,
) -> Result<Loudness, RenderError> {
    let plan = DeliveryPlan::new(reader, document, None, observer)?;
    let info = plan.info.clone();
    warn_of_weights(&plan.source, &info, document, observer);
    measure(
        &mut plan.design(false, designs, observer)?,
        &info,
        None,
        PeakSearch::Standard,
        observer,
    )
}

pub(super) fn warn_of_weights(
    source: &Path,
    info: &AudioInfo,
    document: &Document,
    observer: &mut dyn Observer,
) {
    let doubt = match info.layout.guess() {
        Some(taken_as) => guess(&taken_as, monitor::naming(document)),
        None => info.layout.is_unknown().then(|| {
            format!(
                "its {} channels have no names, so each counts as a front speaker",
                info.channels
            )
        }),
    };
    observer
        .warn_all(doubt.map(|doubt| format!("{}: for their loudness, {doubt}", source.display())));
}

/// `info` is that of the audio after any `conversion`.
pub(super) fn measure(
    delivery: &mut Delivery,
    info: &AudioInfo,
    mut conversion: Option<Conversion>,
    search: PeakSearch,
    observer: &mut dyn Observer,
) -> Result<Loudness, RenderError> {
    let (mut meter, tally) =
        (LoudnessMeter::new(&info.layout, info.sample_rate.into(), search), Tally::default());
    delivery.play("Measuring", 1.0, observer, |block| {
        let converted = conversion.as_mut().map(|conversion| conversion.apply(block));
        meter.process(converted.as_deref().unwrap_or(block), &tally);
        Ok(())
    })?;
    meter.finish(&tally);
    Ok(tally.read())
}

/// What a render is to meet.
#[derive(Clone, Copy)]
pub(super) struct LevelTargets {
    pub lufs: Option<f64>,
    pub dbtp: Option<f64>,
    pub depth: Depth,
}

/// The gain that was set, and what it was set by.
#[derive(Clone, Copy)]
pub(crate) struct Levelling {
    pub gain_db: f64,
    measured: Loudness,
}

impl Levelling {
    /// Says why, wherever a target is not met.
    pub(super) fn of(measured: Loudness, targets: LevelTargets) -> (Self, Option<String>) {
        let step = match targets.depth {
            Depth::Float => 0.0,
            Depth::Bits24 => 2f64.powi(-23),
            Depth::Bits16 => 2f64.powi(-15),
        };
        let ceiling = targets
            .dbtp
            .map(|dbtp| to_db(from_db(dbtp - PEAK_MARGIN_DB) - QUANTISING_STEPS * step));
        let for_peak = ceiling.zip(measured.true_peak_dbtp).map(|(ceiling, peak)| ceiling - peak);
        let for_loudness =
            targets.lufs.zip(measured.integrated_lufs).map(|(target, found)| target - found);
        let (gain_db, doubt) = match (for_loudness, for_peak) {
            (Some(wanted), Some(allowed)) if wanted > allowed + 0.05 => {
                let short = format!("{:.1}", wanted - allowed);
                (
                    allowed,
                    Some(format!(
                        "the loudness and the true peak cannot both be met without a limiter; the peak wins, and it is {short} LU too quiet"
                    )),
                )
            }
            (Some(wanted), allowed) => {
                let peak = measured.true_peak_dbtp.map_or(f64::MIN, |peak| peak + wanted);
                let is_over = allowed.is_none() && peak > 0.0;
                (wanted.min(allowed.unwrap_or(wanted)), is_over.then(|| format!("at that loudness its true peak is {} dBTP; a target for the peak keeps it down", format_db(peak))))
            }
            (None, Some(allowed)) if targets.lufs.is_none() => (allowed, None),
            (None, allowed) => {
                let doubt = "it is silent or shorter than 0.4 s, and so has no loudness to set";
                (allowed.unwrap_or(0.0).min(0.0), Some(doubt.into()))
            }
        };
        (Self { gain_db, measured }, doubt)
    }

    pub fn sentence(self) -> String {
        let figure = |db: Option<f64>| db.map_or("-inf".into(), |db| format_db(db + self.gain_db));
        let Loudness { integrated_lufs, true_peak_dbtp, .. } = self.measured;
        format!(
            "A gain of {} dB gives {} LUFS and {} dBTP.",
            format_db(self.gain_db),
            figure(integrated_lufs),
            figure(true_peak_dbtp)
        )
    }
}
