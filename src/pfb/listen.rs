//! Hearing some bins alone.
//!
//! A critically sampled bank aliases once bins are masked, so this one takes four frames to a
//! block.

use std::ops::Range;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::{BankSize, RingWindow, Window};
use crate::matrix::Matrix;
use crate::matrix::inverse::Pseudoinverse;

const OVERSAMPLING: usize = 4;
/// Enough to reject a tone two bins away, at half the delay of the default view.
const TAPS: usize = 4;

/// The bins to hear, or to leave out.
#[derive(Clone)]
pub(crate) struct Mask {
    pub bins: Range<usize>,
    pub inverted: bool,
}

struct Resynthesis {
    input: Vec<f32>,
    /// Sums of frames, which are complete when `oldest` reaches them.
    output: Vec<f32>,
    oldest: usize,
    countdown: usize,
}

pub(crate) struct BandListener {
    channels: Vec<Resynthesis>,
    analysis: RingWindow,
    synthesis: RingWindow,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    sum: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl BandListener {
    /// With as many bins as a bank of `bank_channels` has.
    pub fn new(bank_channels: usize, audio_channels: usize) -> Self {
        let shape = BankSize { channels: bank_channels, taps: TAPS, window: Window::FlatTop };
        let (block, weights) = (shape.block(), shape.weights());
        let hop = block / OVERSAMPLING;
        // The channels take turns, so that no callback has all the work.
        let channel = |index: usize| Resynthesis {
            input: vec![0.0; weights.len()],
            output: vec![0.0; weights.len()],
            oldest: 0,
            countdown: 1 + index * hop / audio_channels,
        };
        let mut planner = RealFftPlanner::new();
        let forward = planner.plan_fft_forward(block);
        let inverse = planner.plan_fft_inverse(block);
        Self {
            channels: (0..audio_channels).map(channel).collect(),
            synthesis: RingWindow::new(
                dual(&weights, block, hop).iter().map(|weight| weight / block as f64),
            ),
            analysis: RingWindow::new(weights.iter().copied()),
            sum: forward.make_input_vec(),
            bins: forward.make_output_vec(),
            scratch: vec![
                Complex32::ZERO;
                forward.get_scratch_len().max(inverse.get_scratch_len())
            ],
            forward,
            inverse,
        }
    }

    pub fn reset(&mut self) {
        for Resynthesis { input, output, .. } in &mut self.channels {
            input.fill(0.0);
            output.fill(0.0);
        }
    }

    pub fn bins(&self) -> usize {
        self.bins.len()
    }

    /// In samples.
    pub fn delay(&self) -> usize {
        TAPS * self.sum.len()
    }

    /// In place, on finite samples.
    pub fn process(&mut self, channels: &mut [&mut [f32]], mask: &Mask) {
        for (index, channel) in channels.iter_mut().enumerate().take(self.channels.len()) {
            let mut rest = &mut **channel;
            while !rest.is_empty() {
                let Resynthesis { input, output, oldest, countdown } = &mut self.channels[index];
                let (now, later) =
                    rest.split_at_mut(rest.len().min(*countdown).min(input.len() - *oldest));
                for ((x, input), output) in
                    now.iter_mut().zip(&mut input[*oldest..]).zip(&mut output[*oldest..])
                {
                    *input = std::mem::replace(x, std::mem::take(output));
                }
                *oldest = (*oldest + now.len()) % input.len();
                *countdown -= now.len();
                rest = later;
                if *countdown == 0 {
                    self.frame(index, mask);
                }
            }
        }
    }

    fn frame(&mut self, channel: usize, mask: &Mask) {
        let Resynthesis { input, output, oldest, countdown } = &mut self.channels[channel];
        let block = self.sum.len();
        *countdown = block / OVERSAMPLING;
        self.analysis.fold(input, *oldest, &mut self.sum);
        // The transforms fail only on a wrong length.
        let _ = self.forward.process_with_scratch(&mut self.sum, &mut self.bins, &mut self.scratch);
        for (index, bin) in self.bins.iter_mut().enumerate() {
            if mask.bins.contains(&index) == mask.inverted {
                *bin = Complex32::ZERO;
            }
        }
        let _ = self.inverse.process_with_scratch(&mut self.bins, &mut self.sum, &mut self.scratch);
        for (output, weights) in
            output.chunks_exact_mut(block).zip(self.synthesis.at(*oldest).chunks_exact(block))
        {
            output
                .iter_mut()
                .zip(weights)
                .zip(&self.sum)
                .for_each(|((output, weight), x)| *output += weight * x);
        }
    }
}

/// The least-squares synthesis window: the smallest with which the frames add up to the input.
///
/// Folding adds to each sample those whole blocks away. So for each phase of the hop, the window's
/// product with the analysis window must sum to 1, and to 0 when that is moved by whole blocks.
fn dual(weights: &[f64], block: usize, hop: usize) -> Vec<f64> {
    let (shifts, count) = (2 * TAPS - 1, weights.len() / hop);
    let mut dual = vec![0.0; weights.len()];
    for phase in 0..hop {
        let weight = |shift: usize, index: usize| {
            let place = (phase + index * hop + shift * block).checked_sub((TAPS - 1) * block);
            place.and_then(|place| weights.get(place)).copied().unwrap_or(0.0)
        };
        let solution = Pseudoinverse::of(&Matrix::from_fn(shifts, count, weight), None).matrix;
        solution
            .column(TAPS - 1)
            .enumerate()
            .for_each(|(index, value)| dual[phase + index * hop] = value);
    }
    dual
}
