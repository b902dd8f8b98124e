//! The Speakers page: the room, what makes up for it, and how each decoder sounds in it.

mod bar;
mod choice;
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

const BAR_HEIGHT: f32 = 38.0;
/// Of the page. Beyond it the table scrolls.
const MOST_FOR_TABLE: f32 = 0.36;

#[derive(Default)]
pub(super) struct SpeakersPage {
    /// A change that needs a new decoder. It plays once that is solved and the pointer has let go.
    draft: Option<RoomSetup>,
    designs: Follower<DecoderQuestion, DecoderDesigns>,
    playing: Follower<PlacedDecoder, Option<DecoderStudy>>,
    /// Which of the maps is shown.
    map: usize,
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
        let table_height = widgets::FittedHeight::of(ui, "table height");
        let rows_top = rest.bottom()
            - (table_height.points + 16.0).min(MOST_FOR_TABLE * ui.max_rect().height());
        let (middle, rows) = (
            rest.with_min_y(rest.top() + GAP).with_max_y(rows_top - GAP),
            rest.with_min_y(rows_top),
        );
        widgets::card(ui, "bar", top, |ui| bar::show(ui, model, dialogs, &mut setup));
        let designs = self.designs.latest();
        let shown = match &self.draft {
            Some(draft) => designs.and_then(|designs| designs.study(draft.plan.method)),
            None => case.and(self.playing.latest()).and_then(Option::as_ref),
        };
        let mut _places = (Vec::new(), None);
        if !setup.has_directions() {
            choice::show(ui, middle, dialogs, &mut setup);
        } else if setup.plan.source.is_sound_field() {
            let [picture, maps] =
                widgets::side_by_side(middle, (middle.height() / middle.width()).min(0.36));
            _places.0 = widgets::card(ui, "room", picture, |ui| room::show(ui, model, &mut setup));
            _places.1 = widgets::card(ui, "maps", maps, |ui| {
                maps::show(ui, model, &mut setup, &mut self.map, shown, designs)
            });
        } else {
            let [mix, picture] = widgets::side_by_side(middle, 0.42);
            widgets::card(ui, "mix", mix, |ui| room::feeds(ui, model, &setup.plan.source));
            _places.0 = widgets::card(ui, "room", picture, |ui| room::show(ui, model, &mut setup));
        }
        let wanted = widgets::card(ui, "table", rows, |ui| table::show(ui, model, &mut setup));
        table_height.fit(ui, wanted);
        #[cfg(test)]
        {
            self.places = Places { speakers: _places.0, map: _places.1 };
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
