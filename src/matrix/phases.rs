//! Matrices whose gains have a phase.

use std::borrow::Cow;

use super::{Matrix, MatrixError};
use crate::math::fft::Complex;
use crate::math::phase::Turned;

impl Matrix {
    /// The matrix `real` + j `imaginary`, where j turns every frequency ahead by 90°. Where one is
    /// smaller than the other it counts as zero.
    pub fn from_parts(real: Self, imaginary: Self) -> Self {
        let (rows, columns) =
            (real.rows().max(imaginary.rows()), real.columns.max(imaginary.columns));
        let [real, imaginary] = [real, imaginary].map(|part| part.resized(rows, columns));
        Self::from_cells(rows, columns, |place| {
            real.cell(place) + Complex::I * imaginary.cell(place)
        })
    }

    /// Whether any gain has an imaginary part.
    pub fn has_phase(&self) -> bool {
        !self.imaginary.is_empty()
    }

    /// What j multiplies.
    pub fn imaginary_part(&self) -> Self {
        Self::from_fn(self.rows(), self.columns, |r, c| self.cell((r, c)).im)
    }

    pub(crate) fn real_part(&self) -> Self {
        Self { columns: self.columns, gains: self.gains.clone(), imaginary: Vec::new() }
    }

    pub(crate) fn from_cells(
        rows: usize,
        columns: usize,
        mut cell: impl FnMut((usize, usize)) -> Complex,
    ) -> Self {
        let mut imaginary = Vec::with_capacity(rows * columns);
        let real = Self::from_fn(rows, columns, |row, column| {
            let cell = cell((row, column));
            imaginary.push(cell.im);
            cell.re
        });
        real.with_imaginary(imaginary)
    }

    /// Checks them as [`Self::from_rows`] does.
    pub(crate) fn from_cell_rows(rows: &[Vec<Complex>]) -> Result<Self, MatrixError> {
        let sizes = |row: &Vec<Complex>| row.iter().map(|&cell| Turned::of(cell).gain).collect();
        let sizes = Self::from_rows(&rows.iter().map(sizes).collect::<Vec<Vec<f64>>>())?;
        Ok(sizes.map_cells(|(row, column), _| rows[row][column]))
    }

    fn with_imaginary(self, imaginary: Vec<f64>) -> Self {
        let is_real = imaginary.iter().all(|&part| part == 0.0);
        Self { imaginary: if is_real { Vec::new() } else { imaginary }, ..self }
    }

    pub(crate) fn cell(&self, (row, column): (usize, usize)) -> Complex {
        let imaginary = self.imaginary.get(row * self.columns + column);
        Complex::new(self[(row, column)], imaginary.copied().unwrap_or(0.0))
    }

    pub(crate) fn set_cell(&mut self, (row, column): (usize, usize), cell: Complex) {
        let old = self.cell((row, column));
        self[(row, column)] = cell.re;
        if cell.im != old.im {
            self.imaginary.resize(self.gains.len(), 0.0);
            self.imaginary[row * self.columns + column] = cell.im;
        }
        if cell.im == 0.0 && old.im != 0.0 {
            *self = self.map_cells(|_, cell| cell);
        }
    }

    pub(crate) fn cell_rows(&self) -> impl Iterator<Item = Vec<Complex>> {
        (0..self.rows())
            .map(|row| (0..self.columns).map(|column| self.cell((row, column))).collect())
    }

    pub(crate) fn map_cells(
        &self,
        mut cell: impl FnMut((usize, usize), Complex) -> Complex,
    ) -> Self {
        Self::from_cells(self.rows(), self.columns, |place| cell(place, self.cell(place)))
    }

    pub(super) fn each_part(&self, mut change: impl FnMut(&Self) -> Self) -> Self {
        if !self.has_phase() {
            return change(self);
        }
        change(&self.real_part()).with_imaginary(change(&self.imaginary_part()).gains)
    }

    /// Each gain without its phase, as in [`Turned`].
    pub(crate) fn signed_sizes(&self) -> Cow<'_, Self> {
        if !self.has_phase() {
            return Cow::Borrowed(self);
        }
        Cow::Owned(self.map_cells(|_, cell| Turned::of(cell).gain.into()))
    }

    /// For where a phase cannot be played or stored.
    pub(crate) fn check_real(&self) -> Result<(), MatrixError> {
        match self.imaginary.iter().position(|&part| part != 0.0) {
            Some(i) => {
                Err(MatrixError::Phase { row: i / self.columns + 1, column: i % self.columns + 1 })
            }
            None => Ok(()),
        }
    }

    /// The real matrix that does the same to the channels' real parts followed by their imaginary
    /// ones. Products and pseudoinverses carry over, and each singular value comes twice.
    pub(crate) fn embedded(&self) -> Self {
        let (rows, columns) = self.shape();
        Self::from_fn(2 * rows, 2 * columns, |row, column| {
            let cell = self.cell((row % rows, column % columns));
            match (row < rows, column < columns) {
                (true, false) => -cell.im,
                (false, true) => cell.im,
                _ => cell.re,
            }
        })
    }

    pub(crate) fn from_embedded(embedded: &Self) -> Self {
        let (rows, columns) = (embedded.rows() / 2, embedded.columns / 2);
        Self::from_cells(rows, columns, |(row, column)| {
            Complex::new(embedded[(row, column)], embedded[(rows + row, column)])
        })
    }
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;
    use crate::matrix::inverse::Pseudoinverse;

    fn plain(matrix: &Matrix) -> DMatrix<Complex> {
        DMatrix::from_fn(matrix.rows(), matrix.columns(), |r, c| matrix.cell((r, c)))
    }

    #[test]
    fn products_ranks_and_the_penrose_conditions_hold_with_phases() {
        let mut rng = fastrand::Rng::with_seed(3);
        for case in 0..200 {
            let most = if case % 50 == 0 { 64 } else { 7 };
            let (rows, columns) = (rng.usize(1..=most), rng.usize(1..=most));
            let rank = rng.usize(1..=rows.min(columns));
            let [left, right] = [(rows, rank), (rank, columns)].map(|shape| {
                let [real, imaginary] =
                    [1.0, 0.8].map(|share| Matrix::random(&mut rng, shape, share));
                Matrix::from_parts(real, imaginary)
            });
            let matrix = left.after(&right);
            let inverse = Pseudoinverse::of(&matrix, None);
            assert_eq!(inverse.singular_values.iter().filter(|&&s| s > 0.0).count(), rank);
            let (a, x) = (plain(&matrix), plain(&inverse.matrix));
            let (ax, xa) = (&a * &x, &x * &a);
            let errors = [
                plain(&left) * plain(&right) - &a,
                &ax * &a - &a,
                (&xa * &x - &x).unscale(x.norm()),
                ax.adjoint() - ax,
                xa.adjoint() - xa,
            ];
            assert!(errors.iter().all(|error| error.norm() < 1e-9), "case {case}");
        }
    }

    #[test]
    fn a_matrix_is_real_again_once_its_last_phase_has_gone() {
        let mut matrix = Matrix::identity(2, 2);
        matrix.set_cell((1, 0), Complex::I);
        assert_eq!(matrix.check_real(), Err(MatrixError::Phase { row: 2, column: 1 }));
        assert!(!matrix.resized(1, 2).has_phase() && !matrix.is_diagonal());
        matrix.set_cell((1, 0), Complex::ZERO);
        assert_eq!(matrix, Matrix::identity(2, 2));
    }
}
