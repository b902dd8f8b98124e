//! The sound on a rigid ball in a plane wave: Rayleigh's series, as given by Duda and Martens (1998).

use crate::math::fft::Complex;

/// The factor of each Legendre polynomial. `ka` is the wavenumber times the radius.
pub(super) fn series(ka: f64) -> Vec<Complex> {
    if ka == 0.0 {
        return vec![Complex::ONE];
    }
    // Spherical Hankel functions, by their recurrence.
    let mut below = Complex::cis(ka) / ka;
    let mut hankel = -Complex::I * below;
    let mut turn = Complex::I;
    let term = |degree: usize| {
        let weight = (2 * degree + 1) as f64;
        let slope = below - (degree + 1) as f64 / ka * hankel;
        let term = turn * weight / (ka * ka * slope);
        (below, hankel) = (hankel, weight / ka * hankel - below);
        turn *= -Complex::I;
        // Physics counts a delay's phase the other way round.
        term.conj()
    };
    (0..(1.2 * ka) as usize + 12).map(term).collect()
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
