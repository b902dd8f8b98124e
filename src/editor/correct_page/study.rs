//! What the page shows, worked out on other threads.

use std::sync::Arc;

use crate::correction::Plan;
use crate::correction::assessment::Assessment;
use crate::correction::levels::{Levels, POINTS};
use crate::correction::seat::Seat;
use crate::document::alignment::Align;
use crate::engine::stages::convolving::Filters;
use crate::filter::decay::DecayCurve;
use crate::filter::resample::resample;
use crate::jobs;
use crate::math::fft::convolve;

pub(super) struct CorrectionStudy {
    pub speakers: usize,
    pub assessment: Assessment,
    pub alignment: Option<Align>,
}

impl CorrectionStudy {
    pub fn of(plan: &Plan) -> Self {
        Self {
            speakers: plan.speakers(),
            assessment: Assessment::of(plan, &mut |_| true).expect("nothing stops it"),
            alignment: jobs::seat::alignment(plan),
        }
    }
}

/// One speaker, through the filter that plays.
#[derive(Clone)]
pub(super) struct CorrectionQuestion {
    pub filters: Arc<Filters>,
    pub output: usize,
    pub speaker: usize,
    pub seat: Option<Seat>,
    pub sample_rate: f64,
}

impl PartialEq for CorrectionQuestion {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.filters, &other.filters) && self.speaker == other.speaker
    }
}

pub(super) struct Detail {
    pub gain: Levels,
    pub headroom_db: f64,
    /// `None` unless the seat is a response.
    pub before: Option<DecayCurve>,
    /// Of the filter alone, if it is not.
    pub after: DecayCurve,
}

impl Detail {
    pub fn of(
        CorrectionQuestion { filters, output, speaker, seat, sample_rate }: &CorrectionQuestion,
    ) -> Self {
        let bank = &filters.bank;
        let own_paths =
            bank.routes(bank.paths.len()).into_iter().filter(|route| route.input == route.output);
        let paths: Vec<&[f32]> = own_paths.map(|route| &bank.paths[route.path][..]).collect();
        let gain = |taps: &&[f32]| Levels::of_response(taps, *sample_rate);
        let filter = paths.get(*output).copied().filter(|taps| !taps.is_empty()).unwrap_or(&[0.0]);
        let response = seat.as_ref().and_then(|seat| seat.response(*speaker));
        let response = response.map(|(taps, rate)| resample(taps, sample_rate / rate, 0));
        let after = response.as_ref().map_or(filter.to_vec(), |taps| convolve(taps, filter));
        let headroom_db = match seat {
            Some(_) => 0.0,
            None => paths.iter().map(|taps| gain(taps).highest(0..POINTS)).fold(0.0, f64::max),
        };
        Self {
            gain: gain(&filter),
            headroom_db,
            before: response.map(|taps| DecayCurve::of(&taps, *sample_rate)),
            after: DecayCurve::of(&after, *sample_rate),
        }
    }
}
