//! Finding how loud each pattern is in a band.
//!
//! The streams' covariance is C, and the patterns' powers v would give R = Σ v a aᵀ. All are scaled so that C
//! and R have the rank as their trace.

use pulp::Simd;

use super::scene_model::{ModelSize, SceneModel};
use crate::math::lanes::{self, Lanes, dot, triangle};

/// Keeps a division by silence finite.
pub(super) const TINY: f32 = 1e-24;
/// No power falls below this, which keeps R within an f32's reach.
const FLOOR: f32 = 1e-4;
const LEAST_PIVOT: f32 = 1e-6;

/// Working memory. It has room for all the streams, and uses as much as the rank.
pub(super) struct PowerFit {
    measured: Vec<Lanes>,
    pub inverse: Vec<Lanes>,
    product: Vec<Lanes>,
    packed: Vec<Lanes>,
    filters: Vec<Lanes>,
    /// For each pattern, aᵀ R⁻¹ C R⁻¹ a and aᵀ R⁻¹ a.
    heard: Vec<Lanes>,
    expected: Vec<Lanes>,
}

impl PowerFit {
    pub fn new(size: ModelSize) -> Self {
        let widest = size.parts * size.streams;
        Self {
            measured: lanes::zeros(widest * widest),
            inverse: lanes::zeros(widest * widest),
            product: lanes::zeros(widest * widest),
            packed: lanes::zeros(triangle(widest)),
            filters: lanes::zeros(size.columns * widest),
            heard: lanes::zeros(size.patterns),
            expected: lanes::zeros(size.patterns),
        }
    }

    /// Takes C from the streams' packed `covariance`, and gives the power that it had.
    #[inline(always)]
    pub fn measure(&mut self, simd: impl Simd, model: &SceneModel, covariance: &[Lanes]) -> Lanes {
        let (rank, streams) = (model.rank, model.size.parts * model.size.streams);
        lanes::unpack(covariance, streams, 1.0, &mut self.measured);
        model.whiten.mix_rows(simd, &self.measured[..streams * streams], &mut self.product);
        model.whiten.mix_rows(simd, &self.product[..rank * streams], &mut self.measured);
        let measured = &mut self.measured[..rank * rank];
        for index in 0..rank {
            measured[index * (rank + 1)] += Lanes::all(TINY);
        }
        let power = trace(measured, rank);
        let scale = power.at_least(TINY).recip() * rank as f32;
        for entry in measured {
            *entry = *entry * scale;
        }
        power
    }

    /// The `usual` powers, each times Capon's bound 1 / aᵀ C⁻¹ a. That rules out at once the patterns that C
    /// leaves no room for.
    #[inline(always)]
    pub fn guess(
        &mut self,
        simd: impl Simd,
        model: &SceneModel,
        usual: &[Lanes],
        powers: &mut [Lanes],
    ) {
        let rank = model.rank;
        for row in 0..rank {
            self.packed[triangle(row)..triangle(row + 1)]
                .copy_from_slice(&self.measured[row * rank..][..=row]);
            self.packed[triangle(row + 1) - 1] += Lanes::all(3.0 * FLOOR);
        }
        lanes::invert(&mut self.packed, rank, LEAST_PIVOT, &mut self.inverse);
        self.filter(simd, model);
        for (pattern, power) in powers.iter_mut().enumerate() {
            *power =
                usual[pattern] * model.strengths[pattern] / self.expected[pattern].at_least(TINY);
        }
        normalise(model, powers);
    }

    /// Applies the inverse to each response a, and finds what that gives of a.
    #[inline(always)]
    fn filter(&mut self, simd: impl Simd, model: &SceneModel) {
        let rank = model.rank;
        model.responses.mix_rows(simd, &self.inverse[..rank * rank], &mut self.filters);
        self.expected.fill(Lanes::ZERO);
        let columns = self.filters.chunks_exact(rank).zip(model.response_rows.chunks_exact(rank));
        for ((filter, response), &owner) in columns.zip(&model.owners) {
            self.expected[owner] += dot(filter, response);
        }
    }

    /// Makes R⁻¹.
    #[inline(always)]
    pub fn invert(&mut self, simd: impl Simd, model: &SceneModel, powers: &[Lanes]) {
        model.covariance.mix(simd, powers, &mut self.packed);
        lanes::invert(&mut self.packed, model.rank, LEAST_PIVOT, &mut self.inverse);
    }

    /// The harmonic mean of R's eigenvalues: 0 while fewer patterns sound than the streams can keep apart,
    /// and 1 if all are equally loud.
    #[inline(always)]
    pub fn crowding(&mut self, simd: impl Simd, model: &SceneModel, powers: &[Lanes]) -> Lanes {
        self.invert(simd, model, powers);
        (trace(&self.inverse, model.rank).at_least(TINY).recip() * model.rank as f32).at_most(1.0)
    }

    /// A step towards the likeliest powers: each is multiplied by aᵀ R⁻¹ C R⁻¹ a / aᵀ R⁻¹ a.
    #[inline(always)]
    pub fn improve(&mut self, simd: impl Simd, model: &SceneModel, powers: &mut [Lanes]) {
        let rank = model.rank;
        self.invert(simd, model, powers);
        // R⁻¹ a comes first. R⁻¹ C R⁻¹ would be cheaper, but in f32 its rounding drowns a lone source.
        self.filter(simd, model);
        self.heard.fill(Lanes::ZERO);
        for (filter, &pattern) in self.filters.chunks_exact(rank).zip(&model.owners) {
            for (row, &gain) in filter.iter().enumerate() {
                let measured = &self.measured[row * rank..];
                self.heard[pattern] +=
                    gain * (dot(&measured[..row], filter) * 2.0 + measured[row] * gain);
            }
        }
        for ((power, &heard), &expected) in powers.iter_mut().zip(&self.heard).zip(&self.expected) {
            let ratio = (heard / expected.at_least(TINY)).at_least(0.0).at_most(FLOOR.powi(-2));
            // Going half as far again saves a step.
            *power = *power * ratio * ratio.sqrt();
        }
        normalise(model, powers);
    }
}

#[inline(always)]
fn normalise(model: &SceneModel, powers: &mut [Lanes]) {
    let scale = scale_to_rank(model, powers);
    for power in powers {
        *power = *power * scale + FLOOR;
    }
}

/// The factor with which these `powers` give R the rank as its trace.
#[inline(always)]
pub(super) fn scale_to_rank(model: &SceneModel, powers: &[Lanes]) -> Lanes {
    dot(powers, &model.strengths).at_least(TINY).recip() * model.rank as f32
}

#[inline(always)]
fn trace(matrix: &[Lanes], size: usize) -> Lanes {
    let mut sum = Lanes::ZERO;
    for index in 0..size {
        sum += matrix[index * (size + 1)];
    }
    sum
}
