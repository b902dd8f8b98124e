//! The mixing kernel: a matrix compiled for playing in place on planar audio.
//!
//! Audio is cut into strips a few vectors long. A panel of those from every input is copied to a
//! tile that stays in the first-level cache, which also frees the host's buffers to take the outputs.
//! Every sample is summed in the same order wherever it falls, so block sizes never change the result.

use std::ops::Range;

use bytemuck::Pod;
use pulp::{Arch, Simd, WithSimd};

use super::Matrix;
use crate::channels::MAX_CHANNELS;

/// Outputs that share each load of an input. With four vectors to a strip, their sums fill half
/// of the registers of AVX-512 or NEON.
const GROUP: usize = 4;
/// Half of a first-level cache, and one strip of AVX-512 for each of the most channels.
const TILE_SAMPLES: usize = MAX_CHANNELS * 64;
/// In place of a channel that is missing.
static SILENCE: [f32; TILE_SAMPLES] = [0.0; _];

/// Working memory for [`Mixer::process`].
#[repr(align(64))]
pub(crate) struct Tile([f32; TILE_SAMPLES]);

impl Tile {
    pub fn new() -> Box<Self> {
        Box::new(Self([0.0; _]))
    }
}

/// Consecutive outputs, with a gain for each from consecutive inputs.
#[derive(Clone)]
struct DenseRows {
    first_output: usize,
    first_input: usize,
    gains: Vec<[f32; GROUP]>,
}

impl DenseRows {
    /// `None` unless those `rows` are a whole group, and most of the gains that they span are used.
    fn of(matrix: &Matrix, rows: &[SparseRow]) -> Option<Self> {
        let inputs = || rows.iter().flat_map(|row| &row.terms).map(|&(input, _)| input);
        let (first_input, last_input, used) = (inputs().min()?, inputs().max()?, inputs().count());
        let span = last_input + 1 - first_input;
        if rows.len() < GROUP || used <= GROUP || 2 * used <= GROUP * span {
            return None;
        }
        let first_output = rows[0].output;
        let gains = |input| std::array::from_fn(|row| matrix[(first_output + row, input)] as f32);
        Some(Self {
            first_output,
            first_input,
            gains: (first_input..=last_input).map(gains).collect(),
        })
    }
}

/// One output, with each input that feeds it and the gain.
#[derive(Clone)]
struct SparseRow {
    output: usize,
    terms: Vec<(usize, f32)>,
}

impl SparseRow {
    fn of(matrix: &Matrix, output: usize) -> Self {
        let terms = (0..matrix.columns()).map(|input| (input, matrix[(output, input)] as f32));
        Self { output, terms: terms.filter(|&(_, gain)| gain != 0.0).collect() }
    }
}

/// A matrix sorted into the cheapest way to compute each row.
#[derive(Clone)]
pub(crate) struct Mixer {
    arch: Arch,
    inputs: usize,
    outputs: usize,
    groups: Vec<DenseRows>,
    rows: Vec<SparseRow>,
    /// (output, input) at unity. Copying keeps every bit, which multiplying would not.
    copies: Vec<(usize, usize)>,
}

impl Mixer {
    /// Of its real part.
    pub fn new(matrix: &Matrix) -> Self {
        let mut mixer = Self {
            arch: Arch::new(),
            inputs: matrix.columns(),
            outputs: matrix.rows(),
            groups: Vec::new(),
            rows: Vec::new(),
            copies: Vec::new(),
        };
        for first in (0..matrix.rows()).step_by(GROUP) {
            let outputs = first..matrix.rows().min(first + GROUP);
            let rows: Vec<SparseRow> = outputs.map(|row| SparseRow::of(matrix, row)).collect();
            match DenseRows::of(matrix, &rows) {
                Some(group) => mixer.groups.push(group),
                None => rows.into_iter().for_each(|row| mixer.add_row(row)),
            }
        }
        mixer
    }

    fn add_row(&mut self, row: SparseRow) {
        match row.terms[..] {
            [(input, 1.0)] => self.copies.push((row.output, input)),
            _ => self.rows.push(row),
        }
    }

    /// Replaces `channels`, which are equally long, with their mix. Missing channels and samples
    /// that are not finite count as silence; channels past the last output are silenced.
    pub fn process(&self, channels: &mut [&mut [f32]], tile: &mut Tile) {
        self.arch.dispatch(Pass {
            mixer: self,
            frames: 0..channels.first().map_or(0, |channel| channel.len()),
            channels,
            tile,
        });
        for unused in channels.iter_mut().skip(self.outputs) {
            unused.fill(0.0);
        }
    }
}

