//! All the partitions of one size: overlap-save, with the inputs' spectra kept for later
//! partitions.

use std::sync::Arc;

use pulp::{Arch, c32};
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::kernels::PaddedSpectrum;
use super::partitions::transform_cost;
use super::{Ring, TICK, kernels, partitions};
use crate::filter::bank::{Bank, Connection, Widths};

#[derive(Clone, Copy)]
enum Task {
    Transform {
        input: usize,
    },
    /// Adds the spectrum that `input` had `age` blocks ago, times a partition, to the sum.
    Multiply {
        input: usize,
        age: usize,
        partition: usize,
    },
    /// Sends the sum to an output, and clears it.
    Deliver {
        output: usize,
    },
}

pub(super) struct PartitionLevel {
    size: usize,
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    /// Scaled so that the inverse transform needs no scaling. Silent ones are left out.
    partitions: Vec<PaddedSpectrum>,
    /// For each input, a ring of spectra.
    history: Vec<Vec<PaddedSpectrum>>,
    /// The work for one block, in a share for each tick.
    schedule: Vec<Vec<Task>>,
    sum: PaddedSpectrum,
    samples: Vec<f32>,
    scratch: Vec<c32>,
}

impl PartitionLevel {
    pub fn new(bank: &Bank, routes: &[Connection], size: usize, count: usize) -> Self {
        let mut planner = RealFftPlanner::new();
        let forward = planner.plan_fft_forward(2 * size);
        let inverse = planner.plan_fft_inverse(2 * size);
        let Widths { inputs, outputs } = Widths::of(routes);
        let mut level = Self {
            size,
            scratch: vec![c32::ZERO; forward.get_scratch_len().max(inverse.get_scratch_len())],
            forward,
            inverse,
            partitions: Vec::new(),
            history: vec![vec![PaddedSpectrum::new(size + 1); count]; inputs],
            schedule: Vec::new(),
            sum: PaddedSpectrum::new(size + 1),
            samples: vec![0.0; 2 * size],
        };
        let by_path: Vec<_> =
            bank.paths.iter().map(|taps| level.add_partitions(taps, count)).collect();
        let mut jobs: Vec<Task> = (0..inputs).map(|input| Task::Transform { input }).collect();
        for output in 0..outputs {
            for &Connection { input, path, .. } in
                routes.iter().filter(|route| route.output == output)
            {
                jobs.extend(by_path[path].iter().map(|&(age, partition)| Task::Multiply {
                    input,
                    age,
                    partition,
                }));
            }
            if let Some(Task::Multiply { .. }) = jobs.last() {
                jobs.push(Task::Deliver { output });
            }
        }
        level.schedule = deal(&jobs, size);
        level
    }

    /// Gives the age and the index of each.
    fn add_partitions(&mut self, taps: &[f32], count: usize) -> Vec<(usize, usize)> {
        let parts = taps
            .get(partitions::offset(self.size)..)
            .unwrap_or_default()
            .chunks(self.size)
            .take(count);
        let mut added = Vec::new();
        for (age, part) in parts.enumerate().filter(|(_, part)| part.iter().any(|&tap| tap != 0.0))
        {
            self.samples.fill(0.0);
            self.samples
                .iter_mut()
                .zip(part)
                .for_each(|(sample, tap)| *sample = tap / (2 * self.size) as f32);
            let mut spectrum = PaddedSpectrum::new(self.size + 1);
            (self.forward.process(&mut self.samples, spectrum.bins_mut()))
                .expect("the lengths are the transform's own");
            added.push((age, self.partitions.len()));
            self.partitions.push(spectrum);
        }
        added
    }

    pub fn reset(&mut self) {
        self.history.iter_mut().flatten().chain([&mut self.sum]).for_each(PaddedSpectrum::clear);
    }

    /// Does the share of the tick that begins at `time`.
    pub fn work(&mut self, arch: Arch, time: usize, inputs: &mut [Ring], outputs: &mut [Ring]) {
        let (size, block) = (self.size, time / self.size);
        let slot = |history: &Vec<PaddedSpectrum>, age: usize| {
            (block + history.len() - age) % history.len()
        };
        // The transforms can fail only on a wrong length, or on rounding in a part that they
        // ignore.
        for &job in &self.schedule[time % size / TICK] {
            match job {
                Task::Transform { input } => {
                    let start = (block * size).wrapping_sub(2 * size);
                    for (tick, samples) in self.samples.chunks_exact_mut(TICK).enumerate() {
                        samples
                            .copy_from_slice(inputs[input].tick(start.wrapping_add(tick * TICK)));
                    }
                    let newest = slot(&self.history[input], 0);
                    let spectrum = self.history[input][newest].bins_mut();
                    let _ = self.forward.process_with_scratch(
                        &mut self.samples,
                        spectrum,
                        &mut self.scratch,
                    );
                }
                Task::Multiply { input, age, partition } => {
                    let history = &self.history[input];
                    kernels::add_product(
                        arch,
                        &history[slot(history, age)],
                        &self.partitions[partition],
                        &mut self.sum,
                    );
                }
                Task::Deliver { output } => {
                    let _ = self.inverse.process_with_scratch(
                        self.sum.bins_mut(),
                        &mut self.samples,
                        &mut self.scratch,
                    );
                    self.sum.clear();
                    let start = block * size + partitions::offset(size) - size;
                    for (tick, samples) in self.samples[size..].chunks_exact(TICK).enumerate() {
                        outputs[output]
                            .tick(start + tick * TICK)
                            .iter_mut()
                            .zip(samples)
                            .for_each(|(sum, x)| *sum += x);
                    }
                }
            }
        }
    }
}

/// Shares `jobs` among the ticks of one block, in order and by cost.
fn deal(jobs: &[Task], size: usize) -> Vec<Vec<Task>> {
    let cost =
        |job: &Task| if let Task::Multiply { .. } = job { 1.0 } else { transform_cost(size) };
    let ticks = size / TICK;
    let total = jobs.iter().map(cost).sum::<f64>();
    let (mut schedule, mut done) = (vec![Vec::new(); ticks], 0.0);
    for job in jobs {
        // By its middle, so that the levels' first transforms do not all fall on one tick.
        schedule[((done + cost(job) / 2.0) / total * ticks as f64) as usize].push(*job);
        done += cost(job);
    }
    schedule
}
