//! The responses of two ears to sound from many directions.

use std::collections::BTreeSet;

use crate::channels::{Direction, MAX_CHANNELS};
use crate::filter::resample::{REACH, delayed};
use crate::filter::{MAX_TOTAL_TAPS, SAMPLE_RATES, bank};
use crate::math::fft::Fft;
use crate::math::gain::power_to_db;
use crate::matrix::Matrix;
use crate::spatial::sphere;
use crate::spatial::sphere::{Vector, degrees_between, nearest};

/// With fewer directions than this, nothing can be said of those between them.
const DENSE: usize = 48;
/// The directions that stand for the whole sphere: more for short responses, as they are small.
const CORE_SAMPLES: usize = 1 << 16;
const CORE: std::ops::RangeInclusive<usize> = 240..=400;
const ROOM_CORE: usize = 20;
/// A head without a room has all but a hundredth of its energy within this time.
const DIRECT_SECONDS: f64 = 0.0107;
const REVERBERANT_SHARE: f64 = 0.01;
pub(super) const FITTED_DIRECTIONS: usize = 450;
/// A direction with no measurement this near lies in a hole, as under most heads. A fit borrows the
/// nearest, at a low weight, since one that is free there can be very loud there.
pub(super) const HOLE_DEGREES: f64 = 15.0;
const HOLE_WEIGHT: f64 = 0.1;
pub(super) const ONSET_SHARE: f32 = 0.1;
const MAX_DELAY_SECONDS: f64 = 1.0;
/// So that a project can always hold a room with a response for every speaker.
pub(crate) const MAX_TAPS: usize = MAX_TOTAL_TAPS / 2 / (ROOM_CORE + MAX_CHANNELS);
/// +60 dB.
const MAX_TAP: f32 = 1e3;

/// Left, then right.
pub(crate) type Ears = [Vec<f32>; 2];

#[derive(Debug, thiserror::Error)]
pub(crate) enum HeadError {
    #[error("its sample rate of {rate} Hz is outside {SAMPLE_RATES:?}")]
    SampleRate { rate: u32 },
    #[error("it has no responses, or they are silent")]
    Silent,
    #[error(
        "measurement {number} is out of range: it needs a direction, delays of 0 to \
         {MAX_DELAY_SECONDS} s and samples within ±{MAX_TAP}"
    )]
    Range { number: usize },
    #[error("its responses are damaged")]
    Damaged,
}

/// From one direction.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Measurement {
    pub direction: Direction,
    /// In samples, before each ear's taps.
    pub delays: [f32; 2],
    pub taps: Ears,
}

impl Measurement {
    /// With their delays.
    pub fn ears(&self) -> Ears {
        [0, 1].map(|ear| delayed(&self.taps[ear], self.delays[ear].into()))
    }

    fn onset(&self) -> usize {
        bank::onset(&self.taps, ONSET_SHARE)
    }
}

/// The responses of two ears to sound from many directions.
#[derive(Debug, PartialEq)]
pub struct MeasuredHead {
    pub(crate) name: String,
    pub(crate) sample_rate: u32,
    /// The core comes first.
    pub(super) measurements: Vec<Measurement>,
    /// How many stand for the whole sphere. A sound field is played by those alone, so that it
    /// sounds the same in a project, which keeps few of the others.
    pub(super) core: usize,
    pub(crate) is_room: bool,
    /// What a fit gives to the directions in a hole. `None` in a head that has no hole, and in one from
    /// version 3 of the document, which keeps the weight that it had.
    pub(crate) hole_weight: Option<f64>,
}

/// With no NaN it is a true equivalence, which lets `Arc` compare by address first.
impl Eq for MeasuredHead {}

