//! What makes up for a room's speakers: their distances, and how low they play.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::DocumentError;
use super::error::within;
use super::stages::{Part, Saved};
use crate::channels::MAX_CHANNELS;
use crate::channels::speakers::{DISTANCES, METRES_PER_SECOND};
use crate::correction::arrival::Arrival;
use crate::math::gain::{from_db, to_db};

const METRES_PER_MS: f64 = METRES_PER_SECOND / 1000.0;
pub(crate) const DELAYS_MS: RangeInclusive<f64> = 0.0..=300.0;
pub(crate) const TRIMS_DB: RangeInclusive<f64> = -72.0..=12.0;
pub(crate) const CROSSOVERS_HZ: RangeInclusive<f64> = 20.0..=500.0;
pub(crate) const USUAL_CROSSOVER_HZ: f64 = 80.0;
pub(crate) const LFE_GAINS_DB: RangeInclusive<f64> = -24.0..=10.0;

/// An entry for each output. Outputs past the last are left as they are.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Align(pub Vec<Alignment>);

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Alignment {
    pub delay_ms: f64,
    pub trim_db: f64,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub invert: bool,
    /// In metres. It is only remembered: the delay and the trim are what plays.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distance: Option<f64>,
}

impl Alignment {
    pub fn gain(&self) -> f64 {
        let polarity = if self.invert { -1.0 } else { 1.0 };
        polarity * from_db(self.trim_db)
    }
}

impl Align {
    /// Delays and lowers each speaker until it seems as far as the farthest. One whose distance is
    /// not known stays as it is.
    pub fn set_distances(&mut self, distances: &[Option<f64>]) {
        self.0.resize(self.0.len().max(distances.len()), Alignment::default());
        let farthest = distances.iter().flatten().copied().fold(0.0, f64::max);
        for (alignment, &distance) in self.0.iter_mut().zip(distances) {
            alignment.distance = distance;
            if let Some(distance) = distance {
                alignment.delay_ms = (farthest - distance) / METRES_PER_MS;
                alignment.trim_db = to_db(distance / farthest);
            }
        }
    }

    /// Delays and lowers each speaker to match the latest and the quietest, and turns round those
    /// that disagree with most. One that was not heard stays as it is.
    pub fn of_arrivals(arrivals: &[Option<Arrival>]) -> Self {
        let heard = || arrivals.iter().flatten();
        let latest_ms = heard().map(|arrival| arrival.ms).fold(0.0, f64::max);
        let full_range = || heard().filter(|arrival| !arrival.is_subwoofer);
        let quietest_db = full_range().map(|arrival| arrival.level_db).reduce(f64::min);
        let inverted = full_range().filter(|arrival| arrival.is_inverted).count();
        let first_is_inverted = full_range().next().is_some_and(|arrival| arrival.is_inverted);
        // The microphone may be what inverts.
        let usually_inverted = 2 * inverted + usize::from(first_is_inverted) > full_range().count();
        let alignment = |arrival: &Arrival| Alignment {
            delay_ms: (latest_ms - arrival.ms).min(*DELAYS_MS.end()),
            trim_db: quietest_db
                .map_or(0.0, |db| (db - arrival.level_db).clamp(*TRIMS_DB.start(), 0.0)),
            invert: arrival.is_inverted != usually_inverted && !arrival.is_subwoofer,
            distance: None,
        };
        Self(
            arrivals
                .iter()
                .map(|arrival| arrival.as_ref().map(alignment).unwrap_or_default())
                .collect(),
        )
    }

    /// `None` if the distances are all alike.
    pub fn of_distances(distances: &[Option<f64>]) -> Option<Self> {
        let mut align = Self::default();
        align.set_distances(distances);
        align.is_heard().then_some(align)
    }

