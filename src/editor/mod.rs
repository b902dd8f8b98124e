//! The editor: egui views of a [`Session`]. It knows nothing of windows or plugin formats, so it can
//! also be drawn [`Offscreen`].

mod background;
mod binaural_page;
mod codec_page;
mod correct_page;
mod dialogs;
mod filter_page;
mod flow;
pub(crate) mod folders;
mod grid;
mod history;
mod input_menu;
pub(crate) mod keys;
mod levels;
mod loudness_bar;
mod matrix_page;
mod messages;
mod mic_page;
mod model;
mod monitor_menu;
mod offscreen;
mod output_bar;
pub(crate) mod plot;
mod polar;
mod speakers_page;
mod spectrum_page;
mod start_page;
pub(crate) mod studio;
#[cfg(test)]
mod tests;
mod theme;
mod top_bar;
mod transport_bar;
mod upmix_page;
mod widgets;

use std::sync::Arc;

use egui::{CentralPanel, Event, Key, Margin, Modifiers, Panel, ScrollArea, Ui, Vec2, vec2};

use self::binaural_page::BinauralPage;
use self::codec_page::CodecPage;
use self::correct_page::CorrectPage;
use self::dialogs::Dialogs;
use self::filter_page::FilterPage;
use self::keys::Focus;
use self::matrix_page::MatrixPage;
use self::model::Model;
pub use self::offscreen::Offscreen;
use self::output_bar::OutputBar;
use self::speakers_page::SpeakersPage;
use self::spectrum_page::SpectrumPage;
use self::studio::Studio;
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

#[derive(Clone, Copy, Debug, PartialEq)]
enum Page {
    Start,
    Matrix,
    Filter,
    Spectrum,
    Codec,
    Speakers,
    Correct,
    Binaural,
    Upmix,
    Mic,
}

impl Page {
    const ALL: [(Self, &str, &str); 9] = [
        (Self::Matrix, "Matrix", "Route and mix channels on a grid"),
        (Self::Speakers, "Speakers", "Decode to your room, and make up for its distances and bass"),
        (Self::Correct, "Correct", "Measure your room or headphones, and even out their sound"),
        (
            Self::Binaural,
            "Binaural",
            "Hear surround and Ambisonics on headphones, and turn the scene",
        ),
        (Self::Filter, "Filter", "Play an impulse response, or undo it"),
        (Self::Spectrum, "Spectrum", "See any channel's spectrum, and listen to a band"),
        (Self::Codec, "Codec", "Hear what Opus does to the encoded channels"),
        (Self::Upmix, "Upmix", "Spread stereo over more speakers, or sharpen Ambisonics"),
        (
            Self::Mic,
            "Mic",
            "Make Ambisonics of a microphone's capsules, or aim a microphone into it",
        ),
    ];
}

pub(crate) struct Editor {
    model: Model,
    page: Page,
    matrix: MatrixPage,
    filter: FilterPage,
    spectrum: SpectrumPage,
    codec: CodecPage,
    speakers: SpeakersPage,
    correct: CorrectPage,
    binaural: BinauralPage,
    output: OutputBar,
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
            codec: CodecPage::default(),
            speakers: SpeakersPage::default(),
            correct: CorrectPage::default(),
            binaural: BinauralPage::default(),
            output: OutputBar::default(),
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
        let Self {
            model,
            page,
            matrix,
            filter,
            spectrum,
            codec,
            speakers,
            correct,
            binaural,
            output,
            dialogs,
        } = self;
        let bar = |name| Panel::top(name).frame(theme::bar()).resizable(false);
        bar("top").show(ui, |ui| top_bar::show(ui, model, page, dialogs));
        let rows = bar("flow").frame(theme::bar().inner_margin(Margin::symmetric(12, 4)));
        rows.show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 4.0;
            top_bar::pages(ui, model, page);
            if *page != Page::Start {
                flow::show(ui, model, page);
            }
        });
        let bottom = Panel::bottom("output").frame(theme::bar()).resizable(false);
        bottom.show(ui, |ui| output.show(ui, model));
        if model.snapshot().document.controls.loudness_meter {
            let frame = theme::bar().inner_margin(Margin::symmetric(12, 4));
            Panel::bottom("loudness")
                .frame(frame)
                .resizable(false)
                .show(ui, |ui| loudness_bar::show(ui, model));
        }
        if let Some(studio) = model.studio() {
            let frame = theme::bar().inner_margin(Margin::symmetric(12, 4));
            let transport = Panel::bottom("transport").frame(frame).resizable(false);
            transport.show(ui, |ui| transport_bar::show(ui, model, dialogs, &studio));
        }
        let mut free = ui.available_rect_before_wrap();
        CentralPanel::default().frame(theme::page()).show(ui, |ui| match *page {
            Page::Start => start_page::show(ui, model, dialogs, page),
            Page::Binaural => binaural.show(ui, model, dialogs, page),
            Page::Matrix => matrix.show(ui, model, dialogs),
            Page::Filter => filter.show(ui, model, dialogs),
            Page::Spectrum => spectrum.show(ui, model),
            Page::Upmix => upmix_page::show(ui, model),
            Page::Mic => mic_page::show(ui, model, dialogs),
            Page::Codec => codec.show(ui, model),
            Page::Speakers => speakers.show(ui, model, dialogs),
            Page::Correct => correct.show(ui, model, dialogs),
        });
        if *page != Page::Correct {
            correct.measuring.stop(model);
        }
        if *page != Page::Speakers {
            speakers.leave(ui, model);
        }
        if *page != Page::Spectrum {
            spectrum.leave(model);
        }
        if *page == Page::Matrix {
            free.max.y -= matrix.footer_height();
        }
        messages::show(ui, model, free);
    }

    fn shortcuts(&mut self, ui: &Ui) {
        // A zoom that is too large for the screen hides its own menu.
        if ui.input_mut(|input| input.consume_key(Modifiers::COMMAND, Key::Num0)) {
            self.model.set_view(|view| view.zoom = ZOOMS[0]);
        }
        if !self.dialogs.is_open() {
            let (undos, redos) = widgets::undo_keys(ui);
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
