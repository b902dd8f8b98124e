//! The Mic page: a real microphone's capsules in, and a virtual microphone out.

mod array;
mod bands;
mod virtual_mic;

use egui::Ui;

use super::dialogs::Dialogs;
use super::model::Model;
use super::pictogram::Pictogram;
use super::widgets::{self, ChoiceCard};
use crate::spatial::VirtualMic;
use crate::spatial::array::known::KNOWN;

pub(super) fn show(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) {
    let snapshot = model.snapshot();
    let has_array = snapshot.document.array().is_some();
    let has_virtual_mic = snapshot.document.virtual_mic().is_some();
    if !has_array && !has_virtual_mic {
        return choose(ui, model, dialogs);
    }
    let main = widgets::settings_strip(ui, 2, |ui, column| match column {
        0 => array::settings(ui, model, dialogs),
        _ => virtual_mic::settings(ui, model),
    });
    let energy = |ui: &mut Ui, model: &Model| {
        ui.weak("Where the sound is");
        model.energy.show(ui, ui.available_rect_before_wrap());
    };
    let [left, right] = widgets::side_by_side(main, if has_virtual_mic { 0.62 } else { 0.5 });
    widgets::card(ui, "left", left, |ui| {
        if has_array { bands::show(ui, &snapshot) } else { energy(ui, model) }
    });
    widgets::card(ui, "right", right, |ui| {
        if has_virtual_mic { virtual_mic::picture(ui, model) } else { energy(ui, model) }
    });
}

fn choose(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) {
    let kinds = KNOWN.each_ref().map(|known| match known.capsules() {
        4 => ("Tetrahedral: 4 capsules, as A-format".to_owned(), [Pictogram::Microphone(4)]),
        count => (format!("{count} capsules on a ball"), [Pictogram::Microphone(count)]),
    });
    let known = KNOWN.iter().zip(&kinds).map(|(known, (detail, drawing))| ChoiceCard {
        title: known.title,
        detail,
        drawing,
    });
    let others = [
        ChoiceCard {
            title: "From a file…",
            detail: "A table of capsules, or a SOFA file",
            drawing: &[Pictogram::File],
        },
        ChoiceCard {
            title: "A virtual microphone",
            detail: "The input is Ambisonics already: aim into it",
            drawing: &[Pictogram::Field(2)],
        },
    ];
    let cards: Vec<_> = known.chain(others).collect();
    match widgets::question(ui, ui.max_rect(), "Which microphone recorded it?", 3, &cards) {
        Some(index) if index <= KNOWN.len() => array::choose(ui.ctx(), model, dialogs, index),
        Some(_) => start_virtual_mic(model),
        None => {}
    }
}

pub(super) fn start_virtual_mic(model: &mut Model) {
    let pair = VirtualMic { is_pair: true, ..VirtualMic::default() };
    model.edit(|document| {
        document.drop_upmix_to_speakers();
        document.set_virtual_mic(document.virtual_mic().or(Some(pair)));
    });
}
