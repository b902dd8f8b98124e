//! Scaling a matrix to keep energy or to rule out clipping.

use super::Matrix;
use crate::choice::choice;

choice! {
    /// How the encode matrix is scaled. All-zero rows and columns stay zero.
    pub enum Normalize {
        /// The gains as typed.
        None = "none",
        /// Each input's squares sum to 1, so energy is preserved.
        Columns = "columns",
        /// Each output's squares sum to 1.
        Rows = "rows",
        /// One factor, so that the largest row sum of absolute gains is 1: it cannot clip.
        Peak = "peak",
    }
}

choice! {
    /// One factor on the decode matrix, which so keeps its least-squares shape.
    pub enum DecodeNormalize {
        /// The decode as solved.
        None = "none",
        /// Uncorrelated inputs keep their total power over the round trip.
        Energy = "energy",
        /// The decode cannot clip.
        Peak = "peak",
    }
}

impl Normalize {
    pub(crate) fn apply(self, matrix: &Matrix) -> Matrix {
        match self {
            Self::None => matrix.clone(),
            Self::Rows => unit_rows(matrix),
            Self::Columns => unit_rows(&matrix.transposed()).transposed(),
            Self::Peak => divided(matrix, matrix.worst_case_gain()),
        }
    }
}

impl DecodeNormalize {
    pub(crate) fn apply(self, decode: &Matrix, encode: &Matrix) -> Matrix {
        match self {
            Self::None => decode.clone(),
            Self::Peak => Normalize::Peak.apply(decode),
            Self::Energy => {
                let power_kept = decode.after(encode).power() / encode.columns() as f64;
                divided(decode, power_kept.sqrt())
            }
        }
    }
}

fn unit_rows(matrix: &Matrix) -> Matrix {
    let norm = |row: &[f64]| row.iter().map(|gain| gain * gain).sum::<f64>().sqrt();
    let norms: Vec<f64> = matrix.signed_sizes().iter_rows().map(norm).collect();
    matrix.map(|row, _, gain| quotient(gain, norms[row]))
}

fn divided(matrix: &Matrix, divisor: f64) -> Matrix {
    matrix.map(|_, _, gain| quotient(gain, divisor))
}

/// Leaves alone what is silent but for rounding, rather than raise that to full scale.
fn quotient(gain: f64, divisor: f64) -> f64 {
    if divisor > crate::math::gain::SILENCE { gain / divisor } else { gain }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_rule_gives_its_worked_example_and_zeros_stay_zero() {
        let typed = Matrix::from_rows(&[[3.0, -4.0, 0.0], [4.0, 0.0, 0.0], [0.0; 3]]).unwrap();
        let (three, four) = (3.0 / 7.0, 4.0 / 7.0);
        for (rule, first, second) in [
            (Normalize::None, [3.0, -4.0, 0.0], [4.0, 0.0, 0.0]),
            (Normalize::Rows, [0.6, -0.8, 0.0], [1.0, 0.0, 0.0]),
            (Normalize::Columns, [0.6, -1.0, 0.0], [0.8, 0.0, 0.0]),
            (Normalize::Peak, [three, -four, 0.0], [four, 0.0, 0.0]),
        ] {
            let expected = Matrix::from_rows(&[first, second, [0.0; 3]]).unwrap();
            assert!(rule.apply(&typed).distance(&expected) < 1e-15, "{rule}");
            assert_eq!(rule.apply(&Matrix::zeros(2, 3)), Matrix::zeros(2, 3));
        }
    }

    #[test]
    fn decode_rules_are_one_factor() {
        // Summing two channels and splitting them again keeps half the power.
        let encode = Matrix::from_rows(&[[1.0, 1.0]]).unwrap();
        let decode = Matrix::from_rows(&[[0.5], [0.5]]).unwrap();
        let energy = DecodeNormalize::Energy.apply(&decode, &encode);
        assert!(energy.distance(&decode.scaled(2f64.sqrt())) < 1e-15);
        let peak = DecodeNormalize::Peak.apply(&decode, &encode);
        assert_eq!(peak, decode.scaled(2.0));
    }
}
