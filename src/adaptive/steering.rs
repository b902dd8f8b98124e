//! The adaptive decode: in each band, the pseudoinverse weighted by how loud each pattern is there.

use std::mem;
use std::sync::Arc;

use pulp::Simd;

use super::decay;
use super::handover::Handover;
use super::powers::{PowerFit, TINY, scale_to_rank};
use super::scene_model::SceneModel;
use super::view::Observation;
use crate::math::lanes::{self, Lanes, dot, triangle};
use crate::matrix::Matrix;
use crate::pfb::bands::FramePlan;
use crate::pfb::stepping::BandWork;

/// The covariance is averaged over this long at half speed, and over this many times as long at none.
const AVERAGING_SECONDS: f64 = 0.02;
const AVERAGING_RANGE: f64 = 16.0;

/// What is *usual* is learnt over this long: half from the band itself, most of the rest from all bands.
const LEARNING_SECONDS: f64 = 2.0;
const OWN_SHARE: f32 = 0.5;
const COMMON_SHARE: f32 = 0.4;

/// Sources that can be told apart are crowded by under 0.2 on average, and reverberation by 0.4 or more. There
/// steering only does harm, so it has half its effect at this, and falls fast beyond.
const HALF_TRUSTED: f32 = 0.32;
/// The rest of a band's trust comes from all bands, which have far more evidence.
const OWN_CROWDING: f32 = 0.25;
const CROWDING_SECONDS: f64 = 0.3;

/// The controls, which are taken at the start of each frame.
#[derive(Clone, Copy, Default)]
pub(crate) struct SteeringControls {
    /// From 0 to 1, like the speed.
    pub steering: f32,
    pub speed: f32,
    /// An editor is showing it.
    pub is_watched: bool,
}

/// What bands have heard over the last while, each frame weighted by its amplitude.
#[derive(Clone)]
struct Statistics {
    powers: Vec<Lanes>,
    crowding: Lanes,
    weight: Lanes,
}

impl Statistics {
    fn new(patterns: usize) -> Self {
        Self { powers: lanes::zeros(patterns), crowding: Lanes::ZERO, weight: Lanes::ZERO }
    }

    fn forget(&mut self) {
        self.powers.fill(Lanes::ZERO);
        (self.crowding, self.weight) = (Lanes::ZERO, Lanes::ZERO);
    }

    #[inline(always)]
    fn add(&mut self, other: &Self) {
        for (sum, &power) in self.powers.iter_mut().zip(&other.powers) {
            *sum += power;
        }
        self.crowding += other.crowding;
        self.weight += other.weight;
    }

    #[inline(always)]
    fn mean_crowding(&self) -> Lanes {
        self.crowding / self.weight.at_least(TINY)
    }
}

#[derive(Clone)]
struct GroupMemory {
    /// Of the streams; packed.
    covariance: Vec<Lanes>,
    statistics: Statistics,
}

#[derive(Clone, Copy)]
pub(crate) enum SteeringStep {
    Listen,
    Guess,
    Improve,
    Weigh,
    Solve { stream: usize },
    Apply,
}

pub(crate) struct Steerer {
    pub asked: SteeringControls,
    controls: SteeringControls,
    model: Handover<SceneModel>,
    framing: FramePlan,
    decay: Decays,
    groups: Vec<GroupMemory>,
    /// Of all bands as of the last frame, the same in every lane; and the sum that will replace it.
    common: Statistics,
    gathered: Statistics,
    fit: PowerFit,
    /// From here to the `gains`, all is of the group that is being worked on.
    amplitude: Lanes,
    /// One sample of the streams, turned by 90°.
    turned: Vec<Lanes>,
    usual: Vec<Lanes>,
    weights: Vec<Lanes>,
    /// R⁻¹ times each stream's column of the whitening matrix.
    whitened: Vec<Lanes>,
    /// What one stream gives each of the patterns' columns, and then each output.
    amounts: Vec<Lanes>,
    column: Vec<Lanes>,
    /// The correction to the pseudoinverse, by rows.
    gains: Vec<Lanes>,
    pub observation: Observation,
}

/// What a hop leaves of each average.
#[derive(Default)]
struct Decays {
    covariance: f32,
    powers: f32,
    crowding: f32,
}

