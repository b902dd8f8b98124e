//! The filter, before or after the matrix: a response, or its inverse.

use std::sync::Arc;

use super::convolving::{is_worth_batching, settling};
use crate::channels::planar;
use crate::document::Document;
use crate::document::controls::Control;
use crate::engine::delay::Delay;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::ramp::Ramp;
use crate::engine::stage::{Place, Processor, Stage, Timing};
use crate::engine::workspace::Workspace;
use crate::filter::bank;
use crate::filter::convolver::{BatchConvolver, Convolve, Convolver};
use crate::filter::design::Weights;
use crate::filter::guard::check_gain;
use crate::filter::prepare::{Action, Filter, FilterPosition, Prepared};
use crate::math::Progress;
use crate::matrix::Matrix;

/// For a long reverb, waiting until it has settled would feel broken.
const MAX_SETTLING_SECONDS: f64 = 0.25;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct FilterRecipe {
    filter: Filter,
    weights: Weights,
    sample_rate: f64,
}

impl FilterRecipe {
    pub fn of(filter: &Filter, document: &Document, sample_rate: f64) -> Self {
        let weights = match filter.settings.action {
            Action::Convolve => Weights::DEFAULT,
            Action::Deconvolve => document.controls.weights(),
        };
        let mut filter = filter.clone();
        // Moving it needs no new design.
        filter.settings.position = FilterPosition::default();
        Self { filter, weights, sample_rate }
    }
}

pub(crate) struct FilterDesign {
    pub prepared: Arc<Prepared>,
    /// The sum of the magnitudes of each path that plays.
    path_peaks: Vec<f64>,
}

impl Recipe for FilterRecipe {
    type Design = FilterDesign;
    const IS_SLOW: bool = true;

    fn design(&self, progress: Progress) -> Result<FilterDesign, StageError> {
        let prepared = self.filter.prepare(&self.weights, self.sample_rate, progress)?;
        let prepared = prepared.ok_or(StageError::Stopped)?;
        // An inverse has a limit of its own, which its user sets.
        if prepared.inverse.is_none() {
            check_gain(&prepared.response.paths, self.sample_rate)?;
        }
        let path_peaks =
            prepared.playing().paths.iter().map(|taps| bank::peak_gain(taps)).collect();
        Ok(FilterDesign { prepared: Arc::new(prepared), path_peaks })
    }
}

impl Stage for FilterRecipe {
    type Settings = Filter;
    type Recipe = FilterRecipe;

    fn timing(filter: &Filter, sample_rate: f64) -> Timing {
        let latency = filter.latency(sample_rate);
        Timing { latency, tail: filter.tail(sample_rate).max(latency) }
    }

    fn recipe(filter: &Filter, place: &Place) -> FilterRecipe {
        FilterRecipe::of(filter, place.document, place.sample_rate)
    }

    fn peak_gains(design: &FilterDesign, place: &Place) -> Matrix {
        let wet = f64::from(place.document.controls.filter_mix);
        let dry = 1.0 - wet;
        let bank = design.prepared.playing();
        let mut gains = place.unity().scaled(dry);
        for route in bank.routes(place.inputs()) {
            // The dry signal falls on one tap, which it can cancel.
            let tap = bank.paths[route.path].get(design.prepared.latency).copied().unwrap_or(0.0);
            let tap = f64::from(tap);
            let gain = &mut gains[(route.output, route.input)];
            *gain = (*gain + wet * tap).abs() + wet * (design.path_peaks[route.path] - tap.abs());
        }
        gains
    }

    fn processor(design: &FilterDesign, inputs: usize) -> Result<Box<dyn Processor>, StageError> {
        let convolver = Convolver::new(design.prepared.playing(), inputs);
        let warm_up =
            settling(design.prepared.playing(), MAX_SETTLING_SECONDS * design.prepared.sample_rate);
        Ok(Box::new(Filtering { warm_up, ..Filtering::around(convolver, &design.prepared) }))
    }

    fn file_processor(
        design: &FilterDesign,
        inputs: usize,
    ) -> Result<Box<dyn Processor>, StageError> {
        let bank = design.prepared.playing();
        if !is_worth_batching(bank, inputs) {
            return Self::processor(design, inputs);
        }
        Ok(Box::new(Filtering::around(BatchConvolver::new(bank, inputs), &design.prepared)))
    }
}

struct Filtering<C> {
    convolver: C,
    dry: Delay,
    is_late: bool,
    wet: Ramp,
    has_played: bool,
    warm_up: usize,
}

impl<C: Convolve> Filtering<C> {
    fn around(convolver: C, prepared: &Prepared) -> Self {
        let latency = prepared.latency + convolver.lag();
        Self {
            dry: Delay::new(convolver.outputs(), latency),
            is_late: prepared.latency > 0,
            convolver,
            wet: Ramp::new(1.0, prepared.sample_rate),
            has_played: false,
            warm_up: 0,
        }
    }
}

impl<C: Convolve + 'static> Processor for Filtering<C> {
    fn process(&mut self, channels: &mut [&mut [f32]], workspace: &mut Workspace) {
        let frames = planar::frames(channels);
        self.wet.aim(workspace.session.control(Control::FilterMix));
        if !self.has_played {
            self.wet.finish();
            self.has_played = true;
        }
        channels.iter_mut().for_each(|channel| planar::silence_not_finite(channel));
        let is_all_wet = self.wet.rests_at(1.0);
        // A delay is kept full, so that the dry signal can come in at any time.
        let dry_width = if is_all_wet && !self.is_late { 0 } else { self.convolver.outputs() };
        workspace.scratch.with(dry_width, frames, |dry| {
            planar::copy(channels, dry);
            self.dry.process(dry);
            self.convolver.process(channels);
            if !is_all_wet {
                self.wet.blend(channels, dry);
            }
        });
        self.wet.pass(frames);
    }

    fn reset(&mut self) {
        self.convolver.reset();
        self.dry.reset();
        self.has_played = false;
    }

    fn warm_up(&self) -> usize {
        self.warm_up
    }

    fn lag(&self) -> usize {
        self.convolver.lag()
    }
}
