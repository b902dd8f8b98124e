//! Undoing a whole convolution y = H x by least squares.

use super::{Solved, System, banded};
use crate::math::fft::{Complex, Fft};
use crate::math::{Progress, dot};

/// Up to here, and while its factors stay under a gigabyte, the direct method is the quicker.
const MAX_DIRECT_TAPS: usize = 32;
const MAX_DIRECT_ENTRIES: usize = 1 << 27;
/// About the rounding of 32-bit audio.
const TOLERANCE: f64 = 1e-8;

/// Minimises ‖h∗x − y‖² + damping · ‖x‖².
pub(crate) struct Deconvolver<'a> {
    pub response: &'a [f64],
    pub damping: f64,
}

impl Deconvolver<'_> {
    /// For the full convolution, ends included, so that H is tall: x = (HᵀH + damping)⁻¹ Hᵀ y.
    pub fn tall(&self, y: &[f64], progress: Progress) -> Option<Solved> {
        let h = self.response;
        let size = y.len() + 1 - self.response.len();
        if h.len() <= MAX_DIRECT_TAPS && h.len() * size <= MAX_DIRECT_ENTRIES {
            let mut x = y.as_chunks::<1>().0.to_vec();
            if banded::BandedDeconvolver::default().tall(
                h.as_chunks().0,
                self.damping,
                &mut x,
                true,
            ) {
                return Some(Solved { x: x.into_flattened(), steps: 1, converged: true });
            }
        }
        self.iterate(y, size, progress)
    }

    /// ‖h∗x − y‖² / ‖y‖²
    pub fn residual(&self, x: &[f64], y: &[f64]) -> f64 {
        let mut fft = Fft::at_least(y.len());
        let (h, x) = (fft.forward(self.response), fft.forward(x));
        let fitted = fft.synthesise(|bin| h[bin] * x[bin]);
        y.iter().zip(fitted).map(|(y, fitted)| (y - fitted).powi(2)).sum::<f64>()
            / dot(y, y).max(f64::MIN_POSITIVE)
    }

    fn iterate(&self, y: &[f64], size: usize, progress: Progress) -> Option<Solved> {
        let taps = self.response.len();
        let mut short = Fft::at_least(2 * taps);
        let spectrum = short.forward(self.response);
        let lags = short.synthesise(|bin| (spectrum[bin].norm_sqr() + self.damping).into());

        let mut fft = Fft::at_least(y.len());
        let (h, spectrum) = (fft.forward(self.response), fft.forward(y));
        let target = fft.synthesise(|bin| h[bin].conj() * spectrum[bin])[..size].to_vec();
        // If y is an exact convolution, this is already the answer.
        let guess = divide(&mut fft, &h, &spectrum, self.damping)[..size].to_vec();
        drop((fft, h, spectrum));
        let mut system = System::new(size, 1, taps, |_, _, lag| lags[lag.unsigned_abs()]);
        system.solve(&target, guess, TOLERANCE, progress)
    }
}

/// Treats H as circulant, of the length of `fft`, and divides by its eigenvalues.
pub(crate) fn divide_circularly<'a>(
    fft: &'a mut Fft,
    response: &[f64],
    y: &[f64],
    damping: f64,
) -> &'a [f64] {
    let (h, y) = (fft.forward(response), fft.forward(y));
    divide(fft, &h, &y, damping)
}

fn divide<'a>(fft: &'a mut Fft, h: &[Complex], y: &[Complex], damping: f64) -> &'a [f64] {
    // An eigenvalue at the level of rounding is a zero, of which nothing is known.
    let floor = 1e-20 * h.iter().map(Complex::norm_sqr).fold(f64::MIN_POSITIVE, f64::max);
    fft.synthesise(|bin| match h[bin].norm_sqr() + damping {
        power if power > floor => h[bin].conj() * y[bin] / power,
        _ => Complex::ZERO,
    })
}

#[cfg(test)]
mod tests {
    use nalgebra::{DMatrix, DVector};

    use super::*;

    /// y is no exact convolution here, so only the true least-squares solution passes.
    #[test]
    fn both_methods_and_both_shapes_equal_a_dense_solve() {
        let mut rng = fastrand::Rng::with_seed(7);
        for case in 0..60 {
            let taps = rng.usize(1..=if case % 2 == 0 { 8 } else { 70 });
            let size = rng.usize(1..150);
            let mut random = |count| (0..count).map(|_| rng.f64() - 0.5).collect::<Vec<f64>>();
            let (h, y) = (random(taps), random(size + taps - 1));
            let solver = Deconvolver { response: &h, damping: [0.0, 0.0, 1e-3][case % 3] };
            let tall = DMatrix::from_fn(y.len(), size, |r, c| {
                h.get(r.wrapping_sub(c)).copied().unwrap_or(0.0)
            });
            let gram =
                (tall.transpose() * &tall + DMatrix::identity(size, size) * solver.damping).lu();

            let expected = gram.solve(&(tall.transpose() * DVector::from_vec(y.clone()))).unwrap();
            let solved = solver.tall(&y, &mut |_| true).unwrap();
            assert!(
                solved.converged
                    && (DVector::from_vec(solved.x) - &expected).norm() < 1e-6 * expected.norm(),
                "{case}"
            );

            if taps <= MAX_DIRECT_TAPS {
                let mut x = y[..size].as_chunks::<1>().0.to_vec();
                banded::BandedDeconvolver::default().wide(h.as_chunks().0, solver.damping, &mut x);
                let wide = DMatrix::from_fn(size, y.len(), |r, c| {
                    h.get((r + taps - 1).wrapping_sub(c)).copied().unwrap_or(0.0)
                });
                let expected =
                    wide.transpose() * gram.solve(&DVector::from_column_slice(&y[..size])).unwrap();
                assert!(
                    (DVector::from_vec(x.into_flattened()) - &expected).norm()
                        < 1e-9 * expected.norm(),
                    "{case}"
                );
            }
        }
    }

    #[test]
    fn progress_can_stop_it() {
        let (h, y): (Vec<f64>, Vec<f64>) =
            ((0..50).map(|n| f64::from(n).sin()).collect(), vec![1.0; 500]);
        assert!(Deconvolver { response: &h, damping: 0.0 }.tall(&y, &mut |_| false).is_none());
    }
}
