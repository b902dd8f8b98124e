//! The matrices that carry surround sound in two channels, with the help of phase.

use std::f64::consts::{FRAC_1_SQRT_2 as MINUS_3_DB, FRAC_PI_8};

use super::{FactoryError, words};
use crate::math::fft::Complex;
use crate::matrix::{Labelled, Matrix};

type PhaseMatrix = Result<Labelled, FactoryError>;

const QUAD: &str = "L R Ls Rs";
const J: Complex = Complex::I;

/// Each input has its gains to the left and to the right.
fn to_stereo(inputs: &str, sends: &[[Complex; 2]]) -> PhaseMatrix {
    let matrix =
        Matrix::from_cells(2, sends.len(), |(side, input)| sends[input][side] + Complex::ZERO);
    Ok(Labelled::new(matrix, words(inputs), words("L R")))
}

fn real(left: f64, right: f64) -> [Complex; 2] {
    [left.into(), right.into()]
}

fn front() -> Vec<[Complex; 2]> {
    vec![real(1.0, 0.0), real(0.0, 1.0), real(MINUS_3_DB, MINUS_3_DB)]
}

pub(super) fn from_5_1_to_ltrt(_: &str) -> PhaseMatrix {
    let (near, far) = (0.76f64.sqrt(), 0.24f64.sqrt());
    let others = vec![real(0.0, 0.0), [-J * near, J * far], [-J * far, J * near]];
    to_stereo("L R C LFE Ls Rs", &[front(), others].concat())
}

pub(super) fn lcrs_to_ltrt(_: &str) -> PhaseMatrix {
    to_stereo("L R C Cs", &[front(), vec![[-J * MINUS_3_DB, J * MINUS_3_DB]]].concat())
}

pub(super) fn quad_to_sq(_: &str) -> PhaseMatrix {
    let rear = Complex::from(MINUS_3_DB);
    to_stereo(QUAD, &[real(1.0, 0.0), real(0.0, 1.0), [-J * rear, -rear], [rear, J * rear]])
}

pub(super) fn quad_to_qs(_: &str) -> PhaseMatrix {
    let (far, near) = FRAC_PI_8.sin_cos();
    to_stereo(QUAD, &[real(near, far), real(far, near), [J * near, -J * far], [J * far, -J * near]])
}

pub(super) fn ambix_to_uhj(_: &str) -> PhaseMatrix {
    let send = |sum: f64, difference: Complex| [(sum + difference) / 2.0, (sum - difference) / 2.0];
    // The published gains are for FuMa, whose W is 3 dB lower.
    let w = send(0.9397 * MINUS_3_DB, -J * 0.3420 * MINUS_3_DB);
    let x = send(0.1856, J * 0.5099);
    let y = send(0.0, 0.6555.into());
    to_stereo("ACN0 ACN1 ACN2 ACN3", &[w, y, real(0.0, 0.0), x])
}
