//! The editor: egui views of a [`Session`]. It knows nothing of windows or plugin formats, so it can
//! also be drawn [`Offscreen`].

mod background;
mod bridge;
mod codec_page;
mod correct_page;
mod designer;
mod dialogs;
mod energy_map;
mod filter_page;
mod flow;
pub(crate) mod folders;
mod grid;
mod header;
mod headphones_page;
mod history;
mod input_menu;
pub(crate) mod keys;
mod levels;
mod matrix_page;
mod mic_page;
mod model;
mod monitor_menu;
mod offscreen;
mod page;
mod pictogram;
pub(crate) mod plot;
mod polar;
mod room_view;
mod rotate_page;
mod speakers_page;
mod spectrum_page;
mod sphere_map;
mod stage_row;
mod start_page;
mod status_bar;
pub(crate) mod studio;
mod switched_off;
#[cfg(test)]
mod tests;
mod theme;
mod transport_bar;
mod turning;
mod upmix_page;
mod widgets;

use std::sync::Arc;

use egui::{
    CentralPanel, Event, Frame, Key, Margin, Modifiers, Panel, ScrollArea, Ui, UiBuilder, Vec2,
    vec2,
};

use self::codec_page::CodecSwitch;
use self::correct_page::CorrectPage;
use self::designer::Designer;
use self::dialogs::Dialogs;
use self::filter_page::FilterPage;
use self::headphones_page::HeadphonesPage;
use self::keys::Focus;
use self::matrix_page::MatrixPage;
use self::model::Model;
pub use self::offscreen::Offscreen;
use self::page::Page;
use self::speakers_page::SpeakersPage;
use self::spectrum_page::SpectrumPage;
use self::studio::Studio;
use self::switched_off::KeptStage;
use self::theme::GAP;
use self::widgets::FittedHeight;
use crate::engine::Session;
use crate::engine::gestures::EditListener;
use crate::formats::preset::View;

/// In points, before the zoom.
pub(crate) const MIN_SIZE: Vec2 = vec2(960.0, 620.0);
pub(crate) const MAX_SIZE: Vec2 = vec2(7680.0, 4320.0);
pub(crate) const ZOOMS: [f32; 5] = [1.0, 1.25, 1.5, 1.75, 2.0];

/// What the editor needs from whatever runs it.
pub(crate) trait EditorHost: EditListener {
    fn view(&self) -> View;
    fn set_view(&self, view: View);
    /// What the user can do to get that many channels, as a clause.
    fn how_to_widen(&self, _needed: usize) -> String {
        "widen the track".into()
    }
    /// Only the standalone has one.
    fn studio(&self) -> Option<Arc<Studio>> {
        None
    }
}

pub(crate) struct Editor {
    model: Model,
    page: Page,
    matrix: MatrixPage,
    filter: FilterPage,
    spectrum: SpectrumPage,
    codec: CodecSwitch,
    speakers: SpeakersPage,
    correct: CorrectPage,
    headphones: HeadphonesPage,
    kept: Option<KeptStage>,
    designer: Designer,
    dialogs: Dialogs,
}

impl Editor {
    pub fn new(session: Arc<Session>, host: Arc<dyn EditorHost>) -> Self {
        Self {
            page: if session.document().is_unused() { Page::Start } else { Page::Matrix },
            model: Model::new(session, host),
            matrix: MatrixPage::default(),
            filter: FilterPage::default(),
            spectrum: SpectrumPage::default(),
            codec: CodecSwitch::default(),
            speakers: SpeakersPage::default(),
            correct: CorrectPage::default(),
            headphones: HeadphonesPage::default(),
            kept: None,
            designer: Designer::default(),
            dialogs: Dialogs::new(folders::UserFolders::of_user()),
        }
    }

    pub fn open(&mut self) {
        self.model.levels.forget_peaks(&self.model.session.meters);
        self.model.session.meters.switch(true);
        self.dialogs.look_for_usual_monitor();
    }

    /// Leaves nothing running that could not be seen or stopped.
    pub fn close(&mut self) {
        self.model.end_gesture();
        self.model.session.meters.switch(false);
        self.model.session.test_signal.stop();
        self.correct.measuring.stop(&self.model);
        self.spectrum.leave(&self.model);
    }

    /// After a frame.
    pub fn focus(&self, context: &egui::Context) -> Focus {
        let is_in_grid = self.matrix.left.has_focus || self.matrix.right.has_focus;
        // Escape must reach a measurement.
        let has_widget = context.memory(|memory| memory.focused().is_some())
            || self.correct.measuring.is_running();
        if context.text_edit_focused() {
            Focus::Text
        } else if self.page == Page::Matrix && is_in_grid {
            Focus::Grid
        } else if has_widget || self.dialogs.is_open() || context.any_popup_open() {
            Focus::Widget
        } else {
            Focus::Nothing
        }
    }

