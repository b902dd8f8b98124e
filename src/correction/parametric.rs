//! A few parametric filters in place of a whole correction, for hardware that has no convolver.
//!
//! Filters are added one by one where most is still wrong. After each, Levenberg and Marquardt's method moves all of them.

use std::f64::consts::{FRAC_1_SQRT_2, LN_10, PI};
use std::ops::{Range, RangeInclusive};

use nalgebra::{DMatrix, DVector};

use super::equalizer::{Biquad, BiquadKind, Width};
use super::levels::{Levels, POINTS, hz_of};
use crate::math::Progress;

pub(crate) const MAX_FILTERS: usize = 32;
/// Where measurements repeat, and errors count in full.
pub(crate) const CLOSE_HZ: Range<f64> = 40.0..6000.0;
const AUDIBLE_HZ: Range<f64> = 20.0..20_000.0;
const AUDIBLE_WEIGHT: f64 = 0.3;
const INAUDIBLE_WEIGHT: f64 = 0.1;
/// Against passing the highest gain of the full correction, which keeps to the boost limit.
const OVERSHOOT_WEIGHT: f64 = 4.0;
const ALLOWED_OVERSHOOT_DB: f64 = 0.3;
/// What most hardware takes.
const GAINS_DB: RangeInclusive<f64> = -16.0..=16.0;
const PEAK_QS: RangeInclusive<f64> = 0.3..=16.0;
const SHELF_QS: RangeInclusive<f64> = 0.4..=1.2;
/// It keeps large filters from cancelling each other.
const GAIN_COST: f64 = 0.02;
/// Of the points of [`Levels`].
const STRIDE: usize = 2;
const TRIAL_STEPS: usize = 12;
const FINAL_STEPS: usize = 100;
/// How many filters are taken out in the end, to see if they do more elsewhere.
const MOST_EXCHANGES: usize = 12;

pub(crate) struct ParametricFit {
    /// In rising frequency.
    pub filters: Vec<Biquad>,
    pub gain_db: f64,
    /// The highest gain of all together.
    pub highest_db: f64,
    /// From the full correction: the RMS over [`CLOSE_HZ`], and the largest that is audible.
    pub error_db: f64,
    pub worst_db: f64,
    pub worst_hz: f64,
}

/// A filter as the solver moves it: the logarithms of its frequency and its Q, and its gain in dB.
#[derive(Clone, Copy)]
struct FilterVariables {
    kind: BiquadKind,
    values: [f64; 3],
}

#[derive(Clone)]
struct Attempt {
    filters: Vec<FilterVariables>,
    gain_db: f64,
}

struct FitGrid {
    hz: Vec<f64>,
    /// The square of the sine of half of each one's angle.
    sines: Vec<f64>,
    wanted: DVector<f64>,
    sample_rate: f64,
}

impl ParametricFit {
    /// Gives `None` if `progress` stops it.
    pub fn of(wanted: &Levels, count: usize, sample_rate: f64, progress: Progress) -> Option<Self> {
        let grid = FitGrid::new(wanted, sample_rate);
        let mut best = Attempt { filters: Vec::new(), gain_db: grid.wanted.mean() };
        let rounds = count + count.min(MOST_EXCHANGES);
        for round in 0..rounds {
            progress(round as f64 / rounds as f64).then_some(())?;
            let mut rest = best.clone();
            if round >= count {
                rest.filters.remove(0);
                best.filters.rotate_left(1);
                rest = grid.refined(rest, TRIAL_STEPS);
            }
            let grown = grid.refined(grid.with_one_more(&rest), 2 * TRIAL_STEPS);
            if round < count || grid.cost(&grown) < grid.cost(&best) {
                best = grown;
            }
        }
        Some(grid.judge(grid.refined(best, FINAL_STEPS)))
    }
}

impl FilterVariables {
    fn new(kind: BiquadKind, hz: f64, q: f64, gain_db: f64) -> Self {
        Self { kind, values: [hz.ln(), q.ln(), gain_db] }
    }

    fn biquad(self) -> Biquad {
        let [hz, q, gain_db] = self.values;
        Biquad { kind: self.kind, hz: hz.exp(), gain_db, width: Width::Q(q.exp()) }
    }

