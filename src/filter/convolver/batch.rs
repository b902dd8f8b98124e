//! Convolution for files, where latency costs nothing: long partitions of one size, several blocks
//! at a time, on every core.
//!
//! Each sum is made by one thread in a fixed order, so the result is the same on every run.

use std::ops::RangeInclusive;
use std::sync::Arc;

use pulp::{Arch, c32};
use rayon::prelude::*;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::kernels::PaddedSpectrum;
use super::{Convolve, kernels};
use crate::channels::planar;
use crate::filter::bank::{Bank, Connection, Widths};

/// Longer transforms no longer fit the second-level cache, and shorter ones gain nothing.
const SIZES: RangeInclusive<usize> = 1024..=8192;
/// A very long filter gets longer partitions all the same, so as to have no more than these.
const MOST_PARTITIONS: usize = 16;
/// A large matrix is far bigger than any cache, so each pass over it serves this many blocks.
const BLOCKS: usize = 4;
/// A band of every input's spectra stays in the cache while all the outputs use it.
const BAND_BINS: usize = 256;

pub(crate) struct BatchConvolver {
    arch: Arch,
    transform: Transform,
    /// For each output.
    rows: Vec<OutputSum>,
    inputs: Vec<InputHistory>,
    /// For each band of bins, a sum for each block of each output.
    bands: Vec<Vec<PaddedSpectrum>>,
    /// The result of the last batch.
    outputs: Vec<Vec<f32>>,
    /// Frames of the next batch that have come.
    filled: usize,
}

/// All that is summed into one output, but for the partitions that are silent.
struct OutputSum {
    terms: Vec<PartitionTerm>,
    /// For each band, that band of every term's partition. They are read in just this order, which
    /// the processor can foresee.
    bands: Vec<PaddedSpectrum>,
}

#[derive(Clone, Copy)]
struct PartitionTerm {
    input: usize,
    /// By how many blocks the partition lies from the filter's start.
    age: usize,
}

#[derive(Clone)]
struct InputHistory {
    /// The last block of the batch before, and then this batch.
    samples: Vec<f32>,
    /// The oldest first. The last [`BLOCKS`] are of this batch.
    spectra: Vec<PaddedSpectrum>,
}

struct Transform {
    /// Of a block, and of a partition.
    size: usize,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
}

/// What one thread needs to transform.
struct Scratch {
    samples: Vec<f32>,
    bins: Vec<c32>,
    inner: Vec<c32>,
}

impl Transform {
    fn new(size: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let forward = planner.plan_fft_forward(2 * size);
        let inverse = planner.plan_fft_inverse(2 * size);
        Self { size, forward, inverse }
    }

    fn scratch(&self) -> Scratch {
        let inner = self.forward.get_scratch_len().max(self.inverse.get_scratch_len());
        Scratch {
            samples: vec![0.0; 2 * self.size],
            bins: vec![c32::ZERO; self.size + 1],
            inner: vec![c32::ZERO; inner],
        }
    }

    /// Uses up the scratch's samples.
    fn analyse(&self, scratch: &mut Scratch, spectrum: &mut PaddedSpectrum) {
        self.forward
            .process_with_scratch(&mut scratch.samples, spectrum.bins_mut(), &mut scratch.inner)
            .expect("the lengths are the plan's");
    }

    /// From the scratch's bins, the half that has not wrapped round.
    fn synthesise<'a>(&self, scratch: &'a mut Scratch) -> &'a [f32] {
        // After an overflow these can be NaN, which the transform would refuse.
        scratch.bins[0].im = 0.0;
        scratch.bins[self.size].im = 0.0;
        self.inverse
            .process_with_scratch(&mut scratch.bins, &mut scratch.samples, &mut scratch.inner)
            .expect("the lengths are the plan's");
        &scratch.samples[self.size..]
    }

    /// The first bin of each band, and how many it has.
    fn bands(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..=self.size)
            .step_by(BAND_BINS)
            .map(|first| (first, BAND_BINS.min(self.size + 1 - first)))
    }
}

impl OutputSum {
    /// Scaled so that the inverse transform needs no scaling.
    fn new<'a>(
        bank: &Bank,
        routes: impl Iterator<Item = &'a Connection>,
        transform: &Transform,
    ) -> Self {
        let cut = |&Connection { input, path, .. }: &Connection| {
            let partitions = bank.paths[path].chunks(transform.size).enumerate();
            partitions.map(move |(age, taps)| (PartitionTerm { input, age }, taps))
        };
        let is_heard = |(_, taps): &(PartitionTerm, &[f32])| taps.iter().any(|&tap| tap != 0.0);
        let (terms, partitions): (Vec<PartitionTerm>, Vec<_>) =
            routes.flat_map(cut).filter(is_heard).unzip();

        let band = |(_, bins): (usize, usize)| {
            PaddedSpectrum::new(terms.len() * PaddedSpectrum::padded(bins))
        };
        let mut bands: Vec<PaddedSpectrum> = transform.bands().map(band).collect();
        let mut scratch = transform.scratch();
        let mut spectrum = PaddedSpectrum::new(transform.size + 1);
        let scale = (2.0 * transform.size as f32).recip();
        for (index, taps) in partitions.into_iter().enumerate() {
            let (head, padding) = scratch.samples.split_at_mut(taps.len());
            head.iter_mut().zip(taps).for_each(|(sample, tap)| *sample = scale * tap);
            padding.fill(0.0);
            transform.analyse(&mut scratch, &mut spectrum);
            for (band, bins) in bands.iter_mut().zip(spectrum.bins().chunks(BAND_BINS)) {
                let first = index * PaddedSpectrum::padded(bins.len());
                band.bins_mut()[first..][..bins.len()].copy_from_slice(bins);
            }
        }
        Self { terms, bands }
    }
}

