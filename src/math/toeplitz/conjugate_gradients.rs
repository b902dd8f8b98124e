//! Large Toeplitz systems: conjugate gradients, with products by FFT and a circulant
//! preconditioner.

use nalgebra::DMatrix;

use crate::math::fft::{Complex, Fft};
use crate::math::{Progress, dot};

const MAX_STEPS: usize = 2000;

/// A symmetric, positive definite matrix of `blocks` × `blocks` Toeplitz blocks, each `size`
/// square. Its vectors are `blocks` runs of `size` numbers.
pub(crate) struct System {
    size: usize,
    blocks: usize,
    fft: Fft,
    /// The eigenvalues of the circulant that each block is the corner of, block row by block row.
    product: Vec<Vec<Complex>>,
    preconditioner: Vec<Vec<Complex>>,
}

pub(crate) struct Solved {
    pub x: Vec<f64>,
    pub steps: usize,
    pub converged: bool,
}

impl System {
    /// `lag(i, j, k)` is the value on diagonal k (row less column) of block (i, j). It is asked for
    /// |k| < `width`, and taken as zero beyond.
    pub fn new(
        size: usize,
        blocks: usize,
        width: usize,
        lag: impl Fn(usize, usize, isize) -> f64,
    ) -> Self {
        let width = width.min(size);
        let mut fft = Fft::at_least(size + width);
        let mut eigenvalues = |weight: &dyn Fn(f64) -> f64| -> Vec<Vec<Complex>> {
            let of_block = |block| {
                let mut column = vec![0.0; fft.len()];
                for k in 1 - width as isize..width as isize {
                    let value = lag(block / blocks, block % blocks, k)
                        * weight(k.abs() as f64 / size as f64);
                    column[k.rem_euclid(fft.len() as isize) as usize] += value;
                }
                fft.forward(&column)
            };
            (0..blocks * blocks).map(of_block).collect()
        };
        let product = eigenvalues(&|_| 1.0);
        // Parzen's window keeps the circulant positive definite, and unlike T. Chan's triangle it
        // leaks too little to fill a stop band in.
        let parzen =
            |x: f64| if x < 0.5 { 1.0 - 6.0 * x * x * (1.0 - x) } else { 2.0 * (1.0 - x).powi(3) };
        let floor = 1e-13 * (0..blocks).map(|i| lag(i, i, 0)).sum::<f64>();
        let preconditioner = inverted(eigenvalues(&parzen), blocks, floor);
        Self { size, blocks, fft, product, preconditioner }
    }

    /// Stops when the error, in the system's own norm, is about `tolerance` of the solution. Gives
    /// `None` if `progress` stops it first.
    pub fn solve(
        &mut self,
        target: &[f64],
        guess: Vec<f64>,
        tolerance: f64,
        progress: Progress,
    ) -> Option<Solved> {
        let mut x = guess;
        let mut spectra = vec![vec![Complex::ZERO; self.fft.bins()]; self.blocks + 1];
        let mut apply = |preconditioner: bool, from: &[f64], to: &mut [f64]| {
            let eigenvalues = if preconditioner { &self.preconditioner } else { &self.product };
            multiply(&mut self.fft, eigenvalues, self.size, from, to, &mut spectra);
        };
        let [mut residual, mut work] = [(); 2].map(|()| vec![0.0; x.len()]);
        apply(true, target, &mut work);
        let goal = tolerance * tolerance * dot(target, &work);
        apply(false, &x, &mut work);
        residual.iter_mut().zip(target).zip(&work).for_each(|((r, b), ax)| *r = b - ax);
        apply(true, &residual, &mut work);
        let mut direction = work.clone();
        let mut error = dot(&residual, &work);

        let (first_error, mut steps) = (error, 0);
        while error > goal && steps < MAX_STEPS {
            let closed = (first_error / error).ln() / (first_error / goal).ln();
            progress(closed.max(steps as f64 / MAX_STEPS as f64)).then_some(())?;
            apply(false, &direction, &mut work);
            let length = error / dot(&direction, &work);
            if !(length > 0.0 && length.is_finite()) {
                // Rounding has made the system singular, so this is as near as it gets.
                break;
            }
            x.iter_mut().zip(&direction).for_each(|(x, d)| *x += length * d);
            residual.iter_mut().zip(&work).for_each(|(r, ad)| *r -= length * ad);
            apply(true, &residual, &mut work);
            let previous = std::mem::replace(&mut error, dot(&residual, &work));
            direction.iter_mut().zip(&work).for_each(|(d, z)| *d = z + error / previous * *d);
            steps += 1;
        }
        Some(Solved { x, steps, converged: error <= goal })
    }
}

/// `spectra` is working memory: one for each block, and one more.
fn multiply(
    fft: &mut Fft,
    eigenvalues: &[Vec<Complex>],
    size: usize,
    from: &[f64],
    to: &mut [f64],
    spectra: &mut [Vec<Complex>],
) {
    let (sum, inputs) = spectra.split_first_mut().expect("there is one to spare");
    from.chunks(size).zip(&mut *inputs).for_each(|(run, spectrum)| fft.forward_into(run, spectrum));
    for (run, row) in to.chunks_mut(size).zip(eigenvalues.chunks(inputs.len())) {
        sum.fill(Complex::ZERO);
        for (block, input) in row.iter().zip(&*inputs) {
            sum.iter_mut().zip(block).zip(input).for_each(|((sum, a), b)| *sum += a * b);
        }
        run.copy_from_slice(&fft.inverse(sum)[..size]);
    }
}

/// Inverts the small matrix at each frequency.
fn inverted(mut eigenvalues: Vec<Vec<Complex>>, blocks: usize, floor: f64) -> Vec<Vec<Complex>> {
    if let [single] = &mut eigenvalues[..] {
        single.iter_mut().for_each(|value| *value = value.re.max(floor).recip().into());
        return eigenvalues;
    }
    for bin in 0..eigenvalues[0].len() {
        let entry = |i: usize, j: usize| {
            eigenvalues[i * blocks + j][bin] + if i == j { floor } else { 0.0 }
        };
        let inverse =
            DMatrix::from_fn(blocks, blocks, entry).cholesky().map(|factor| factor.inverse());
        let inverse = inverse.unwrap_or_else(|| DMatrix::identity(blocks, blocks));
        for (block, values) in eigenvalues.iter_mut().enumerate() {
            values[bin] = inverse[(block / blocks, block % blocks)];
        }
    }
    eigenvalues
}