    /// For speakers that were at these [`origins`](crate::channels::speakers::origins).
    pub fn rearranged(&self, origins: &[Option<usize>]) -> Self {
        let old = |origin: &Option<usize>| self.0.get((*origin)?).copied();
        Self(origins.iter().map(|origin| old(origin).unwrap_or_default()).collect())
    }

    pub fn is_heard(&self) -> bool {
        self.0.iter().any(|alignment| alignment.delay_ms != 0.0 || alignment.gain() != 1.0)
    }

    /// `None` if there is nothing to keep.
    pub fn if_used(self) -> Option<Self> {
        self.0.iter().any(|alignment| *alignment != Alignment::default()).then_some(self)
    }
}

impl Saved for Align {
    const KEY: &'static str = "align";
    const SINCE: u64 = 2;
    const PART: Part = Part::Monitor;

    fn check(&self) -> Result<(), DocumentError> {
        within("the number of aligned outputs", self.0.len() as f64, 0.0..=MAX_CHANNELS as f64)?;
        for (number, alignment) in (1..).zip(&self.0) {
            within(&format!("the delay of output {number}"), alignment.delay_ms, DELAYS_MS)?;
            within(&format!("the trim of output {number}"), alignment.trim_db, TRIMS_DB)?;
            if let Some(distance) = alignment.distance {
                within(&format!("the distance of output {number}"), distance, DISTANCES)?;
            }
        }
        Ok(())
    }
}

/// For the outputs that are labelled as subwoofers.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Bass {
    /// Below it, the other speakers play through the subwoofers.
    pub crossover_hz: Option<f64>,
    /// For what is sent to the subwoofers already.
    pub lfe_gain_db: f64,
    /// For each output. They count only while there is a crossover.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub speakers: Vec<OwnCrossover>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum OwnCrossover {
    #[default]
    Common,
    FullRange,
    Hz(f64),
}

impl Bass {
    pub fn own(&self, output: usize) -> OwnCrossover {
        self.speakers.get(output).copied().unwrap_or_default()
    }

    pub fn set_own(&mut self, output: usize, own: OwnCrossover) {
        self.speakers.resize(self.speakers.len().max(output + 1), OwnCrossover::Common);
        self.speakers[output] = own;
    }

    /// `None` if that speaker keeps its bass.
    pub fn hz_of(&self, output: usize) -> Option<f64> {
        match self.own(output) {
            OwnCrossover::Common => self.crossover_hz,
            OwnCrossover::FullRange => None,
            OwnCrossover::Hz(hz) => self.crossover_hz.and(Some(hz)),
        }
    }

    /// For speakers that were at these [`origins`](crate::channels::speakers::origins).
    pub fn rearranged(&self, origins: &[Option<usize>]) -> Self {
        let own = |origin: &Option<usize>| origin.map(|old| self.own(old)).unwrap_or_default();
        Self { speakers: origins.iter().map(own).collect(), ..*self }
    }

    pub fn if_used(mut self) -> Option<Self> {
        while self.speakers.pop_if(|own| *own == OwnCrossover::Common).is_some() {}
        (self != Self::default()).then_some(self)
    }
}

impl Saved for Bass {
    const KEY: &'static str = "bass";
    const SINCE: u64 = 2;
    const PART: Part = Part::Monitor;

    fn version(&self) -> u64 {
        if self.speakers.is_empty() { Self::SINCE } else { 4 }
    }

    fn check(&self) -> Result<(), DocumentError> {
        within("the number of crossovers", self.speakers.len() as f64, 0.0..=MAX_CHANNELS as f64)?;
        for (number, own) in (1..).zip(&self.speakers) {
            if let &OwnCrossover::Hz(hz) = own {
                within(&format!("the crossover of output {number}"), hz, CROSSOVERS_HZ)?;
            }
        }
        if let Some(hz) = self.crossover_hz {
            within("the crossover", hz, CROSSOVERS_HZ)?;
        }
        within("the LFE gain", self.lfe_gain_db, LFE_GAINS_DB)
    }
}