    pub fn ui(&mut self, ui: &mut Ui) {
        ui.input_mut(|input| input.events.retain(|event| !keys::is_space(event)));
        ui.input_mut(|input| recognise_pastes(&mut input.events));
        self.model.refresh();
        if self.model.take_arrival() && self.page == Page::Start {
            self.page = Page::Matrix;
        }
        self.model.update_levels(ui.ctx());
        let revision = self.model.session.revision();
        self.shortcuts(ui);
        self.designer.follow(ui, &self.model);
        self.correct.measuring.follow(ui, &mut self.model);

        // A host can force a window smaller than we asked for.
        let size = ui.available_size();
        if size.x + 1.0 < MIN_SIZE.x || size.y + 1.0 < MIN_SIZE.y {
            ScrollArea::both()
                .show(ui, |ui| ui.allocate_ui(size.max(MIN_SIZE), |ui| self.panels(ui)));
        } else {
            self.panels(ui);
        }
        widgets::resize_corner(ui, &self.model);
        self.dialogs.show(ui.ctx(), &mut self.model);

        if !ui.input(|input| input.pointer.any_down()) {
            self.model.end_gesture();
        }
        if self.model.session.revision() != revision {
            ui.ctx().request_repaint();
        }
    }

    fn panels(&mut self, ui: &mut Ui) {
        let Self { model, page, dialogs, codec, .. } = self;
        let bar =
            |panel: Panel, frame| panel.frame(frame).resizable(false).show_separator_line(false);
        bar(Panel::top("header"), theme::bar())
            .show(ui, |ui| header::show(ui, model, page, dialogs));
        let stages =
            Frame::new().fill(theme::BACKGROUND).inner_margin(Margin::symmetric(GAP as i8, 0));
        bar(Panel::top("stages"), stages).show(ui, |ui| stage_row::show(ui, model, page, codec));
        if let Some(studio) = model.studio() {
            let transport = bar(Panel::bottom("transport"), theme::bar());
            transport.show(ui, |ui| transport_bar::show(ui, model, dialogs, &studio));
        }
        CentralPanel::default().frame(Frame::new().fill(theme::BACKGROUND)).show(ui, |ui| {
            let area = ui.max_rect().shrink2(vec2(GAP, 0.0)).with_min_y(ui.max_rect().top() + GAP);
            let status_height = FittedHeight::of(ui, "status height");
            let lines = status_height.points.min(0.25 * area.height());
            let (above, status) = area.split_top_bottom_at_y(area.bottom() - lines - 2.0);
            let (main, meters) = above.split_left_right_at_x(above.right() - bridge::width(above));
            let page =
                UiBuilder::new().id_salt(self.page).max_rect(main.with_max_x(main.right() - GAP));
            let readout = self.show_page(&mut ui.new_child(page));
            widgets::card(ui, "bridge", meters, |ui| bridge::show(ui, &mut self.model));
            let mut status = ui.new_child(
                UiBuilder::new().id_salt("status").max_rect(status.shrink2(vec2(8.0, 1.0))),
            );
            let wanted =
                status_bar::show(&mut status, &mut self.model, readout, self.dialogs.is_open());
            status_height.fit(ui, wanted);
        });
        if self.page != Page::Correct {
            self.correct.measuring.stop(&self.model);
        }
        if self.page != Page::Speakers {
            self.speakers.leave(ui, &mut self.model);
        }
        if self.page != Page::Spectrum {
            self.spectrum.leave(&self.model);
        }
    }

    /// Gives what the page has to say of the place under the pointer.
    fn show_page(&mut self, ui: &mut Ui) -> Option<String> {
        let Self { model, page, dialogs, kept, .. } = self;
        *kept = KeptStage::of(*page, model, kept.take());
        if let Some(kept) = kept {
            kept.show_line(ui, *page, model);
            kept.model.refresh();
            kept.designer.follow(ui, &kept.model);
        }
        let ui = &mut ui.new_child(UiBuilder::new().max_rect(ui.available_rect_before_wrap()));
        if kept.is_some() {
            ui.disable();
        }
        let model = kept.as_mut().map_or(model, |kept| &mut kept.model);
        match *page {
            Page::Matrix => {
                return Some(self.matrix.show(ui, model, dialogs)).filter(|_| ui.is_enabled());
            }
            Page::Start => start_page::show(ui, model, dialogs, page),
            Page::Headphones => self.headphones.show(ui, model, dialogs, page),
            Page::Filter => self.filter.show(ui, model, dialogs),
            Page::Spectrum => self.spectrum.show(ui, model),
            Page::Upmix => upmix_page::show(ui, model),
            Page::Mic => mic_page::show(ui, model, dialogs),
            Page::Rotate => rotate_page::show(ui, model),
            Page::Codec => codec_page::show(ui, model),
            Page::Speakers => self.speakers.show(ui, model, dialogs),
            Page::Correct => self.correct.show(ui, model, dialogs),
        }
        None
    }

    fn shortcuts(&mut self, ui: &Ui) {
        // A zoom that is too large for the screen hides its own menu.
        if ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::Num0)) {
            self.model.set_view(|view| view.zoom = ZOOMS[0]);
        }
        if !self.dialogs.is_open() {
            let (undos, redos) = keys::undo_keys(ui);
            (0..undos).for_each(|_| self.model.undo());
            (0..redos).for_each(|_| self.model.redo());
        }
    }
}

/// Before the first frame of a window.
pub(crate) fn set_up(context: &egui::Context) {
    theme::apply(context);
}

/// Our window delivers a paste as typed text, after the key that asked for it. With Caps Lock on it
/// drops that key, but no key types more than one character.
fn recognise_pastes(events: &mut [Event]) {
    let mut asked = false;
    for event in events {
        match event {
            Event::Text(text) if asked || text.chars().nth(1).is_some() => {
                *event = Event::Paste(std::mem::take(text));
            }
            _ => {}
        }
        asked = matches!(event, Event::Key { key: Key::V, pressed: true, modifiers, .. } if modifiers.command);
    }
}
