//! The decoder that errs least in loudness and direction, found by descent from AllRAD.
//!
//! For a source that gives gains g on speakers at unit vectors u, the loudness is E = Σg², and it
//! is heard at the energy vector rE = Σg²u / E.

use nalgebra::{DMatrix, Vector3};

use super::room::{Columns, Room, Sources};
use super::symmetry::Symmetries;
use super::{allrad, sphere};
use crate::math::lbfgs;
use crate::math::lbfgs::Evaluation;
use crate::spatial::ambisonics::HarmonicScale;

/// The weight of (ln E)².
const LOUDNESS: f32 = 2.0;
/// Of rE across the source, squared.
const DIRECTION: f32 = 3.0;
/// Of the same unsquared, which goes on pulling where the error is small. It is rounded off within
/// about 2° of none.
const STRAY: f32 = 0.3;
const STRAY_ROUNDING: f32 = 0.03;
/// Of what rE along the source lacks of 1, squared.
const FOCUS: f32 = 2.0;
/// Of the energy that plays in antiphase, which listeners off the centre would hear.
const ANTIPHASE: f32 = 1.0;
/// Of the distance from AllRAD, squared. It settles what the rest leaves open.
const ANCHOR: f64 = 0.001;
/// Of all that a room does not cover, against all that it does.
const UNCOVERED: f32 = 0.03;

const SOURCES: usize = 1500;
/// So that the very edge of what is covered lies among the sources.
const MARGIN_DEGREES: f64 = 2.0;
const MOST_EVALUATIONS: usize = 180;

pub(super) fn solve(room: &Room, order: usize) -> Columns {
    let symmetries = Symmetries::of(&room.spots);
    let mut cost = Cost::new(room, order);
    // In N3D every gain matters alike, and the descent is quickest.
    let start = rescaled(allrad::solve(room, order), -1);
    let best = lbfgs::minimise(start.clone(), MOST_EVALUATIONS, |columns| {
        let Evaluation { cost, gradient } = cost.at(columns);
        let drift = columns - &start;
        let cost = cost + ANCHOR * drift.norm_squared();
        Evaluation { cost, gradient: symmetries.impose(&(gradient + 2.0 * ANCHOR * drift)) }
    });
    rescaled(best, 1)
}

/// Multiplies each row by a power of N3D over SN3D.
fn rescaled(mut rows: DMatrix<f64>, power: i32) -> DMatrix<f64> {
    for (acn, mut row) in rows.row_iter_mut().enumerate() {
        row *= HarmonicScale::N3d.over_sn3d(acn).powi(power);
    }
    rows
}

/// It works in f32, which is twice as fast and far finer than hearing.
struct Cost {
    spots: Vec<Vector3<f32>>,
    sources: Vec<Vector3<f32>>,
    weights: Vec<f32>,
    /// A row of N3D for each source, and the same transposed.
    by_source: DMatrix<f32>,
    by_channel: DMatrix<f32>,
    /// A column for each spot: its gain for each source, and then the cost's slope by that gain.
    gains: DMatrix<f32>,
    /// For each source, E and the three parts of Σg²u; and then the slopes by those.
    sums: [Vec<f32>; 4],
    antiphase: Vec<f32>,
}

impl Cost {
    fn new(room: &Room, order: usize) -> Self {
        let Sources { covered, uncovered } = room.sources(SOURCES, MARGIN_DEGREES);
        let weights = [(1.0, covered.len()), (UNCOVERED, uncovered.len())]
            .map(|(whole, count)| vec![whole / count as f32; count])
            .concat();
        let sources = [covered, uncovered].concat();
        let by_channel = rescaled(sphere::harmonics(&sources, order).transpose(), 1).cast::<f32>();
        Self {
            spots: room.spots.iter().map(|spot| spot.cast()).collect(),
            by_source: by_channel.transpose(),
            by_channel,
            gains: DMatrix::zeros(sources.len(), room.spots.len()),
            sums: std::array::from_fn(|_| vec![0.0; sources.len()]),
            antiphase: vec![0.0; sources.len()],
            sources: sources.iter().map(|source| source.cast()).collect(),
            weights,
        }
    }

