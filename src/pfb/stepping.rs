//! A filter bank that takes all its channels in step, so that each band can have a matrix of its own.
//!
//! It is oversampled four times or more, since changing gains would otherwise alias. A frame's work
//! is spread over the hop that follows it, so no callback has it all.

use std::sync::Arc;

use pulp::{Simd, WithSimd};
use realfft::num_complex::Complex32;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};

use super::bands::{BandGroup, FramePlan, SOUNDING_HOPS};
use crate::channels::planar::{self, peak};
use crate::math::lanes::{self, LANES, Lanes};
use crate::matrix::Matrix;

/// What is done between analysis and synthesis.
pub(crate) trait BandWork {
    /// A part of one group's work. Smaller ones spread it more evenly over the callbacks.
    type Step: Copy + Send;

    /// Says whether this frame has any output.
    fn start_frame(&mut self) -> bool;

    /// Takes a group's next step. For each of the group's places, both slices have the real parts of all their
    /// channels and then the imaginary ones. It must be inlined.
    fn process(
        &mut self,
        simd: impl Simd,
        group: usize,
        step: Self::Step,
        input: &[Lanes],
        output: &mut [Lanes],
    );

    /// Those of a group whose bands are this wide, each with how many multiplications of [`Lanes`] it takes.
    fn steps(&self, width: usize) -> Vec<(Self::Step, usize)>;

    /// The highest peak that each input's peak may give on each output. A frame that would be louder
    /// is turned down as a whole.
    fn ceilings(&self) -> &Matrix;
}

#[derive(Clone, Copy)]
enum FrameTask<S> {
    Analyse { input: usize },
    Mix { group: usize, step: S },
    Synthesise { output: usize },
    Overlap { output: usize },
}

pub(crate) struct SteppingBank<W: BandWork> {
    framing: FramePlan,
    groups: Vec<BandGroup>,
    /// Each with how many samples of the hop have passed when it is due.
    tasks: Vec<(usize, FrameTask<W::Step>)>,
    next_task: usize,
    /// Since the start.
    hops: usize,
    /// Of the current hop.
    filled: usize,
    /// For each input, a ring that holds a frame and the hop that is arriving.
    history: Vec<Vec<f32>>,
    /// For each output, a ring that holds the hop that is leaving and the sums after it.
    sums: Vec<Vec<f32>>,
    /// For each output, the end of its latest frame.
    endings: Vec<Vec<f32>>,
    input_spectra: Vec<Lanes>,
    output_spectra: Vec<Lanes>,
    input_peaks: Vec<f32>,
    /// What keeps the frame under its ceilings.
    level: f32,
    transform: FrameTransform,
}

impl<W: BandWork> SteppingBank<W> {
    pub fn new(framing: FramePlan, work: &W) -> Self {
        let (outputs, inputs) = work.ceilings().shape();
        let groups = framing.groups();
        let places = groups.last().map_or(0, |group| group.places.end);
        let rings = |count, hops| vec![vec![0.0; hops * framing.hop]; count];
        let mut bank = Self {
            framing,
            tasks: schedule(framing, &groups, work),
            groups,
            next_task: 0,
            hops: 0,
            filled: 0,
            history: rings(inputs, framing.hops + 1),
            sums: rings(outputs, SOUNDING_HOPS + 1),
            endings: rings(outputs, SOUNDING_HOPS),
            input_spectra: lanes::zeros(2 * inputs * places),
            output_spectra: lanes::zeros(2 * outputs * places),
            input_peaks: vec![0.0; inputs],
            level: 1.0,
            transform: FrameTransform::new(framing, LANES * places),
        };
        bank.next_task = bank.tasks.len();
        bank
    }

    pub fn reset(&mut self) {
        // Hosts reset often, and the rings are costly to clear.
        if self.hops > 0 || self.filled > 0 {
            self.history.iter_mut().chain(&mut self.sums).for_each(|ring| ring.fill(0.0));
        }
        (self.hops, self.filled, self.next_task) = (0, 0, self.tasks.len());
    }

    /// How many frames it has begun.
    pub fn frames(&self) -> usize {
        self.hops
    }

    /// Adds its output to `sums`. The `inputs` are finite.
    pub fn process(&mut self, inputs: &[&mut [f32]], sums: &mut [&mut [f32]], work: &mut W) {
        let (hop, frames) = (self.framing.hop, planar::frames(inputs));
        let mut start = 0;
        while start < frames {
            let count = (frames - start).min(hop - self.filled);
            let arriving = self.hops % (self.framing.hops + 1) * hop + self.filled;
            for (ring, input) in self.history.iter_mut().zip(inputs) {
                ring[arriving..][..count].copy_from_slice(&input[start..][..count]);
            }
            let leaving = self.hops % (SOUNDING_HOPS + 1) * hop + self.filled;
            for (index, ring) in self.sums.iter_mut().enumerate() {
                let ready = &mut ring[leaving..][..count];
                if let Some(sum) = sums.get_mut(index) {
                    sum[start..].iter_mut().zip(&*ready).for_each(|(sum, x)| *sum += x);
                }
                ready.fill(0.0);
            }
            self.filled += count;
            start += count;
            pulp::Arch::new().dispatch(CatchUp { bank: self, work });
            if self.filled == hop {
                (self.hops, self.filled, self.level) = (self.hops + 1, 0, 1.0);
                self.next_task = if work.start_frame() { 0 } else { self.tasks.len() };
            }
        }
    }

