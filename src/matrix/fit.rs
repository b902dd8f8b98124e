//! The matrices that a signal's covariance implies.

use nalgebra::DMatrix;

use super::Matrix;

/// Relative to the strongest, a component below this power is the rounding of 32-bit audio.
const FLOOR: f64 = 1e-13;
/// A fitted gain within this many standard errors of zero is only the residual's noise.
const CHANCE_DEVIATIONS: f64 = 5.0;

/// Σ x xᵀ over all frames.
pub(crate) struct Covariance {
    sums: DMatrix<f64>,
    frames: usize,
}

/// Orthonormal directions, the strongest first.
pub(crate) struct Components {
    directions: Matrix,
    powers: Vec<f64>,
}

pub(crate) struct Regression {
    pub matrix: Matrix,
    /// As a share of the target's energy.
    pub residual: f64,
    /// How many of the inputs are independent.
    pub rank: usize,
}

impl Covariance {
    pub fn new(channels: usize) -> Self {
        Self { sums: DMatrix::zeros(channels, channels), frames: 0 }
    }

    pub fn add(&mut self, channels: &[Vec<f32>]) {
        let block = DMatrix::from_iterator(
            channels[0].len(),
            channels.len(),
            channels.iter().flatten().map(|&x| f64::from(x)),
        );
        self.sums.gemm(1.0, &block.transpose(), &block, 1.0);
        self.frames += block.nrows();
    }

    /// `None` for silence.
    pub fn components(&self) -> Option<Components> {
        Components::of(&self.sums, self.sums.nrows())
    }

    /// The least-squares matrix from the first `inputs` channels to the rest. `None` for silence.
    pub fn regression(&self, inputs: usize) -> Option<Regression> {
        let Components { directions, powers } = Components::of(&self.sums, inputs)?;
        let outputs = self.sums.nrows() - inputs;
        let energy = Some(self.sums.view((inputs, inputs), (outputs, outputs)).trace())
            .filter(|&energy| energy > 0.0)?;
        let rank = powers.iter().filter(|&&power| power > FLOOR * powers[0]).count();
        // The components are uncorrelated, so each is fitted alone.
        let cross =
            Matrix::from_fn(outputs, inputs, |output, input| self.sums[(inputs + output, input)])
                .after(&directions.transposed());
        let gains = cross
            .map(|_, component, sum| if component < rank { sum / powers[component] } else { 0.0 });
        let explained: f64 = gains
            .iter_rows()
            .flatten()
            .zip(cross.iter_rows().flatten())
            .map(|(gain, sum)| gain * sum)
            .sum();
        let residual = (1.0 - explained / energy).max(f64::EPSILON);
        // An input that an output lacks must get a true zero, or a normalisation would raise it.
        let chance =
            (CHANCE_DEVIATIONS.powi(2) * residual / self.frames as f64).clamp(FLOOR / 10.0, 1e-6);
        let power = |channel: usize| self.sums[(channel, channel)];
        let matrix = gains.after(&directions).map(|output, input, gain| {
            if gain * gain * power(input) < chance * power(inputs + output) { 0.0 } else { gain }
        });
        Some(Regression { matrix, residual, rank })
    }
}

impl Components {
    /// Of the first `size` channels.
    fn of(covariance: &DMatrix<f64>, size: usize) -> Option<Self> {
        let part = covariance.view((0, 0), (size, size));
        let energy = Some(part.trace()).filter(|&energy| energy > 0.0)?;
        let eigen = (part / energy).symmetric_eigen();
        let mut order: Vec<usize> = (0..size).collect();
        order.sort_by(|&a, &b| eigen.eigenvalues[b].total_cmp(&eigen.eigenvalues[a]));
        let directions = Matrix::from_fn(size, size, |row, column| {
            let vector = eigen.eigenvectors.column(order[row]);
            // Either sign would do; this one keeps the strongest input's polarity.
            vector[column] * vector[vector.iamax()].signum() + 0.0
        });
        Some(Self {
            directions,
            powers: order.iter().map(|&index| energy * eigen.eigenvalues[index].max(0.0)).collect(),
        })
    }

    pub fn strongest(&self, count: usize) -> Matrix {
        self.directions.resized(count, self.directions.columns())
    }

    /// The share of the energy that is lost with 1, 2, … streams.
    pub fn losses(&self) -> Vec<f64> {
        let beyond = |kept: usize| self.powers[kept..].iter().sum::<f64>() + 0.0;
        (1..=self.powers.len()).map(|kept| beyond(kept) / beyond(0)).collect()
    }
}
