//! The matrix itself.

use std::ops::{Index, IndexMut};

use nalgebra::DMatrix;

use crate::channels::MAX_CHANNELS;
use crate::math::gain::MAX_GAIN;

/// Linear gains from up to 64 inputs (columns) to up to 64 outputs (rows).
///
/// A gain may [have a phase](Self::from_parts). Indexing and [`Self::iter_rows`] then give its real part.
#[derive(Clone, Debug, PartialEq)]
pub struct Matrix {
    pub(super) columns: usize,
    /// Row after row; never empty.
    pub(super) gains: Vec<f64>,
    /// Likewise, but empty if all are zero.
    pub(super) imaginary: Vec<f64>,
}

/// Why some rows of numbers are not a [`Matrix`]. Positions count from 1.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum MatrixError {
    #[error("the matrix is empty")]
    Empty,
    #[error("the matrix is {rows}×{columns}; the limit is {MAX_CHANNELS}×{MAX_CHANNELS}")]
    TooLarge { rows: usize, columns: usize },
    #[error("the rows differ in length: row {row} has {found}, but row 1 has {expected}")]
    Ragged { row: usize, found: usize, expected: usize },
    #[error("row {row}, column {column}: the gain {gain:e} is outside ±{MAX_GAIN} (+120 dB)")]
    Gain { row: usize, column: usize, gain: f64 },
    #[error("row {row}, column {column} has a phase")]
    Phase { row: usize, column: usize },
}

impl Matrix {
    /// Builds a matrix from one list of gains per output.
    pub fn from_rows<R: AsRef<[f64]>>(rows: &[R]) -> Result<Self, MatrixError> {
        let columns = rows.first().map_or(0, |row| row.as_ref().len());
        if columns == 0 {
            return Err(MatrixError::Empty);
        }
        if rows.len().max(columns) > MAX_CHANNELS {
            let rows = rows.len();
            return Err(MatrixError::TooLarge { rows, columns });
        }
        if let Some(row) = rows.iter().position(|row| row.as_ref().len() != columns) {
            return Err(MatrixError::Ragged {
                row: row + 1,
                found: rows[row].as_ref().len(),
                expected: columns,
            });
        }
        let matrix = Self::from_fn(rows.len(), columns, |r, c| rows[r].as_ref()[c]);
        matrix.check_gains()?;
        Ok(matrix)
    }

    pub(crate) fn from_fn(
        rows: usize,
        columns: usize,
        mut gain: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        // One that is [embedded](Self::embedded) is twice the size.
        debug_assert!([rows, columns].iter().all(|size| (1..=2 * MAX_CHANNELS).contains(size)));
        let mut gains = Vec::with_capacity(rows * columns);
        for row in 0..rows {
            gains.extend((0..columns).map(|column| gain(row, column)));
        }
        Self { columns, gains, imaginary: Vec::new() }
    }

    pub(crate) fn zeros(rows: usize, columns: usize) -> Self {
        Self::from_fn(rows, columns, |_, _| 0.0)
    }

    pub(crate) fn identity(rows: usize, columns: usize) -> Self {
        Self::from_fn(rows, columns, |r, c| f64::from(r == c))
    }

    /// The number of outputs.
    pub fn rows(&self) -> usize {
        self.gains.len() / self.columns
    }

    /// The number of inputs.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The gains into each output.
    pub fn iter_rows(&self) -> impl Iterator<Item = &[f64]> {
        self.gains.chunks_exact(self.columns)
    }