impl Steerer {
    pub fn new(model: Arc<SceneModel>, framing: FramePlan) -> Self {
        let size = model.size;
        let (streams, outputs) = (size.parts * size.streams, size.parts * size.outputs);
        let memory = GroupMemory {
            covariance: lanes::zeros(triangle(streams)),
            statistics: Statistics::new(size.patterns),
        };
        Self {
            asked: SteeringControls::default(),
            controls: SteeringControls::default(),
            model: Handover::new(model),
            framing,
            decay: Decays::default(),
            groups: vec![memory; framing.groups().len()],
            common: Statistics::new(size.patterns),
            gathered: Statistics::new(size.patterns),
            fit: PowerFit::new(size),
            amplitude: Lanes::ZERO,
            turned: lanes::zeros(streams),
            usual: lanes::zeros(size.patterns),
            weights: lanes::zeros(size.patterns),
            whitened: lanes::zeros(streams * streams),
            amounts: lanes::zeros(size.columns),
            column: lanes::zeros(outputs),
            gains: lanes::zeros(outputs * streams),
            observation: Observation::new(size, framing),
        }
    }

    pub fn reset(&mut self) {
        for group in &mut self.groups {
            group.covariance.fill(Lanes::ZERO);
            group.statistics.forget();
        }
        self.common.forget();
        self.gathered.forget();
    }

    /// Takes the `newcomer`'s model from the next frame on, and keeps what it has learnt. Says whether
    /// that fits. The frames overlap, so the change fades in by itself.
    pub fn adopt(&mut self, newcomer: &mut Self) -> bool {
        let fits = self.model.size == newcomer.model.size && self.framing == newcomer.framing;
        if fits {
            self.model.take_from(&mut newcomer.model);
        }
        fits
    }

    #[inline(always)]
    fn listen(&mut self, simd: impl Simd, group: usize, input: &[Lanes]) {
        let (size, covariance) = (self.model.size, &mut self.groups[group].covariance);
        for entry in covariance.iter_mut() {
            *entry = *entry * self.decay.covariance;
        }
        // Without a phase, a bin's real and imaginary parts are two samples of the streams.
        for sample in input.chunks_exact(size.parts * size.streams) {
            add_outer_product(sample, covariance);
            // With one, the same sound at 90° is just as likely.
            if size.parts == 2 {
                let (real, imaginary) = sample.split_at(size.streams);
                for (index, (&real, &imaginary)) in real.iter().zip(imaginary).enumerate() {
                    (self.turned[index], self.turned[size.streams + index]) =
                        (imaginary * -1.0, real);
                }
                add_outer_product(&self.turned, covariance);
            }
        }
        self.amplitude = self.fit.measure(simd, &self.model, covariance).sqrt();
    }

    #[inline(always)]
    fn guess(&mut self, simd: impl Simd, group: usize) {
        let Self { model, fit, usual, weights, common, .. } = self;
        let statistics = &self.groups[group].statistics;
        let local = scale_to_rank(model, &statistics.powers) * OWN_SHARE;
        let shared = scale_to_rank(model, &common.powers) * COMMON_SHARE;
        for (index, usual) in usual.iter_mut().enumerate() {
            let learnt = statistics.powers[index] * local + common.powers[index] * shared;
            *usual = learnt + (1.0 - OWN_SHARE - COMMON_SHARE);
        }
        fit.guess(simd, model, usual, weights);
    }

    /// Learns from the powers that were found, and turns them into the `weights` to decode with.
    #[inline(always)]
    fn weigh(&mut self, simd: impl Simd, group: usize) {
        let Self { model, fit, usual, weights, common, decay, .. } = self;
        let (statistics, amplitude) = (&mut self.groups[group].statistics, self.amplitude);
        let crowding = fit.crowding(simd, model, weights);
        for (index, power) in weights.iter_mut().enumerate() {
            statistics.powers[index] = statistics.powers[index] * decay.powers + *power * amplitude;
            // A crowded band says little for itself.
            *power += usual[index] * crowding;
        }
        statistics.crowding = statistics.crowding * decay.crowding + crowding * amplitude;
        statistics.weight = statistics.weight * decay.crowding + amplitude;
        self.gathered.add(statistics);

        let lately = statistics.mean_crowding() * OWN_CROWDING
            + common.mean_crowding() * (1.0 - OWN_CROWDING);
        let doubt = if model.is_cautious { lately / HALF_TRUSTED } else { Lanes::ZERO };
        let cubed = doubt * doubt * doubt;
        let amount = (cubed * cubed + 1.0).recip() * self.controls.steering;
        fit.invert(simd, model, weights);
        model.whiten_transposed.mix_rows(
            simd,
            &fit.inverse[..model.rank.pow(2)],
            &mut self.whitened,
        );
        for weight in weights {
            *weight = *weight * amount;
        }
    }

