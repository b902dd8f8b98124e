//! The polyphase filter bank.
//!
//! With c channels and r taps, a block is M = 2c samples. A frame takes r blocks, multiplies them
//! by the window, adds them up and takes an unscaled real DFT: c + 1 bins. Frames are a block
//! apart. [`Frames`] holds those of one signal.

pub(crate) mod analyser;
pub(crate) mod bands;
mod error;
pub(crate) mod framer;
mod frames;
pub(crate) mod listen;
pub(crate) mod offline;
mod phases;
mod sample;
pub(crate) mod stepping;
#[cfg(test)]
mod tests;

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

pub use error::PfbError;
pub use frames::{Analysis, Frames, Inversion};
pub use offline::Method;
use serde::{Deserialize, Serialize};

use crate::choice::choice;
use crate::math::windows::{kaiser, sinc};

pub(crate) const CHANNELS: RangeInclusive<usize> = 1..=65_536;
pub(crate) const TAPS: RangeInclusive<usize> = 1..=16;
pub(crate) const NOISE_DB: RangeInclusive<f64> = -300.0..=60.0;
pub(crate) const DEFAULT_SHAPE: BankSize =
    BankSize { channels: 512, taps: 4, window: Window::SincHann };

choice! {
    /// A sinc one block wide, under a taper.
    pub enum Window {
        /// Under a Hann window.
        SincHann = "sinc-hann",
        /// Under a Hamming window.
        SincHamming = "sinc-hamming",
        /// Under a Blackman window.
        SincBlackman = "sinc-blackman",
        /// Under Kaiser's β = 12, and passing 1.5 bins, so that neighbouring bins meet at full level.
        FlatTop = "flat-top",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct BankSize {
    pub channels: usize,
    pub taps: usize,
    pub window: Window,
}

impl BankSize {
    /// M
    pub fn block(self) -> usize {
        2 * self.channels
    }

    pub fn bins(self) -> usize {
        self.channels + 1
    }

    /// All rM of them. Tapers are periodic.
    pub fn weights(self) -> Vec<f64> {
        let length = self.taps * self.block();
        let weight = |n: usize| {
            let turn = n as f64 / length as f64;
            let blocks = (n as f64 - length as f64 / 2.0) / self.block() as f64;
            let cosine = |cycles: f64| (TAU * cycles * turn).cos();
            match self.window {
                Window::SincHann => sinc(blocks) * (0.5 - 0.5 * cosine(1.0)),
                Window::SincHamming => sinc(blocks) * (0.54 - 0.46 * cosine(1.0)),
                Window::SincBlackman => {
                    sinc(blocks) * (0.42 - 0.5 * cosine(1.0) + 0.08 * cosine(2.0))
                }
                Window::FlatTop => sinc(1.5 * blocks) * kaiser(2.0 * turn - 1.0, 12.0),
            }
        };
        (0..length).map(weight).collect()
    }
}

/// A window for samples that lie in a ring: it is stored twice over, so that any rotation of it is
/// one slice.
struct RingWindow(Vec<f32>);

impl RingWindow {
    fn new(weights: impl Iterator<Item = f64> + Clone) -> Self {
        Self(weights.clone().chain(weights).map(|weight| weight as f32).collect())
    }

    /// The weight for each place of a ring whose oldest sample is at `oldest`.
    fn at(&self, oldest: usize) -> &[f32] {
        let length = self.0.len() / 2;
        &self.0[length - oldest..][..length]
    }

    /// Windows the ring and adds its blocks. The sum is rotated as the ring is, which changes no
    /// bin's level.
    fn fold(&self, ring: &[f32], oldest: usize, sum: &mut [f32]) {
        sum.fill(0.0);
        for (samples, weights) in
            ring.chunks_exact(sum.len()).zip(self.at(oldest).chunks_exact(sum.len()))
        {
            sum.iter_mut()
                .zip(samples)
                .zip(weights)
                .for_each(|((sum, x), weight)| *sum += x * weight);
        }
    }
}