    /// Its real part.
    pub(crate) fn to_nalgebra(&self) -> DMatrix<f64> {
        DMatrix::from_row_slice(self.rows(), self.columns, &self.gains)
    }

    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.rows(), self.columns)
    }

    pub(crate) fn column(&self, column: usize) -> impl Iterator<Item = f64> {
        self.iter_rows().map(move |row| row[column])
    }

    pub(crate) fn get(&self, row: usize, column: usize) -> Option<f64> {
        (row < self.rows() && column < self.columns).then(|| self[(row, column)])
    }

    pub(crate) fn check_gains(&self) -> Result<(), MatrixError> {
        let out_of_range = |gain: &f64| gain.is_nan() || gain.abs() > MAX_GAIN;
        let gains = &self.signed_sizes().gains;
        match gains.iter().position(out_of_range) {
            None => Ok(()),
            Some(i) => Err(MatrixError::Gain {
                row: i / self.columns + 1,
                column: i % self.columns + 1,
                gain: gains[i],
            }),
        }
    }

    /// Applies `gain(row, column, old gain)` to each cell. Where there is a phase it is applied to the
    /// real part and to the imaginary one, which suits what scales a cell or clears it.
    pub(crate) fn map(&self, mut gain: impl FnMut(usize, usize, f64) -> f64) -> Self {
        self.each_part(|part| {
            let mut mapped = part.clone();
            for (row, cells) in mapped.gains.chunks_exact_mut(self.columns).enumerate() {
                for (column, cell) in cells.iter_mut().enumerate() {
                    *cell = gain(row, column, *cell);
                }
            }
            mapped
        })
    }

    pub(crate) fn scaled(&self, factor: f64) -> Self {
        self.map(|_, _, gain| gain * factor)
    }

    pub(crate) fn transposed(&self) -> Self {
        self.each_part(|part| Self::from_fn(self.columns, self.rows(), |r, c| part[(c, r)]))
    }

    /// Crops, or pads with silence.
    pub(crate) fn resized(&self, rows: usize, columns: usize) -> Self {
        self.each_part(|part| Self::from_fn(rows, columns, |r, c| part.get(r, c).unwrap_or(0.0)))
    }

    /// The matrix that plays `first`, then `self`.
    pub(crate) fn after(&self, first: &Self) -> Self {
        debug_assert_eq!(self.columns, first.rows());
        if self.has_phase() || first.has_phase() {
            return Self::from_embedded(&self.embedded().after(&first.embedded()));
        }
        let mut product = Self::zeros(self.rows(), first.columns);
        let sums = product.gains.chunks_exact_mut(first.columns);
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for (sums, weights) in sums.zip(self.iter_rows()) {
                    for (weight, row) in weights.iter().zip(first.iter_rows()) {
                        for (sum, gain) in sums.iter_mut().zip(row) {
                            *sum += weight * gain;
                        }
                    }
                }
            },
        );
        product
    }

    /// Zeroes what f64 rounding left in cells that are zero in exact arithmetic, so that a sparse
    /// result stays sparse and an identity stays bit-exact. `scale` is the size of the terms that
    /// cancelled.
    pub(crate) fn without_dust(&self, scale: f64) -> Self {
        let dust = 64.0 * f64::EPSILON * scale;
        self.map(|_, _, gain| if gain.abs() <= dust { 0.0 } else { gain })
    }

    /// Like [`Self::after`], with zeros where the product is only rounding.
    pub(crate) fn after_without_dust(&self, first: &Self) -> Self {
        let product = self.after(first);
        product.without_dust(product.largest_gain())
    }

    pub(crate) fn is_diagonal(&self) -> bool {
        let diagonal = self.map(|row, column, gain| if row == column { gain } else { 0.0 });
        self.rows() == self.columns() && *self == diagonal
    }

    pub(crate) fn largest_gain(&self) -> f64 {
        self.signed_sizes().gains.iter().fold(0.0, |max, gain| gain.abs().max(max))
    }

    /// The highest peak that full-scale inputs can give: the largest row sum of absolute gains.
    /// With a phase that holds only for sines.
    pub(crate) fn worst_case_gain(&self) -> f64 {
        let sum = |row: &[f64]| row.iter().map(|gain| gain.abs()).sum();
        self.signed_sizes().iter_rows().map(sum).fold(0.0, f64::max)
    }

    /// The total output power for uncorrelated inputs of unit power.
    pub(crate) fn power(&self) -> f64 {
        self.gains.iter().chain(&self.imaginary).map(|gain| gain * gain).sum()
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        assert!(column < self.columns, "column out of range");
        &self.gains[row * self.columns + column]
    }
}

impl IndexMut<(usize, usize)> for Matrix {
    fn index_mut(&mut self, (row, column): (usize, usize)) -> &mut f64 {
        assert!(column < self.columns, "column out of range");
        &mut self.gains[row * self.columns + column]
    }
}

impl TryFrom<Vec<Vec<f64>>> for Matrix {
    type Error = MatrixError;

    fn try_from(rows: Vec<Vec<f64>>) -> Result<Self, MatrixError> {
        Self::from_rows(&rows)
    }
}

impl From<Matrix> for Vec<Vec<f64>> {
    fn from(matrix: Matrix) -> Self {
        matrix.iter_rows().map(<[f64]>::to_vec).collect()
    }
}

#[cfg(test)]
impl Matrix {
    /// Gains in ±1, of which a share `density` is not zero.
    pub(crate) fn random(rng: &mut fastrand::Rng, shape: (usize, usize), density: f64) -> Self {
        Self::from_fn(shape.0, shape.1, |_, _| {
            if rng.f64() < density { rng.f64() * 2.0 - 1.0 } else { 0.0 }
        })
    }

    pub(crate) fn distance(&self, other: &Self) -> f64 {
        assert_eq!(self.shape(), other.shape());
        let difference = self.map_cells(|place, cell| cell - other.cell(place));
        assert!(difference.gains.iter().all(|gain| gain.is_finite()));
        difference.largest_gain()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bad_rows_are_refused_with_their_place() {
        let message = |rows: &[Vec<f64>]| Matrix::from_rows(rows).unwrap_err().to_string();
        assert_eq!(message(&[]), "the matrix is empty");
        assert!(message(&[vec![1.0, 2.0], vec![1.0]]).contains("row 2 has 1, but"));
        assert!(message(&[vec![0.0; 65]]).contains("1×65"));
        assert!(message(&[vec![0.0, f64::NAN]]).starts_with("row 1, column 2"));
        assert!(message(&[vec![0.0], vec![-1e7]]).starts_with("row 2, column 1"));
    }

    #[test]
    fn after_applies_its_argument_first() {
        let sum = Matrix::from_rows(&[[1.0, 1.0]]).unwrap();
        let spread = Matrix::from_rows(&[[1.0, 2.0, 3.0], [10.0, 20.0, 30.0]]).unwrap();
        let expected = Matrix::from_rows(&[[11.0, 22.0, 33.0]]).unwrap();
        assert_eq!(sum.after(&spread), expected);
    }
}
