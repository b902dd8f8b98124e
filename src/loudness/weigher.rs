//! The K-weighted power of all channels together, step by step.

use std::f64::consts::PI;

use super::weights;
use crate::channels::{Layout, planar};
use crate::math::lanes::{LANES, Lanes};

/// Fine enough for the highest momentary loudness to be within 0.1 LU wherever a burst falls.
pub(crate) const STEPS_PER_SECOND: usize = 100;
/// The frames that are turned into lanes at a time.
const RUN: usize = 64;
/// +180 dB. More could overflow a sum of squares.
const LOUDEST: f32 = 1e9;
/// A state that has decayed to this would soon be denormal, and slow.
const FAINTEST: f32 = 1e-18;

/// A state-variable filter with trapezoidal integrators, which stays exact in f32 far below the
/// sample rate.
#[derive(Clone, Copy)]
struct WeightingSection {
    /// tan(π f / fs): the gain of each integrator.
    g: f32,
    /// g + 1/Q.
    feedback: f32,
    /// 1 / (1 + g · feedback), which solves the loop that has no delay.
    scale: f32,
    /// Of its high-pass, band-pass and low-pass outputs.
    mix: [f32; 3],
}

impl WeightingSection {
    fn new(hz: f64, q: f64, mix: [f64; 3], sample_rate: f64) -> Self {
        let g = (PI * (hz / sample_rate).min(0.45)).tan();
        Self {
            g: g as f32,
            feedback: (g + q.recip()) as f32,
            scale: (1.0 + g * (g + q.recip())).recip() as f32,
            mix: mix.map(|gain| gain as f32),
        }
    }

    /// The analogue filters that give the standard's coefficients at 48 kHz.
    fn k_weighting(sample_rate: f64) -> [Self; 2] {
        [
            Self::new(
                1_681.974_451,
                0.707_175_237,
                [1.584_864_701, 1.258_720_930 / 0.707_175_237, 1.0],
                sample_rate,
            ),
            Self::new(38.135_470_876, 0.500_327_037, [1.004_994_899, 0.0, 0.0], sample_rate),
        ]
    }

    #[inline(always)]
    fn next(self, sample: Lanes, [first, second]: &mut [Lanes; 2]) -> Lanes {
        let high = (sample - *first * self.feedback - *second) * self.scale;
        let band = high * self.g + *first;
        let low = band * self.g + *second;
        *first = band + high * self.g;
        *second = low + band * self.g;
        high * self.mix[0] + band * self.mix[1] + low * self.mix[2]
    }
}

/// Channels that are filtered together.
struct ChannelGroup {
    channels: Vec<usize>,
    weights: Lanes,
    states: [[Lanes; 2]; 2],
}

pub(crate) struct Weigher {
    sections: [WeightingSection; 2],
    groups: Vec<ChannelGroup>,
    sample_rate: f64,
    /// Since the start, so that steps keep time at any rate.
    steps: u64,
    /// Of the current step.
    length: usize,
    filled: usize,
    energy: f64,
}

impl Weigher {
    pub fn new(layout: &Layout, sample_rate: f64) -> Self {
        let weights = weights::of(layout);
        let counted: Vec<usize> =
            (0..weights.len()).filter(|&channel| weights[channel] > 0.0).collect();
        let group = |channels: &[usize]| ChannelGroup {
            channels: channels.to_vec(),
            weights: Lanes(std::array::from_fn(|lane| {
                channels.get(lane).map_or(0.0, |&channel| weights[channel])
            })),
            states: Default::default(),
        };
        let mut weigher = Self {
            sections: WeightingSection::k_weighting(sample_rate),
            groups: counted.chunks(LANES).map(group).collect(),
            sample_rate,
            steps: 0,
            length: 0,
            filled: 0,
            energy: 0.0,
        };
        weigher.start_step();
        weigher
    }

    /// Gives `take` the mean power of each step that ends. Missing channels count as silent.
    pub fn process(&mut self, channels: &[&mut [f32]], mut take: impl FnMut(f64)) {
        let (frames, mut start) = (planar::frames(channels), 0);
        while start < frames {
            let count = (frames - start).min(self.length - self.filled).min(RUN);
            for group in &mut self.groups {
                let energy = pulp::Arch::new().dispatch(
                    #[inline(always)]
                    || group.energy(self.sections, channels, start..start + count),
                );
                self.energy += f64::from(energy);
            }
            start += count;
            self.filled += count;
            if self.filled == self.length {
                take(self.energy / self.length as f64);
                self.start_step();
            }
        }
    }

    fn start_step(&mut self) {
        let frame =
            |step: u64| (step as f64 * self.sample_rate / STEPS_PER_SECOND as f64).round() as u64;
        self.length = ((frame(self.steps + 1) - frame(self.steps)) as usize).max(1);
        self.steps += 1;
        (self.filled, self.energy) = (0, 0.0);
        let states = self.groups.iter_mut().flat_map(|group| group.states.as_flattened_mut());
        states.flat_map(|state| &mut state.0).filter(|x| x.abs() < FAINTEST).for_each(|x| *x = 0.0);
    }
}

impl ChannelGroup {
    #[inline(always)]
    fn energy(
        &mut self,
        [shelf, high_pass]: [WeightingSection; 2],
        channels: &[&mut [f32]],
        frames: std::ops::Range<usize>,
    ) -> f32 {
        let run = &mut [Lanes::ZERO; RUN][..frames.len()];
        for (lane, channel) in
            self.channels.iter().map_while(|&channel| channels.get(channel)).enumerate()
        {
            run.iter_mut()
                .zip(&channel[frames.clone()])
                .for_each(|(frame, &sample)| frame.0[lane] = sample);
        }
        let (mut states, mut sum) = (self.states, Lanes::ZERO);
        for frame in run {
            let sane =
                Lanes(frame.0.map(|sample| if sample.abs() <= LOUDEST { sample } else { 0.0 }));
            let weighted = high_pass.next(shelf.next(sane, &mut states[0]), &mut states[1]);
            sum += weighted * weighted;
        }
        self.states = states;
        (sum * self.weights).sum()
    }
}