    #[inline(always)]
    fn catch_up(&mut self, simd: impl Simd, work: &mut W) {
        while let Some(&(_, task)) =
            self.tasks.get(self.next_task).filter(|task| task.0 <= self.filled)
        {
            match task {
                FrameTask::Analyse { input } => self.analyse(input),
                FrameTask::Mix { group, step } => {
                    let places = &self.groups[group].places;
                    let span =
                        |channels: usize| 2 * channels * places.start..2 * channels * places.end;
                    let input = &self.input_spectra[span(self.history.len())];
                    work.process(
                        simd,
                        group,
                        step,
                        input,
                        &mut self.output_spectra[span(self.sums.len())],
                    );
                }
                FrameTask::Synthesise { output } => self.synthesise(output, work.ceilings()),
                FrameTask::Overlap { output } => self.overlap(output),
            }
            self.next_task += 1;
        }
    }

    #[inline(always)]
    fn analyse(&mut self, input: usize) {
        let (ring, inputs) = (&self.history[input], self.history.len());
        let (newer, older) =
            ring.split_at((self.hops + 1) % (self.framing.hops + 1) * self.framing.hop);
        self.input_peaks[input] = self.transform.forward(older, newer);
        for group in &self.groups {
            let (width, first) = (group.places.len(), group.places.start);
            let bins = &self.transform.bins[LANES * first..][..LANES * width];
            let places = self.input_spectra[2 * inputs * first..].chunks_exact_mut(2 * inputs);
            for (offset, place) in places.take(width).enumerate() {
                let (real, imaginary) = place.split_at_mut(inputs);
                let (real, imaginary) = (&mut real[input].0, &mut imaginary[input].0);
                for lane in 0..LANES {
                    Complex32 { re: real[lane], im: imaginary[lane] } = bins[lane * width + offset];
                }
            }
        }
    }

    #[inline(always)]
    fn synthesise(&mut self, output: usize, ceilings: &Matrix) {
        let outputs = self.sums.len();
        for group in &self.groups {
            let (width, first) = (group.places.len(), group.places.start);
            let bins = &mut self.transform.bins[LANES * first..][..LANES * width];
            let places = self.output_spectra[2 * outputs * first..].chunks_exact(2 * outputs);
            for (offset, place) in places.take(width).enumerate() {
                let (real, imaginary) = (&place[output].0, &place[outputs + output].0);
                for lane in 0..LANES {
                    bins[lane * width + offset] = Complex32::new(real[lane], imaginary[lane]);
                }
            }
        }
        let peak = self.transform.inverse(&mut self.endings[output]);
        let allowed = |(input, &peak): (usize, &f32)| ceilings[(output, input)] as f32 * peak;
        let ceiling: f32 = self.input_peaks.iter().enumerate().map(allowed).sum();
        if !peak.is_finite() {
            self.level = 0.0;
        } else if peak * self.level > ceiling {
            self.level = ceiling / peak;
        }
    }

    #[inline(always)]
    fn overlap(&mut self, output: usize) {
        let (hop, level) = (self.framing.hop, self.level);
        if level == 0.0 {
            return;
        }
        for (index, part) in self.endings[output].chunks_exact(hop).enumerate() {
            let start = (self.hops + 1 + index) % (SOUNDING_HOPS + 1) * hop;
            for (sum, x) in self.sums[output][start..].iter_mut().zip(part) {
                *sum += level * x;
            }
        }
    }
}

/// A closure this large would not be inlined, and would so miss the vector instructions.
struct CatchUp<'a, W: BandWork> {
    bank: &'a mut SteppingBank<W>,
    work: &'a mut W,
}

impl<W: BandWork> WithSimd for CatchUp<'_, W> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        self.bank.catch_up(simd, self.work);
    }
}

fn schedule<W: BandWork>(
    framing: FramePlan,
    groups: &[BandGroup],
    work: &W,
) -> Vec<(usize, FrameTask<W::Step>)> {
    let (outputs, inputs) = work.ceilings().shape();
    // In the same measure as a group's work.
    let transform = 4 * framing.length();
    let mut tasks =
        Vec::from_iter((0..inputs).map(|input| (transform, FrameTask::Analyse { input })));
    for (group, bands) in groups.iter().enumerate() {
        let steps = work.steps(bands.places.len()).into_iter();
        tasks.extend(steps.map(|(step, cost)| (cost, FrameTask::Mix { group, step })));
    }
    tasks.extend((0..outputs).map(|output| (transform, FrameTask::Synthesise { output })));
    tasks.extend((0..outputs).map(|output| (framing.hop, FrameTask::Overlap { output })));
    let total: usize = tasks.iter().map(|task| task.0).sum();
    let mut spent = 0;
    let timed = |(cost, task): (usize, FrameTask<W::Step>)| {
        let due = (spent + cost / 2) as f64 / total as f64 * framing.hop as f64;
        spent += cost;
        (due as usize, task)
    };
    tasks.into_iter().map(timed).collect()
}

