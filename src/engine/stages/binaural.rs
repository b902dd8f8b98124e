//! From whatever reaches it to two ears.

use std::sync::Arc;

use super::convolving::Filters;
use super::turning_feeds::{ResponseTable, TurningFeeds};
use crate::channels::Layout;
use crate::document::headphones::Headphones;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::stage::{Place, Processor, Purpose, Stage, Timing};
use crate::filter::bank::Bank;
use crate::filter::resample;
use crate::math::Progress;
use crate::matrix::Matrix;
use crate::spatial::binaural::turning::TurningResponses;
use crate::spatial::{Head, binaural};

/// Longer than any response of the computed head.
const SPHERE_SECONDS: f64 = 0.005;

#[derive(Clone, PartialEq)]
pub(in crate::engine) struct Binaural {
    head: Head,
    sources: Layout,
    turns_feeds: bool,
    sample_rate: f64,
}

pub(in crate::engine) struct HeadFilters {
    /// All of the responses, or what does not turn.
    fixed: Filters,
    turning: Option<Arc<ResponseTable>>,
}

/// Of the rate that plays to the head's.
fn ratio(head: &Head, sample_rate: f64) -> f64 {
    sample_rate / f64::from(head.rate_for(sample_rate))
}

impl Recipe for Binaural {
    type Design = HeadFilters;
    const IS_SLOW: bool = true;

    fn design(&self, progress: Progress) -> Result<HeadFilters, StageError> {
        let Self { head, sources, turns_feeds, sample_rate } = self;
        let mut turning = turns_feeds.then(|| TurningResponses::of(head, sources, *sample_rate));
        let mut bank = match &turning {
            Some(turning) => Bank {
                inputs: Some(sources.channels()),
                paths: turning.late.as_flattened().to_vec(),
            },
            None => binaural::filters(&head.head_for(sources, *sample_rate), sources, progress)
                .ok_or(StageError::Stopped)?,
        };
        let ratio = ratio(head, *sample_rate);
        let turned =
            turning.iter_mut().flat_map(|turning| turning.early.iter_mut().chain(&mut turning.own));
        for taps in bank.paths.iter_mut().chain(turned.flatten()) {
            if !progress(1.0) {
                return Err(StageError::Stopped);
            }
            *taps = resample::resample(taps, ratio, resample::lead(0, ratio));
        }
        Ok(HeadFilters {
            fixed: Filters::new(bank, Vec::new(), *sample_rate)?,
            turning: turning
                .map(|responses| ResponseTable::new(responses, sources, *sample_rate).into()),
        })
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
        Self {
            head: headphones.head.clone(),
            sources,
            turns_feeds: place.route.turns_feeds,
            sample_rate: place.sample_rate,
        }
    }

    fn peak_gains(HeadFilters { fixed, turning }: &HeadFilters, place: &Place) -> Matrix {
        let turned = turning.as_ref().map_or(0.0, |table| table.peak_gain());
        fixed.peak_gains(place).map(|_, _, gain| gain + turned)
    }

    fn processor(
        HeadFilters { fixed, turning }: &HeadFilters,
        inputs: usize,
    ) -> Result<Box<dyn Processor>, StageError> {
        let processor = || fixed.processor(inputs, Purpose::Callback);
        Ok(match turning {
            Some(table) => Box::new(TurningFeeds::new(
                table.clone(),
                (fixed.bank.length() > 0).then(processor),
            )),
            None => processor(),
        })
    }

    fn file_processor(
        filters: &HeadFilters,
        inputs: usize,
    ) -> Result<Box<dyn Processor>, StageError> {
        match filters.turning {
            Some(_) => Self::processor(filters, inputs),
            None => Ok(filters.fixed.processor(inputs, Purpose::File)),
        }
    }
}
