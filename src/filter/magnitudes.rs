//! Least squares at one frequency, where only the magnitudes of the result may matter.
//!
//! It finds the gains of subwoofers for their seats, and those of a sound field for an ear. The
//! phases are left free: each round takes them from the last gains, and solves again.

use nalgebra::DMatrix;

use crate::math::fft::Complex;

/// Minimises ‖A g − y‖² + stiffness ‖g − anchor‖² for a plant A, by rows.
pub(crate) struct MagnitudeSolver {
    gains: usize,
    /// A, row by row.
    plant: Vec<Complex>,
    /// (AᴴA + stiffness)⁻¹ Aᴴ, column by column.
    inverse: Vec<Complex>,
    /// A g, and then y.
    heard: Vec<Complex>,
}

impl MagnitudeSolver {
    /// `stiffness` is above zero.
    pub fn new(plant: &DMatrix<Complex>, stiffness: f64) -> Self {
        let (rows, gains) = plant.shape();
        let adjoint = plant.adjoint();
        let normal =
            &adjoint * plant + DMatrix::from_diagonal_element(gains, gains, stiffness.into());
        let inverse =
            normal.cholesky().map_or(DMatrix::zeros(gains, rows), |normal| normal.solve(&adjoint));
        Self {
            gains,
            plant: plant.transpose().as_slice().to_vec(),
            inverse: inverse.as_slice().to_vec(),
            heard: vec![Complex::ZERO; rows],
        }
    }

    /// Sets `gains` for the complex results that are `wanted`. With no anchor it is zero.
    pub fn fit(
        &mut self,
        gains: &mut [Complex],
        anchor: Option<&[Complex]>,
        wanted: impl Fn(usize) -> Complex,
    ) {
        self.heard.iter_mut().enumerate().for_each(|(row, heard)| *heard = wanted(row));
        self.solve(gains, anchor);
    }

    /// A g
    pub fn results(&self, gains: &[Complex]) -> impl Iterator<Item = Complex> {
        self.plant.chunks(self.gains).map(|row| dot(row, gains))
    }

    /// One round: moves `gains` towards the magnitudes that are `wanted`, at the phases that they
    /// give now.
    pub fn fit_magnitudes(
        &mut self,
        gains: &mut [Complex],
        anchor: Option<&[Complex]>,
        wanted: impl Fn(usize) -> f64,
    ) {
        for (index, (heard, row)) in
            self.heard.iter_mut().zip(self.plant.chunks(self.gains)).enumerate()
        {
            let now = dot(row, gains);
            let size = now.norm_sqr().sqrt();
            *heard = if size > 0.0 { now * (wanted(index) / size) } else { wanted(index).into() };
        }
        self.solve(gains, anchor);
    }

    fn solve(&self, gains: &mut [Complex], anchor: Option<&[Complex]>) {
        match anchor {
            Some(anchor) => gains.copy_from_slice(anchor),
            None => gains.fill(Complex::ZERO),
        }
        let rows = self.plant.chunks(self.gains).zip(self.inverse.chunks(self.gains));
        for (wanted, (row, column)) in self.heard.iter().zip(rows) {
            let lacking = anchor.map_or(*wanted, |anchor| wanted - dot(row, anchor));
            gains.iter_mut().zip(column).for_each(|(gain, weight)| *gain += weight * lacking);
        }
    }
}

fn dot(row: &[Complex], gains: &[Complex]) -> Complex {
    row.iter().zip(gains).map(|(entry, gain)| entry * gain).sum()
}