    fn limits(self, sample_rate: f64) -> [(f64, f64); 3] {
        let qs = if self.kind == BiquadKind::Peak { PEAK_QS } else { SHELF_QS };
        let highest_hz = AUDIBLE_HZ.end.min(0.45 * sample_rate);
        [
            (AUDIBLE_HZ.start.ln(), highest_hz.ln()),
            (qs.start().ln(), qs.end().ln()),
            GAINS_DB.into_inner(),
        ]
    }

    /// As it is written.
    fn rounded(self) -> Self {
        let round = |value: f64, steps: f64| (value * steps).round() / steps;
        let [hz, q, gain_db] = self.values;
        Self::new(self.kind, round(hz.exp(), 10.0), round(q.exp(), 1000.0), round(gain_db, 100.0))
    }
}

impl FitGrid {
    fn new(wanted: &Levels, sample_rate: f64) -> Self {
        let hz: Vec<f64> =
            (0..POINTS).step_by(STRIDE).map(hz_of).filter(|hz| 2.0 * hz < sample_rate).collect();
        Self {
            sines: hz.iter().map(|hz| (PI * hz / sample_rate).sin().powi(2)).collect(),
            wanted: DVector::from_iterator(hz.len(), hz.iter().map(|&hz| wanted.at(hz))),
            hz,
            sample_rate,
        }
    }

    fn response(&self, filter: FilterVariables) -> DVector<f64> {
        let [numerator, denominator] = filter.biquad().coefficients(self.sample_rate);
        // This form keeps its precision far below the sample rate.
        let power = |[a, b, c]: [f64; 3], sine: f64| {
            (a + b + c).powi(2) - 4.0 * sine * (a * b + b * c + 4.0 * a * c * (1.0 - sine))
        };
        let db =
            |&sine: &f64| 10.0 / LN_10 * (power(numerator, sine) / power(denominator, sine)).ln();
        DVector::from_iterator(self.sines.len(), self.sines.iter().map(db))
    }

    fn errors(&self, attempt: &Attempt) -> DVector<f64> {
        let flat = (-&self.wanted).add_scalar(attempt.gain_db);
        attempt.filters.iter().fold(flat, |sum, &filter| sum + self.response(filter))
    }

    /// The weighted errors, and how each changes with the level there.
    fn residuals(&self, attempt: &Attempt) -> (DVector<f64>, DVector<f64>) {
        let (mut errors, highest) = (self.errors(attempt), self.wanted.max());
        let mut slopes = errors.clone();
        for (point, hz) in self.hz.iter().enumerate() {
            let outer = if AUDIBLE_HZ.contains(hz) { AUDIBLE_WEIGHT } else { INAUDIBLE_WEIGHT };
            let weight = if CLOSE_HZ.contains(hz) { 1.0 } else { outer };
            let overshoot =
                (errors[point] + self.wanted[point] - highest - ALLOWED_OVERSHOOT_DB).max(0.0);
            errors[point] = weight * errors[point] + OVERSHOOT_WEIGHT * overshoot;
            slopes[point] = weight + if overshoot > 0.0 { OVERSHOOT_WEIGHT } else { 0.0 };
        }
        (errors, slopes)
    }

    fn cost(&self, attempt: &Attempt) -> f64 {
        let gains = attempt.filters.iter().map(|filter| (GAIN_COST * filter.values[2]).powi(2));
        self.residuals(attempt).0.norm_squared() + gains.sum::<f64>()
    }

    /// The best of a narrow and a wide peak where each would take away most, and of the two shelves.
    fn with_one_more(&self, attempt: &Attempt) -> Attempt {
        let (errors, slopes) = self.residuals(attempt);
        let placed = |(kind, q): (BiquadKind, f64)| {
            let at = |&hz: &f64| {
                let shape =
                    self.response(FilterVariables::new(kind, hz, q, 1.0)).component_mul(&slopes);
                let gain_db = -shape.dot(&errors) / shape.norm_squared();
                (
                    gain_db * shape.dot(&errors),
                    FilterVariables::new(
                        kind,
                        hz,
                        q,
                        gain_db.clamp(*GAINS_DB.start(), *GAINS_DB.end()),
                    ),
                )
            };
            let places = self
                .hz
                .iter()
                .filter(|&&hz| AUDIBLE_HZ.contains(&hz) && hz < 0.45 * self.sample_rate);
            let (_, filter) = places
                .step_by(2)
                .map(at)
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .expect("some are audible");
            self.refined(
                Attempt { filters: [&attempt.filters[..], &[filter]].concat(), ..*attempt },
                TRIAL_STEPS,
            )
        };
        let kinds = [
            (BiquadKind::Peak, 1.0),
            (BiquadKind::Peak, 5.0),
            (BiquadKind::LowShelf, FRAC_1_SQRT_2),
            (BiquadKind::HighShelf, FRAC_1_SQRT_2),
        ];
        kinds
            .map(placed)
            .into_iter()
            .min_by(|a, b| self.cost(a).total_cmp(&self.cost(b)))
            .expect("there are four")
    }

