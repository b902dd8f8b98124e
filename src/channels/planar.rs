//! Owned audio, one channel after another.

use std::ops::Range;

use crate::channels::MAX_CHANNELS;

/// Up to 64 channels of equal length.
pub(crate) struct Planar {
    samples: Vec<f32>,
    frames: usize,
}

/// One cache line between channels. Without it, a power-of-two length puts the same frame of every
/// channel in one cache set.
const GAP: usize = 16;

impl Planar {
    pub fn new(channels: usize, frames: usize) -> Self {
        Self { samples: vec![0.0; channels * (frames + GAP)], frames }
    }

    /// Lends the first `frames` of the first `channels` to `work`, without allocating.
    pub fn with<T>(
        &mut self,
        channels: usize,
        frames: usize,
        work: impl FnOnce(&mut [&mut [f32]]) -> T,
    ) -> T {
        let lanes = self.samples.chunks_exact_mut(self.frames + GAP).take(channels);
        lend(lanes.map(|lane| &mut lane[..frames]), work)
    }
}

/// Copies `source`, and silences any further channels of `target`.
pub(crate) fn copy(source: &[&mut [f32]], target: &mut [&mut [f32]]) {
    for (index, target) in target.iter_mut().enumerate() {
        match source.get(index) {
            Some(source) => target.copy_from_slice(source),
            None => target.fill(0.0),
        }
    }
}

pub(crate) fn silence(channels: &mut [&mut [f32]]) {
    channels.iter_mut().for_each(|channel| channel.fill(0.0));
}

pub(crate) fn add(source: &[&mut [f32]], sums: &mut [&mut [f32]]) {
    for (sums, source) in sums.iter_mut().zip(source) {
        sums.iter_mut().zip(source.iter()).for_each(|(sum, x)| *sum += x);
    }
}

pub(crate) fn silence_not_finite(samples: &mut [f32]) {
    samples.iter_mut().for_each(|x| *x = if x.is_finite() { *x } else { 0.0 });
}

/// NaN if any sample is. The bits of magnitudes sort as the numbers do, and whole numbers are compared
/// many at a time.
#[inline(always)]
pub(crate) fn peak(samples: &[f32]) -> f32 {
    f32::from_bits(samples.iter().map(|x| x.abs().to_bits()).fold(0, u32::max))
}

/// The length of the shortest channel.
pub(crate) fn frames(channels: &[&mut [f32]]) -> usize {
    channels.iter().map(|channel| channel.len()).min().unwrap_or(0)
}

/// Lends `range` of every channel to `work`.
pub(crate) fn with_range<T>(
    channels: &mut [&mut [f32]],
    range: Range<usize>,
    work: impl FnOnce(&mut [&mut [f32]]) -> T,
) -> T {
    lend(channels.iter_mut().map(|channel| &mut channel[range.clone()]), work)
}

/// Gathers up to 64 channels on the stack.
pub(crate) fn lend<'a, T>(
    channels: impl Iterator<Item = &'a mut [f32]>,
    work: impl FnOnce(&mut [&mut [f32]]) -> T,
) -> T {
    let mut gathered: [&mut [f32]; MAX_CHANNELS] = std::array::from_fn(|_| &mut [][..]);
    let mut count = 0;
    for channel in channels.take(MAX_CHANNELS) {
        gathered[count] = channel;
        count += 1;
    }
    work(&mut gathered[..count])
}
