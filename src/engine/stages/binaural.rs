//! From whatever reaches it to two ears.

use super::convolving::Filters;
use crate::channels::Layout;
use crate::document::headphones::Headphones;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::stage::{Place, Processor, Purpose, Stage, Timing};
use crate::filter::resample;
use crate::math::Progress;
use crate::matrix::Matrix;
use crate::spatial::{Head, binaural};

/// Longer than any response of the computed head.
const SPHERE_SECONDS: f64 = 0.005;

#[derive(Clone, PartialEq)]
pub(in crate::engine) struct Binaural {
    head: Head,
    sources: Layout,
    sample_rate: f64,
}

/// Of the rate that plays to the head's.
fn ratio(head: &Head, sample_rate: f64) -> f64 {
    sample_rate / f64::from(head.rate_for(sample_rate))
}

impl Recipe for Binaural {
    type Design = Filters;
    const IS_SLOW: bool = true;

    fn design(&self, progress: Progress) -> Result<Filters, StageError> {
        let Self { head, sources, sample_rate } = self;
        let bank = binaural::filters(&head.head_for(sources, *sample_rate), sources, progress);
        let mut bank = bank.ok_or(StageError::Stopped)?;
        let ratio = ratio(head, *sample_rate);
        for taps in &mut bank.paths {
            progress(1.0).then_some(()).ok_or(StageError::Stopped)?;
            *taps = resample::resample(taps, ratio, resample::lead(0, ratio));
        }
        Filters::new(bank, Vec::new(), *sample_rate)
    }
}

impl Stage for Binaural {
    type Settings = Headphones;
    type Recipe = Self;

    /// The time that sound takes to reach an ear is meant to be heard, so it is no latency.
    fn timing(Headphones { head, .. }: &Headphones, sample_rate: f64) -> Timing {
        let ratio = ratio(head, sample_rate);
        let latency = resample::lead(0, ratio);
        let taps = match head {
            Head::Measured(head) => head.length(),
            _ => (SPHERE_SECONDS * sample_rate / ratio) as usize,
        };
        Timing { latency, tail: resample::length(taps, ratio, latency) }
    }

    fn recipe(headphones: &Headphones, place: &Place) -> Self {
        let sources = place.step.input.clone();
        Self { head: headphones.head.clone(), sources, sample_rate: place.sample_rate }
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
