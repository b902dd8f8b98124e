//! Listening on headphones in place of the speakers, and turning the scene.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::stages::Saved;
use super::{Document, DocumentError};
use crate::channels::Layout;
use crate::filter::prepare;
use crate::spatial::binaural::head::Head;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Headphones {
    /// The speakers are listened to, and the head is only kept.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub off: bool,
    pub head: HeadChoice,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum HeadChoice {
    /// The channels go to the headphones as they are.
    None,
    #[default]
    Sphere,
    Measured(Arc<Head>),
}

impl HeadChoice {
    /// That of the head that plays at `sample_rate`.
    pub fn rate_for(&self, sample_rate: f64) -> u32 {
        match self {
            Self::Measured(head) => head.sample_rate,
            _ => sample_rate.clamp(8000.0, 192_000.0) as u32,
        }
    }

    pub fn head_for(&self, sources: &Layout, sample_rate: f64) -> Arc<Head> {
        match self {
            Self::Measured(head) => head.clone(),
            _ => {
                let directions: Vec<_> = sources.directions().into_iter().flatten().collect();
                Arc::new(Head::sphere(self.rate_for(sample_rate), &directions))
            }
        }
    }
}

impl Saved for Headphones {
    const KEY: &'static str = "headphones";
    const SINCE: u64 = 3;

    fn check(&self) -> Result<(), DocumentError> {
        Ok(())
    }
}

impl Document {
    pub(crate) fn headphones(&self) -> Option<&Headphones> {
        self.stages.get()
    }

    pub(crate) fn is_on_headphones(&self) -> bool {
        self.headphones().is_some_and(|headphones| !headphones.off)
    }

    /// Whether its output is two ears.
    pub(crate) fn is_binaural(&self) -> bool {
        self.headphones().is_some_and(|own| !own.off && own.head != HeadChoice::None)
    }

    /// Whether a rotation acts on the input, and not on what the matrix makes of it.
    pub(crate) fn rotates_input(&self) -> bool {
        let sides = self.controls.mode.sides();
        let [input, output] = [sides.from, sides.to].map(|side| self.layout(side));
        let is_filtered_first = self.filter().is_some_and(|filter| {
            filter.settings.position == prepare::Position::Before
                && filter.settings.layout.inputs().is_some()
        });
        // Channels that are only as many as a sound field's give way to those that are named one.
        let is_outranked = input.is_unknown() && output.order().is_some();
        input.order_if_ambix().is_some() && !is_outranked && !is_filtered_first
    }
}
