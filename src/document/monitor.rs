//! The monitor: where this user listens. It stays when the programme changes.

use serde::{Deserialize, Serialize};

use super::alignment::{Align, Bass};
use super::controls::Control;
use super::correction::CorrectionFor;
use super::stages::{Part, Saved};
use super::switches::StageSwitch;
use super::{Controls, Document};
use crate::channels::Layout;
use crate::channels::speakers::origins;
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
    /// Plays whatever the programme gives on these speakers, and makes up for their distances. One
    /// that was there before keeps its polarity and its correction, and unless there are new
    /// distances, its delay and its trim.
    pub fn set_speakers(&mut self, mut speakers: Option<Speakers>) {
        let distances = speakers.as_mut().map(Speakers::take_distances).unwrap_or_default();
        self.switch_on(StageSwitch::Speakers);
        self.lift_room();
        self.unhook_room();
        let mut align = Align::default();
        if let Some((old, new)) = self.room().cloned().zip(speakers.as_ref()) {
            let origins = origins(old.list(), new.list());
            align = self.stages.get::<Align>().unwrap_or(&align).rearranged(&origins);
            let bass =
                self.stages.get::<Bass>().and_then(|bass| bass.rearranged(&origins).if_used());
            self.stages.set(bass);
            if let Some(CorrectionFor(correction)) = self.stages.get_mut::<CorrectionFor<false>>() {
                correction.rearrange(&old.layout(), &origins);
            }
        }
        if distances.iter().any(Option::is_some) {
            align.set_distances(&distances);
        }
        self.stages.set(speakers);
        self.stages.set(align.is_heard().then_some(align));
    }

    /// Sends what is below `hz` from the other speakers to the subwoofers.
    pub fn set_crossover(&mut self, hz: Option<f64>) {
        let old = self.stages.get::<Bass>().cloned().unwrap_or_default();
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
        match self.room() {
            Some(room) => room.layout(),
            None if self.reshapes() => self.route().programme,
            None => self.layout(self.controls.mode.sides().to),
        }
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
        self.room().is_some() || self.is_binaural() || self.check_as().is_some()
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

    /// Takes the [monitor](Self::monitor) of `other` in place of its own. If either was kept out of
    /// bounces, so is this.
    pub(crate) fn set_monitor(&mut self, other: &Self) {
        let check_as = self.check_as();
        let skips_bounces = self.monitor_options().skips_bounces;
        self.lift_room();
        self.stages.replace(Part::Monitor, &other.monitor().stages);
        self.stages.set(check_as);
        self.edit_monitor_options(|options| options.skips_bounces |= skips_bounces);
    }

    /// What is delivered.
    pub(crate) fn programme(&self) -> Self {
        let mut programme = self.clone();
        programme.lift_room();
        programme.stages = programme.stages.of(Part::Programme);
        programme.take_listening_controls(&Controls::default());
        programme.controls.bypass = false;
        programme
    }

    /// Takes all of `other` but its monitor.
    pub(crate) fn set_programme(&mut self, mut other: Self) {
        self.lift_room();
        if self.room().is_some() {
            other.lift_room();
        }
        other.stages.replace(Part::Monitor, &self.stages);
        other.take_listening_controls(&self.controls);
        self.give_way_to(other);
    }

    /// Takes all of `other`, but with a monitor it gets no louder. The gain may be what keeps a
    /// correction from clipping, or all the volume control there is, and the bypass skips both.
    pub(crate) fn give_way_to(&mut self, mut other: Self) {
        if self.has_monitor() {
            other.controls.gain_db = other.controls.gain_db.min(self.controls.gain_db);
            other.controls.bypass &= self.controls.bypass;
        }
        *self = other;
    }

    fn take_listening_controls(&mut self, from: &Controls) {
        Control::LISTENING
            .into_iter()
            .for_each(|control| self.controls.set(control, from.get(control)));
    }
}