impl MeasuredHead {
    /// Responses that are longer than [`MAX_TAPS`] are faded out there.
    pub(crate) fn new(
        name: String,
        sample_rate: u32,
        mut measurements: Vec<Measurement>,
    ) -> Result<Self, HeadError> {
        for taps in measurements
            .iter_mut()
            .flat_map(|measurement| &mut measurement.taps)
            .filter(|taps| taps.len() > MAX_TAPS)
        {
            taps.truncate(MAX_TAPS);
            bank::fade(taps, 0, MAX_TAPS / 8);
        }
        let mut head =
            Self { name, sample_rate, measurements, core: 1, is_room: false, hole_weight: None };
        head.validate()?;
        let direct = head.direct_taps();
        let (mut late, mut whole) = (0.0, 0.0);
        for measurement in head.measurements.iter().step_by(head.measurements.len().div_ceil(64)) {
            for taps in &measurement.taps {
                late += bank::power(taps.get(measurement.onset() + direct..).unwrap_or_default());
                whole += bank::power(taps);
            }
        }
        head.is_room = late > REVERBERANT_SHARE * whole;
        head.choose_core();
        head.hole_weight = head.has_hole().then_some(HOLE_WEIGHT);
        if head
            .core()
            .iter()
            .flat_map(|measurement| &measurement.taps)
            .flatten()
            .all(|tap| tap.abs() < 1e-12)
        {
            return Err(HeadError::Silent);
        }
        Ok(head)
    }

    pub(super) fn validate(&self) -> Result<(), HeadError> {
        if !SAMPLE_RATES.contains(&self.sample_rate) {
            return Err(HeadError::SampleRate { rate: self.sample_rate });
        }
        let delays = 0.0..=(MAX_DELAY_SECONDS * f64::from(self.sample_rate)) as f32;
        let is_sound = |measurement: &Measurement| {
            (measurement.direction.azimuth + measurement.direction.elevation).is_finite()
                && measurement.delays.iter().all(|delay| delays.contains(delay))
                && measurement.taps.iter().all(|taps| {
                    taps.len() <= MAX_TAPS && taps.iter().all(|tap| tap.abs() <= MAX_TAP)
                })
        };
        if let Some(index) = self.measurements.iter().position(|measurement| !is_sound(measurement))
        {
            return Err(HeadError::Range { number: index + 1 });
        }
        if self.measurements.is_empty() {
            return Err(HeadError::Silent);
        }
        let most = if self.is_room { DENSE } else { *CORE.end() };
        let is_weighted = self.hole_weight.is_none_or(|weight| (0.01..=1.0).contains(&weight));
        if is_weighted && (1..=self.measurements.len().min(most)).contains(&self.core) {
            Ok(())
        } else {
            Err(HeadError::Damaged)
        }
    }

    /// Moves to the front those that are nearest to an even spread of directions.
    fn choose_core(&mut self) {
        let count = if self.is_room {
            ROOM_CORE
        } else {
            (CORE_SAMPLES / self.length().min(self.direct_taps())).clamp(*CORE.start(), *CORE.end())
        };
        let chosen = sphere::even_subset(&units(&self.measurements), count);
        chosen.iter().enumerate().for_each(|(place, &index)| self.measurements.swap(place, index));
        self.core = chosen.len();
    }

    fn has_hole(&self) -> bool {
        let units = units(self.core());
        let is_far = |wanted: &Vector| sphere::degrees_to_nearest(&units, wanted) > HOLE_DEGREES;
        self.is_dense() && sphere::even(FITTED_DIRECTIONS).iter().any(is_far)
    }

    /// That of pink noise from 200 Hz to 5 kHz, on average over the directions and the ears.
    pub(crate) fn level_db(&self) -> f64 {
        let mut fft = Fft::at_least(self.length().max(1024));
        let bin = |hz: f64| (hz / f64::from(self.sample_rate) * fft.len() as f64) as usize;
        let bins = bin(200.0).max(1)..bin(5000.0).clamp(2, fft.len() / 2);
        let (mut power, mut weight) = (0.0, 0.0);
        for taps in self.core().iter().flat_map(|measurement| &measurement.taps) {
            let spectrum = fft.forward(taps);
            power += bins.clone().map(|bin| spectrum[bin].norm_sqr() / bin as f64).sum::<f64>();
            weight += bins.clone().map(|bin| 1.0 / bin as f64).sum::<f64>();
        }
        power_to_db(power / weight)
    }

    pub(crate) fn scale(&mut self, gain: f32) {
        let taps =
            self.measurements.iter_mut().flat_map(|measurement| &mut measurement.taps).flatten();
        taps.for_each(|tap| *tap *= gain);
    }

    pub(crate) fn directions(&self) -> usize {
        self.measurements.len()
    }

