//! The monitor's part of the route.

use super::{Obstacle, Route, StageId, Standing};
use crate::channels::{Bus, Layout};
use crate::document::Document;
use crate::document::alignment::{Align, Bass};
use crate::factory::Fold;

impl Route {
    /// `gives_field` is whether the document itself says that its programme is a sound field.
    pub(super) fn add_monitor(
        &mut self,
        document: &Document,
        bus: Option<&Bus>,
        gives_field: bool,
    ) {
        let is_turned = document.turns_head();
        let is_plain_stereo = document.is_on_headphones() && !document.is_binaural();
        // A sound field turns smoothly, and so is turned before a room or a head takes it.
        let turns_field = self.output.order().is_some() && document.check_as().is_none();
        if document.is_binaural() && turns_field {
            self.pass(StageId::HeadTurn, Standing::heard_if(is_turned));
        } else if is_turned && is_plain_stereo {
            self.pass(StageId::HeadTurn, Standing::Idle(Obstacle::NoHead));
        }
        if let Some(fold) = document.check_as() {
            self.add_fold(fold, document, bus);
        }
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
        let connected = bus.map(|bus| bus.output.or_guessed());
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
            if self.step(StageId::HeadTurn).is_none() && document.turns_head() {
                self.turn_feeds();
            }
            let sources = self.output.clone();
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

    /// Feeds need no stage of their own: the head plays each from where it now is.
    fn turn_feeds(&mut self) {
        self.turns_feeds = !self.output.is_sound_field();
        if !self.turns_feeds {
            self.pass(StageId::HeadTurn, Standing::Idle(Obstacle::NotAmbix));
            self.steps.sort_by_key(|step| step.stage);
        }
    }
}
