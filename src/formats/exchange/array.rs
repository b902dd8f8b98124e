//! A matrix as a numpy array.

use super::{check_count, matrix_of};
use crate::formats::npy::Header;
use crate::matrix::Matrix;

pub(super) fn read(mut bytes: &[u8]) -> Result<Matrix, String> {
    let header = Header::read(&mut bytes)?;
    let (rows, columns) = match header.shape[..] {
        [columns] => (1, columns),
        [rows, columns] => (rows, columns),
        _ => return Err(format!("its shape is {}, not (rows, columns)", header.shape_text())),
    };
    let count = check_count(rows, "rows")? * check_count(columns, "columns")?;
    if !matches!((header.kind, header.bytes), ('f', 4 | 8) | ('i' | 'u' | 'b', 1 | 2 | 4 | 8)) {
        return Err("the array is not of integers, float32 or float64".into());
    }
    let mut data = bytes.get(..count * header.bytes).ok_or("the array is cut short")?.to_vec();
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
    matrix_of(&data.chunks(columns * header.bytes).map(row).collect::<Vec<_>>())
}

pub(super) fn write(matrix: &Matrix) -> Vec<u8> {
    let mut bytes = Header::new('f', 8, vec![matrix.rows(), matrix.columns()]).to_bytes();
    bytes.extend(matrix.iter_rows().flatten().flat_map(|gain| gain.to_le_bytes()));
    bytes
}