    pub(crate) fn core(&self) -> &[Measurement] {
        &self.measurements[..self.core]
    }

    pub(super) fn core_ears(&self) -> Vec<Ears> {
        self.core().iter().map(Measurement::ears).collect()
    }

    /// Whether a sound field can be fitted to it.
    pub(crate) fn is_dense(&self) -> bool {
        self.core >= DENSE && !self.is_room
    }

    /// Whether a project can keep some hundred more of its directions.
    pub(crate) fn is_small(&self) -> bool {
        self.is_dense() && self.length() <= 4 * self.direct_taps()
    }

    pub(super) fn direct_taps(&self) -> usize {
        (DIRECT_SECONDS * f64::from(self.sample_rate)) as usize
    }

    /// No filter that is made of it is longer.
    pub(crate) fn length(&self) -> usize {
        let of_ear = |measurement: &Measurement, ear: usize| {
            measurement.taps[ear].len() + measurement.delays[ear] as usize
        };
        let lengths = self
            .measurements
            .iter()
            .flat_map(|measurement| [of_ear(measurement, 0), of_ear(measurement, 1)]);
        lengths.max().unwrap_or(0) + REACH
    }

    /// With its distance, in degrees.
    pub(crate) fn nearest(&self, direction: Direction) -> (&Measurement, f64) {
        let wanted = sphere::unit(direction);
        let units = units(&self.measurements);
        let index = nearest(&units, &wanted);
        (&self.measurements[index], degrees_between(&units[index], &wanted))
    }

    /// The same to both ears, as early and as loud as the low notes of a speaker in front.
    pub(super) fn for_subwoofer(&self) -> Ears {
        let units = units(self.core());
        let front = self.core()[nearest(&units, &Vector::x())].ears();
        let mut fft = Fft::at_least(front[0].len().max(front[1].len()).max(4096));
        let bin = |hz: f64| (hz / f64::from(self.sample_rate) * fft.len() as f64) as usize;
        let bins = bin(150.0)..bin(400.0) + 1;
        let spectra = front.each_ref().map(|taps| fft.forward(taps));
        let power: f64 = spectra
            .iter()
            .flat_map(|spectrum| &spectrum[bins.clone()])
            .map(|bin| bin.norm_sqr())
            .sum();
        let gain = (power / (2 * bins.len()) as f64).sqrt() as f32;
        let taps: Vec<f32> =
            bank::impulse(bank::peak(&front[0]).0).iter().map(|tap| gain * tap).collect();
        [taps.clone(), taps]
    }

    /// All that it takes to play a sound field of any order, and speakers in these `directions`.
    pub(crate) fn reduced(&self, directions: &[Direction]) -> Self {
        let units = units(&self.measurements);
        let used: BTreeSet<usize> =
            directions.iter().map(|&direction| nearest(&units, &sphere::unit(direction))).collect();
        let kept = |(index, measurement): (usize, &Measurement)| {
            let mut measurement =
                (index < self.core || used.contains(&index)).then(|| measurement.clone())?;
            if self.is_dense() && !used.contains(&index) {
                let end = measurement.onset() + 2 * self.direct_taps();
                measurement.taps.iter_mut().for_each(|taps| taps.truncate(end));
            }
            Some(measurement)
        };
        let measurements = self.measurements.iter().enumerate().filter_map(kept).collect();
        Self { name: self.name.clone(), measurements, ..*self }
    }
}

pub(super) fn units(measurements: &[Measurement]) -> Vec<Vector> {
    measurements.iter().map(|measurement| sphere::unit(measurement.direction)).collect()
}

/// What each column of `gains` sounds like, if its rows sound like `parts`.
pub(crate) fn mixed(parts: &[Ears], gains: &Matrix) -> Vec<Ears> {
    let mix = |column: usize| {
        [0, 1].map(|ear| {
            let mut sum: Vec<f32> = Vec::new();
            for (part, gain) in
                parts.iter().zip(gains.column(column)).filter(|&(_, gain)| gain != 0.0)
            {
                bank::add_scaled(&mut sum, &part[ear], gain as f32);
            }
            sum
        })
    };
    (0..gains.columns()).map(mix).collect()
}
