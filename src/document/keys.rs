//! The keys that a saved document can have for its stages.

use serde_json::Value;

use super::alignment::{Align, Bass};
use super::correction::CorrectionFor;
use super::downmix::Downmix;
use super::following::{Adaptive, KeepEnergy};
use super::headphones::Headphones;
use super::monitor::MonitorOptions;
use super::stages::{Saved, Stages};
use super::switches::{ProgrammeOff, SpeakersOff};
use super::tracker::Tracker;
use crate::codec;
use crate::factory::Fold;
use crate::filter::prepare::Filter;
use crate::spatial::{MicrophoneArray, Speakers, VirtualMic};
use crate::upmix::Upmix;

struct StageKey {
    name: &'static str,
    since: u64,
    restore: fn(Value, &mut Stages) -> serde_json::Result<()>,
}

const KEYS: &[StageKey] = &[
    key::<Filter>(),
    key::<codec::CodecSettings>(),
    key::<Adaptive>(),
    key::<KeepEnergy>(),
    key::<MicrophoneArray>(),
    key::<Downmix>(),
    key::<Upmix>(),
    key::<VirtualMic>(),
    key::<MonitorOptions>(),
    key::<Fold>(),
    key::<Speakers>(),
    key::<Bass>(),
    key::<Align>(),
    key::<Headphones>(),
    key::<Tracker>(),
    key::<CorrectionFor<false>>(),
    key::<CorrectionFor<true>>(),
    key::<ProgrammeOff>(),
    key::<SpeakersOff>(),
    #[cfg(test)]
    key::<super::late::Late>(),
];

const fn key<T: Saved>() -> StageKey {
    StageKey {
        name: T::KEY,
        since: T::SINCE,
        restore: |json, stages| {
            serde_json::from_value(json).map(|settings| stages.set::<T>(settings))
        },
    }
}

/// Takes the settings that a document saved under `name`. `None` if no stage has that key.
pub(crate) fn restore(
    name: &str,
    json: Value,
    stages: &mut Stages,
) -> Option<serde_json::Result<()>> {
    KEYS.iter().find(|key| key.name == name).map(|key| (key.restore)(json, stages))
}

/// The version of the document that the newest stage needs.
pub(crate) fn newest_version() -> u64 {
    KEYS.iter().map(|key| key.since).max().unwrap_or(1)
}
