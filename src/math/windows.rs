//! The two functions that low-pass windows are made of.

use std::f64::consts::PI;

pub(crate) fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) }
}

/// For `x` from −1 to 1, and `beta` up to 20.
pub(crate) fn kaiser(x: f64, beta: f64) -> f64 {
    let bessel =
        |x: f64| (1..40).rev().fold(1.0, |sum, k| 1.0 + sum * (x / f64::from(2 * k)).powi(2));
    bessel(beta * (1.0 - x * x).max(0.0).sqrt()) / bessel(beta)
}
