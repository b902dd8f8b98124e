//! The correction of the speakers, or of the headphones.

use super::convolving::Filters;
use crate::channels::Layout;
use crate::correction::CorrectionSolution;
use crate::correction::source::{CorrectionSource, as_filter, latency_seconds};
use crate::document::correction::CorrectionFor;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::stage::{Place, Processor, Purpose, Stage, Timing};
use crate::filter::bank;
use crate::filter::bank::Bank;
use crate::filter::design::Weights;
use crate::math::Progress;
use crate::matrix::Matrix;

/// Each of the two keeps its own design, so that switching between them needs no new one.
#[derive(Clone, PartialEq)]
pub(in crate::engine) struct Correcting<const HEADPHONES: bool> {
    source: CorrectionSource,
    layout: Layout,
    sample_rate: f64,
}

fn timing(source: &CorrectionSource, sample_rate: f64) -> Timing {
    match source {
        CorrectionSource::Measured(plan) => {
            Timing { latency: plan.latency(sample_rate), tail: plan.taps(sample_rate) - 1 }
        }
        CorrectionSource::Equalizer(equalizer) => {
            Timing { latency: 0, tail: equalizer.length(sample_rate) - 1 }
        }
        CorrectionSource::Filters(response) => {
            let filter = as_filter(response);
            let built_in = (latency_seconds(response) * sample_rate).round() as usize;
            let latency = filter.latency(sample_rate) + built_in;
            Timing { latency, tail: filter.tail(sample_rate).max(latency) }
        }
    }
}

impl<const HEADPHONES: bool> Recipe for Correcting<HEADPHONES> {
    type Design = Filters;
    const IS_SLOW: bool = true;

    fn design(&self, progress: Progress) -> Result<Filters, StageError> {
        let Self { source, layout, sample_rate } = self;
        let mut together: &[usize] = &[];
        let designed = match source {
            CorrectionSource::Equalizer(equalizer) => {
                let bank = equalizer.filters(layout, *sample_rate, progress)?;
                return Filters::new(bank.ok_or(StageError::Stopped)?, Vec::new(), *sample_rate);
            }
            CorrectionSource::Filters(response) => {
                let prepared =
                    as_filter(response).prepare(&Weights::DEFAULT, *sample_rate, progress)?;
                prepared.map(|prepared| prepared.response)
            }
            CorrectionSource::Measured(plan) => {
                together = &plan.together;
                CorrectionSolution::of(plan, progress)
                    .map(|solution| solution.filters(plan, *sample_rate))
            }
        };
        let designed = designed.ok_or(StageError::Stopped)?.paths;
        // Where it does not fit, which the editor says, the first outputs get the first filters.
        let outputs = source.outputs(layout).unwrap_or_else(|| (0..layout.channels()).collect());
        let mut paths =
            vec![bank::impulse(timing(source, *sample_rate).latency); layout.channels()];
        let serves = if designed.len() == 1 { outputs.len() } else { designed.len() };
        for (&output, taps) in outputs.iter().zip(designed.iter().cycle().take(serves)) {
            paths[output].clone_from(taps);
        }
        let pooled = together.iter().filter_map(|&speaker| outputs.get(speaker).copied()).collect();
        Filters::new(Bank { paths, inputs: None }, pooled, *sample_rate)
    }
}

impl<const HEADPHONES: bool> Stage for Correcting<HEADPHONES> {
    type Settings = CorrectionFor<HEADPHONES>;
    type Recipe = Self;

    fn timing(settings: &Self::Settings, sample_rate: f64) -> Timing {
        timing(&settings.0.source, sample_rate)
    }

    fn recipe(settings: &Self::Settings, place: &Place) -> Self {
        let layout = place.step.input.clone();
        Self { source: settings.0.source.clone(), layout, sample_rate: place.sample_rate }
    }

    fn peak_gains(filters: &Filters, place: &Place) -> Matrix {
        filters.peak_gains(place)
    }

    fn processor(filters: &Filters, inputs: usize) -> Result<Box<dyn Processor>, StageError> {
        Ok(filters.processor(inputs, Purpose::Callback))
    }

    fn file_processor(filters: &Filters, inputs: usize) -> Result<Box<dyn Processor>, StageError> {
        Ok(filters.processor(inputs, Purpose::File))
    }
}
