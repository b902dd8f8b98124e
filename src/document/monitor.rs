//! The monitor: where this user listens. It stays when the programme changes.

use serde::{Deserialize, Serialize};

use super::alignment::{Align, Bass};
use super::controls::Control;
use super::correction::CorrectionFor;
use super::stages::{Part, Saved};
use super::{Controls, Document};
use crate::channels::Layout;
use crate::factory::Fold;
use crate::spatial::Speakers;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct MonitorOptions {
    /// That under which it was saved.
    pub name: String,
    /// An offline bounce has the programme alone.
    pub skips_bounces: bool,
}

impl Saved for MonitorOptions {
    const KEY: &'static str = "monitor";
    const SINCE: u64 = 4;
    const PART: Part = Part::Monitor;
}

impl Saved for Fold {
    const KEY: &'static str = "check_as";
    const SINCE: u64 = 4;
    const PART: Part = Part::Monitor;
}

impl Saved for Speakers {
    const KEY: &'static str = "speakers";
    const SINCE: u64 = 4;
    const PART: Part = Part::Monitor;
}

impl Document {
    /// Plays whatever the programme gives on these speakers, and makes up for their distances.
    pub fn set_speakers(&mut self, mut speakers: Option<Speakers>) {
        let distances = speakers.as_mut().map(Speakers::take_distances).unwrap_or_default();
        self.unhook_room();
        self.stages.set(speakers);
        self.stages.set(Align::of_distances(&distances));
    }

    /// Sends what is below `hz` from the other speakers to the subwoofers.
    pub fn set_crossover(&mut self, hz: Option<f64>) {
        let old = self.stages.get::<Bass>().copied().unwrap_or_default();
        self.stages.set(Bass { crossover_hz: hz, ..old }.if_used());
    }

    /// The speakers of the monitor.
    pub(crate) fn room(&self) -> Option<&Speakers> {
        self.stages.get()
    }

    /// With all that makes up for them.
    pub(crate) fn remove_room(&mut self) {
        self.set_speakers(None);
        self.stages.set::<Bass>(None);
        self.stages.set::<CorrectionFor<false>>(None);
    }

    /// The channels that go to the speakers, whether or not those are listened on.
    pub(crate) fn speaker_layout(&self) -> Layout {
        self.room().map_or_else(|| self.layout(self.controls.mode.sides().to), Speakers::layout)
    }

    pub(crate) fn check_as(&self) -> Option<Fold> {
        self.stages.get().copied()
    }

    pub(crate) fn monitor_options(&self) -> MonitorOptions {
        self.stages.get().cloned().unwrap_or_default()
    }

    pub(crate) fn edit_monitor_options(&mut self, change: impl FnOnce(&mut MonitorOptions)) {
        let mut options = self.monitor_options();
        change(&mut options);
        self.stages.set(Some(options).filter(|options| *options != MonitorOptions::default()));
    }

    /// Whether its monitor plays channels by what they are, and so gives others than it takes.
    pub(crate) fn places_channels(&self) -> bool {
        let plays_room = self.room().is_some() && !self.is_on_headphones();
        plays_room || self.is_binaural() || self.check_as().is_some()
    }

    /// Its room and headphones, in a document that passes any programme to them.
    pub(crate) fn monitor(&self) -> Self {
        let mut whole = self.clone();
        whole.lift_room();
        let mut monitor = Self { stages: whole.stages.of(Part::Monitor), ..Self::default() };
        // It is a way of listening for a while, and no part of a room.
        monitor.stages.set::<Fold>(None);
        monitor
    }

    /// Whether it has speakers or headphones, or anything that makes up for them.
    pub(crate) fn has_monitor(&self) -> bool {
        let mut stages = self.monitor().stages;
        stages.set::<MonitorOptions>(None);
        !stages.is_empty()
    }

    /// Takes the [monitor](Self::monitor) of `other` in place of its own.
    pub(crate) fn set_monitor(&mut self, other: &Self) {
        let check_as = self.check_as();
        self.lift_room();
        self.stages.replace(Part::Monitor, &other.monitor().stages);
        self.stages.set(check_as);
    }

    /// What is delivered.
    pub(crate) fn programme(&self) -> Self {
        let mut programme = self.clone();
        programme.lift_room();
        programme.stages = programme.stages.of(Part::Programme);
        programme.take_head_angles(&Controls::default());
        programme
    }

    /// Takes all of `other` but its monitor.
    pub(crate) fn set_programme(&mut self, mut other: Self) {
        self.lift_room();
        if self.room().is_some() {
            other.lift_room();
        }
        other.stages.replace(Part::Monitor, &self.stages);
        other.take_head_angles(&self.controls);
        // The gain may be what keeps a correction from clipping, or all the volume control there is.
        if self.has_monitor() {
            other.controls.gain_db = other.controls.gain_db.min(self.controls.gain_db);
        }
        *self = other;
    }

    fn take_head_angles(&mut self, from: &Controls) {
        Control::HEAD.into_iter().for_each(|angle| self.controls.set(angle, from.get(angle)));
    }
}
