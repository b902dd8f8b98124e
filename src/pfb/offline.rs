//! Analysing a whole signal, and getting it back.
//!
//! Undo the DFT, and each of the M sample phases is an r-tap convolution of its own.

use serde::{Deserialize, Serialize};

use super::framer::Framer;
use super::phases::{LANES, Phases};
use super::sample::Sample;
use super::{BankSize, CHANNELS, PfbError, TAPS};
use crate::choice::choice;
use crate::math::fft::{Complex, Fft};
use crate::math::gain::power_from_db;
use crate::math::toeplitz::{banded, divide_circularly};
use crate::math::{Progress, dot};

choice! {
    /// How the frames are solved for the signal.
    pub enum Method {
        /// Exact when padded. Unpadded, the smallest signal that fits.
        LeastSquares = "least-squares",
        /// Division by FFT, which is approximate near the ends.
        Circulant = "circulant",
    }
}

/// How a signal was cut into frames.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Framing {
    pub shape: BankSize,
    /// With r − 1 blocks of zeros at both ends, so that every sample is in r frames.
    pub padded: bool,
    /// In samples.
    pub length: usize,
}

impl Framing {
    pub fn validate(&self) -> Result<(), PfbError> {
        let BankSize { channels, taps, .. } = self.shape;
        if !CHANNELS.contains(&channels) || !TAPS.contains(&taps) {
            return Err(PfbError::Shape { channels, taps });
        }
        if self.length == 0 {
            return Err(PfbError::Empty);
        }
        if self.frames() == 0 {
            let needed = taps * self.shape.block();
            return Err(PfbError::TooShort { needed, length: self.length });
        }
        Ok(())
    }

    /// The longest signal that gives `frames`.
    pub fn with_frames(self, frames: usize) -> Self {
        let overlap = self.shape.taps - 1;
        let blocks = if self.padded { frames.saturating_sub(overlap) } else { frames + overlap };
        Self { length: blocks * self.shape.block(), ..self }
    }

    /// The blocks of the signal that are in some frame.
    fn blocks(&self) -> usize {
        if self.padded {
            self.length.div_ceil(self.shape.block())
        } else {
            self.length / self.shape.block()
        }
    }

    pub fn frames(&self) -> usize {
        if self.padded {
            self.blocks() + self.shape.taps - 1
        } else {
            self.blocks().saturating_sub(self.shape.taps - 1)
        }
    }

    /// Samples at the end that fill no block, and so are in no unpadded frame.
    pub fn left_over(&self) -> usize {
        self.length.saturating_sub(self.blocks() * self.shape.block())
    }

    /// Gives `take` each frame in turn.
    pub fn analyse<E>(
        &self,
        signal: &[impl Sample],
        mut take: impl FnMut(&[Complex]) -> Result<(), E>,
    ) -> Result<(), E> {
        let mut framer = Framer::new(self.shape, self.padded);
        framer.push(signal, &mut take)?;
        framer.finish(&mut take)
    }

    /// `next` fills in each frame in turn. `noise_db` is the power of their noise against their
    /// signal, for damping as a Wiener filter does. Gives `None` if `progress` stops it.
    pub fn invert<T: Sample, E>(
        &self,
        mut next: impl FnMut(&mut [Complex]) -> Result<(), E>,
        method: Method,
        noise_db: Option<f64>,
        progress: Progress,
    ) -> Result<Option<Vec<T>>, E> {
        let BankSize { taps, .. } = self.shape;
        let block = self.shape.block();
        let frames = self.frames();
        let rows = frames.max(self.blocks()).max(self.length.div_ceil(block));
        // It holds the frames' blocks, and then the signal's in their place.
        let mut buffer = Phases::<T>::new(rows, block);
        let (mut fft, mut bins) = (Fft::new(block), vec![Complex::ZERO; self.shape.bins()]);
        for row in 0..frames {
            next(&mut bins)?;
            buffer.set_row(row, fft.inverse(&mut bins));
        }

        let weights = self.shape.weights();
        let mean_power = dot(&weights, &weights) / block as f64;
        let damping = noise_db.map_or(0.0, |db| power_from_db(db) * mean_power);
        let mut circle = None;
        let mut solver = banded::BandedDeconvolver::<LANES>::default();
        let mut lanes = Vec::new();
        for first in (0..block).step_by(LANES) {
            if !progress(first as f64 / block as f64) {
                return Ok(None);
            }
            let count = LANES.min(block - first);
            let tap = |tap: usize| {
                std::array::from_fn(|lane| {
                    weights[(taps - 1 - tap) * block + first + lane.min(count - 1)]
                })
            };
            let responses: Vec<[f64; LANES]> = (0..taps).map(tap).collect();
            buffer.gather(first, &mut lanes);
            lanes.truncate(frames);
            match method {
                Method::Circulant => {
                    let circle = circle.get_or_insert_with(|| Fft::new(frames.max(self.blocks())));
                    divide_lanes(circle, &responses, &mut lanes, damping);
                }
                Method::LeastSquares if self.padded => {
                    solver.tall(&responses, damping, &mut lanes, T::IS_PRECISE);
                }
                Method::LeastSquares => solver.wide(&responses, damping, &mut lanes),
            }
            buffer.scatter(first, &lanes);
        }
        let mut signal = buffer.into_rows();
        signal.truncate(self.length);
        Ok(Some(signal))
    }
}

/// Unpadded, the frames that would wrap round are missing, and count as zero.
fn divide_lanes(
    circle: &mut Fft,
    responses: &[[f64; LANES]],
    lanes: &mut Vec<[f64; LANES]>,
    damping: f64,
) {
    lanes.splice(..0, vec![[0.0; LANES]; circle.len() - lanes.len()]);
    for lane in 0..LANES {
        let pick =
            |values: &[[f64; LANES]]| values.iter().map(|values| values[lane]).collect::<Vec<_>>();
        let solved = divide_circularly(circle, &pick(responses), &pick(lanes), damping);
        lanes.iter_mut().zip(solved).for_each(|(values, &x)| values[lane] = x);
    }
}