    fn refined(&self, mut attempt: Attempt, steps: usize) -> Attempt {
        let (mut damping, mut cost) = (1e-2, self.cost(&attempt));
        let (mut normal, mut descent) = self.linearised(&attempt);
        for _ in 0..steps {
            let damped = &normal
                + DMatrix::from_diagonal(&normal.diagonal().map(|entry| damping * (entry + 1e-3)));
            let Some(step) = damped.cholesky().map(|factors| factors.solve(&descent)) else {
                break;
            };
            let moved = self.moved(&attempt, &step);
            let moved_cost = self.cost(&moved);
            if moved_cost < cost {
                (attempt, cost, damping) = (moved, moved_cost, damping / 4.0);
                (normal, descent) = self.linearised(&attempt);
            } else {
                damping *= 6.0;
            }
        }
        attempt
    }

    /// The normal equations for a step of each filter's values, and last of the gain.
    fn linearised(&self, attempt: &Attempt) -> (DMatrix<f64>, DVector<f64>) {
        const NUDGE: f64 = 1e-4;
        let (errors, slopes) = self.residuals(attempt);
        let mut columns = Vec::new();
        for &filter in &attempt.filters {
            let response = self.response(filter);
            for (index, (least, most)) in filter.limits(self.sample_rate).into_iter().enumerate() {
                let mut nudged = filter;
                nudged.values[index] += NUDGE;
                let column = (self.response(nudged) - &response).component_mul(&slopes) / NUDGE;
                // One that presses against its limit would spoil the step of the others.
                let limit = if column.dot(&errors) > 0.0 { least } else { most };
                columns.push(column * f64::from(filter.values[index] != limit));
            }
        }
        columns.push(slopes);
        let jacobian = DMatrix::from_columns(&columns);
        let (mut normal, mut descent) = (jacobian.tr_mul(&jacobian), -jacobian.tr_mul(&errors));
        for (gain, filter) in (2..).step_by(3).zip(&attempt.filters) {
            normal[(gain, gain)] += GAIN_COST.powi(2);
            descent[gain] -= GAIN_COST.powi(2) * filter.values[2];
        }
        (normal, descent)
    }

    fn moved(&self, attempt: &Attempt, step: &DVector<f64>) -> Attempt {
        let filter = |(filter, step): (&FilterVariables, &[f64; 3])| {
            let limits = filter.limits(self.sample_rate);
            let value = |index: usize| {
                (filter.values[index] + step[index]).clamp(limits[index].0, limits[index].1)
            };
            FilterVariables { values: std::array::from_fn(value), ..*filter }
        };
        let (steps, gain) = step.as_slice().as_chunks();
        Attempt {
            filters: attempt.filters.iter().zip(steps).map(filter).collect(),
            gain_db: attempt.gain_db + gain[0],
        }
    }

    fn judge(&self, mut attempt: Attempt) -> ParametricFit {
        attempt.filters.iter_mut().for_each(|filter| *filter = filter.rounded());
        attempt.filters.sort_by(|a, b| a.values[0].total_cmp(&b.values[0]));
        let errors = self.errors(&attempt);
        let within = |band: Range<f64>| {
            self.hz
                .iter()
                .zip(errors.iter().map(|db| db.abs()))
                .filter(move |(hz, _)| band.contains(hz))
        };
        let squares: f64 = within(CLOSE_HZ).map(|(_, db)| db * db).sum();
        let (&worst_hz, worst_db) =
            within(AUDIBLE_HZ).max_by(|a, b| a.1.total_cmp(&b.1)).expect("some are audible");
        ParametricFit {
            filters: attempt.filters.iter().map(|filter| filter.biquad()).collect(),
            gain_db: attempt.gain_db,
            highest_db: (&errors + &self.wanted).max(),
            error_db: (squares / within(CLOSE_HZ).count() as f64).sqrt(),
            worst_db,
            worst_hz,
        }
    }
}
