//! A matrix as a numpy array.

use super::{CountError, check_count};
use crate::formats::npy::{NpyError, NpyHeader};
use crate::matrix::{Matrix, MatrixError};

#[derive(Debug, thiserror::Error)]
pub(crate) enum ArrayError {
    #[error("its shape is {}, not (rows, columns)", header.shape_text())]
    Shape { header: NpyHeader },
    #[error("the array is not of integers, float32 or float64")]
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
    if !matches!((header.kind, header.bytes), ('f', 4 | 8) | ('i' | 'u' | 'b', 1 | 2 | 4 | 8)) {
        return Err(ArrayError::ElementType);
    }
    let mut data = bytes.get(..count * header.bytes).ok_or(ArrayError::Cut)?.to_vec();
    header.normalise(&mut data);
    let gain = |bytes: &[u8]| {
        let bits = bytes.iter().rev().fold(0, |bits, &byte| bits << 8 | u64::from(byte));
        let unused = 64 - 8 * bytes.len();
        match (header.kind, header.bytes) {
            ('f', 4) => f32::from_bits(bits as u32).into(),
            ('f', _) => f64::from_bits(bits),
            ('i', _) => ((bits << unused) as i64 >> unused) as f64,
            _ => bits as f64,
        }
    };
    let row = |bytes: &[u8]| bytes.chunks(header.bytes).map(gain).collect();
    Ok(Matrix::from_rows(&data.chunks(columns * header.bytes).map(row).collect::<Vec<Vec<f64>>>())?)
}

pub(super) fn write(matrix: &Matrix) -> Vec<u8> {
    let mut bytes = NpyHeader::new('f', 8, vec![matrix.rows(), matrix.columns()]).to_bytes();
    bytes.extend(matrix.iter_rows().flatten().flat_map(|gain| gain.to_le_bytes()));
    bytes
}
