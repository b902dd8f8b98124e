//! Numerical methods, which know nothing of audio files or channels.

pub(crate) mod fft;
pub(crate) mod gain;
pub(crate) mod lanes;
pub(crate) mod lbfgs;
pub(crate) mod phase;
pub(crate) mod toeplitz;
pub(crate) mod windows;

/// Told after each step how far the work has come, from 0 to 1. It returns false to stop it.
pub(crate) type Progress<'a> = &'a mut dyn FnMut(f64) -> bool;

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Separate sums, so that the compiler may use vectors.
    let (a_runs, a_rest) = a.as_chunks::<4>();
    let (b_runs, b_rest) = b[..a.len()].as_chunks::<4>();
    let mut sums = [0.0; 4];
    for (a, b) in a_runs.iter().zip(b_runs) {
        (0..4).for_each(|lane| sums[lane] += a[lane] * b[lane]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}
