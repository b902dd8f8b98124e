//! The seats that were measured, and what is wanted of them.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::curve::NamedCurve;
use super::levels::{Levels, hz_of};
use super::seat::{Measured, Seat};
use crate::channels::MAX_CHANNELS;
use crate::filter::prepare::Phase;
use crate::filter::{MAX_TAPS, MAX_TOTAL_TAPS};

pub(crate) const MAX_SEATS: usize = 64;
pub(crate) const TILTS_DB: RangeInclusive<f64> = -3.0..=3.0;
pub(crate) const BASS_DB: RangeInclusive<f64> = -12.0..=12.0;
pub(crate) const BOOSTS_DB: RangeInclusive<f64> = 0.0..=120.0;
pub(crate) const BAND_HZ: RangeInclusive<f64> = 0.0..=100_000.0;
const TRIMS_DB: RangeInclusive<f64> = -120.0..=120.0;
const TILT_PIVOT_HZ: f64 = 1000.0;
/// Half of the bass control's lift is reached here.
const BASS_HZ: f64 = 120.0;
/// Room for undoing a crossover as low as 60 Hz.
const MIXED_LEAD_SECONDS: f64 = 0.03;
/// One subwoofer may have to start this long before another.
pub(super) const TOGETHER_LEAD_SECONDS: f64 = 0.05;
/// Enough to resolve a sixth of an octave at 20 Hz.
const RINGING_SECONDS: f64 = 1.0 / 3.0;
pub(super) const TOGETHER_RINGING_SECONDS: f64 = 0.6;

#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum PlanError {
    #[error(
        "{name} has {found} channel{}, but {first} has {expected}; every seat needs one for each speaker",
        if *found == 1 { "" } else { "s" }
    )]
    Speakers { name: String, found: usize, first: String, expected: usize },
    #[error("{name} is too large: a seat has up to {MAX_CHANNELS} channels of {MAX_TAPS} samples")]
    SeatTooLarge { name: String },
    #[error("there can be {MAX_SEATS} seats, with {MAX_TOTAL_TAPS} samples in all")]
    TooManySeats,
    #[error("{name} is a curve, which has no timing; {setting} needs impulse responses")]
    NeedsResponses { name: String, setting: &'static str },
    #[error("solving together needs two or more of the speakers that were measured")]
    Together,
    #[error("there is only noise or hum in {names}, and no response")]
    OnlyNoise { names: String },
    #[error("the correction's {name} is out of range")]
    Range { name: &'static str },
}

/// A project keeps the method that it was made with, and so its sound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DesignMethod {
    /// That of version 3 of the document, which does not name it.
    #[default]
    First,
    /// It turns round a subwoofer that is wired backwards, allows for the level of a seat at which
    /// a speaker is left out, and corrects a band only as far as the seats predict each other there.
    Second,
}

