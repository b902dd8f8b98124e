//! From a stimulus and a recording of it to an impulse response.

use std::path::{Path, PathBuf};

use super::Observer;
use crate::channels::MAX_CHANNELS;
use crate::filter::resample::resample_signal;
use crate::filter::sweep::{SweepResponses, Take, is_clipped, mark};
use crate::filter::{SAMPLE_RATES, bank};
use crate::formats;
use crate::formats::audio::Clip;
use crate::formats::{Warnings, audio};
use crate::words::counted;

const MAX_SAMPLES: usize = 1 << 27;
/// Noise alone peaks about 13 dB above its mean.
pub(super) const NOISE_PEAK_DB: f64 = 20.0;
/// A wrong stimulus, or music, can still give a peak this far above the rest.
pub(super) const TRUSTED_SNR_DB: f64 = 50.0;
/// Less drift than this moves the end of a long sweep by a fraction of a sample.
const NOTABLE_DRIFT: f64 = 0.3e-6;
/// Responses that are more alike than this, out of 1, are of one speaker.
const SAME_SPEAKER: f64 = 0.95;
/// Sweeps that are this near to following each other with no gap keep their timing.
const IN_STEP_SECONDS: f64 = 0.05;

#[derive(Debug, thiserror::Error)]
pub(crate) enum MeasureError {
    #[error(transparent)]
    File(#[from] formats::Error),
    #[error("{path}: it has samples that are NaN or infinite")]
    NotFinite { path: PathBuf },
    #[error("{path}: it is silent")]
    Silent { path: PathBuf },
    #[error("{path}: its rate of {rate} Hz is outside {SAMPLE_RATES:?}")]
    Rate { path: PathBuf, rate: u32 },
    #[error("{path}: at the rate of the recording it is too long")]
    TooLong { path: PathBuf },
    #[error("{path}: it holds {}, not {expected}", counted(*found, "sweep"))]
    Sweeps { path: PathBuf, found: usize, expected: usize },
    #[error("{path}: its sweeps would give {channels} channels; the limit is {MAX_CHANNELS}")]
    TooWide { path: PathBuf, channels: usize },
    #[error("{path}: it has no channel {number}")]
    NoChannel { path: PathBuf, number: usize },
}

#[derive(Clone, Copy, Default)]
pub(crate) struct MeasureRequest {
    /// How often the stimulus was played, if that is known.
    pub sweeps: Option<usize>,
    /// Keep the delay before each response and the noise after it.
    pub untrimmed: bool,
    /// The only one of the recording that is wanted, from 0.
    pub channel: Option<usize>,
}

pub(crate) struct MeasuredTakes {
    /// Those of the first sweep, then those of the next. All are equally long.
    pub channels: Vec<Vec<f32>>,
    pub sample_rate: u32,
    /// Of the first sweep's largest sample.
    pub delay: i64,
    pub snr_db: Vec<f64>,
    /// By how much the recorder's clock ran fast, if the stimulus has a timing mark.
    pub drift: Option<f64>,
}

impl MeasuredTakes {
    pub fn delay_ms(&self) -> f64 {
        1000.0 * self.delay as f64 / f64::from(self.sample_rate)
    }
}

/// The response of whatever turned `stimulus` into `recording`, at the rate of the recording.
pub(crate) fn measure(
    recording: &Path,
    stimulus: &Path,
    request: MeasureRequest,
    observer: &mut dyn Observer,
) -> Result<MeasuredTakes, MeasureError> {
    let mut warnings = Vec::new();
    let mut heard = read(recording, &mut warnings)?;
    if let Some(channel) = request.channel {
        let missing = || MeasureError::NoChannel { path: recording.into(), number: channel + 1 };
        heard.channels = vec![heard.channels.get(channel).ok_or_else(missing)?.clone()];
    }
    let sample_rate = heard.info.sample_rate;
    let signal = read_stimulus(stimulus, sample_rate, &mut warnings)?;
    observer.warn_all(warnings);
    let mut warn = |text: String| observer.warn(format!("{}: {text}", recording.display()));
    let signal_end = signal.iter().rposition(|&x| x != 0.0).unwrap_or(0);
    // One that merely began a little late is shorter too.
    if heard.channels[0].len() < signal_end - signal_end / 50 {
        warn(
            "it is shorter than the stimulus; was it stopped early, or are the two swapped?".into(),
        );
    }
    if let Some(index) = heard.channels.iter().position(|channel| is_clipped(channel)) {
        warn(format!("channel {} is clipped; measure again at a lower level", index + 1));
    }

    let (whole, drift) = deconvolve_in_step(&heard.channels, &signal, sample_rate.into());
    let takes =
        chosen_takes(&whole, request.sweeps, &mut warn).map_err(|found| MeasureError::Sweeps {
            path: recording.into(),
            found,
            expected: request.sweeps.unwrap_or(1),
        })?;
    let channels = takes.len() * heard.channels.len();
    if channels > MAX_CHANNELS {
        return Err(MeasureError::TooWide { path: recording.into(), channels });
    }
    let snr_db: Vec<f64> = takes.iter().flat_map(|take| take.snr_db.clone()).collect();
    let best_db = snr_db.iter().copied().fold(f64::MIN, f64::max);
    let doubt = "is this the stimulus that was played?";
    if best_db < NOISE_PEAK_DB {
        warn(format!("no response stands out from the noise; {doubt}"));
    } else if best_db < TRUSTED_SNR_DB {
        warn(format!("the response is only {best_db:.0} dB above the noise; {doubt}"));
    } else if takes[0].delay < 0 {
        let ms = -1000.0 * takes[0].delay as f64 / f64::from(sample_rate);
        warn(format!("it began {ms:.0} ms after the stimulus arrived, so the delay is not known"));
    }
    let is_live = |channel: usize| takes.iter().any(|take| take.snr_db[channel] >= NOISE_PEAK_DB);
    let dead = (0..heard.channels.len()).find(|&channel| !is_live(channel));
    if let Some(dead) = dead.filter(|_| best_db >= NOISE_PEAK_DB) {
        warn(format!(
            "channel {} holds no response; --channel takes the microphone's alone",
            dead + 1
        ));
    }
    let period = signal.len() as f64 * (1.0 + drift.unwrap_or(0.0));
    let channels = side_by_side(&whole, &takes, period, request.untrimmed, sample_rate.into());
    Ok(MeasuredTakes { channels, sample_rate, delay: takes[0].delay, snr_db, drift })
}

fn read_stimulus(
    path: &Path,
    sample_rate: u32,
    warnings: &mut Warnings,
) -> Result<Vec<f32>, MeasureError> {
    let played = read(path, warnings)?;
    // A timing chirp in another channel is brief, and the stimulus is not.
    let duration = |channel: &[f32]| {
        let loud = 0.1 * bank::peak(channel).1.abs();
        channel.iter().filter(|x| x.abs() > loud).count()
    };
    let durations: Vec<usize> = played.channels.iter().map(|channel| duration(channel)).collect();
    let longest = durations.iter().copied().max().unwrap_or(0);
    let chosen =
        durations.iter().position(|&frames| 2 * frames > longest).expect("it is not silent");
    let signal = &played.channels[chosen];
    if played.channels.iter().zip(durations).any(|(other, frames)| frames > 0 && other != signal) {
        let (path, number) = (path.display(), chosen + 1);
        warnings.push(format!(
            "{path}: its channels differ, and channel {number} was taken as the stimulus"
        ));
    }
    let ratio = f64::from(sample_rate) / f64::from(played.info.sample_rate);
    let frames = (signal.len() as f64 * ratio).round() as usize;
    if frames > MAX_SAMPLES {
        return Err(MeasureError::TooLong { path: path.into() });
    }
    let mut resampled = resample_signal(signal, ratio);
    resampled.resize(frames.max(1), 0.0);
    Ok(resampled)
}

/// With any drift between the player's clock and the recorder's undone. Also gives that drift.
pub(super) fn deconvolve_in_step(
    recording: &[Vec<f32>],
    signal: &[f32],
    sample_rate: f64,
) -> (SweepResponses, Option<f64>) {
    let whole = SweepResponses::of(recording, signal, sample_rate);
    let peaks = whole.peaks();
    let take = Take::at(&whole, peaks[0], &peaks);
    let clearest = (0..recording.len()).max_by(|&a, &b| take.snr_db[a].total_cmp(&take.snr_db[b]));
    let channel = clearest.expect("there are channels");
    let (response, lag) = take.start_of(&whole, channel);
    match mark::drift(signal, &recording[channel], response, lag, sample_rate) {
        Some(drift) if drift.abs() > NOTABLE_DRIFT => {
            let as_recorded = resample_signal(signal, 1.0 + drift);
            (SweepResponses::of(recording, &as_recorded, sample_rate), Some(drift))
        }
        drift => (whole, drift),
    }
}

/// In the order in which they were played. The error is how many there are, if too few.
fn chosen_takes(
    whole: &SweepResponses,
    sweeps: Option<usize>,
    warn: &mut dyn FnMut(String),
) -> Result<Vec<Take>, usize> {
    let peaks = whole.peaks();
    let found = peaks.len();
    let wanted = peaks.get(..sweeps.unwrap_or(found)).ok_or(found)?;
    let mut takes: Vec<Take> = wanted.iter().map(|&peak| Take::at(whole, peak, &peaks)).collect();
    takes.sort_by_key(|take| take.delay);
    if sweeps.is_some_and(|sweeps| sweeps < found) {
        warn(format!("it holds {found} sweeps, of which the loudest {} were taken", takes.len()));
    }
    if sweeps.is_some() || found == 1 {
        return Ok(takes);
    }
    if takes.iter().any(|take| take.likeness(&takes[0], whole) < SAME_SPEAKER) {
        warn(format!("it holds {found} sweeps that differ, and each was given its own channel"));
        return Ok(takes);
    }
    let worst_db = |take: &Take| take.snr_db.iter().copied().fold(f64::MAX, f64::min);
    let clearest = (0..found).max_by(|&a, &b| worst_db(&takes[a]).total_cmp(&worst_db(&takes[b])));
    let clearest = clearest.expect("there are takes");
    warn(format!(
        "it holds {found} sweeps of one speaker, and sweep {} was taken, which has the least noise; \
         --sweeps {found} keeps them all",
        clearest + 1
    ));
    Ok(vec![takes.swap_remove(clearest)])
}

/// If the stimulus was played end to end, every `period`, the differences in delay are real and are
/// kept. Otherwise each response starts with its own sound.
fn side_by_side(
    whole: &SweepResponses,
    takes: &[Take],
    period: f64,
    untrimmed: bool,
    sample_rate: f64,
) -> Vec<Vec<f32>> {
    let first = takes[0].onset_delay();
    let in_step = |take: &Take| {
        let apart = (take.onset_delay() - first) as f64;
        let turns = (apart / period).round() * period;
        ((apart - turns).abs() < IN_STEP_SECONDS * sample_rate).then_some(turns.round() as i64)
    };
    let origins: Option<Vec<i64>> = takes.iter().map(in_step).collect();
    let origins =
        origins.unwrap_or_else(|| takes.iter().map(|take| take.onset_delay() - first).collect());
    let part = |(take, &origin): (&Take, &i64)| {
        if untrimmed {
            (take.untrimmed(whole, origin), 0)
        } else {
            let (channels, start) = take.trimmed(whole);
            (channels, start - origin)
        }
    };
    on_one_clock(takes.iter().zip(&origins).map(part).collect())
}

/// Each part is some channels, with the delay of their first sample. The earliest starts at once.
pub(super) fn on_one_clock(parts: Vec<(Vec<Vec<f32>>, i64)>) -> Vec<Vec<f32>> {
    let is_heard =
        |channels: &[Vec<f32>]| channels.iter().any(|channel| bank::power(channel) > 0.0);
    let starts = parts.iter().filter(|(channels, _)| is_heard(channels)).map(|&(_, start)| start);
    let earliest = starts.min().unwrap_or(0);
    let mut all = Vec::new();
    for (channels, start) in parts {
        let lead = vec![0.0; (start - earliest).max(0) as usize];
        all.extend(channels.iter().map(|channel| [&lead[..], channel].concat()));
    }
    let frames = all.iter().map(Vec::len).max().unwrap_or(0);
    all.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
    all
}

fn read(path: &Path, warnings: &mut Warnings) -> Result<Clip, MeasureError> {
    let clip = audio::read_whole(path, MAX_SAMPLES, warnings)?;
    if !SAMPLE_RATES.contains(&clip.info.sample_rate) {
        return Err(MeasureError::Rate { path: path.into(), rate: clip.info.sample_rate });
    }
    if !clip.channels.iter().flatten().all(|x| x.is_finite()) {
        return Err(MeasureError::NotFinite { path: path.into() });
    }
    if clip.channels.iter().flatten().all(|&x| x == 0.0) {
        return Err(MeasureError::Silent { path: path.into() });
    }
    Ok(clip)
}
