//! A correction, and where its filters come from.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::equalizer::{Equalizer, EqualizerError};
use super::plan::PlanError;
use super::seat::{Measured, Seat};
use super::{Plan, dead};
use crate::channels::Layout;
use crate::filter::prepare::{Filter, FilterSettings};
use crate::filter::response::Response;
use crate::filter::{FilterError, bank, response};

/// Filters that peak later than this were made to, and that is their latency.
const PROMPT_SECONDS: f64 = 0.002;

/// What evens out the sound of speakers or of headphones: seats that were measured, ready-made
/// filters, or an equaliser. [`open_correction`](crate::jobs::open_correction) reads any of those.
///
/// ```
/// use dematrix::correction::Correction;
/// use dematrix::engine::{Document, Engine, Session};
///
/// // One seat, where the only speaker is louder in the bass than in the treble.
/// let response = vec![0.75, 0.25];
/// let correction = Correction::measured(48_000, vec![vec![response]])?;
/// let mut document = Document::default();
/// document.set_correction(Some(correction));
/// let mut engine = Engine::new(&Session::new(document)?, 48_000.0);
///
/// // So the filter takes from each sample some of the one before.
/// let mut click = [1.0, 0.0];
/// engine.process(&mut [&mut click]);
/// assert!(click[0] > 0.0 && click[1] < -0.1 * click[0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Correction {
    /// Kept, but not heard.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(crate) off: bool,
    pub(crate) source: CorrectionSource,
}

/// Why a [`Correction`] cannot be made.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct CorrectionError(#[from] Flaw);

#[derive(Debug, thiserror::Error)]
enum Flaw {
    #[error(transparent)]
    Plan(#[from] PlanError),
    #[error(transparent)]
    Equalizer(#[from] EqualizerError),
    #[error(transparent)]
    Filters(#[from] FilterError),
    #[error("only a measured correction has a target")]
    NoTarget,
}

impl Correction {
    /// Each seat has an impulse response for each speaker; one that is only noise is left out. The
    /// target is flat.
    pub fn measured(sample_rate: u32, seats: Vec<Vec<Vec<f32>>>) -> Result<Self, CorrectionError> {
        let seat = |(number, responses): (usize, _)| {
            let response = Response::new(format!("Seat {number}"), sample_rate, responses)?;
            Ok(Seat::new(Measured::Responses(response)))
        };
        let seats = (1..).zip(seats).map(seat).collect::<Result<_, Flaw>>()?;
        let mut plan = Plan { seats, ..Plan::default() };
        plan.validate().and_then(|()| dead::leave_out(&mut plan.seats)).map_err(Flaw::from)?;
        Self::of_plan(plan)
    }

    /// With its target tilted by that many decibels for each octave, from −3 to 3.
    pub fn with_tilt(&self, tilt_db: f64) -> Result<Self, CorrectionError> {
        let plan = self.plan().ok_or(Flaw::NoTarget)?.clone();
        Ok(Self { off: self.off, ..Self::of_plan(Plan { tilt_db, ..plan })? })
    }

    fn of_plan(plan: Plan) -> Result<Self, CorrectionError> {
        let correction = Self::of(CorrectionSource::Measured(plan));
        correction.validate().map(|()| correction)
    }

    pub(crate) fn of(source: CorrectionSource) -> Self {
        Self { off: false, source }
    }

    pub(crate) fn plan(&self) -> Option<&Plan> {
        if let CorrectionSource::Measured(plan) = &self.source { Some(plan) } else { None }
    }

    pub(crate) fn is_heard(&self) -> bool {
        !self.off && self.plan().is_none_or(|plan| !plan.seats.is_empty())
    }

    pub(crate) fn validate(&self) -> Result<(), CorrectionError> {
        let checked = match &self.source {
            CorrectionSource::Measured(plan) => plan.validate().map_err(Flaw::from),
            CorrectionSource::Equalizer(equalizer) => equalizer.validate().map_err(Flaw::from),
            CorrectionSource::Filters(filters) => {
                filters.widths(response::ResponseLayout::Each).map(drop).map_err(Flaw::from)
            }
        };
        Ok(checked?)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[expect(clippy::large_enum_variant, reason = "a document holds two at most")]
pub(crate) enum CorrectionSource {
    Measured(Plan),
    /// One for each speaker, or one for all.
    Filters(Arc<Response>),
    Equalizer(Arc<Equalizer>),
}

impl CorrectionSource {
    /// How many speakers it has a filter for. `None` if it serves any number.
    pub fn speakers(&self) -> Option<usize> {
        match self {
            Self::Measured(plan) => Some(plan.speakers()),
            Self::Filters(response) => Some(response.channels().len()),
            Self::Equalizer(_) => None,
        }
        .filter(|&count| count > 1)
    }

    /// The outputs that its filters are for: all of them, or just the subwoofers or just the others
    /// if it has as many filters as those. `None` if it fits in no way.
    pub fn outputs(&self, layout: &Layout) -> Option<Vec<usize>> {
        let all: Vec<usize> = (0..layout.channels()).collect();
        let subwoofers = layout.subwoofers();
        let mut others = all.clone();
        others.retain(|output| !subwoofers.contains(output));
        let Some(count) = self.speakers() else { return Some(all) };
        let is_for_subwoofers =
            matches!(self, Self::Measured(plan) if plan.together.len() == count);
        if is_for_subwoofers {
            others.clear();
        }
        [all, subwoofers, others].into_iter().find(|outputs| outputs.len() == count)
    }
}

/// Ready-made filters, as something that resamples.
pub(crate) fn as_filter(response: &Arc<Response>) -> Filter {
    Filter { response: response.clone(), settings: FilterSettings::default() }
}

/// That of ready-made filters, apart from any that resampling adds.
pub(crate) fn latency_seconds(response: &Response) -> f64 {
    let sounding = response.channels().iter().filter(|taps| bank::power(taps) > 0.0);
    let earliest = sounding.map(|taps| bank::peak(taps).0).min().unwrap_or(0);
    let seconds = earliest as f64 / f64::from(response.sample_rate());
    if seconds > PROMPT_SECONDS { seconds } else { 0.0 }
}