impl DesignMethod {
    pub fn is_first(&self) -> bool {
        *self == Self::First
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Plan {
    #[serde(default, skip_serializing_if = "DesignMethod::is_first")]
    pub method: DesignMethod,
    pub target: Option<NamedCurve>,
    /// Per octave. It adds to the target, like the bass.
    pub tilt_db: f64,
    pub bass_db: f64,
    /// Taken off every measurement.
    pub microphone: Option<NamedCurve>,
    pub low_hz: f64,
    pub high_hz: f64,
    pub max_boost_db: f64,
    pub phase: Phase,
    /// The speakers that all play one signal, in rising order.
    pub together: Vec<usize>,
    /// What the alignment does to each speaker's level, so that this does not do it again.
    pub trims_db: Vec<f64>,
    pub seats: Vec<Seat>,
}

impl Default for Plan {
    fn default() -> Self {
        Self {
            method: DesignMethod::Second,
            target: None,
            tilt_db: 0.0,
            bass_db: 0.0,
            microphone: None,
            low_hz: 20.0,
            high_hz: 20_000.0,
            max_boost_db: 12.0,
            phase: Phase::Minimum,
            together: Vec::new(),
            trims_db: Vec::new(),
            seats: Vec::new(),
        }
    }
}

impl Plan {
    /// Zero until there is a seat.
    pub fn speakers(&self) -> usize {
        self.seats.first().map_or(0, Seat::speakers)
    }

    pub fn fits_version_3(&self) -> bool {
        let is_new = |seat: &Seat| matches!(seat.measured(), Measured::Curves { .. });
        self.method.is_first() && !self.seats.iter().any(is_new)
    }

    pub fn target_levels(&self) -> Levels {
        Levels::from_fn(|point| {
            let hz = hz_of(point);
            let drawn = self.target.as_ref().map_or(0.0, |curve| curve.points.at(hz));
            let tilt = self.tilt_db * (hz / TILT_PIVOT_HZ).log2();
            drawn + tilt + self.bass_db / (1.0 + (hz / BASS_HZ).powi(3))
        })
    }

    pub(super) fn trim_db(&self, speaker: usize) -> f64 {
        self.trims_db.get(speaker).copied().unwrap_or(0.0)
    }

    /// What a measurement of that speaker has that the listener will not hear.
    pub fn measuring_error(&self, speaker: usize) -> Levels {
        let trim_db = self.trim_db(speaker);
        self.microphone_levels().map(|db| db - trim_db)
    }

    pub fn microphone_levels(&self) -> Levels {
        self.microphone.as_ref().map_or_else(|| Levels::flat(0.0), |curve| curve.points.levels())
    }

    /// The same, with only the seats whose numbers are kept.
    pub fn with_seats(&self, is_kept: impl Fn(usize) -> bool) -> Self {
        let kept = self.seats.iter().enumerate().filter(|&(index, _)| is_kept(index));
        Self { seats: kept.map(|(_, seat)| seat.clone()).collect(), ..self.clone() }
    }

    /// It follows from the settings alone, so no new seat or target can change it.
    pub fn latency(&self, sample_rate: f64) -> usize {
        let seconds = match self.phase {
            _ if !self.together.is_empty() => TOGETHER_LEAD_SECONDS,
            Phase::Mixed => MIXED_LEAD_SECONDS,
            Phase::Minimum => 0.0,
        };
        (seconds * sample_rate).round() as usize
    }

    pub fn taps(&self, sample_rate: f64) -> usize {
        let seconds =
            if self.together.is_empty() { RINGING_SECONDS } else { TOGETHER_RINGING_SECONDS };
        self.latency(sample_rate) + (seconds * sample_rate) as usize
    }

    pub fn validate(&self) -> Result<(), PlanError> {
        self.validate_seats()?;
        let is_together = !self.together.is_empty();
        let are_measured = self.together.len() >= 2
            && self.together.is_sorted_by(|a, b| a < b)
            && self.together.iter().all(|&speaker| speaker < self.speakers());
        let curve = self.seats.iter().find(|seat| seat.responses().is_none());
        let timed =
            [(is_together, "solving together"), (self.phase == Phase::Mixed, "mixed phase")];
        if let Some((curve, &(_, setting))) = curve.zip(timed.iter().find(|(is_on, _)| *is_on)) {
            return Err(PlanError::NeedsResponses { name: curve.name().into(), setting });
        }
        if is_together && !are_measured {
            return Err(PlanError::Together);
        }
        let is_band = BAND_HZ.contains(&self.low_hz) && BAND_HZ.contains(&self.high_hz);
        let ranges = [
            ("tilt", TILTS_DB.contains(&self.tilt_db)),
            ("bass", BASS_DB.contains(&self.bass_db)),
            ("boost limit", BOOSTS_DB.contains(&self.max_boost_db)),
            ("band", is_band && self.low_hz < self.high_hz),
            ("trim", self.trims_db.iter().all(|db| TRIMS_DB.contains(db))),
        ];
        match ranges.into_iter().find(|&(_, is_within)| !is_within) {
            Some((name, _)) => Err(PlanError::Range { name }),
            None => Ok(()),
        }
    }

    fn validate_seats(&self) -> Result<(), PlanError> {
        let mut total = 0;
        for seat in &self.seats {
            let name = seat.name().into();
            let frames = seat.responses().map_or(0, |response| response.frames());
            if !(1..=MAX_CHANNELS).contains(&seat.speakers()) || frames > MAX_TAPS {
                return Err(PlanError::SeatTooLarge { name });
            }
            if seat.speakers() != self.speakers() {
                let first = self.seats[0].name().into();
                let expected = self.speakers();
                return Err(PlanError::Speakers { name, found: seat.speakers(), first, expected });
            }
            total += frames * seat.speakers();
        }
        if self.seats.len() > MAX_SEATS || total > MAX_TOTAL_TAPS {
            Err(PlanError::TooManySeats)
        } else {
            Ok(())
        }
    }
}
