//! Takes the parts that an upmix plays out of its input, by the adaptive decode.

use std::sync::Arc;

use pulp::Simd;

use super::decay;
use super::powers::TINY;
use super::scene_model::SceneModel;
use super::steering::{Steerer, SteeringControls, SteeringStep};
use crate::math::lanes::{self, Lanes};
use crate::matrix::Matrix;
use crate::pfb::bands::FramePlan;
use crate::pfb::stepping::BandWork;

const CONTROLS: SteeringControls =
    SteeringControls { steering: 1.0, speed: 0.5, is_watched: false };
const AVERAGING_SECONDS: f64 = 0.04;
/// A lone source that lies between the patterns loses up to this share, and must get no fill.
const NORMAL_LACK: f32 = 0.2;

/// The new orders of a sound field come out too weak wherever it is diffuse, which dulls it. So its
/// last parts are the first streams, at the level of what the others lack.
#[derive(Clone, Copy)]
pub(crate) struct Fill {
    pub streams: usize,
    /// The energy that the other parts should have, over that of those streams.
    pub ratio: f32,
}

/// A band's averages.
#[derive(Clone, Copy, Default)]
struct Energies {
    wanted: Lanes,
    found: Lanes,
}

pub(crate) struct Splitter {
    steerer: Steerer,
    fill: Option<Fill>,
    decay: f32,
    groups: Vec<Energies>,
}

impl Splitter {
    pub fn new(model: Arc<SceneModel>, fill: Option<Fill>, framing: FramePlan) -> Self {
        let mut steerer = Steerer::new(model, framing);
        steerer.asked = CONTROLS;
        let groups = vec![Energies::default(); framing.groups().len()];
        Self { steerer, fill, decay: decay(framing, AVERAGING_SECONDS), groups }
    }

    pub fn reset(&mut self) {
        self.steerer.reset();
        self.groups.fill(Energies::default());
    }

    #[inline(always)]
    fn add_fill(&mut self, fill: Fill, group: usize, input: &[Lanes], output: &mut [Lanes]) {
        let (parts, streams) = self.ceilings().shape();
        let estimates = parts - fill.streams;
        let Energies { wanted, found } = &mut self.groups[group];
        (*wanted, *found) = (*wanted * self.decay, *found * self.decay);
        for (input, output) in input.chunks_exact(streams).zip(output.chunks_exact(parts)) {
            *wanted += lanes::dot(&input[..fill.streams], input) * fill.ratio;
            *found += lanes::dot(&output[..estimates], output);
        }
        let share = *found / wanted.at_least(TINY) / (1.0 - NORMAL_LACK);
        let level = (Lanes::all(1.0) - share).at_least(0.0).sqrt();
        for (input, output) in input.chunks_exact(streams).zip(output.chunks_exact_mut(parts)) {
            for (part, &stream) in output[estimates..].iter_mut().zip(input) {
                *part = stream * level;
            }
        }
    }
}

impl BandWork for Splitter {
    type Step = SteeringStep;

    fn start_frame(&mut self) -> bool {
        // Samples that are absurdly loud overflow.
        if !self.groups.iter().all(|band| (band.wanted + band.found).sum().is_finite()) {
            self.groups.fill(Energies::default());
        }
        self.steerer.start_frame()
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
        self.steerer.process(simd, group, step, input, output);
        if let (SteeringStep::Apply, Some(fill)) = (step, self.fill) {
            self.add_fill(fill, group, input, output);
        }
    }

    fn steps(&self, width: usize) -> Vec<(SteeringStep, usize)> {
        self.steerer.steps(width)
    }

    fn ceilings(&self) -> &Matrix {
        self.steerer.ceilings()
    }
}
