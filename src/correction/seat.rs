//! What was measured at one place of the microphone.

use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::curve::NamedCurve;
use super::levels::{Levels, hz_of};
use crate::filter::bank;
use crate::filter::response::Response;
use crate::math::gain::{power_from_db, power_to_db};

/// Finer ripple than this is not heard, and changes from one seat to the next.
pub(crate) const BAND_OCTAVES: f64 = 1.0 / 6.0;
/// The last quarter of a response that lasts this long after its peak tells its noise.
const NOISY_SECONDS: f64 = 0.4;
/// What is all noise counts as this far below it.
const BURIED_SHARE: f64 = 0.01;
/// Nothing is known beyond the ends of a curve, so there it counts as rolling off.
const UNKNOWN_DB_PER_OCTAVE: f64 = 48.0;

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Measured {
    /// A channel for each speaker, which is silent if that speaker was not heard.
    Responses(Response),
    /// Of one speaker.
    Curve(NamedCurve),
    /// `None` for a speaker that was not measured.
    Curves { name: String, curves: Vec<Option<NamedCurve>> },
}

#[derive(Debug, Serialize, Deserialize)]
#[serde(transparent)]
struct Analysed {
    measured: Measured,
    #[serde(skip)]
    spectra: OnceLock<Vec<Option<Spectrum>>>,
}

/// Quick to copy, and to compare with its copies.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Seat(Arc<Analysed>);

impl PartialEq for Seat {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0.measured == other.0.measured
    }
}

/// One speaker at one seat.
#[derive(Clone, Debug)]
pub(crate) struct Spectrum {
    pub fine: Levels,
    /// Over [`BAND_OCTAVES`], like `above_noise`.
    pub heard: Levels,
    pub above_noise: Levels,
}

impl Seat {
    pub fn new(measured: Measured) -> Self {
        Self(Arc::new(Analysed { measured, spectra: OnceLock::new() }))
    }

    pub fn name(&self) -> &str {
        match &self.0.measured {
            Measured::Responses(response) => &response.name,
            Measured::Curve(NamedCurve { name, .. }) | Measured::Curves { name, .. } => name,
        }
    }

    pub fn speakers(&self) -> usize {
        match &self.0.measured {
            Measured::Responses(response) => response.channels().len(),
            Measured::Curve(_) => 1,
            Measured::Curves { curves, .. } => curves.len(),
        }
    }

    pub fn measured(&self) -> &Measured {
        &self.0.measured
    }

    /// `None` for responses, or if the speaker was not measured.
    pub fn curve(&self, speaker: usize) -> Option<&NamedCurve> {
        match &self.0.measured {
            Measured::Responses(_) => None,
            Measured::Curve(curve) => Some(curve),
            Measured::Curves { curves, .. } => curves.get(speaker)?.as_ref(),
        }
    }

    pub fn responses(&self) -> Option<&Response> {
        match &self.0.measured {
            Measured::Responses(response) => Some(response),
            _ => None,
        }
    }

    /// With its sample rate. `None` for a curve, or if the speaker was not heard.
    pub fn response(&self, speaker: usize) -> Option<(&[f32], f64)> {
        let responses = self.responses()?;
        let taps = responses.channels().get(speaker).filter(|taps| bank::power(taps) > 0.0)?;
        Some((taps, responses.sample_rate().into()))
    }

    /// `None` if the speaker was not heard. The first call takes some milliseconds for each speaker.
    pub fn spectrum(&self, speaker: usize) -> Option<&Spectrum> {
        let analyse = |speaker| match self.curve(speaker) {
            Some(curve) => Some(Spectrum::of_curve(curve)),
            None => self.response(speaker).map(|(taps, rate)| Spectrum::of_response(taps, rate)),
        };
        let spectra = self.0.spectra.get_or_init(|| (0..self.speakers()).map(analyse).collect());
        spectra.get(speaker)?.as_ref()
    }
}

impl Spectrum {
    fn of_curve(NamedCurve { points: curve, .. }: &NamedCurve) -> Self {
        let fine = Levels::from_fn(|point| {
            let unknown = (curve.octaves_beyond(hz_of(point)) - BAND_OCTAVES).max(0.0);
            curve.at(hz_of(point)) - UNKNOWN_DB_PER_OCTAVE * unknown
        });
        let heard = fine.in_bands(BAND_OCTAVES);
        Self { fine, above_noise: heard.clone(), heard }
    }

    pub(super) fn of_response(taps: &[f32], sample_rate: f64) -> Self {
        let fine = Levels::of_response(taps, sample_rate);
        let heard = fine.in_bands(BAND_OCTAVES);
        let decay = taps.len() - bank::peak(taps).0;
        if (decay as f64) < NOISY_SECONDS * sample_rate {
            return Self { fine, above_noise: heard.clone(), heard };
        }
        let end = &taps[taps.len() - decay / 4..];
        let noise = Levels::of_response(end, sample_rate).in_bands(BAND_OCTAVES);
        let parts = taps.len() as f64 / end.len() as f64;
        let above_noise = Levels::from_fn(|point| {
            let noise_share = parts * power_from_db(noise[point] - heard[point]);
            heard[point] + power_to_db((1.0 - noise_share).max(BURIED_SHARE))
        });
        Self { fine, heard, above_noise }
    }
}
