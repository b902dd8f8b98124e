//! The ways in which one source can lie on a matrix's inputs.

use nalgebra::DMatrix;

use crate::channels::harmonics;
use crate::matrix::Matrix;
use crate::spatial::sphere;
use crate::spatial::sphere::Vector;

/// Z, in AmbiX.
const HEIGHT_CHANNEL: usize = 2;
const ON_THE_HORIZON: usize = 16;
const ON_THE_SPHERE: usize = 60;

/// A column for each. A source is on one input; in a sound field of this `order` it may also be a plane
/// wave.
pub(crate) fn of_inputs(encode: &Matrix, order: Option<usize>) -> DMatrix<f64> {
    let inputs = encode.columns();
    let Some(order) = order else { return DMatrix::identity(inputs, inputs) };
    let is_flat = encode.signed_sizes().column(HEIGHT_CHANNEL).all(|gain| gain == 0.0);
    let on_horizon = |index: usize| {
        let (left, front) =
            (std::f64::consts::TAU * index as f64 / ON_THE_HORIZON as f64).sin_cos();
        Vector::new(front, left, 0.0)
    };
    let sources = if is_flat {
        (0..ON_THE_HORIZON).map(on_horizon).collect()
    } else {
        sphere::even(ON_THE_SPHERE)
    };
    let waves = sphere::harmonics(&sources, order).transpose();
    // Plane waves are by far the likelier.
    let lone = (sources.len() as f64 / harmonics::channels(order) as f64).sqrt() / 4.0;
    DMatrix::from_fn(inputs, inputs + sources.len(), |row, column| {
        match column.checked_sub(inputs) {
            Some(wave) => waves[(row, wave)],
            None => lone * f64::from(row == column),
        }
    })
}
