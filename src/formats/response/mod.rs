//! Impulse responses in files.

pub(crate) mod config;
pub(super) mod jconvolver;
pub(super) mod rew;
pub(crate) mod single;

use std::path::{Path, PathBuf};

use super::audio;
use super::{Context, Error, Warnings};

use crate::filter::SAMPLE_RATES;
use crate::filter::response::{Layout, Response, check_total};
use crate::filter::sweep::{Measurement, is_clipped};

const MAX_MEASURED_SAMPLES: usize = 1 << 27;
/// Noise alone peaks about 13 dB above its mean.
const NOISE_PEAK_DB: f64 = 20.0;
/// A wrong stimulus, or music, can still give a peak this far above the rest.
const TRUSTED_SNR_DB: f64 = 50.0;

/// A response, with its layout if the files settle that.
pub(crate) struct Loaded {
    pub response: Response,
    pub layout: Option<Layout>,
}

impl Loaded {
    /// For a filter that meets `channels` of audio: a square number of responses that cannot be
    /// one for each is a full matrix, as four are for true stereo.
    pub fn layout_for(&self, channels: Option<usize>) -> Layout {
        let is_square = |&channels: &usize| {
            channels > 1 && channels * channels == self.response.channels().len()
        };
        self.layout.or(channels.filter(is_square).map(Layout::Matrix)).unwrap_or_default()
    }
}

/// Several mono files are one for each channel. Several wider ones are one for each input, with
/// a channel for each output. For the two rates, see [`single::Unrated::rated`].
pub(crate) fn read(
    paths: &[PathBuf],
    given_rate: Option<u32>,
    playing_rate: Option<u32>,
    warnings: &mut Warnings,
) -> Result<Loaded, Error> {
    let mut read_one =
        |path: &Path| single::read(path, warnings)?.rated(given_rate, playing_rate).in_file(path);
    let mut loaded = read_one(&paths[0])?;
    for path in &paths[1..] {
        let next = read_one(path)?.response;
        loaded =
            append(&loaded.response, loaded.layout.unwrap_or_default(), &next).in_file(path)?;
    }
    Ok(loaded)
}

/// Adds `next` as one more channel if all are mono, and otherwise as one more input.
pub(crate) fn append(first: &Response, layout: Layout, next: &Response) -> Result<Loaded, String> {
    let (rate, width) = (first.sample_rate(), next.channels().len());
    if next.sample_rate() != rate {
        return Err(format!(
            "its rate is {} Hz, but that of the response before it is {rate} Hz",
            next.sample_rate()
        ));
    }
    let mut paths = first.paths(layout);
    let (inputs, outputs) =
        layout.inputs().map_or((1, paths.len()), |inputs| (inputs, paths.len() / inputs));
    let layout = match layout {
        Layout::Each if width == 1 => Layout::Each,
        _ if width == outputs => Layout::Matrix(inputs + 1),
        _ => {
            return Err(format!(
                "it has {width} channels, but the response before it has {outputs} outputs"
            ));
        }
    };
    paths.extend(next.paths(Layout::Each));
    check_total(paths.iter().map(|taps| taps.len()).sum()).map_err(|error| error.to_string())?;
    let name = format!("{}, {}", first.name, next.name);
    let response = Response::new(name, rate, paths.into_iter().map(<[f32]>::to_vec).collect())
        .map_err(|error| error.to_string())?;
    Ok(Loaded { response, layout: Some(layout) })
}

/// The response of whatever turned `stimulus` into `recording`.
pub(crate) fn measure(
    recording: &Path,
    stimulus: &Path,
    warnings: &mut Warnings,
) -> Result<(Measurement, u32), Error> {
    let mut read = |path: &Path| {
        let clip = audio::read_whole(path, MAX_MEASURED_SAMPLES, warnings)?;
        let samples = || clip.channels.iter().flatten();
        if !samples().all(|x| x.is_finite()) {
            return Err("it has samples that are NaN or infinite").in_file(path);
        }
        if samples().all(|&x| x == 0.0) {
            return Err("it is silent").in_file(path);
        }
        Ok(clip)
    };
    let (heard, played) = (read(recording)?, read(stimulus)?);
    let rate = heard.info.sample_rate;
    let played_rate = played.info.sample_rate;
    if rate != played_rate || !SAMPLE_RATES.contains(&rate) {
        return Err(format!("its rate is {rate} Hz, but that of the stimulus is {played_rate} Hz"))
            .in_file(recording);
    }
    let mut sounding = played.channels.iter().filter(|channel| channel.iter().any(|&x| x != 0.0));
    let signal = sounding.next().expect("it is not silent");
    if sounding.any(|other| other != signal) {
        warnings.push(format!(
            "{}: its channels differ, and the first that sounds was taken",
            stimulus.display()
        ));
    }
    if heard.channels[0].len() < signal.iter().rposition(|&x| x != 0.0).unwrap_or(0) {
        warnings.push(format!(
            "{}: it is shorter than the stimulus; was it stopped early, or are the two swapped?",
            recording.display()
        ));
    }
    let measurement = Measurement::of(&heard.channels, signal, rate.into());
    let doubt = match measurement.snr_db.iter().copied().fold(f64::MIN, f64::max) {
        ..NOISE_PEAK_DB => Some("no response stands out from the noise".into()),
        db @ ..TRUSTED_SNR_DB => Some(format!("the response is only {db:.0} dB above the noise")),
        _ => None,
    };
    let name = recording.display();
    warnings
        .extend(doubt.map(|doubt: String| {
            format!("{name}: {doubt}; is this the stimulus that was played?")
        }));
    if let Some(channel) = heard.channels.iter().position(|channel| is_clipped(channel)) {
        warnings.push(format!(
            "{name}: channel {} is clipped; measure again at a lower level",
            channel + 1
        ));
    }
    Ok((measurement, rate))
}
