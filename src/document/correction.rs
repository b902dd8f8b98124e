//! The correction of the speakers or the headphones, and which outputs it belongs to.

use serde::{Deserialize, Serialize};

use super::stages::Saved;
use super::{Document, DocumentError};
use crate::channels::Layout;
use crate::correction::Correction;
use crate::correction::source::CorrectionSource;
use crate::document::stages::Part;

/// A document keeps one for its speakers and one for headphones.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct CorrectionFor<const HEADPHONES: bool>(pub Correction);

impl<const HEADPHONES: bool> Saved for CorrectionFor<HEADPHONES> {
    const KEY: &'static str = if HEADPHONES { "headphone_correction" } else { "correction" };
    const SINCE: u64 = 3;
    const PART: Part = Part::Monitor;

    fn version(&self) -> u64 {
        let fits_version_3 = match &self.0.source {
            CorrectionSource::Measured(plan) => plan.fits_version_3(),
            CorrectionSource::Filters(_) => true,
            CorrectionSource::Equalizer(equalizer) => equalizer.fits_version_3(),
        };
        if fits_version_3 { 3 } else { 4 }
    }

    fn check(&self) -> Result<(), DocumentError> {
        self.0.validate().map_err(|cause| DocumentError::Correction { cause: cause.to_string() })
    }
}

impl Document {
    /// That of the speakers or of the headphones, whichever are listened on.
    pub fn correction(&self) -> Option<&Correction> {
        if self.is_on_headphones() {
            self.stages.get::<CorrectionFor<true>>().map(|stored| &stored.0)
        } else {
            self.stages.get::<CorrectionFor<false>>().map(|stored| &stored.0)
        }
    }

    /// Replaces [`Self::correction`]. The other is kept.
    pub fn set_correction(&mut self, correction: Option<Correction>) {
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
