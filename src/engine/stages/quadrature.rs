//! Shifting the phase of a signal ahead by 90°, for the gains that have a phase.
//!
//! It is a stage of its own, so that the matrix has no state and an edit is heard at once.

use crate::channels::planar;
use crate::document::Side;
use crate::engine::delay::Delay;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::stage::{Place, Processor, Stage, Timing};
use crate::engine::workspace::Workspace;
use crate::filter::bank::{self, Bank};
use crate::filter::convolver::{Convolve, Convolver};
use crate::math::Progress;
use crate::matrix::Matrix;

/// Enough for the phase to be right from 40 Hz up.
const LATENCY_SECONDS: f64 = 1024.0 / 48_000.0;

fn latency(sample_rate: f64) -> usize {
    (LATENCY_SECONDS * sample_rate).round() as usize
}

/// The highest peak that the shift can make of full scale.
pub(super) fn peak_gain(sample_rate: f64) -> f64 {
    bank::peak_gain(&bank::quadrature(latency(sample_rate)))
}

#[derive(Clone, PartialEq)]
pub(in crate::engine) struct QuadratureRecipe {
    /// The most in any mode, so that it runs on when that changes.
    width: usize,
    latency: usize,
}

impl Recipe for QuadratureRecipe {
    type Design = Self;
    const IS_SLOW: bool = false;

    fn design(&self, _: Progress) -> Result<Self, StageError> {
        Ok(self.clone())
    }
}

/// Sends the coding noise, or else the chain's channels, to a side bus through a Hilbert filter.
/// The chain's channels themselves are only delayed, to stay in time with that.
pub(in crate::engine) struct PhaseShift<const OF_NOISE: bool> {
    convolver: Convolver,
    delay: Delay,
    recipe: QuadratureRecipe,
}

impl<const OF_NOISE: bool> Stage for PhaseShift<OF_NOISE> {
    type Settings = ();
    type Recipe = QuadratureRecipe;

    fn timing(_: &(), sample_rate: f64) -> Timing {
        Timing { latency: latency(sample_rate), tail: 2 * latency(sample_rate) }
    }

    fn recipe(_: &(), place: &Place) -> QuadratureRecipe {
        let [inputs, streams, _] = Side::ALL.map(|side| place.document.count(side));
        let width = if OF_NOISE { streams } else { inputs.max(streams) };
        QuadratureRecipe { width, latency: latency(place.sample_rate) }
    }

    fn peak_gains(_: &QuadratureRecipe, place: &Place) -> Matrix {
        place.unity()
    }

    fn processor(
        recipe: &QuadratureRecipe,
        inputs: usize,
    ) -> Result<Box<dyn Processor>, StageError> {
        let bank = Bank { paths: vec![bank::quadrature(recipe.latency)], inputs: None };
        Ok(Box::new(Self {
            convolver: Convolver::new(&bank, recipe.width),
            delay: Delay::new(inputs.max(recipe.width), recipe.latency),
            recipe: recipe.clone(),
        }))
    }
}

impl<const OF_NOISE: bool> Processor for PhaseShift<OF_NOISE> {
    fn process(&mut self, channels: &mut [&mut [f32]], workspace: &mut Workspace) {
        let Workspace { share, scratch, coding_noise, turned_input, turned_noise, .. } = workspace;
        scratch.with(self.recipe.width, planar::frames(channels), |turned| {
            if OF_NOISE {
                coding_noise.copy_to(turned)
            } else {
                planar::copy(channels, turned)
            }
            turned.iter_mut().for_each(|channel| planar::silence_not_finite(channel));
            self.convolver.process(turned);
            if OF_NOISE { turned_noise } else { turned_input }.add(turned, *share);
        });
        self.delay.process(channels);
    }

    fn reset(&mut self) {
        self.convolver.reset();
        self.delay.reset();
    }

    fn warm_up(&self) -> usize {
        2 * self.recipe.latency
    }
}