    /// One column of the band's correction to the pseudoinverse.
    #[inline(always)]
    fn solve(&mut self, simd: impl Simd, stream: usize) {
        let Self { model, weights, whitened, amounts, column, gains, .. } = self;
        model.responses.mix(simd, &whitened[stream * model.rank..], amounts);
        for (amount, &owner) in amounts.iter_mut().zip(&model.owners) {
            *amount = *amount * weights[owner];
        }
        model.lost.mix(simd, amounts, column);
        for (output, &gain) in column.iter().enumerate() {
            gains[output * model.size.parts * model.size.streams + stream] = gain;
        }
    }

    #[inline(always)]
    fn apply(&mut self, simd: impl Simd, group: usize, input: &[Lanes], output: &mut [Lanes]) {
        let (streams, outputs) = (self.turned.len(), self.column.len());
        for (sample, corrections) in
            input.chunks_exact(streams).zip(output.chunks_exact_mut(outputs))
        {
            for (correction, gains) in corrections.iter_mut().zip(self.gains.chunks_exact(streams))
            {
                *correction = dot(gains, sample) * self.model.polarity;
            }
        }
        if self.controls.is_watched {
            self.observation.add(simd, group, &self.model, &self.gains, input, output);
        }
    }
}

impl BandWork for Steerer {
    type Step = SteeringStep;

    fn start_frame(&mut self) -> bool {
        self.model.start_frame();
        self.controls = self.asked;
        let slowness = AVERAGING_RANGE.powf(1.0 - 2.0 * f64::from(self.controls.speed));
        self.decay = Decays {
            covariance: decay(self.framing, AVERAGING_SECONDS * slowness),
            powers: decay(self.framing, LEARNING_SECONDS),
            crowding: decay(self.framing, CROWDING_SECONDS),
        };
        let Statistics { powers, crowding, weight } = &mut self.gathered;
        for sum in powers.iter_mut().chain([crowding, weight]) {
            *sum = Lanes::all(sum.sum());
        }
        mem::swap(&mut self.common, &mut self.gathered);
        self.gathered.forget();
        // Samples that are absurdly loud overflow.
        if !self.common.weight.0[0].is_finite() {
            self.reset();
        }
        if self.controls.is_watched {
            self.observation.fade();
        }
        self.model.rank > 0
    }

    #[inline(always)]
    fn process(
        &mut self,
        simd: impl Simd,
        group: usize,
        step: SteeringStep,
        input: &[Lanes],
        output: &mut [Lanes],
    ) {
        match step {
            SteeringStep::Listen => self.listen(simd, group, input),
            SteeringStep::Guess => self.guess(simd, group),
            SteeringStep::Improve => self.fit.improve(simd, &self.model, &mut self.weights),
            SteeringStep::Weigh => self.weigh(simd, group),
            SteeringStep::Solve { stream } => self.solve(simd, stream),
            SteeringStep::Apply => self.apply(simd, group, input, output),
        }
    }

    fn steps(&self, width: usize) -> Vec<(SteeringStep, usize)> {
        let (streams, outputs, patterns) =
            (self.turned.len(), self.column.len(), self.amounts.len());
        let (filtering, inverting) = (patterns * streams.pow(2), 2 * streams.pow(3));
        let mut steps = vec![
            (SteeringStep::Listen, 4 * width * streams.pow(2) + inverting),
            (SteeringStep::Guess, filtering + inverting),
            (SteeringStep::Improve, 5 * filtering / 2 + inverting),
            (SteeringStep::Weigh, filtering + 2 * inverting),
        ];
        steps.extend(
            (0..streams)
                .map(|stream| (SteeringStep::Solve { stream }, patterns * (streams + outputs))),
        );
        steps.push((SteeringStep::Apply, 4 * width * streams * outputs));
        steps
    }

    fn ceilings(&self) -> &Matrix {
        &self.model.ceilings
    }
}

#[inline(always)]
fn add_outer_product(sample: &[Lanes], packed: &mut [Lanes]) {
    for (row, &first) in sample.iter().enumerate() {
        for (entry, &second) in packed[triangle(row)..triangle(row + 1)].iter_mut().zip(sample) {
            *entry += first * second;
        }
    }
}
