//! The Speakers page: the room, what makes up for it, and how each decoder sounds in it.

mod bar;
mod maps;
mod room;
mod setup;
mod study;
mod table;

use egui::Ui;

use self::setup::RoomSetup;
use self::study::{DecoderDesigns, DecoderQuestion, DecoderStudy};
use super::background::Follower;
use super::dialogs::Dialogs;
use super::model::Model;
use super::theme::GAP;
use super::widgets;
use crate::engine::test_signal::{Spot, Waveform};
use crate::report::verdict::Case;
use crate::spatial::quality::PlacedDecoder;

const BAR_HEIGHT: f32 = 44.0;
/// Of the height under the bar.
const ROOM_SHARE: f32 = 0.58;

#[derive(Default)]
pub(super) struct SpeakersPage {
    /// A change that needs a new decoder. It plays once that is solved and the pointer has let go.
    draft: Option<RoomSetup>,
    designs: Follower<DecoderQuestion, DecoderDesigns>,
    playing: Follower<PlacedDecoder, Option<DecoderStudy>>,
    #[cfg(test)]
    pub(super) places: Places,
}

/// Where things were drawn.
#[cfg(test)]
#[derive(Default)]
pub(super) struct Places {
    pub speakers: Vec<egui::Pos2>,
    pub map: Option<egui::Rect>,
}

impl SpeakersPage {
    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.draft.is_some() || self.designs.is_busy() || self.playing.is_busy()
    }

    pub fn show(&mut self, ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) {
        let snapshot = model.snapshot();
        let stored = RoomSetup::of(&snapshot);
        let mut setup = self.draft.clone().unwrap_or_else(|| stored.clone());
        self.designs.follow(ui.ctx(), &DecoderQuestion::of(&setup), DecoderDesigns::of);
        let in_room = Case::of_room(&snapshot.document, &snapshot.route);
        let case = if snapshot.document.room().is_some() {
            in_room.as_ref()
        } else {
            snapshot.case.as_ref()
        };
        if let Some(case) = case {
            self.playing.follow(ui.ctx(), &case.placed, DecoderStudy::of);
        }

        let (top, rest) = ui.max_rect().split_top_bottom_at_y(ui.max_rect().top() + BAR_HEIGHT);
        let (middle, bottom) = rest.split_top_bottom_at_fraction(ROOM_SHARE);
        let middle = middle.with_min_y(middle.top() + GAP);
        let (picture, rows) = middle.split_left_right_at_x(middle.left() + middle.height());
        widgets::card(ui, "bar", top, |ui| bar::show(ui, model, dialogs, &mut setup));
        widgets::card(ui, "table", rows.with_min_x(rows.left() + GAP), |ui| {
            table::show(ui, model, &mut setup);
        });
        let _speakers = widgets::card(ui, "room", picture, |ui| room::show(ui, model, &mut setup));
        let designs = self.designs.latest();
        let shown = match &self.draft {
            Some(draft) => designs.and_then(|designs| designs.study(draft.plan.method)),
            None => case.and(self.playing.latest()).and_then(Option::as_ref),
        };
        let _map = widgets::card(ui, "maps", bottom.with_min_y(bottom.top() + GAP), |ui| {
            maps::show(ui, model, &mut setup, shown, designs)
        });
        #[cfg(test)]
        {
            self.places = Places { speakers: _speakers, map: _map };
        }

        self.draft = setup.needs_solving(&stored).then(|| setup.clone());
        if self.draft.is_none() && setup != stored {
            model.edit(|document| setup.set_names_and_alignment(document));
        }
        self.finish_draft(ui, model);
    }

    /// Its test signals could not be seen or stopped from another page.
    pub fn leave(&mut self, ui: &Ui, model: &mut Model) {
        if model.session.test_signal.spot().is_some() {
            model.session.test_signal.stop();
        }
        self.finish_draft(ui, model);
    }

    fn finish_draft(&mut self, ui: &Ui, model: &mut Model) {
        let Some(draft) = &self.draft else { return };
        let question = DecoderQuestion::of(draft);
        self.designs.follow(ui.ctx(), &question, DecoderDesigns::of);
        let is_held = ui.input(|input| input.pointer.any_down());
        let Some(designs) = self.designs.answer_to(&question).filter(|_| !is_held) else { return };
        match designs.room(draft.plan.method) {
            Ok(room) => model.edit(|document| draft.play(room, document)),
            Err(cause) => model.fail(format!("Nothing was changed: {cause}.")),
        }
        self.draft = None;
        ui.ctx().request_repaint();
    }
}

/// Plays noise from `spot`, or stops it if it comes from there already.
fn toggle_noise(model: &Model, spot: Spot) {
    let signal = &model.session.test_signal;
    if signal.spot() == Some(spot) {
        return signal.stop();
    }
    signal.set_spot(Some(spot));
    signal.set_waveform(Waveform::PinkNoise);
}
