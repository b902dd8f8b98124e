//! Cutting a signal into frames as it arrives.

use super::BankSize;
use super::sample::Sample;
use crate::math::fft::{Complex, Fft};

pub(crate) struct Framer<T> {
    weights: Vec<f64>,
    /// The zeros at each end, in samples; with one tap there are none even if it is padded.
    padding: Option<usize>,
    /// From the start of the next frame on.
    pending: Vec<T>,
    fft: Fft,
    sum: Vec<f64>,
    bins: Vec<Complex>,
}

impl<T: Sample> Framer<T> {
    pub fn new(shape: BankSize, padded: bool) -> Self {
        let padding = padded.then_some((shape.taps - 1) * shape.block());
        Self {
            weights: shape.weights(),
            padding,
            pending: vec![T::default(); padding.unwrap_or(0)],
            fft: Fft::new(shape.block()),
            sum: vec![0.0; shape.block()],
            bins: vec![Complex::ZERO; shape.bins()],
        }
    }

    /// Gives `take` each frame that `samples` complete.
    pub fn push<E>(
        &mut self,
        samples: &[T],
        take: &mut impl FnMut(&[Complex]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (block, length) = (self.sum.len(), self.weights.len());
        // A few frames at a time, so that a long signal is never copied whole.
        for part in samples.chunks(4 * length) {
            self.pending.extend_from_slice(part);
            let mut used = 0;
            for frame in self.pending.windows(length).step_by(block) {
                fold(frame, &self.weights, &mut self.sum);
                self.fft.forward_into(&self.sum, &mut self.bins);
                take(&self.bins)?;
                used += block;
            }
            self.pending.drain(..used);
        }
        Ok(())
    }

    /// If it is padded, fills the last block with zeros and gives the frames that are left.
    pub fn finish<E>(
        mut self,
        take: &mut impl FnMut(&[Complex]) -> Result<(), E>,
    ) -> Result<(), E> {
        let Some(padding) = self.padding else { return Ok(()) };
        let missing = self.pending.len().next_multiple_of(self.sum.len()) - self.pending.len();
        self.push(&vec![T::default(); missing + padding], take)
    }
}

/// Windows a frame and adds its blocks.
fn fold(frame: &[impl Sample], weights: &[f64], sum: &mut [f64]) {
    sum.fill(0.0);
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || {
            for (samples, weights) in frame.chunks(sum.len()).zip(weights.chunks(sum.len())) {
                for ((sum, weight), &x) in sum.iter_mut().zip(weights).zip(samples) {
                    *sum += weight * x.into();
                }
            }
        },
    );
}
