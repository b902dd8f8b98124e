//! Directions as vectors, with x to the front, y to the left and z up.

use std::collections::BTreeSet;
use std::f64::consts::PI;

use nalgebra::{DMatrix, Vector3};

use crate::channels::{Direction, harmonics};
use crate::spatial::ambisonics;

pub(crate) type Vector = Vector3<f64>;

pub(crate) fn unit(direction: Direction) -> Vector {
    let (left, front) = direction.azimuth.to_radians().sin_cos();
    let (up, level) = direction.elevation.to_radians().sin_cos();
    Vector::new(level * front, level * left, up)
}

pub(crate) fn direction(vector: &Vector) -> Direction {
    Direction::towards(vector.x, vector.y, vector.z)
}

pub(crate) fn degrees_between(a: &Vector, b: &Vector) -> f64 {
    a.cross(b).norm().atan2(a.dot(b)).to_degrees()
}

/// A Fibonacci spiral.
pub(crate) fn even(count: usize) -> Vec<Vector> {
    let golden_angle = PI * (3.0 - 5.0_f64.sqrt());
    let point = |index: usize| {
        let up = 1.0 - (2 * index + 1) as f64 / count as f64;
        let level = (1.0 - up * up).sqrt();
        let (left, front) = (golden_angle * index as f64).sin_cos();
        Vector::new(level * front, level * left, up)
    };
    (0..count).map(point).collect()
}

/// Gauss's grid, with each direction's share of the sphere. On it all harmonics of an order below the
/// number of `rings` are exactly orthogonal.
pub(crate) fn quadrature(rings: usize) -> Vec<(Vector, f64)> {
    // Golub and Welsch: the heights are the eigenvalues of the Legendre polynomials' recurrence.
    let step = |row: usize, column: usize| {
        let n = row.max(column) as f64;
        if row.abs_diff(column) == 1 { n / (4.0 * n * n - 1.0).sqrt() } else { 0.0 }
    };
    let solved = DMatrix::from_fn(rings, rings, step).symmetric_eigen();
    let point = |index: usize| {
        let (ring, around) = (index / (2 * rings), index % (2 * rings));
        let azimuth = 180.0 * around as f64 / rings as f64;
        let elevation = solved.eigenvalues[ring].asin().to_degrees();
        (
            unit(Direction { azimuth, elevation }),
            solved.eigenvectors[(0, ring)].powi(2) / (2 * rings) as f64,
        )
    };
    (0..2 * rings * rings).map(point).collect()
}

/// A row of AmbiX for each source.
pub(crate) fn harmonics(sources: &[Vector], order: usize) -> DMatrix<f64> {
    let directions: Vec<Direction> = sources.iter().map(direction).collect();
    let harmonic = |source: usize, acn| ambisonics::harmonic(acn, directions[source]);
    DMatrix::from_fn(sources.len(), harmonics::channels(order), harmonic)
}

/// `units` is not empty.
pub(crate) fn nearest(units: &[Vector], wanted: &Vector) -> usize {
    let closeness = units.iter().map(|unit| unit.dot(wanted)).enumerate();
    closeness.fold((0, f64::MIN), |best, next| if next.1 > best.1 { next } else { best }).0
}

/// How far `wanted` is from the [`nearest`] of `units`.
pub(crate) fn degrees_to_nearest(units: &[Vector], wanted: &Vector) -> f64 {
    degrees_between(wanted, &units[nearest(units, wanted)])
}

/// Up to `most` of the `units`, by index: those that are nearest to an [`even`] spread.
pub(crate) fn even_subset(units: &[Vector], most: usize) -> BTreeSet<usize> {
    if units.len() <= most {
        return (0..units.len()).collect();
    }
    even(most).iter().map(|wanted| nearest(units, wanted)).collect()
}
