//! The Mic page: a real microphone's capsules in, and a virtual microphone out.

mod array;
mod bands;
mod virtual_mic;

use egui::Ui;

pub(super) use self::array::ask_for_array;
use super::dialogs::Dialogs;
use super::model::Model;
use super::theme::GAP;
use super::widgets;

pub(super) fn show(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) {
    let main = widgets::sidebar(ui, |ui| {
        array::settings(ui, model, dialogs);
        ui.separator();
        virtual_mic::settings(ui, model);
    });
    let snapshot = model.snapshot();
    let (upper, lower) = main.split_top_bottom_at_fraction(0.55);
    match (snapshot.document.array().is_some(), snapshot.document.virtual_mic().is_some()) {
        (true, true) => {
            widgets::card(ui, "bands", upper, |ui| bands::show(ui, &snapshot));
            widgets::card(ui, "aim", lower.with_min_y(lower.top() + GAP), |ui| {
                virtual_mic::picture(ui, model)
            });
        }
        (false, true) => widgets::card(ui, "aim", main, |ui| virtual_mic::picture(ui, model)),
        (_, false) => widgets::card(ui, "bands", main, |ui| bands::show(ui, &snapshot)),
    }
}
