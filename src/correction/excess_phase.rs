//! The phase that a speaker has beyond that of its levels, as far as every seat has it.
//!
//! It is read from the direct sound, and fitted with a few all-pass sections. Those are what a
//! crossover makes, and too smooth to follow a reflection, whose undoing would echo elsewhere.

use std::f64::consts::TAU;
use std::ops::Range;

use super::levels::{Levels, POINTS, hz_of, points_between};
use crate::filter::bank;
use crate::filter::bank::ease;
use crate::math::fft::{Complex, Fft, convolve};

/// At each frequency the direct sound is taken to last this many periods.
const PERIODS: f64 = 3.0;
const PRE_ROLL_SECONDS: f64 = 0.002;
/// Where the sound begins, against its peak.
const ONSET_SHARE: f32 = 0.1;
/// Every so many points of the levels are used.
const STRIDE: usize = 4;
const FITTED_HZ: Range<f64> = 40.0..5000.0;
const SECTION_HZ: Range<f64> = 60.0..4000.0;
const SECTION_Q: Range<f64> = 0.4..1.5;
/// The onset is known within this many steps either way.
const LAGS: i32 = 24;
const LAG_SECONDS: f64 = 20e-6;
const MAX_SECTIONS: usize = 4;
/// A section must raise the likeness to a pure impulse by this much, out of 1.
const LEAST_GAIN: f64 = 0.015;
const MAX_PRE_ECHO_DB: f64 = -50.0;
const CHECKED_SECONDS: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Section {
    pub hz: f64,
    /// `None` for one of the first order.
    pub q: Option<f64>,
}

impl Section {
    fn at(self, hz: f64) -> Complex {
        let ratio = hz / self.hz;
        let pole = match self.q {
            Some(q) => Complex::new(1.0 - ratio * ratio, ratio / q),
            None => Complex::new(1.0, ratio),
        };
        pole.conj() / pole
    }

    /// Its four neighbours, that factor away.
    fn nudged(self, factor: f64) -> impl Iterator<Item = Self> {
        let moves = [(factor, 1.0), (1.0 / factor, 1.0), (1.0, factor), (1.0, 1.0 / factor)];
        let moved =
            move |(hz, q): (f64, f64)| Self { hz: self.hz * hz, q: self.q.map(|old| old * q) };
        let is_allowed = |section: &Self| {
            SECTION_HZ.contains(&section.hz) && section.q.is_none_or(|q| SECTION_Q.contains(&q))
        };
        moves.into_iter().map(moved).filter(is_allowed)
    }
}

/// What undoes the sections at that frequency. It acts before its time.
pub(super) fn undoing(sections: &[Section], hz: f64) -> Complex {
    sections.iter().map(|section| section.at(hz).conj()).product()
}

/// Each seat is a response with its rate. `range` is where the speaker plays.
pub(super) fn shared(seats: &[(&[f32], f64)], range: &Range<usize>) -> Vec<Section> {
    let fitted = points_between(FITTED_HZ.start, FITTED_HZ.end);
    // Without treble, as from a subwoofer, there is no onset to reckon from.
    if seats.is_empty() || range.end < fitted.end {
        return Vec::new();
    }
    let is_used = |point: &usize| point.is_multiple_of(STRIDE) && range.contains(point);
    let judge = Judge::new(fitted.filter(is_used).map(hz_of).collect());
    let phases: Vec<Vec<Complex>> =
        seats.iter().map(|&(taps, rate)| excess_phase(taps, rate, &judge.hz)).collect();
    let consensus = judge.consensus(&phases);

    let mut sections = Vec::new();
    while sections.len() < MAX_SECTIONS {
        let more = judge.with_one_more(&consensus, &sections);
        let gain = |phases: &[Complex]| judge.score(phases, &more) - judge.score(phases, &sections);
        let helps_everywhere = phases.iter().all(|seat| gain(seat) > 0.0);
        let is_clean = || seats.iter().all(|&(taps, rate)| adds_no_pre_echo(taps, rate, &more));
        if gain(&consensus) < LEAST_GAIN || !helps_everywhere || !is_clean() {
            break;
        }
        sections = more;
    }
    sections
}

/// Of the direct sound, from its onset, as a number of size 1 for each of `frequencies`.
fn excess_phase(taps: &[f32], sample_rate: f64, frequencies: &[f64]) -> Vec<Complex> {
    let onset = bank::onset(&[taps], ONSET_SHARE);
    let start = onset.saturating_sub((PRE_ROLL_SECONDS * sample_rate) as usize);
    let direct = |hz: f64| {
        let hz = hz.min(0.49 * sample_rate);
        let length = (PERIODS / hz + PRE_ROLL_SECONDS / 4.0) * sample_rate;
        let step = Complex::cis(-TAU * hz / sample_rate);
        let mut turn = step.conj().powi((onset - start) as i32);
        let mut sum = Complex::ZERO;
        for (index, &tap) in taps.iter().enumerate().take(onset + length as usize).skip(start) {
            sum += turn * f64::from(tap) * ease(1.0 - index.saturating_sub(onset) as f64 / length);
            turn *= step;
        }
        sum
    };
    let sparse: Vec<f64> = (0..POINTS)
        .step_by(STRIDE)
        .map(|point| direct(hz_of(point)).norm().max(1e-15).ln())
        .collect();
    let logarithms = Levels::from_fn(|point| {
        let [below, above] = [point / STRIDE, point.div_ceil(STRIDE)].map(|index| sparse[index]);
        below + (above - below) * (point % STRIDE) as f64 / STRIDE as f64
    });
    let mut fft = Fft::at_least(sample_rate as usize / 2);
    let bin_hz = sample_rate / fft.len() as f64;
    let minimum = fft.minimum_phase(|bin| logarithms.at(bin as f64 * bin_hz));
    let excess = |&hz: &f64| {
        let bin = ((hz / bin_hz).round() as usize).min(minimum.len() - 1);
        Complex::cis(direct(hz).arg() - minimum[bin].im)
    };
    frequencies.iter().map(excess).collect()
}

