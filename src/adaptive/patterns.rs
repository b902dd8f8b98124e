//! The ways in which one source can lie on a matrix's inputs.

use nalgebra::{DMatrix, DVector, Matrix2};

use crate::math::fft::Complex;
use crate::matrix::Matrix;
use crate::spatial::sphere;
use crate::spatial::sphere::Vector;

/// Z, in AmbiX.
const HEIGHT_CHANNEL: usize = 2;
const WAVES_ON_HORIZON: usize = 16;
const WAVES_ON_SPHERE: usize = 60;

#[derive(Default)]
pub(crate) struct Patterns {
    /// The gains on the inputs.
    columns: Vec<DVector<Complex>>,
    /// For each column, the pattern that it belongs to.
    owners: Vec<usize>,
}

impl Patterns {
    pub fn add(&mut self, gains: DVector<Complex>) {
        self.add_diffuse([gains]);
    }

    /// One pattern of several sounds that have nothing in common but their power.
    pub fn add_diffuse(&mut self, sounds: impl IntoIterator<Item = DVector<Complex>>) {
        let owner = self.count();
        self.columns.extend(sounds);
        self.owners.resize(self.columns.len(), owner);
    }

    pub fn has_phase(&self) -> bool {
        self.columns.iter().flatten().any(|gain| gain.im != 0.0)
    }

    pub fn count(&self) -> usize {
        self.owners.last().map_or(0, |last| last + 1)
    }

    /// As real columns, each with its pattern. With a phase they are [embedded](Matrix::embedded).
    pub(super) fn in_parts(&self, has_phase: bool) -> (DMatrix<f64>, Vec<usize>) {
        let gains = DMatrix::from_columns(&self.columns);
        let (real, imaginary) = (gains.map(|gain| gain.re), gains.map(|gain| gain.im));
        if !has_phase {
            return (real, self.owners.clone());
        }
        let embedded = Matrix2::identity().kronecker(&real)
            + Matrix2::new(0.0, -1.0, 1.0, 0.0).kronecker(&imaginary);
        (embedded, self.owners.repeat(2))
    }
}

/// A source is on one input; in a sound field of this `order` it may also be a plane wave.
pub(crate) fn of_inputs(encode: &Matrix, order: Option<usize>) -> Patterns {
    let inputs = encode.columns();
    let waves = order.map_or(Vec::new(), |order| plane_waves(encode, order));
    // Plane waves are by far the likelier.
    let lone = order.map_or(1.0, |_| (waves.len() as f64 / inputs as f64).sqrt() / 4.0);
    let alone = |input| DVector::from_fn(inputs, |row, _| (lone * f64::from(row == input)).into());
    let mut patterns = Patterns::default();
    (0..inputs).map(alone).chain(waves).for_each(|gains| patterns.add(gains));
    patterns
}

fn plane_waves(encode: &Matrix, order: usize) -> Vec<DVector<Complex>> {
    let is_flat = encode.signed_sizes().column(HEIGHT_CHANNEL).all(|gain| gain == 0.0);
    let on_horizon = |index: usize| {
        let (left, front) =
            (std::f64::consts::TAU * index as f64 / WAVES_ON_HORIZON as f64).sin_cos();
        Vector::new(front, left, 0.0)
    };
    let sources = if is_flat {
        (0..WAVES_ON_HORIZON).map(on_horizon).collect()
    } else {
        sphere::even(WAVES_ON_SPHERE)
    };
    let waves = sphere::harmonics(&sources, order);
    waves.row_iter().map(|wave| wave.transpose().map(Complex::from)).collect()
}
