//! Real transforms in f64. The forward one is unscaled, and the inverse undoes it exactly.

use std::sync::Arc;

use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

pub(crate) type Complex = realfft::num_complex::Complex<f64>;

#[derive(Clone)]
pub(crate) struct Fft {
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    samples: Vec<f64>,
    scratch: Vec<Complex>,
}

impl Fft {
    pub fn new(length: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let forward = planner.plan_fft_forward(length);
        let inverse = planner.plan_fft_inverse(length);
        let scratch = vec![Complex::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())];
        Self { forward, inverse, samples: vec![0.0; length], scratch }
    }

    /// Of the shortest length from `least` up that is quick to transform.
    pub fn at_least(least: usize) -> Self {
        let lengths =
            [2, 6, 10, 18].map(|factor| factor * least.div_ceil(factor).next_power_of_two());
        Self::new(lengths.into_iter().min().unwrap_or(least))
    }

    pub fn len(&self) -> usize {
        self.samples.len()
    }

    pub fn bins(&self) -> usize {
        self.len() / 2 + 1
    }

    /// Pads `signal` with zeros.
    pub fn forward<T: Copy + Into<f64>>(&mut self, signal: &[T]) -> Vec<Complex> {
        let mut spectrum = vec![Complex::ZERO; self.bins()];
        self.forward_into(signal, &mut spectrum);
        spectrum
    }

    pub fn forward_into<T: Copy + Into<f64>>(&mut self, signal: &[T], spectrum: &mut [Complex]) {
        let (head, padding) = self.samples.split_at_mut(signal.len());
        head.iter_mut().zip(signal).for_each(|(sample, &x)| *sample = x.into());
        padding.fill(0.0);
        (self.forward.process_with_scratch(&mut self.samples, spectrum, &mut self.scratch))
            .expect("the spectrum has `bins` values");
    }

    /// Uses `spectrum` up.
    pub fn inverse(&mut self, spectrum: &mut [Complex]) -> &[f64] {
        let scale = (self.len() as f64).recip();
        spectrum.iter_mut().for_each(|bin| *bin *= scale);
        // A real signal has no imaginary part at 0 Hz or at half the rate.
        spectrum[0].im = 0.0;
        if self.len().is_multiple_of(2) {
            spectrum[self.len() / 2].im = 0.0;
        }
        (self.inverse.process_with_scratch(spectrum, &mut self.samples, &mut self.scratch))
            .expect("the spectrum has `bins` values");
        &self.samples
    }

    /// The signal whose spectrum is `bin(k)`.
    pub fn synthesise(&mut self, bin: impl FnMut(usize) -> Complex) -> &[f64] {
        self.inverse(&mut (0..self.bins()).map(bin).collect::<Vec<_>>())
    }

    /// The natural logarithm of the minimum-phase spectrum that has these logarithms of its
    /// magnitudes. It folds their cepstrum onto positive time.
    pub fn minimum_phase(&mut self, log_magnitude: impl Fn(usize) -> f64) -> Vec<Complex> {
        let half = self.len() / 2;
        let mut cepstrum = self.synthesise(|bin| log_magnitude(bin).into())[..=half].to_vec();
        cepstrum[1..half].iter_mut().for_each(|value| *value *= 2.0);
        self.forward(&cepstrum)
    }

    /// [`Self::synthesise`], as the first `count` taps of a filter.
    pub fn taps(&mut self, count: usize, bin: impl FnMut(usize) -> Complex) -> Vec<f32> {
        self.synthesise(bin)[..count].iter().map(|&tap| tap as f32).collect()
    }

    /// The spectrum of a delay of `samples`, at `bin`.
    pub fn delay(&self, bin: usize, samples: i64) -> Complex {
        let length = self.len() as i64;
        Complex::cis(
            -std::f64::consts::TAU * (bin as i64 * samples).rem_euclid(length) as f64
                / length as f64,
        )
    }
}

/// Neither is empty.
pub(crate) fn convolve(first: &[f32], second: &[f32]) -> Vec<f32> {
    let length = first.len() + second.len() - 1;
    let mut fft = Fft::at_least(length);
    let [first, second] = [first, second].map(|signal| fft.forward(signal));
    fft.taps(length, |bin| first[bin] * second[bin])
}
