//! The Moore-Penrose pseudoinverse, by singular value decomposition.

use super::Matrix;
use super::svd::Svd;
use crate::math::gain::{SILENCE, from_db};

/// A pseudoinverse, with what its decomposition showed.
pub(crate) struct Pseudoinverse {
    pub matrix: Matrix,
    /// Largest first; exactly zero past the rank.
    pub singular_values: Vec<f64>,
    /// How many directions the boost limit kept from being restored in full.
    pub limited: usize,
}

impl Pseudoinverse {
    /// Inverts each singular value σ as σ / max(σ², 1/L²), where L is the boost limit. That is
    /// exact for a healthy matrix and continuous through a singular one.
    pub fn of(matrix: &Matrix, max_boost_db: Option<f64>) -> Self {
        if matrix.has_phase() {
            let embedded = Self::of(&matrix.embedded(), max_boost_db);
            return Self {
                matrix: Matrix::from_embedded(&embedded.matrix),
                singular_values: embedded.singular_values.into_iter().step_by(2).collect(),
                limited: embedded.limited.div_ceil(2),
            };
        }
        let (rows, columns) = matrix.shape();
        let svd = Svd::of(matrix);

        let rounding = rows.max(columns) as f64 * f64::EPSILON * svd.values[0];
        let singular_values: Vec<f64> =
            (svd.values.iter()).map(|&s| if s > rounding.max(SILENCE) { s } else { 0.0 }).collect();
        let knee = max_boost_db.map_or(0.0, |db| from_db(-db));
        let invert = |s: f64| if s > 0.0 { s / s.max(knee).powi(2) } else { 0.0 };

        let analysis = svd.left.map(|i, _, gain| invert(singular_values[i]) * gain);
        let inverse = svd.right.transposed().after(&analysis);
        let is_limited = |&&s: &&f64| s > 0.0 && s < knee * (1.0 - 1e-9);
        Self {
            matrix: inverse.without_dust(inverse.largest_gain()),
            limited: singular_values.iter().filter(is_limited).count(),
            singular_values,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::factory;

    fn penrose_error(a: &Matrix) -> f64 {
        let a = &if a.has_phase() { a.embedded() } else { a.clone() };
        let x = Pseudoinverse::of(a, None).matrix;
        let (ax, xa) = (a.after(&x), x.after(a));
        [
            ax.after(a).distance(a),
            xa.after(&x).distance(&x) / x.largest_gain().max(1.0),
            ax.distance(&ax.transposed()),
            xa.distance(&xa.transposed()),
        ]
        .into_iter()
        .fold(0.0, f64::max)
    }

    #[test]
    fn penrose_conditions_hold_for_wide_tall_and_rank_deficient_matrices() {
        let mut rng = fastrand::Rng::with_seed(1);
        for case in 0..600 {
            let most = if case % 4 == 0 { 64 } else { 9 };
            let shape = (rng.usize(1..=most), rng.usize(1..=most));
            let full = Matrix::random(&mut rng, shape, 1.0);
            assert!(penrose_error(&full) < 1e-10, "case {case}: {shape:?}");

            let rank = rng.usize(1..=shape.0.min(shape.1));
            let narrow = Matrix::random(&mut rng, (rank, shape.1), 1.0);
            let deficient = Matrix::random(&mut rng, (shape.0, rank), 1.0).after(&narrow);
            let values = Pseudoinverse::of(&deficient, None).singular_values;
            assert_eq!(values.iter().filter(|&&s| s > 0.0).count(), rank, "{case}");
            let error = penrose_error(&deficient);
            assert!(error < 1e-10, "case {case}: rank {rank} of {shape:?}: {error}");
        }
    }

    /// Drawn matrices have repeated gains and empty rows, which random ones never do.
    #[test]
    fn penrose_conditions_hold_for_drawn_and_factory_matrices() {
        let mut rng = fastrand::Rng::with_seed(2);
        for case in 0..3000 {
            let most = if case % 20 == 0 { 64 } else { 8 };
            let shape = (rng.usize(1..=most), rng.usize(1..=most));
            let density = rng.f64();
            let drawn = Matrix::random(&mut rng, shape, density).map(|_, _, g| (g * 1.4).round());
            assert!(penrose_error(&drawn) < 1e-10, "case {case}: {drawn:?}");
        }
        for family in factory::FAMILIES {
            for spec in family.examples {
                let matrix = factory::build(spec).unwrap().unwrap().matrix;
                assert!(penrose_error(&matrix) < 1e-10, "{spec}");
            }
        }
    }

    #[test]
    fn the_zero_matrix_decodes_to_zero() {
        for limit in [None, Some(24.0)] {
            let inverse = Pseudoinverse::of(&Matrix::zeros(3, 5), limit);
            assert_eq!(inverse.matrix, Matrix::zeros(5, 3));
            assert_eq!(inverse.limited, 0);
        }
    }

    #[test]
    fn the_boost_limit_is_bounded_and_continuous_through_a_singular_matrix() {
        let decode = |x| {
            let matrix = Matrix::from_rows(&[[1.0, 1.0], [1.0, x]]).unwrap();
            Pseudoinverse::of(&matrix, Some(20.0))
        };
        let mut previous = decode(0.5).matrix;
        for step in 1..=1000 {
            let next = decode(0.5 + f64::from(step) / 1000.0).matrix;
            assert!(next.largest_gain() <= 10.0);
            // The slope of σ / max(σ², 1/L²) is at most L².
            assert!(next.distance(&previous) <= 100.0 / 1000.0);
            previous = next;
        }
        assert_eq!((decode(1.01).limited, decode(-1.0).limited), (1, 0));
        let exact = Matrix::from_rows(&[[0.5, 0.5], [0.5, -0.5]]).unwrap();
        assert!(decode(-1.0).matrix.distance(&exact) < 1e-15);
    }
}
