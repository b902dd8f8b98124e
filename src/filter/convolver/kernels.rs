//! The convolvers' inner loops, vectorised for the processor at hand.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};
use pulp::{Arch, Simd, WithSimd, c32};

/// One cache line, and the widest vector.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([f32; 2 * LINE_BINS]);

const LINE_BINS: usize = 8;

/// Aligned, and padded with zeros to whole vectors.
#[derive(Clone)]
pub(super) struct PaddedSpectrum {
    lines: Vec<CacheLine>,
    bins: usize,
}

impl PaddedSpectrum {
    pub fn new(bins: usize) -> Self {
        let mut spectrum = Self { lines: Vec::new(), bins };
        // Written now, so that the callback does not take the page faults.
        spectrum.lines.resize(bins.div_ceil(LINE_BINS), CacheLine::zeroed());
        spectrum
    }

    /// The room that so many bins take.
    pub fn padded(bins: usize) -> usize {
        bins.next_multiple_of(LINE_BINS)
    }

    /// `first_bin` must start a line.
    pub fn starting_at(&self, first_bin: usize) -> Bins<'_> {
        Bins(&self.lines[first_bin / LINE_BINS..])
    }

    pub fn bins(&self) -> &[c32] {
        &cast_slice(&self.lines)[..self.bins]
    }

    pub fn bins_mut(&mut self) -> &mut [c32] {
        &mut cast_slice_mut(&mut self.lines)[..self.bins]
    }

    pub fn clear(&mut self) {
        self.lines.fill(CacheLine::zeroed());
    }
}

pub(super) fn add_product(
    arch: Arch,
    a: &PaddedSpectrum,
    b: &PaddedSpectrum,
    sum: &mut PaddedSpectrum,
) {
    arch.dispatch(Product(&a.lines, &b.lines, &mut sum.lines));
}

struct Product<'a>(&'a [CacheLine], &'a [CacheLine], &'a mut [CacheLine]);

impl WithSimd for Product<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        for ((sum, &a), &b) in cast_slice_mut::<_, S::c32s>(self.2)
            .iter_mut()
            .zip(cast_slice(self.0))
            .zip(cast_slice(self.1))
        {
            *sum = simd.mul_add_e_c32s(a, b, *sum);
        }
    }
}

/// The rest of a [`PaddedSpectrum`].
#[derive(Clone, Copy)]
pub(super) struct Bins<'a>(&'a [CacheLine]);

/// Adds `shared` times each of `factors` to each of `sums`, for as many bins as those have.
pub(super) fn add_products<const N: usize>(
    arch: Arch,
    shared: Bins,
    factors: [Bins; N],
    sums: &mut [PaddedSpectrum; N],
) {
    arch.dispatch(Products { shared, factors, sums });
}

struct Products<'a, const N: usize> {
    shared: Bins<'a>,
    factors: [Bins<'a>; N],
    sums: &'a mut [PaddedSpectrum; N],
}

impl<const N: usize> WithSimd for Products<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let lines = self.sums[0].lines.len();
        let shared: &[S::c32s] = cast_slice(&self.shared.0[..lines]);
        let count = shared.len();
        let factors = self.factors.map(|bins| &cast_slice::<_, S::c32s>(bins.0)[..count]);
        let mut sums = self
            .sums
            .each_mut()
            .map(|sum| &mut cast_slice_mut::<_, S::c32s>(&mut sum.lines)[..count]);
        for (index, &shared) in shared.iter().enumerate() {
            for (sum, factor) in sums.iter_mut().zip(factors) {
                sum[index] = simd.mul_add_e_c32s(factor[index], shared, sum[index]);
            }
        }
    }
}

/// Adds to `sums` the convolution of `taps` with `signal`, over as many of its last samples.
pub(crate) fn add_direct(arch: Arch, taps: &[f32], signal: &[f32], sums: &mut [f32]) {
    arch.dispatch(Direct { taps, signal, sums });
}

struct Direct<'a> {
    taps: &'a [f32],
    signal: &'a [f32],
    sums: &'a mut [f32],
}

impl WithSimd for Direct<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        /// Enough separate sums to hide the latency of each multiplication.
        const VECTORS: usize = 4;
        let Self { taps, signal, sums } = self;
        let mut start = signal.len() - sums.len();
        let run = VECTORS * S::F32_LANES;
        let mut runs = sums.chunks_exact_mut(run);
        for sums in &mut runs {
            let mut totals = [simd.splat_f32s(0.0); VECTORS];
            cast_slice_mut(&mut totals).copy_from_slice(sums);
            for (&tap, window) in taps.iter().zip(signal[..start + run].windows(run).rev()) {
                for (total, &samples) in totals.iter_mut().zip(S::as_simd_f32s(window).0) {
                    *total = simd.mul_add_e_f32s(simd.splat_f32s(tap), samples, *total);
                }
            }
            sums.copy_from_slice(cast_slice(&totals));
            start += run;
        }
        for sums in runs.into_remainder().chunks_mut(S::F32_LANES) {
            let mut total = simd.partial_load_f32s(sums);
            for (&tap, window) in
                taps.iter().zip(signal[..start + sums.len()].windows(sums.len()).rev())
            {
                total = simd.mul_add_e_f32s(
                    simd.splat_f32s(tap),
                    simd.partial_load_f32s(window),
                    total,
                );
            }
            simd.partial_store_f32s(sums, total);
            start += sums.len();
        }
    }
}
