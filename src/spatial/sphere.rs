//! Directions as vectors, with x to the front, y to the left and z up.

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

/// A row of AmbiX for each source.
pub(crate) fn harmonics(sources: &[Vector], order: usize) -> DMatrix<f64> {
    let directions: Vec<Direction> = sources.iter().map(direction).collect();
    let harmonic = |source: usize, acn| ambisonics::harmonic(acn, directions[source]);
    DMatrix::from_fn(sources.len(), harmonics::channels(order), harmonic)
}