/// Takes one channel's frame to its bins and back.
struct FrameTransform {
    forward: Arc<dyn RealToComplex<f32>>,
    inverse: Arc<dyn ComplexToReal<f32>>,
    /// It holds the transforms' scale.
    analysis: Vec<f32>,
    synthesis: Vec<f32>,
    samples: Vec<f32>,
    /// Padded to whole groups.
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
}

impl FrameTransform {
    fn new(framing: FramePlan, padded_bins: usize) -> Self {
        let length = framing.length();
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) =
            (planner.plan_fft_forward(length), planner.plan_fft_inverse(length));
        let scaled = |window: Vec<f64>, divisor: usize| {
            Vec::from_iter(window.into_iter().map(|weight| (weight / divisor as f64) as f32))
        };
        Self {
            analysis: scaled(framing.analysis_window(), length),
            synthesis: scaled(framing.synthesis_window(), 1),
            samples: vec![0.0; length],
            bins: vec![Complex32::ZERO; padded_bins],
            scratch: vec![
                Complex32::ZERO;
                forward.get_scratch_len().max(inverse.get_scratch_len())
            ],
            forward,
            inverse,
        }
    }

    /// Of as much of `older` and then `newer` as makes a frame. Gives its peak under the window.
    #[inline(always)]
    fn forward(&mut self, older: &[f32], newer: &[f32]) -> f32 {
        let length = self.samples.len();
        for (start, part) in [(0, older), (older.len().min(length), newer)] {
            let weighted = self.samples[start..].iter_mut().zip(&self.analysis[start..]);
            weighted.zip(part).for_each(|((sample, weight), x)| *sample = weight * x);
        }
        let peak = peak(&self.samples) * length as f32;
        let (bins, padding) = self.bins.split_at_mut(length / 2 + 1);
        padding.fill(Complex32::ZERO);
        // The transforms fail only on a wrong length.
        let _ = self.forward.process_with_scratch(&mut self.samples, bins, &mut self.scratch);
        peak
    }

    /// Gives the `ending`'s peak before the window.
    #[inline(always)]
    fn inverse(&mut self, ending: &mut [f32]) -> f32 {
        let length = self.samples.len();
        let bins = &mut self.bins[..=length / 2];
        (bins[0].im, bins[length / 2].im) = (0.0, 0.0);
        let _ = self.inverse.process_with_scratch(bins, &mut self.samples, &mut self.scratch);
        let samples = &self.samples[length - ending.len()..];
        for ((ending, weight), x) in ending.iter_mut().zip(&self.synthesis).zip(samples) {
            *ending = weight * x;
        }
        peak(samples)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pfb::bands::OVERLAP_GAIN;

    /// Passes one channel, times a gain.
    struct Scaling {
        gain: f32,
        ceilings: Matrix,
    }

    impl BandWork for Scaling {
        type Step = ();

        fn start_frame(&mut self) -> bool {
            true
        }

        fn process(
            &mut self,
            _: impl Simd,
            _: usize,
            (): (),
            input: &[Lanes],
            output: &mut [Lanes],
        ) {
            output.iter_mut().zip(input).for_each(|(output, &input)| *output = input * self.gain);
        }

        fn steps(&self, width: usize) -> Vec<((), usize)> {
            vec![((), width)]
        }

        fn ceilings(&self) -> &Matrix {
            &self.ceilings
        }
    }

    #[test]
    fn it_gives_its_input_back_after_its_latency_but_never_more_than_the_ceiling() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (hop_seconds, hops, rate) in
            [(0.0213, 4, 48e3), (0.0053, 8, 44.1e3), (0.0053, 8, 100.0)]
        {
            let framing = FramePlan::new(hop_seconds, hops, rate);
            let mut input: Vec<f32> =
                (0..20 * framing.hop).map(|_| 2.0 * rng.f32() - 1.0).collect();
            let mut play = |gain: f32| {
                let mut work = Scaling { gain, ceilings: Matrix::identity(1, 1).scaled(2.0) };
                let mut bank = SteppingBank::new(framing, &work);
                let mut output = vec![0.0; input.len()];
                for (input, output) in input.chunks_mut(97).zip(output.chunks_mut(97)) {
                    bank.process(&[input], &mut [output], &mut work);
                }
                output
            };
            let [passed, loud, broken] = [1.0, 1e6, f32::NAN].map(&mut play);
            assert!(
                passed[framing.latency()..].iter().zip(&input).all(|(y, x)| (y - x).abs() < 1e-5)
            );
            assert!((1.0..=2.0 * OVERLAP_GAIN).contains(&peak(&loud).into()));
            assert_eq!(peak(&broken), 0.0);
            let window = framing.synthesis_window();
            let overlap = |n: usize| window[n..].iter().step_by(framing.hop).sum::<f64>();
            assert!((0..framing.hop).all(|n| overlap(n) <= OVERLAP_GAIN));
        }
    }
}
