//! Convolution with no latency, in blocks of any length.
//!
//! The first [`TICK`] taps are summed directly. Later ones go by FFT, in partitions that grow with
//! their distance from the start. A large partition's result is not needed for a while, so its work
//! is dealt out evenly over the ticks until then. The ticks fall on the same samples whatever the
//! blocks are, so blocks never change the result.

mod batch;
mod kernels;
mod level;
mod partitions;
mod short;
#[cfg(test)]
mod tests;

use pulp::Arch;

pub(crate) use self::batch::BatchConvolver;
pub(crate) use self::kernels::add_direct;
use self::level::PartitionLevel;
pub(crate) use self::short::ShortConvolver;
use super::bank::{Bank, Connection, Widths};

/// The smallest partition, and the step by which all work is timed.
const TICK: usize = 64;

/// One channel's recent past, or its coming output. The length is a power of two.
struct Ring(Vec<f32>);

impl Ring {
    /// The tick that starts at `time`, a multiple of [`TICK`].
    fn tick(&mut self, time: usize) -> &mut [f32] {
        let start = time & (self.0.len() - 1);
        &mut self.0[start..][..TICK]
    }
}

/// What every convolver does.
pub(crate) trait Convolve: Send {
    fn outputs(&self) -> usize;

    /// The frames by which its output is late.
    fn lag(&self) -> usize;

    fn reset(&mut self);

    /// In place, on finite samples. Missing inputs count as silent; spare channels are silenced.
    fn process(&mut self, channels: &mut [&mut [f32]]);
}

pub(crate) struct Convolver {
    arch: Arch,
    /// (route, its first taps) for each route that has any.
    heads: Vec<(Connection, Vec<f32>)>,
    levels: Vec<PartitionLevel>,
    /// For each input, the previous tick and then the present one.
    recent: Vec<[f32; 2 * TICK]>,
    inputs: Vec<Ring>,
    outputs: Vec<Ring>,
    /// Samples played.
    time: usize,
}

impl Convolver {
    /// `channels` counts only for a bank of one path.
    pub fn new(bank: &Bank, channels: usize) -> Self {
        let routes = bank.routes(channels);
        Self::with_sizes(bank, &routes, &partitions::cheapest(bank.length(), &routes))
    }

    fn with_sizes(bank: &Bank, routes: &[Connection], sizes: &[usize]) -> Self {
        let Widths { inputs, outputs } = Widths::of(routes);
        let head = |route: &Connection| {
            let taps = &bank.paths[route.path];
            let last = taps.iter().take(TICK).rposition(|&tap| tap != 0.0)?;
            Some((*route, taps[..=last].to_vec()))
        };
        let largest = sizes.last().copied().unwrap_or(TICK);
        let rings = |count, length| (0..count).map(|_| Ring(vec![0.0; length])).collect();
        let spans = partitions::spans(sizes, bank.length());
        Self {
            arch: Arch::new(),
            heads: routes.iter().filter_map(head).collect(),
            levels: spans
                .map(|(size, count)| PartitionLevel::new(bank, routes, size, count))
                .collect(),
            recent: vec![[0.0; 2 * TICK]; inputs],
            inputs: rings(inputs, 4 * largest),
            outputs: rings(outputs, 2 * largest),
            time: 0,
        }
    }

    fn end_tick(&mut self, start: usize) {
        for (recent, ring) in self.recent.iter_mut().zip(&mut self.inputs) {
            ring.tick(start).copy_from_slice(&recent[TICK..]);
            recent.copy_within(TICK.., 0);
        }
        self.outputs.iter_mut().for_each(|ring| ring.tick(start).fill(0.0));
        for level in &mut self.levels {
            level.work(self.arch, self.time, &mut self.inputs, &mut self.outputs);
        }
    }
}

impl Convolve for Convolver {
    fn outputs(&self) -> usize {
        self.outputs.len()
    }

    fn lag(&self) -> usize {
        0
    }

    fn reset(&mut self) {
        if std::mem::take(&mut self.time) > 0 {
            self.recent.fill([0.0; _]);
            self.inputs.iter_mut().chain(&mut self.outputs).for_each(|ring| ring.0.fill(0.0));
            self.levels.iter_mut().for_each(PartitionLevel::reset);
        }
    }

    fn process(&mut self, channels: &mut [&mut [f32]]) {
        let frames = channels.first().map_or(0, |channel| channel.len());
        let mut start = 0;
        while start < frames {
            let offset = self.time % TICK;
            let length = (TICK - offset).min(frames - start);
            let now = start..start + length;
            let tick_start = self.time - offset;
            for (input, recent) in self.recent.iter_mut().enumerate() {
                let place = &mut recent[TICK + offset..][..length];
                match channels.get(input) {
                    Some(channel) => place.copy_from_slice(&channel[now.clone()]),
                    None => place.fill(0.0),
                }
            }
            for (route, taps) in &self.heads {
                let sums = &mut self.outputs[route.output].tick(tick_start)[offset..][..length];
                kernels::add_direct(
                    self.arch,
                    taps,
                    &self.recent[route.input][..TICK + offset + length],
                    sums,
                );
            }
            for (output, channel) in channels.iter_mut().enumerate() {
                match self.outputs.get_mut(output) {
                    Some(ring) => channel[now.clone()]
                        .copy_from_slice(&ring.tick(tick_start)[offset..][..length]),
                    None => channel[now.clone()].fill(0.0),
                }
            }
            (self.time, start) = (self.time + length, now.end);
            if self.time.is_multiple_of(TICK) {
                self.end_tick(tick_start);
            }
        }
    }
}
