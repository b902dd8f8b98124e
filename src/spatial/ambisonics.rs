//! Real spherical harmonics in the AmbiX convention: ACN order, SN3D scale and no
//! Condon-Shortley phase.

use crate::channels::Direction;
use crate::channels::harmonics::{FUMA, channels, degree};
use crate::matrix::Matrix;

#[derive(Debug, thiserror::Error)]
#[error("its scale is {name:.20?}; it may be sn3d, n3d, or fuma up to order 3")]
pub(crate) struct ScaleError {
    name: String,
}

/// How a format scales the harmonics.
#[derive(Clone, Copy)]
pub(crate) enum HarmonicScale {
    Sn3d,
    N3d,
    Fuma,
}

impl HarmonicScale {
    pub fn named(name: &str, order: usize) -> Result<Self, ScaleError> {
        match &*name.to_lowercase() {
            "sn3d" => Ok(Self::Sn3d),
            "n3d" => Ok(Self::N3d),
            "fuma" if order <= 3 => Ok(Self::Fuma),
            _ => Err(ScaleError { name: name.into() }),
        }
    }

    /// A channel's level in this scale, over its level in SN3D.
    pub fn over_sn3d(self, acn: usize) -> f64 {
        match self {
            Self::Sn3d => 1.0,
            Self::N3d => ((2 * degree(acn) + 1) as f64).sqrt(),
            Self::Fuma => FUMA[acn].1.sqrt().recip(),
        }
    }
}

/// One column for each direction. A channel without one is left out of the sound field.
pub(crate) fn encoder(order: usize, directions: &[Option<Direction>]) -> Matrix {
    let gain = |acn, column: usize| directions[column].map_or(0.0, |d| harmonic(acn, d));
    Matrix::from_fn(channels(order), directions.len(), gain).without_dust(1.0)
}

pub(crate) fn harmonic(acn: usize, direction: Direction) -> f64 {
    let n = degree(acn);
    let zonal = n * n + n;
    let m = acn.abs_diff(zonal);
    let (sine, cosine) = (m as f64 * direction.azimuth.to_radians()).sin_cos();
    let factorial_ratio: f64 = (n - m + 1..=n + m).map(|k| k as f64).product();
    let scale = (if m == 0 { 1.0 } else { 2.0 } / factorial_ratio).sqrt();
    let around = if acn < zonal { sine } else { cosine };
    scale * legendre(n, m, direction.elevation.to_radians()) * around
}

/// The weight on degree `n` that makes the energy vector longest, by the usual fit to its angle.
pub(crate) fn max_re_weight(n: usize, order: usize) -> f64 {
    legendre(n, 0, (90.0 - 137.9 / (order as f64 + 1.52)).to_radians())
}

/// The gains on AmbiX of a max-rE beam that picks up a source from `direction` at its own level.
pub(crate) fn beam(order: usize, direction: Direction) -> Vec<f64> {
    let weight = |n: usize| (2 * n + 1) as f64 * max_re_weight(n, order);
    let on_axis: f64 = (0..=order).map(weight).sum();
    (0..channels(order))
        .map(|acn| weight(degree(acn)) * harmonic(acn, direction) / on_axis)
        .collect()
}

/// What IEM's decoders make up for when they play a lower order than their own.
pub(crate) fn lower_order_gain(played: usize, designed: usize) -> f64 {
    ((designed + 1) as f64 / (played + 1) as f64).powf(0.25)
}

/// The associated Legendre function Pₙᵐ(sin elevation), by upward recurrence in the degree.
pub(crate) fn legendre(n: usize, m: usize, elevation: f64) -> f64 {
    let (sine, cosine) = elevation.sin_cos();
    let mut value: f64 = (0..m).map(|k| (2 * k + 1) as f64 * cosine).product();
    let mut below = 0.0;
    for k in m..n {
        let next = (2 * k + 1) as f64 * sine * value - (k + m) as f64 * below;
        (below, value) = (value, next / (k + 1 - m) as f64);
    }
    value
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channels::harmonics::MAX_ORDER;
    use crate::channels::speakers::named;

    fn random_direction(rng: &mut fastrand::Rng) -> (Direction, [f64; 3]) {
        let azimuth = rng.f64() * 360.0;
        let elevation = rng.f64() * 180.0 - 90.0;
        let (a, e) = (azimuth.to_radians(), elevation.to_radians());
        let unit = [a.cos() * e.cos(), a.sin() * e.cos(), e.sin()];
        (Direction { azimuth, elevation }, unit)
    }

    #[test]
    fn the_first_two_orders_match_their_closed_forms() {
        let (direction, [x, y, z]) = random_direction(&mut fastrand::Rng::with_seed(4));
        let r = 3f64.sqrt();
        let second =
            [r * x * y, r * y * z, 1.5 * z * z - 0.5, r * x * z, r / 2.0 * (x * x - y * y)];
        for (acn, expected) in [1.0, y, z, x].into_iter().chain(second).enumerate() {
            assert!((harmonic(acn, direction) - expected).abs() < 1e-14, "{acn}");
        }
    }

    /// With SN3D, the sum over one degree of Y(a)·Y(b) is that degree's Legendre polynomial of the
    /// cosine between a and b.
    #[test]
    fn every_order_obeys_the_addition_theorem() {
        let mut rng = fastrand::Rng::with_seed(5);
        for _ in 0..50 {
            let (a, u) = random_direction(&mut rng);
            let (b, v) = random_direction(&mut rng);
            let cosine: f64 = u.iter().zip(v).map(|(u, v)| u * v).sum();
            let (mut below, mut polynomial) = (0.0, 1.0);
            for n in 0..=MAX_ORDER {
                let sum: f64 = (n * n..channels(n)).map(|i| harmonic(i, a) * harmonic(i, b)).sum();
                assert!((sum - polynomial).abs() < 1e-12, "degree {n}");
                let n = n as f64;
                let next = ((2.0 * n + 1.0) * cosine * polynomial - n * below) / (n + 1.0);
                (below, polynomial) = (polynomial, next);
            }
        }
    }

    #[test]
    fn regular_layouts_sample_their_order_orthogonally() {
        for (name, order) in [
            ("tetrahedron", 1),
            ("octahedron", 1),
            ("cube", 1),
            ("icosahedron", 2),
            ("dodecahedron", 2),
            ("t-design-24", 3),
        ] {
            let directions: Vec<_> = named(name).unwrap().iter().map(|s| s.direction).collect();
            let matrix = encoder(order, &directions);
            let gram = matrix.after(&matrix.transposed());
            let power = |acn| directions.len() as f64 / (2 * degree(acn) + 1) as f64;
            let expected = gram.map(|r, c, _| f64::from(r == c) * power(r));
            assert!(gram.distance(&expected) < 1e-12, "{name}");
        }
    }
}
