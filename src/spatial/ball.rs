//! The sound on a rigid ball in a plane wave: Rayleigh's series, as given by Duda and Martens (1998).

use crate::math::fft::Complex;

/// The factor of each Legendre polynomial, for a ball whose girth is that many wavelengths.
pub(super) fn series(girth: f64) -> Vec<Complex> {
    if girth == 0.0 {
        return vec![Complex::ONE];
    }
    // Spherical Hankel functions, by their recurrence.
    let mut below = Complex::cis(girth) / girth;
    let mut hankel = -Complex::I * below;
    let mut turn = Complex::I;
    let term = |degree: usize| {
        let weight = (2 * degree + 1) as f64;
        let slope = below - (degree + 1) as f64 / girth * hankel;
        let term = turn * weight / (girth * girth * slope);
        (below, hankel) = (hankel, weight / girth * hankel - below);
        turn *= -Complex::I;
        // Physics counts a delay's phase the other way round.
        term.conj()
    };
    (0..(1.2 * girth) as usize + 12).map(term).collect()
}

/// The first `count` polynomials, or more.
pub(super) fn legendre(cosine: f64, count: usize) -> Vec<f64> {
    let mut values = vec![1.0, cosine];
    for degree in 1..count {
        let n = degree as f64;
        values
            .push(((2.0 * n + 1.0) * cosine * values[degree] - n * values[degree - 1]) / (n + 1.0));
    }
    values
}