struct Pass<'a, 'audio> {
    mixer: &'a Mixer,
    channels: &'a mut [&'audio mut [f32]],
    frames: Range<usize>,
    tile: &'a mut Tile,
}

impl WithSimd for Pass<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        match S::F32_LANES {
            // The portable path, in runs that the compiler can vectorise.
            1 => self.whole_strips::<S, 8>(simd),
            _ if S::REGISTER_COUNT >= 32 => self.whole_strips::<S, 4>(simd),
            _ => self.whole_strips::<S, 2>(simd),
        }
        self.whole_strips::<S, 1>(simd);
        if !self.frames.is_empty() {
            self.panel::<S, 1>(simd, self.frames.clone(), self.frames.len());
        }
    }
}

// Everything below is inlined so that it is compiled for the instruction set of its caller, and
// is written as counted loops so that the compiler unrolls them into registers.
#[allow(clippy::needless_range_loop)]
impl Pass<'_, '_> {
    #[inline(always)]
    fn whole_strips<S: Simd, const VECTORS: usize>(&mut self, simd: S) {
        let length = VECTORS * S::F32_LANES;
        let most = TILE_SAMPLES / (length * self.mixer.inputs);
        while self.frames.len() >= length {
            let frames = most.min(self.frames.len() / length) * length;
            self.panel::<S, VECTORS>(simd, self.frames.start..self.frames.start + frames, length);
            self.frames.start += frames;
        }
    }

    /// `frames` are whole strips of `length`, which only the last frames of a block leave unfilled.
    #[inline(always)]
    fn panel<S: Simd, const VECTORS: usize>(
        &mut self,
        simd: S,
        frames: Range<usize>,
        length: usize,
    ) {
        let inputs = self.mixer.inputs;
        let (tile, _) = S::as_mut_simd_f32s(&mut self.tile.0).0.as_chunks_mut::<VECTORS>();
        let tile = &mut tile[..inputs * (frames.len() / length)];
        let zero = simd.splat_f32s(0.0);
        let infinity = simd.splat_f32s(f32::INFINITY);

        for input in 0..inputs {
            let channel = self
                .channels
                .get(input)
                .map_or(&SILENCE[..frames.len()], |channel| &channel[frames.clone()]);
            for (strip, source) in channel.chunks_exact(length).enumerate() {
                let mut samples = [zero; VECTORS];
                bytemuck::cast_slice_mut(&mut samples)[..length].copy_from_slice(source);
                let place = &mut tile[strip * inputs + input];
                for v in 0..VECTORS {
                    let finite = simd.less_than_f32s(simd.abs_f32s(samples[v]), infinity);
                    place[v] = simd.select_f32s(finite, samples[v], zero);
                }
            }
        }

        let mut panel = Panel { channels: self.channels, tile, inputs, frames, length };
        for group in &self.mixer.groups {
            let DenseRows { first_output, first_input, gains } = group;
            panel.sum(simd, *first_output, |strips| {
                strips[*first_input..].iter().zip(gains.iter().copied())
            });
        }
        for row in &self.mixer.rows {
            panel.sum(simd, row.output, |strips| {
                row.terms.iter().map(|&(input, gain)| (&strips[input], [gain]))
            });
        }
        for &(output, input) in &self.mixer.copies {
            panel.copy(output, input);
        }
    }
}

/// Some strips of every input, and the channels that their mix goes to.
struct Panel<'a, 'audio, Strip> {
    channels: &'a mut [&'audio mut [f32]],
    /// The first strip of each input, then the second, and so on.
    tile: &'a [Strip],
    inputs: usize,
    frames: Range<usize>,
    length: usize,
}

