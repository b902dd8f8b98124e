//! What the adaptive decode is doing, from the audio thread to the editor.

use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;

use pulp::Simd;

use super::decay;
use super::scene_model::{ModelSize, SceneModel};
use crate::channels::MAX_CHANNELS;
use crate::math::fft::Complex;
use crate::math::lanes::{self, LANES, Lanes, dot};
use crate::matrix::Matrix;
use crate::pfb::bands::FramePlan;

/// Sixths of an octave, from [`LOWEST_HZ`] up.
pub(crate) const COLUMNS: usize = 54;
pub(crate) const LOWEST_HZ: f64 = 40.0;
pub(crate) const COLUMNS_PER_OCTAVE: f64 = 6.0;
/// Slow enough for the eye.
const AVERAGING_SECONDS: f64 = 0.12;
/// Below this power, about −75 dB, the gains that are shown go back to the pseudoinverse.
const QUIET: f32 = 1e-8;

/// The editor's end.
pub(crate) struct SteeringView {
    /// For each output and stream, the real and the imaginary part.
    corrections: Vec<[AtomicF32; 2]>,
    powers: Vec<[AtomicF32; COLUMNS]>,
    /// For each input of a round trip.
    pub recovery: Vec<RecoveryPowers>,
}

#[derive(Default)]
pub(crate) struct RecoveryPowers {
    pub input: AtomicF32,
    pub fixed_error: AtomicF32,
    pub adaptive_error: AtomicF32,
}

impl Default for SteeringView {
    fn default() -> Self {
        Self {
            corrections: (0..MAX_CHANNELS * MAX_CHANNELS).map(|_| Default::default()).collect(),
            powers: (0..MAX_CHANNELS)
                .map(|_| std::array::from_fn(|_| AtomicF32::default()))
                .collect(),
            recovery: (0..MAX_CHANNELS).map(|_| RecoveryPowers::default()).collect(),
        }
    }
}

impl SteeringView {
    /// The `fixed` decode as it is steered now, on average over the bands that sound.
    pub fn steered(&self, fixed: &Matrix) -> Matrix {
        fixed.map_cells(|(output, stream), gain| {
            let parts = &self.corrections[output * MAX_CHANNELS + stream];
            let [real, imaginary] = parts.each_ref().map(|part| f64::from(part.load(Relaxed)));
            let steered = gain + Complex::new(real, imaginary);
            // A cell that is all but real, all but at 90° or all but silent reads better as that.
            let least = (0.02 * steered.norm()).max(1e-3);
            let tidy = |part: f64| if part.abs() < least { 0.0 } else { part };
            Complex::new(tidy(steered.re), tidy(steered.im))
        })
    }

    /// A full-scale sine has about 0.25.
    pub fn power(&self, output: usize, column: usize) -> f32 {
        self.powers[output][column].load(Relaxed)
    }
}

/// The audio thread's end: averages over the last few frames.
pub(crate) struct Observation {
    size: ModelSize,
    decay: f32,
    /// Each band's gains times its power, summed over the groups.
    gains: Vec<Lanes>,
    weight: Lanes,
    /// For each group, that of each output.
    powers: Vec<Lanes>,
    fixed: Vec<Lanes>,
    shares: Vec<BandShare>,
}

/// How much of a band lies in a column.
struct BandShare {
    group: usize,
    lane: usize,
    column: usize,
    share: f32,
}

impl Observation {
    pub(super) fn new(size: ModelSize, framing: FramePlan) -> Self {
        let groups = framing.groups();
        let edge = |column: usize| {
            LOWEST_HZ * (column as f64 / COLUMNS_PER_OCTAVE).exp2() / framing.bin_hz() + 0.5
        };
        let mut shares = Vec::new();
        for (group, lane) in
            (0..groups.len()).flat_map(|group| (0..LANES).map(move |lane| (group, lane)))
        {
            let bins = groups[group].bins_of(lane);
            for column in 0..COLUMNS {
                let overlap =
                    edge(column + 1).min(bins.end as f64) - edge(column).max(bins.start as f64);
                if overlap > 0.0 {
                    shares.push(BandShare {
                        group,
                        lane,
                        column,
                        share: overlap as f32 / bins.len() as f32,
                    });
                }
            }
        }
        Self {
            size,
            decay: decay(framing, AVERAGING_SECONDS),
            gains: lanes::zeros(size.parts.pow(2) * size.outputs * size.streams),
            weight: Lanes::ZERO,
            powers: lanes::zeros(groups.len() * size.outputs),
            fixed: lanes::zeros(size.parts * size.outputs),
            shares,
        }
    }

    pub(super) fn fade(&mut self) {
        let decay = self.decay;
        for sum in self.gains.iter_mut().chain(&mut self.powers).chain([&mut self.weight]) {
            sum.0.iter_mut().for_each(|x| *x = if x.is_finite() { decay * *x } else { 0.0 });
        }
    }

    #[inline(always)]
    pub(super) fn add(
        &mut self,
        simd: impl Simd,
        group: usize,
        model: &SceneModel,
        gains: &[Lanes],
        input: &[Lanes],
        corrections: &[Lanes],
    ) {
        let ModelSize { streams, outputs, parts, .. } = self.size;
        let newest = 1.0 - self.decay;
        let weight = dot(input, input) * newest;
        self.weight += weight;
        for (sum, &gain) in self.gains.iter_mut().zip(gains) {
            *sum += gain * weight;
        }
        let powers = &mut self.powers[group * outputs..][..outputs];
        for (sample, corrections) in
            input.chunks_exact(parts * streams).zip(corrections.chunks_exact(parts * outputs))
        {
            model.fixed.mix(simd, sample, &mut self.fixed);
            for (index, (&fixed, &correction)) in self.fixed.iter().zip(corrections).enumerate() {
                let decoded = fixed + correction * model.polarity;
                powers[index % outputs] += decoded * decoded * newest;
            }
        }
    }

    pub fn publish(&self, view: &SteeringView) {
        let ModelSize { streams, outputs, parts, .. } = self.size;
        let scale = (self.weight.sum() + QUIET).recip();
        for output in 0..outputs {
            for stream in 0..streams {
                for (part, shown) in
                    view.corrections[output * MAX_CHANNELS + stream].iter().enumerate()
                {
                    let gain = self.gains.get((part * outputs + output) * parts * streams + stream);
                    shown.store(gain.map_or(0.0, |gain| gain.sum() * scale), Relaxed);
                }
            }
            let mut powers = [0.0; COLUMNS];
            for BandShare { group, lane, column, share } in &self.shares {
                powers[*column] += share * self.powers[group * outputs + output].0[*lane];
            }
            view.powers[output]
                .iter()
                .zip(powers)
                .for_each(|(shown, power)| shown.store(power, Relaxed));
        }
    }
}