    fn at(&mut self, columns: &Columns) -> Evaluation {
        self.by_source.mul_to(&columns.map(|gain| gain as f32), &mut self.gains);
        let cost = pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                self.sum_over_spots();
                let cost = self.weigh_sources();
                self.slope_by_gains();
                cost
            },
        );
        Evaluation { cost, gradient: (&self.by_channel * &self.gains).cast() }
    }

    #[inline(always)]
    fn sum_over_spots(&mut self) {
        self.sums.iter_mut().for_each(|sum| sum.fill(0.0));
        self.antiphase.fill(0.0);
        let columns = self.gains.as_slice().chunks_exact(self.sources.len());
        for (gains, spot) in columns.zip(&self.spots) {
            for (sums, part) in self.sums.iter_mut().zip([1.0, spot.x, spot.y, spot.z]) {
                sums.iter_mut().zip(gains).for_each(|(sum, gain)| *sum += part * gain * gain);
            }
            for (sum, &gain) in self.antiphase.iter_mut().zip(gains) {
                *sum += if gain < 0.0 { gain * gain } else { 0.0 };
            }
        }
    }

    #[inline(always)]
    fn weigh_sources(&mut self) -> f64 {
        let [energies, fronts, lefts, ups] = &mut self.sums;
        let mut total = 0.0;
        for (index, (source, weight)) in self.sources.iter().zip(&self.weights).enumerate() {
            let energy = energies[index].max(1e-9);
            let heard = Vector3::new(fronts[index], lefts[index], ups[index]) / energy;
            let along = heard.dot(source);
            let across = heard - along * source;
            let stray = (across.norm_squared() + STRAY_ROUNDING * STRAY_ROUNDING).sqrt();
            let loudness = energy.ln();
            let cost = LOUDNESS * loudness * loudness
                + DIRECTION * across.norm_squared()
                + STRAY * stray
                + FOCUS * (1.0 - along).powi(2)
                + ANTIPHASE * self.antiphase[index];
            total += f64::from(weight * cost);

            let scale = 2.0 * weight / energy;
            let pull = DIRECTION + STRAY / (2.0 * stray);
            let by_vector = scale * (pull * across - FOCUS * (1.0 - along) * source);
            energies[index] = scale * LOUDNESS * loudness - by_vector.dot(&heard);
            [fronts[index], lefts[index], ups[index]] = by_vector.into();
        }
        total
    }

    #[inline(always)]
    fn slope_by_gains(&mut self) {
        let count = self.sources.len();
        let [energies, fronts, lefts, ups] = self.sums.each_ref().map(|slopes| &slopes[..count]);
        let weights = &self.weights[..count];
        for (gains, spot) in self.gains.as_mut_slice().chunks_exact_mut(count).zip(&self.spots) {
            let [front, left, up] = (*spot).into();
            for (index, gain) in gains.iter_mut().enumerate() {
                let by_square =
                    energies[index] + front * fronts[index] + left * lefts[index] + up * ups[index];
                let antiphase = if *gain < 0.0 { ANTIPHASE * weights[index] } else { 0.0 };
                *gain *= 2.0 * (by_square + antiphase);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channels::speakers::named;

    #[test]
    fn the_gradient_is_the_slope_of_the_cost() {
        let directions: Vec<_> = named("5.1.4").unwrap().iter().map(|s| s.direction).collect();
        let room = Room::of(&directions).unwrap();
        let mut cost = Cost::new(&room, 2);
        let point = rescaled(allrad::solve(&room, 2), -1);
        let mut rng = fastrand::Rng::with_seed(2);
        for _ in 0..5 {
            let step = point.map(|_| 2e-3 * (rng.f64() - 0.5));
            let measured = cost.at(&(&point + &step)).cost - cost.at(&(&point - &step)).cost;
            let promised = 2.0 * cost.at(&point).gradient.dot(&step);
            assert!(
                (measured - promised).abs() < 0.01 * promised.abs() + 1e-6,
                "{measured} {promised}"
            );
        }
    }
}