#[allow(clippy::needless_range_loop)]
impl<'a, Vector: Pod, const VECTORS: usize> Panel<'a, '_, [Vector; VECTORS]> {
    /// From one strip of each input, `terms` takes those that feed the outputs, with their gains.
    #[inline(always)]
    fn sum<S, Terms, const ROWS: usize>(
        &mut self,
        simd: S,
        first_output: usize,
        terms: impl Fn(&'a [[Vector; VECTORS]]) -> Terms,
    ) where
        S: Simd<f32s = Vector>,
        Terms: Iterator<Item = (&'a [Vector; VECTORS], [f32; ROWS])>,
    {
        let mut start = self.frames.start;
        for strips in self.tile.chunks_exact(self.inputs) {
            let mut totals = [[simd.splat_f32s(0.0); VECTORS]; ROWS];
            for (&samples, gains) in terms(strips) {
                for row in 0..ROWS {
                    let gain = simd.splat_f32s(gains[row]);
                    for v in 0..VECTORS {
                        totals[row][v] = simd.mul_add_e_f32s(gain, samples[v], totals[row][v]);
                    }
                }
            }
            for row in 0..ROWS {
                if let Some(channel) = self.channels.get_mut(first_output + row) {
                    store(totals[row], &mut channel[start..][..self.length]);
                }
            }
            start += self.length;
        }
    }

    #[inline(always)]
    fn copy(&mut self, output: usize, input: usize) {
        let Some(channel) = self.channels.get_mut(output) else { return };
        for (strip, target) in
            channel[self.frames.clone()].chunks_exact_mut(self.length).enumerate()
        {
            store(self.tile[strip * self.inputs + input], target);
        }
    }
}

#[inline(always)]
fn store<Vector: Pod, const VECTORS: usize>(strip: [Vector; VECTORS], target: &mut [f32]) {
    target.copy_from_slice(&bytemuck::cast_slice(&strip)[..target.len()]);
}

/// Every instruction set that this machine can run.
#[cfg(test)]
pub(crate) fn instruction_sets() -> Vec<Arch> {
    #[cfg_attr(not(target_arch = "x86_64"), allow(unused_mut))]
    let mut sets = vec![Arch::Scalar, Arch::new()];
    #[cfg(target_arch = "x86_64")]
    sets.extend(pulp::x86::V3::try_new().map(Arch::V3));
    sets
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mix(arch: Arch, matrix: &Matrix, input: &[Vec<f32>], frames: Range<usize>) -> Vec<Vec<f32>> {
        let mut audio = input.to_vec();
        let mut channels: Vec<&mut [f32]> =
            audio.iter_mut().map(|c| &mut c[frames.clone()]).collect();
        let mixer = Mixer { arch, ..Mixer::new(matrix) };
        mixer.process(&mut channels, &mut Tile::new());
        audio
    }

    #[test]
    fn every_path_matches_a_plain_f64_sum() {
        let mut rng = fastrand::Rng::with_seed(3);
        for case in 0..200 {
            let shape = (rng.usize(1..=64), rng.usize(1..=64));
            let matrix = Matrix::random(&mut rng, shape, [1.0, 0.6, 0.2, 0.03][case % 4]);
            // The bus is often narrower or wider than the matrix.
            let input: Vec<Vec<f32>> = (0..rng.usize(1..=64))
                .map(|_| (0..200).map(|_| rng.f32() * 2.0 - 1.0).collect())
                .collect();
            let frames = rng.usize(0..20)..rng.usize(20..=200);
            for arch in instruction_sets() {
                let output = mix(arch, &matrix, &input, frames.clone());
                for (row, frame) in (0..input.len()).flat_map(|r| (0..200).map(move |f| (r, f))) {
                    let term = |c| matrix.get(row, c).unwrap_or(0.0) * f64::from(input[c][frame]);
                    let expected = if frames.contains(&frame) {
                        (0..input.len()).map(term).sum()
                    } else {
                        f64::from(input[row][frame])
                    };
                    // Up to 64 roundings of a sum that stays below about 10.
                    let error = (f64::from(output[row][frame]) - expected).abs();
                    assert!(error < 5e-6, "{arch:?}, case {case}, row {row}: {error}");
                }
            }
        }
    }

    #[test]
    fn a_permutation_keeps_every_bit() {
        let reverse = Matrix::from_fn(5, 5, |r, c| f64::from(r + c == 4));
        let input: Vec<Vec<f32>> = [-0.0, 1e-42, f32::MAX, -0.3, 1.0].map(|x| vec![x; 99]).into();
        for arch in instruction_sets() {
            let output = mix(arch, &reverse, &input, 0..99);
            for (output, input) in output.iter().zip(input.iter().rev()) {
                assert!(output.iter().all(|x| x.to_bits() == input[0].to_bits()));
            }
        }
    }

    #[test]
    fn samples_that_are_not_finite_are_silence() {
        let input = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 0.5].map(|x| vec![x; 83]);
        for arch in instruction_sets() {
            let dense = mix(arch, &Matrix::from_fn(4, 4, |_, _| 1.0), &input, 0..83);
            assert_eq!(dense, vec![vec![0.5; 83]; 4]);
            let copied = mix(arch, &Matrix::identity(4, 4), &input, 0..83);
            assert_eq!(copied, [0.0, 0.0, 0.0, 0.5].map(|x| vec![x; 83]));
        }
    }

    #[test]
    fn zeros_cost_nothing() {
        let mixer = Mixer::new(&Matrix::identity(64, 64).scaled(0.5));
        let terms: usize = mixer.rows.iter().map(|row| row.terms.len()).sum();
        assert_eq!((mixer.groups.len(), terms), (0, 64));
    }
}