fn adds_no_pre_echo(taps: &[f32], sample_rate: f64, sections: &[Section]) -> bool {
    let reach = (CHECKED_SECONDS * sample_rate) as usize;
    let mut fft = Fft::at_least(2 * reach);
    let bin_hz = sample_rate / fft.len() as f64;
    let spectrum: Vec<Complex> = (0..fft.bins())
        .map(|bin| undoing(sections, bin as f64 * bin_hz) * fft.delay(bin, reach as i64 / 2))
        .collect();
    let filter = fft.taps(reach, |bin| spectrum[bin]);
    let onset = bank::onset(&[taps], ONSET_SHARE);
    // Any noise before the sound is no pre-echo.
    let start = onset.saturating_sub((PRE_ROLL_SECONDS * sample_rate) as usize);
    let result = convolve(&taps[start..taps.len().min(onset + 2 * reach)], &filter);
    bank::pre_echo_db(&result, onset - start + reach / 2, sample_rate) <= MAX_PRE_ECHO_DB
}

/// Says how much like a pure impulse a set of phases is, with every octave counting the same.
struct Judge {
    hz: Vec<f64>,
    /// For each lag, what takes it off each frequency.
    advances: Vec<Vec<Complex>>,
}

impl Judge {
    fn new(hz: Vec<f64>) -> Self {
        let advance = |lag: i32| {
            hz.iter().map(|hz| Complex::cis(TAU * hz * f64::from(lag) * LAG_SECONDS)).collect()
        };
        Self { advances: (-LAGS..=LAGS).map(advance).collect(), hz }
    }

    /// The lag that fits best, and the likeness there, which is negative for inverted polarity.
    fn best_lag(&self, phases: &[Complex]) -> (&[Complex], f64) {
        let likeness = |advance: &[Complex]| {
            let sum: f64 = phases.iter().zip(advance).map(|(a, b)| a.re * b.re - a.im * b.im).sum();
            sum / phases.len().max(1) as f64
        };
        let all = self.advances.iter().map(|advance| (&advance[..], likeness(advance)));
        all.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).expect("there are lags")
    }

    fn score(&self, phases: &[Complex], sections: &[Section]) -> f64 {
        let undo = |(phase, &hz): (&Complex, &f64)| phase * undoing(sections, hz);
        self.best_lag(&phases.iter().zip(&self.hz).map(undo).collect::<Vec<_>>()).1.abs()
    }

    /// The mean of the seats, each lined up with the first. It is small where they disagree.
    fn consensus(&self, seats: &[Vec<Complex>]) -> Vec<Complex> {
        let mut mean = vec![Complex::ZERO; self.hz.len()];
        for seat in seats {
            let against: Vec<_> = seat.iter().zip(&seats[0]).map(|(a, b)| a * b.conj()).collect();
            let (advance, likeness) = self.best_lag(&against);
            for ((mean, phase), advance) in mean.iter_mut().zip(seat).zip(advance) {
                *mean += phase * advance * likeness.signum() / seats.len() as f64;
            }
        }
        mean
    }

    /// Tries a section of each kind, and lets all of them settle around it.
    fn with_one_more(&self, phases: &[Complex], sections: &[Section]) -> Vec<Section> {
        let best = |choices: &mut dyn Iterator<Item = Vec<Section>>| {
            let scored = choices.map(|choice| (self.score(phases, &choice), choice));
            scored.max_by(|a, b| a.0.total_cmp(&b.0)).expect("there are choices").1
        };
        let of_kind = |q: Option<f64>| {
            let places = points_between(SECTION_HZ.start, SECTION_HZ.end).step_by(3 * STRIDE);
            let added = |point| [sections, &[Section { hz: hz_of(point), q }]].concat();
            self.settled(phases, best(&mut places.map(added)))
        };
        best(&mut [None, Some(0.7), Some(1.2)].into_iter().map(of_kind))
    }

    fn settled(&self, phases: &[Complex], mut sections: Vec<Section>) -> Vec<Section> {
        let mut score = self.score(phases, &sections);
        for factor in [1.2, 1.2, 1.2, 1.1, 1.1, 1.1, 1.04, 1.04, 1.04, 1.015, 1.015, 1.015] {
            for index in 0..sections.len() {
                for nudged in sections[index].nudged(factor) {
                    let mut trial = sections.clone();
                    trial[index] = nudged;
                    let trial_score = self.score(phases, &trial);
                    if trial_score > score {
                        score = trial_score;
                        sections = trial;
                    }
                }
            }
        }
        sections
    }
}
