//! From a stimulus and a recording of it to an impulse response.

use std::path::{Path, PathBuf};

use super::Observer;
use crate::filter::SAMPLE_RATES;
use crate::filter::sweep::{Measurement, is_clipped};
use crate::formats::audio::{self, Clip};
use crate::formats::{self, Warnings};

const MAX_SAMPLES: usize = 1 << 27;
/// Noise alone peaks about 13 dB above its mean.
const NOISE_PEAK_DB: f64 = 20.0;
/// A wrong stimulus, or music, can still give a peak this far above the rest.
const TRUSTED_SNR_DB: f64 = 50.0;

#[derive(Debug, thiserror::Error)]
pub(crate) enum MeasureError {
    #[error(transparent)]
    File(#[from] formats::Error),
    #[error("{path}: it has samples that are NaN or infinite")]
    NotFinite { path: PathBuf },
    #[error("{path}: it is silent")]
    Silent { path: PathBuf },
    #[error("{path}: its rate is {found} Hz, but that of the stimulus is {expected} Hz")]
    Rate { path: PathBuf, found: u32, expected: u32 },
}

pub(crate) struct Measured {
    pub measurement: Measurement,
    pub sample_rate: u32,
}

impl Measured {
    pub fn delay_ms(&self) -> f64 {
        1000.0 * self.measurement.delay as f64 / f64::from(self.sample_rate)
    }
}

/// The response of whatever turned `stimulus` into `recording`.
pub(crate) fn measure(
    recording: &Path,
    stimulus: &Path,
    observer: &mut dyn Observer,
) -> Result<Measured, MeasureError> {
    let mut warnings = Vec::new();
    let heard = read(recording, &mut warnings)?;
    let played = read(stimulus, &mut warnings)?;
    let sample_rate = heard.info.sample_rate;
    let expected = played.info.sample_rate;
    if sample_rate != expected || !SAMPLE_RATES.contains(&sample_rate) {
        return Err(MeasureError::Rate { path: recording.into(), found: sample_rate, expected });
    }
    observer.warn_all(warnings);
    let mut warn = |path: &Path, text: &str| observer.warn(format!("{}: {text}", path.display()));

    let mut sounding = played.channels.iter().filter(|channel| channel.iter().any(|&x| x != 0.0));
    let signal = sounding.next().expect("it is not silent");
    if sounding.any(|other| other != signal) {
        warn(stimulus, "its channels differ, and the first that sounds was taken");
    }
    let signal_end = signal.iter().rposition(|&x| x != 0.0).unwrap_or(0);
    if heard.channels[0].len() < signal_end {
        let doubt = "was it stopped early, or are the two swapped?";
        warn(recording, &format!("it is shorter than the stimulus; {doubt}"));
    }

    let measurement = Measurement::of(&heard.channels, signal, sample_rate.into());
    let snr_db = measurement.snr_db.iter().copied().fold(f64::MIN, f64::max);
    let doubt = "is this the stimulus that was played?";
    if snr_db < NOISE_PEAK_DB {
        warn(recording, &format!("no response stands out from the noise; {doubt}"));
    } else if snr_db < TRUSTED_SNR_DB {
        warn(recording, &format!("the response is only {snr_db:.0} dB above the noise; {doubt}"));
    }
    if let Some(index) = heard.channels.iter().position(|channel| is_clipped(channel)) {
        let channel = index + 1;
        warn(recording, &format!("channel {channel} is clipped; measure again at a lower level"));
    }
    Ok(Measured { measurement, sample_rate })
}

fn read(path: &Path, warnings: &mut Warnings) -> Result<Clip, MeasureError> {
    let clip = audio::read_whole(path, MAX_SAMPLES, warnings)?;
    if !clip.channels.iter().flatten().all(|x| x.is_finite()) {
        return Err(MeasureError::NotFinite { path: path.into() });
    }
    if clip.channels.iter().flatten().all(|&x| x == 0.0) {
        return Err(MeasureError::Silent { path: path.into() });
    }
    Ok(clip)
}
