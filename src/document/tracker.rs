//! Which head tracker is followed.

use serde::{Deserialize, Serialize};

use super::controls::Control;
use super::error::within;
use super::stages::{Part, Saved};
use super::{Document, DocumentError};
use crate::choice::choice;

choice! {
    /// Senders disagree on signs.
    pub(crate) enum AxisSense {
        Normal = "normal",
        Reversed = "reversed",
        Off = "off",
    }
}

/// Whether it may be on another computer is never stored.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Tracker {
    /// It is kept, but not listened to.
    pub off: bool,
    pub port: u16,
    /// Yaw, pitch and roll.
    pub axes: [AxisSense; 3],
}

impl Default for Tracker {
    fn default() -> Self {
        Self { off: false, port: 9000, axes: Default::default() }
    }
}

impl Saved for Tracker {
    const KEY: &'static str = "tracker";
    const SINCE: u64 = 4;
    const PART: Part = Part::Monitor;

    fn check(&self) -> Result<(), DocumentError> {
        within("the tracker's port", self.port.into(), 1.0..=f64::from(u16::MAX))
    }
}

impl Document {
    /// `None` unless it is on, and has a head to turn.
    pub(crate) fn tracker(&self) -> Option<Tracker> {
        self.stages.get::<Tracker>().copied().filter(|tracker| !tracker.off && self.is_binaural())
    }

    pub(crate) fn untracked(&self) -> Self {
        let mut untracked = self.clone();
        untracked.stages.set::<Tracker>(None);
        untracked
    }

    pub(crate) fn turns_head(&self) -> bool {
        self.controls.is_turned(Control::HEAD) || self.tracker().is_some()
    }
}
