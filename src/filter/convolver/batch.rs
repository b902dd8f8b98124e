//! Convolution for files, where latency costs nothing: long partitions of one size, several blocks
//! at a time, on every core.
//!
//! Each sum is made by one thread in a fixed order, so the result is the same on every run.

use std::ops::RangeInclusive;
use std::sync::Arc;

use pulp::{Arch, c32};
use rayon::prelude::*;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::Convolve;
use super::kernels::{self, Spectrum};
use crate::filter::bank::{Bank, Route, Widths};
use crate::planar;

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
    /// For each path. A silent partition is `None`.
    partitions: Vec<Vec<Option<Spectrum>>>,
    /// Sorted by output.
    routes: Vec<Route>,
    inputs: Vec<Input>,
    /// For each band of bins, a sum for each block of each output.
    bands: Vec<Vec<Spectrum>>,
    /// The result of the last batch.
    outputs: Vec<Vec<f32>>,
    /// Frames of the next batch that have come.
    filled: usize,
}

#[derive(Clone)]
struct Input {
    /// The last block of the batch before, and then this batch.
    samples: Vec<f32>,
    /// The oldest first. The last [`BLOCKS`] are of this batch.
    spectra: Vec<Spectrum>,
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
    fn analyse(&self, scratch: &mut Scratch, spectrum: &mut Spectrum) {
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

    /// Scaled so that the inverse transform needs no scaling.
    fn partition(&self, scratch: &mut Scratch, taps: &[f32]) -> Option<Spectrum> {
        taps.iter().find(|&&tap| tap != 0.0)?;
        let scale = (2.0 * self.size as f32).recip();
        let (head, padding) = scratch.samples.split_at_mut(taps.len());
        head.iter_mut().zip(taps).for_each(|(sample, tap)| *sample = scale * tap);
        padding.fill(0.0);
        let mut spectrum = Spectrum::new(self.size + 1);
        self.analyse(scratch, &mut spectrum);
        Some(spectrum)
    }
}

impl BatchConvolver {
    /// `channels` counts only for a bank of one path.
    pub fn new(bank: &Bank, channels: usize) -> Self {
        let whole = bank.length().next_power_of_two();
        let size = whole.clamp(*SIZES.start(), *SIZES.end()).max(whole / MOST_PARTITIONS);
        let transform = Transform::new(size);
        let cut = |scratch: &mut Scratch, taps: &Vec<f32>| {
            taps.chunks(size).map(|taps| transform.partition(scratch, taps)).collect()
        };
        let partitions = bank.paths.par_iter().map_init(|| transform.scratch(), cut).collect();

        let mut routes = bank.routes(channels);
        routes.sort_by_key(|route| route.output);
        let Widths { inputs, outputs } = Widths::of(&routes);
        let earlier_blocks = bank.length().saturating_sub(1) / size;
        let input = Input {
            samples: vec![0.0; (1 + BLOCKS) * size],
            spectra: vec![Spectrum::new(size + 1); earlier_blocks + BLOCKS],
        };
        let band = |first: usize| {
            let bins = BAND_BINS.min(size + 1 - first);
            vec![Spectrum::new(bins); outputs * BLOCKS]
        };
        Self {
            arch: Arch::new(),
            partitions,
            routes,
            inputs: vec![input; inputs],
            bands: (0..=size).step_by(BAND_BINS).map(band).collect(),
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
        let analyse = |scratch: &mut Scratch, input: &mut Input| {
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
            sums.iter_mut().for_each(Spectrum::clear);
            for route in &self.routes {
                let sums = &mut sums[route.output * BLOCKS..][..BLOCKS];
                // The first partition meets the newest blocks, and each later one a block older.
                let blocks = self.inputs[route.input].spectra.windows(BLOCKS).rev();
                for (partition, blocks) in self.partitions[route.path].iter().zip(blocks) {
                    let Some(partition) = partition else { continue };
                    for (block, sum) in blocks.iter().zip(&mut *sums) {
                        kernels::add_band(self.arch, partition, block, band * BAND_BINS, sum);
                    }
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
            input.spectra.iter_mut().for_each(Spectrum::clear);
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
