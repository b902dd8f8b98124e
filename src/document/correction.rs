//! The correction of the speakers or the headphones, and which outputs it belongs to.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::stages::Saved;
use super::{Document, DocumentError};
use crate::channels::Layout;
use crate::correction::Plan;
use crate::correction::equalizer::Equalizer;
use crate::filter::prepare::{Filter, Settings};
use crate::filter::response::Response;
use crate::filter::{bank, response};

/// Filters that peak later than this were made to, and that is their latency.
const PROMPT_SECONDS: f64 = 0.002;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Correction {
    /// Kept, but not heard.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub off: bool,
    pub source: Source,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[expect(clippy::large_enum_variant, reason = "a document holds two at most")]
pub(crate) enum Source {
    Measured(Plan),
    /// One for each speaker, or one for all.
    Filters(Arc<Response>),
    Equalizer(Arc<Equalizer>),
}

impl Source {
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
    Filter { response: response.clone(), settings: Settings::default() }
}

/// That of ready-made filters, apart from any that resampling adds.
pub(crate) fn latency_seconds(response: &Response) -> f64 {
    let sounding = response.channels().iter().filter(|taps| bank::power(taps) > 0.0);
    let earliest = sounding.map(|taps| bank::peak(taps).0).min().unwrap_or(0);
    let seconds = earliest as f64 / f64::from(response.sample_rate());
    if seconds > PROMPT_SECONDS { seconds } else { 0.0 }
}

impl Correction {
    pub fn of(source: Source) -> Self {
        Self { off: false, source }
    }

    pub fn plan(&self) -> Option<&Plan> {
        if let Source::Measured(plan) = &self.source { Some(plan) } else { None }
    }

    pub fn is_heard(&self) -> bool {
        !self.off && self.plan().is_none_or(|plan| !plan.seats.is_empty())
    }

    fn check(&self) -> Result<(), DocumentError> {
        let checked = match &self.source {
            Source::Measured(plan) => plan.validate().map_err(|cause| cause.to_string()),
            Source::Equalizer(equalizer) => equalizer.validate().map_err(|cause| cause.to_string()),
            Source::Filters(filters) => {
                filters.widths(response::Layout::Each).map(drop).map_err(|cause| cause.to_string())
            }
        };
        checked.map_err(|cause| DocumentError::Correction { cause })
    }
}

/// A document keeps one for its speakers and one for headphones.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct CorrectionFor<const HEADPHONES: bool>(pub Correction);

impl<const HEADPHONES: bool> Saved for CorrectionFor<HEADPHONES> {
    const KEY: &'static str = if HEADPHONES { "headphone_correction" } else { "correction" };
    const SINCE: u64 = 3;

    fn check(&self) -> Result<(), DocumentError> {
        self.0.check()
    }
}

impl Document {
    /// That of whichever is being listened on.
    pub(crate) fn correction(&self) -> Option<&Correction> {
        if self.is_on_headphones() {
            self.stages.get::<CorrectionFor<true>>().map(|own| &own.0)
        } else {
            self.stages.get::<CorrectionFor<false>>().map(|own| &own.0)
        }
    }

    pub(crate) fn set_correction(&mut self, correction: Option<Correction>) {
        if self.is_on_headphones() {
            self.stages.set(correction.map(CorrectionFor::<true>))
        } else {
            self.stages.set(correction.map(CorrectionFor::<false>))
        }
    }

    /// Apart from [`Self::validate`], because a host may give any number of `outputs` at any time.
    pub(crate) fn check_correction(&self, outputs: &Layout) -> Result<(), DocumentError> {
        let heard = self.correction().filter(|correction| correction.is_heard());
        match heard.filter(|correction| correction.source.outputs(outputs).is_none()) {
            Some(correction) => Err(DocumentError::CorrectionChannels {
                found: correction.source.speakers().unwrap_or(1),
                outputs: outputs.channels(),
            }),
            None => Ok(()),
        }
    }
}