impl BatchConvolver {
    /// `channels` counts only for a bank of one path.
    pub fn new(bank: &Bank, channels: usize) -> Self {
        let whole = bank.length().next_power_of_two();
        let size = whole.clamp(*SIZES.start(), *SIZES.end()).max(whole / MOST_PARTITIONS);
        let transform = Transform::new(size);
        let routes = bank.routes(channels);
        let Widths { inputs, outputs } = Widths::of(&routes);
        let row = |output| {
            OutputSum::new(bank, routes.iter().filter(|route| route.output == output), &transform)
        };
        let earlier_blocks = bank.length().saturating_sub(1) / size;
        let input = InputHistory {
            samples: vec![0.0; (1 + BLOCKS) * size],
            spectra: vec![PaddedSpectrum::new(size + 1); earlier_blocks + BLOCKS],
        };
        let sums = |(_, bins)| vec![PaddedSpectrum::new(bins); outputs * BLOCKS];
        Self {
            arch: Arch::new(),
            rows: (0..outputs).into_par_iter().map(row).collect(),
            inputs: vec![input; inputs],
            bands: transform.bands().map(sums).collect(),
            outputs: vec![vec![0.0; BLOCKS * size]; outputs],
            filled: 0,
            transform,
        }
    }

    /// Takes frames for the next batch, and gives as many of the last.
    fn exchange(&mut self, channels: &mut [&mut [f32]]) {
        let span = self.filled..self.filled + planar::frames(channels);
        for (input, channel) in self.inputs.iter_mut().zip(&*channels) {
            input.samples[self.transform.size..][span.clone()].copy_from_slice(channel);
        }
        for (index, channel) in channels.iter_mut().enumerate() {
            match self.outputs.get(index) {
                Some(output) => channel.copy_from_slice(&output[span.clone()]),
                None => channel.fill(0.0),
            }
        }
        self.filled = span.end;
    }

    fn analyse(&mut self) {
        let transform = &self.transform;
        let size = transform.size;
        let analyse = |scratch: &mut Scratch, input: &mut InputHistory| {
            input.spectra.rotate_left(BLOCKS);
            let earlier = input.spectra.len() - BLOCKS;
            for (block, spectrum) in input.spectra[earlier..].iter_mut().enumerate() {
                scratch.samples.copy_from_slice(&input.samples[block * size..][..2 * size]);
                transform.analyse(scratch, spectrum);
            }
            input.samples.copy_within(BLOCKS * size.., 0);
        };
        self.inputs.par_iter_mut().for_each_init(|| transform.scratch(), analyse);
    }

    fn multiply(&mut self) {
        self.bands.par_iter_mut().enumerate().for_each(|(band, sums)| {
            for (row, sums) in self.rows.iter().zip(sums.as_chunks_mut::<BLOCKS>().0) {
                sums.iter_mut().for_each(PaddedSpectrum::clear);
                let length = PaddedSpectrum::padded(sums[0].bins().len());
                for (index, &PartitionTerm { input, age }) in row.terms.iter().enumerate() {
                    let spectra = &self.inputs[input].spectra;
                    let blocks = &spectra[spectra.len() - BLOCKS - age..];
                    let blocks =
                        std::array::from_fn(|block| blocks[block].starting_at(band * BAND_BINS));
                    kernels::add_products(
                        self.arch,
                        row.bands[band].starting_at(index * length),
                        blocks,
                        sums,
                    );
                }
            }
        });
    }

    fn synthesise(&mut self) {
        let Self { transform, bands, outputs, .. } = self;
        let synthesise = |scratch: &mut Scratch, (output, samples): (usize, &mut Vec<f32>)| {
            for (block, samples) in samples.chunks_exact_mut(transform.size).enumerate() {
                for (bins, sums) in scratch.bins.chunks_mut(BAND_BINS).zip(&*bands) {
                    bins.copy_from_slice(sums[output * BLOCKS + block].bins());
                }
                samples.copy_from_slice(transform.synthesise(scratch));
            }
        };
        outputs.par_iter_mut().enumerate().for_each_init(|| transform.scratch(), synthesise);
    }
}

impl Convolve for BatchConvolver {
    fn outputs(&self) -> usize {
        self.outputs.len()
    }

    fn lag(&self) -> usize {
        BLOCKS * self.transform.size
    }

    fn reset(&mut self) {
        for input in &mut self.inputs {
            input.samples.fill(0.0);
            input.spectra.iter_mut().for_each(PaddedSpectrum::clear);
        }
        self.outputs.iter_mut().for_each(|output| output.fill(0.0));
        self.filled = 0;
    }

    fn process(&mut self, channels: &mut [&mut [f32]]) {
        let frames = planar::frames(channels);
        let mut start = 0;
        while start < frames {
            let end = frames.min(start + self.lag() - self.filled);
            planar::with_range(channels, start..end, |part| self.exchange(part));
            if self.filled == self.lag() {
                self.analyse();
                self.multiply();
                self.synthesise();
                self.filled = 0;
            }
            start = end;
        }
    }
}
