//! A matrix as a numpy array.

use super::{CountError, check_count};
use crate::formats::npy::{NpyError, NpyHeader};
use crate::math::fft::Complex;
use crate::matrix::{Matrix, MatrixError};

#[derive(Debug, thiserror::Error)]
pub(crate) enum ArrayError {
    #[error("its shape is {}, not (rows, columns)", header.shape_text())]
    Shape { header: NpyHeader },
    #[error("the array is not of integers, float32, float64 or their complex forms")]
    ElementType,
    #[error("the array is cut short")]
    Cut,
    #[error(transparent)]
    Header(#[from] NpyError),
    #[error(transparent)]
    Count(#[from] CountError),
    #[error(transparent)]
    Matrix(#[from] MatrixError),
}

pub(super) fn read(mut bytes: &[u8]) -> Result<Matrix, ArrayError> {
    let header = NpyHeader::read(&mut bytes)?;
    let (rows, columns) = match header.shape[..] {
        [columns] => (1, columns),
        [rows, columns] => (rows, columns),
        _ => return Err(ArrayError::Shape { header }),
    };
    let count = check_count(rows, "rows")? * check_count(columns, "columns")?;
    if !matches!(
        (header.kind, header.bytes),
        ('f', 4 | 8) | ('c', 8 | 16) | ('i' | 'u' | 'b', 1 | 2 | 4 | 8)
    ) {
        return Err(ArrayError::ElementType);
    }
    let mut data = bytes.get(..count * header.bytes).ok_or(ArrayError::Cut)?.to_vec();
    header.normalise(&mut data);
    let gain = |bytes: &[u8]| {
        let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        let unused = 64 - 8 * bytes.len();
        match (header.kind, bytes.len()) {
            ('f' | 'c', 4) => f32::from_bits(bits as u32).into(),
            ('f' | 'c', _) => f64::from_bits(bits),
            ('i', _) => ((bits << unused) as i64 >> unused) as f64,
            _ => bits as f64,
        }
    };
    let cell = |bytes: &[u8]| match bytes.split_at(bytes.len() / 2) {
        (real, imaginary) if header.kind == 'c' => Complex::new(gain(real), gain(imaginary)),
        _ => gain(bytes).into(),
    };
    let row = |bytes: &[u8]| bytes.chunks(header.bytes).map(cell).collect();
    Ok(Matrix::from_cell_rows(&Vec::from_iter(data.chunks(columns * header.bytes).map(row)))?)
}

pub(super) fn write(matrix: &Matrix) -> Vec<u8> {
    let (kind, parts) = if matrix.has_phase() { ('c', 2) } else { ('f', 1) };
    let mut bytes =
        NpyHeader::new(kind, 8 * parts, vec![matrix.rows(), matrix.columns()]).to_bytes();
    for cell in matrix.cell_rows().flatten() {
        bytes.extend([cell.re, cell.im][..parts].iter().flat_map(|part| part.to_le_bytes()));
    }
    bytes
}
