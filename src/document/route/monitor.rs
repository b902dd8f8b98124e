//! The monitor's part of the route.

use super::{Obstacle, Route, StageId, Standing};
use crate::channels::{Bus, Direction, Layout};
use crate::document::Document;
use crate::document::alignment::{Align, Bass};
use crate::document::controls::Control;
use crate::factory::Fold;
use crate::spatial::rotation::Angles;
use crate::spatial::sphere;

impl Route {
    /// `gives_field` is whether the document itself says that its programme is a sound field.
    pub(super) fn add_monitor(
        &mut self,
        document: &Document,
        bus: Option<&Bus>,
        gives_field: bool,
    ) {
        let is_turned = document.controls.is_turned(Control::HEAD);
        // A sound field turns smoothly, and so is turned before a room or a head takes it.
        let turns_field = self.output.order().is_some() && document.check_as().is_none();
        if document.is_binaural() && turns_field {
            self.pass(StageId::HeadTurn, Standing::heard_if(is_turned));
        } else if is_turned && document.is_on_headphones() && !document.is_binaural() {
            self.pass(StageId::HeadTurn, Standing::Idle(Obstacle::NoHead));
        }
        if let Some(fold) = document.check_as() {
            self.add_fold(fold, document, bus);
        }
        let is_plain_stereo = document.is_on_headphones() && !document.is_binaural();
        if let Some(room) = document.room().filter(|_| !is_plain_stereo) {
            self.add(StageId::Speakers, self.output.clone(), room.layout(), Standing::Heard);
        }
        let is_field = gives_field && self.output.is_sound_field();
        if document.is_on_headphones() {
            self.add_headphones(document, is_field);
        } else {
            self.add_speaker_care(document, is_field);
        }
    }

    fn add_fold(&mut self, fold: Fold, document: &Document, bus: Option<&Bus>) {
        if !self.output.is_placeable() {
            return self.pass(StageId::CheckAs, Standing::Idle(Obstacle::NoDirections));
        }
        if fold.holds(&self.output) {
            return self.pass(StageId::CheckAs, Standing::Resting);
        }
        let output = self.speakers_after_fold(document, bus).unwrap_or_else(|| fold.layout());
        self.add(StageId::CheckAs, self.output.clone(), output, Standing::Heard);
    }

    /// With no room or head to place it, a fold plays on the speakers that are wired up.
    fn speakers_after_fold(&self, document: &Document, bus: Option<&Bus>) -> Option<Layout> {
        if document.is_on_headphones() {
            return (!document.is_binaural()).then(Layout::stereo);
        }
        if document.room().is_some() || bus.is_none() && !document.has_monitor() {
            return None;
        }
        let connected = bus.map(|bus| bus.output.guess().unwrap_or_else(|| bus.output.clone()));
        let fits = |layout: &Layout| {
            let is_speakers = layout.directions().iter().any(Option::is_some);
            is_speakers && connected.as_ref().is_none_or(|all| layout.channels() <= all.channels())
        };
        [Some(self.output.clone()), connected.clone()].into_iter().flatten().find(fits)
    }

    fn add_speaker_care(&mut self, document: &Document, is_field: bool) {
        if document.stages.get::<Bass>().is_some() {
            // With no subwoofer the bass would be lost.
            let lacks_subwoofer = self.output.subwoofers().is_empty();
            self.pass(
                StageId::Bass,
                Standing::heard_unless(lacks_subwoofer, Obstacle::NoSubwoofer),
            );
        }
        if document.correction().is_some_and(|correction| correction.is_heard()) {
            self.pass(
                StageId::RoomCorrection,
                Standing::heard_unless(is_field, Obstacle::NotSpeakers),
            );
        }
        if document.stages.get::<Align>().is_some_and(Align::is_heard) {
            let plays = document.plays_speakers() || self.hears(StageId::CheckAs);
            self.pass(StageId::Align, Standing::heard_unless(!plays, Obstacle::NotSpeakers));
        }
    }

    fn add_headphones(&mut self, document: &Document, is_field: bool) {
        if document.is_binaural() {
            let mut sources = self.output.clone();
            if self.step(StageId::HeadTurn).is_none() && document.controls.is_turned(Control::HEAD)
            {
                sources = self.turn_sources(document.controls.angles(Control::HEAD));
            }
            let standing = Standing::heard_unless(!sources.is_placeable(), Obstacle::NoDirections);
            self.add(StageId::Head, sources, Layout::stereo(), standing);
        } else if document.room().is_some() && self.output.channels() > 2 {
            // The other outputs lead to speakers, which nothing guards now.
            let standing = Standing::Idle(Obstacle::NoHead);
            self.add(StageId::Head, self.output.clone(), Layout::stereo(), standing);
        }
        if document.correction().is_some_and(|correction| correction.is_heard()) {
            let is_field = is_field && !document.is_binaural();
            let standing = Standing::heard_unless(is_field, Obstacle::NotSpeakers);
            self.pass(StageId::HeadphoneCorrection, standing);
        }
    }

    /// Feeds need no stage of their own: the head is given their directions as it now has them.
    fn turn_sources(&mut self, head: Angles) -> Layout {
        if self.output.is_sound_field() {
            self.pass(StageId::HeadTurn, Standing::Idle(Obstacle::NotAmbix));
            self.steps.sort_by_key(|step| step.stage);
            return self.output.clone();
        }
        self.turns_feeds = true;
        let turned = |source: Direction| sphere::direction(&head.turn_back(&sphere::unit(source)));
        let directions: Vec<_> =
            self.output.iter().map(|channel| channel.direction.map(turned)).collect();
        self.output.clone().placed(&directions)
    }
}
