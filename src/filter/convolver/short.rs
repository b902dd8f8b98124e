//! Short filters from many inputs to two outputs, as a head's are, summed directly.
//!
//! Both outputs share each load of an input, which makes this faster than a transform for every
//! input. Every sample is summed in the same order wherever it falls.

use bytemuck::cast_slice;
use pulp::{Arch, Simd, WithSimd};

use super::Convolve;
use crate::filter::bank::Bank;

/// With more, the transforms win.
const MAX_TAPS: usize = 200;
/// With two outputs, these many sums keep the multipliers busy.
const VECTORS: usize = 4;
/// A whole number of runs of the widest vectors.
const PART_FRAMES: usize = 256;

struct ShortInput {
    /// For the two outputs, the last tap first.
    taps: Vec<[f32; 2]>,
    /// What the taps reach back to, and then room for a part.
    samples: Vec<f32>,
}

pub(crate) struct ShortConvolver {
    pub(super) arch: Arch,
    inputs: Vec<ShortInput>,
    sums: Box<[[f32; PART_FRAMES]; 2]>,
}

impl ShortConvolver {
    /// `None` unless the bank is of that kind.
    pub fn new(bank: &Bank) -> Option<Self> {
        let (pairs, _) = bank.paths.as_chunks::<2>();
        let is_to_two = bank.inputs.is_some_and(|inputs| 2 * inputs == bank.paths.len());
        (is_to_two && bank.length() <= MAX_TAPS).then(|| {
            let lengths = pairs.iter().map(|[left, right]| left.len().max(right.len()));
            let mut convolver = Self::with_lengths(lengths);
            pairs.iter().enumerate().for_each(|(input, pair)| convolver.set_filters(input, pair));
            convolver
        })
    }

    /// For filters of up to `length` taps that are [set](Self::set_filters) later.
    pub fn silent(inputs: usize, length: usize) -> Self {
        Self::with_lengths(std::iter::repeat_n(length, inputs))
    }

    /// Silent, with room for that many taps from each input.
    fn with_lengths(lengths: impl Iterator<Item = usize>) -> Self {
        let input = |length: usize| ShortInput {
            taps: vec![[0.0; 2]; length.max(1)],
            samples: vec![0.0; length.max(1) - 1 + PART_FRAMES],
        };
        Self {
            arch: Arch::new(),
            inputs: lengths.map(input).collect(),
            sums: Box::new([[0.0; _]; _]),
        }
    }

    /// At once, and without allocating.
    pub fn set_filters(&mut self, input: usize, pair: &[Vec<f32>; 2]) {
        for (index, taps) in self.inputs[input].taps.iter_mut().rev().enumerate() {
            *taps = pair.each_ref().map(|filter| filter.get(index).copied().unwrap_or(0.0));
        }
    }

    /// Takes the filters and the past of one of the same size.
    pub fn copy_from(&mut self, other: &Self) {
        for (input, other) in self.inputs.iter_mut().zip(&other.inputs) {
            input.taps.copy_from_slice(&other.taps);
            input.samples.copy_from_slice(&other.samples);
        }
    }
}

impl Convolve for ShortConvolver {
    fn outputs(&self) -> usize {
        2
    }

    fn lag(&self) -> usize {
        0
    }

    fn reset(&mut self) {
        self.inputs.iter_mut().for_each(|input| input.samples.fill(0.0));
    }

    fn process(&mut self, channels: &mut [&mut [f32]]) {
        let total = channels.first().map_or(0, |channel| channel.len());
        for start in (0..total).step_by(PART_FRAMES) {
            let frames = PART_FRAMES.min(total - start);
            for (index, input) in self.inputs.iter_mut().enumerate() {
                let place = &mut input.samples[input.taps.len() - 1..][..frames];
                match channels.get(index) {
                    Some(channel) => place.copy_from_slice(&channel[start..][..frames]),
                    None => place.fill(0.0),
                }
            }
            self.arch.dispatch(DirectSum { inputs: &self.inputs, sums: &mut self.sums, frames });
            for input in &mut self.inputs {
                input.samples.copy_within(frames..frames + input.taps.len() - 1, 0);
            }
            for (index, channel) in channels.iter_mut().enumerate() {
                match self.sums.get(index) {
                    Some(sums) => channel[start..][..frames].copy_from_slice(&sums[..frames]),
                    None => channel[start..][..frames].fill(0.0),
                }
            }
        }
    }
}

/// It works in whole runs, and so may fill more of `sums` than the `frames` that are wanted.
struct DirectSum<'a> {
    inputs: &'a [ShortInput],
    sums: &'a mut [[f32; PART_FRAMES]; 2],
    frames: usize,
}

impl WithSimd for DirectSum<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let run = VECTORS * S::F32_LANES;
        for start in (0..self.frames).step_by(run) {
            let mut totals = [[simd.splat_f32s(0.0); VECTORS]; 2];
            for ShortInput { taps, samples } in self.inputs {
                for (pair, window) in taps.iter().zip(samples[start..].windows(run)) {
                    let [left, right] = [simd.splat_f32s(pair[0]), simd.splat_f32s(pair[1])];
                    for (index, &samples) in S::as_simd_f32s(window).0.iter().enumerate() {
                        totals[0][index] = simd.mul_add_e_f32s(left, samples, totals[0][index]);
                        totals[1][index] = simd.mul_add_e_f32s(right, samples, totals[1][index]);
                    }
                }
            }
            for (sums, totals) in self.sums.iter_mut().zip(&totals) {
                sums[start..][..run].copy_from_slice(cast_slice(totals));
            }
        }
    }
}
