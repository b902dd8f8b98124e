//! The settings of the stages that follow the sound.

use serde::{Deserialize, Serialize};

use super::stages::{Part, Saved};
use super::{Decoder, Document};
use crate::adaptive::{Latency, MAX_STREAMS};

/// The decode is steered, band by band.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Adaptive {
    pub latency: Latency,
}

/// The encode keeps each band's energy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct KeepEnergy {
    pub latency: Latency,
}

impl Saved for Adaptive {
    const KEY: &'static str = "adaptive";
    const SINCE: u64 = 4;
    const PART: Part = Part::Programme;
}

impl Saved for KeepEnergy {
    const KEY: &'static str = "keep_energy";
    const SINCE: u64 = 4;
    const PART: Part = Part::Programme;
}

impl Document {
    /// Has the decode follow the sound, or with `None` stay fixed. It steers the pseudoinverse, also before
    /// a playback matrix, and so takes the place of any other decoder.
    pub fn set_adaptive(&mut self, latency: Option<Latency>) {
        if latency.is_some() && !self.decoder.inverts() {
            self.set_decoder(Decoder::Pseudoinverse);
        }
        self.stages.set(latency.map(|latency| Adaptive { latency }));
    }

    /// Has the encode keep each band's energy where its inputs would cancel or add up.
    pub fn set_keep_energy(&mut self, latency: Option<Latency>) {
        self.stages.set(latency.map(|latency| KeepEnergy { latency }));
    }

    pub(crate) fn adaptive(&self) -> Option<Latency> {
        self.stages.get::<Adaptive>().map(|settings| settings.latency)
    }

    pub(crate) fn keep_energy(&self) -> Option<Latency> {
        self.stages.get::<KeepEnergy>().map(|settings| settings.latency)
    }

    pub(crate) fn follows_sound(&self) -> bool {
        self.adaptive().or(self.keep_energy()).is_some()
    }

    pub(crate) fn has_filter_bank(&self) -> bool {
        self.follows_sound() || self.upmix().is_some()
    }

    pub(crate) fn has_too_many_streams(&self) -> bool {
        self.a.rows() * if self.has_phase() { 2 } else { 1 } > MAX_STREAMS
    }

    pub(crate) fn can_steer(&self) -> bool {
        self.adaptive().is_some() && self.decoder.inverts() && !self.has_too_many_streams()
    }
}
