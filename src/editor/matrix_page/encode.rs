//! The encode: matrix A or B, and what can be done to it as a whole.

use egui::Ui;

use crate::channels::MAX_CHANNELS;
use crate::document::controls::Control;
use crate::document::{Document, Sheet, Side};
use crate::editor::dialogs::{Dialogs, Target};
use crate::editor::grid::{Access, Grid, Subject};
use crate::editor::model::{Model, Snapshot};
use crate::editor::widgets;
use crate::editor::widgets::action;
use crate::matrix::Matrix;
use crate::report::mix::encode_title;

const NORMALIZE_TIPS: [&str; 4] = [
    "Play the gains as typed",
    "Each input's squares sum to 1, so energy is preserved",
    "Each output's squares sum to 1",
    "One factor, so that the matrix cannot clip",
];

const SHEETS: [(Option<Sheet>, &str, &str); 2] = [
    (Some(Sheet::A), "A", "Play and edit matrix A"),
    (Some(Sheet::B), "B", "Play and edit matrix B, which starts as a copy of A"),
];

/// The one that more is heard of.
fn shown_sheet(document: &Document) -> Sheet {
    if document.b.is_some() && document.controls.morph > 0.5 { Sheet::B } else { Sheet::A }
}

pub(super) fn subject(snapshot: &Snapshot) -> Subject {
    let Snapshot { document, solution, .. } = snapshot;
    let sheet = shown_sheet(document);
    let gains = document.typed(sheet).expect("it is shown only if it exists");
    Subject::new("Encode grid", gains, sheet.sides(), Access::Edit(sheet)).playing(&solution.encode)
}

pub(super) fn bar(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, grid: &mut Grid) {
    let document = &model.snapshot().document;
    ui.horizontal_wrapped(|ui| {
        ui.heading(encode_title(document));
        ui.add_space(4.0);
        size(ui, model, Side::Inputs, "in");
        size(ui, model, Side::Streams, "out");
        ui.add_space(4.0);
        widgets::menu_button(ui, "Edit", |ui| edit_menu(ui, model, dialogs, shown_sheet(document)));
        grid.lines_menu(ui, model, Sheet::A.sides());
        compare(ui, model, document);
        widgets::control_menu(ui, model, Control::Normalize, "Normalise", &NORMALIZE_TIPS);
        if encode_title(document) == "Downmix" || document.keep_energy().is_some() {
            keep_energy(ui, model);
        }
        if let Some(latency) =
            document.keep_energy().and_then(|latency| widgets::latency_menu(ui, latency))
        {
            model.edit(|document| document.set_keep_energy(Some(latency)));
        }
    });
    super::faders::show(ui, model, shown_sheet(document) == Sheet::A);
}

/// A and B are the ends of the morph.
fn compare(ui: &mut Ui, model: &mut Model, document: &Document) {
    let is_between = document.b.is_some() && ![0.0, 1.0].contains(&document.controls.morph);
    // Between them neither is lit, so that either can be pressed.
    let mut sheet = (!is_between).then(|| shown_sheet(document));
    if widgets::segments(ui, &mut sheet, &SHEETS) {
        model.edit(|document| {
            document.b = document.b.take().or_else(|| document.typed(Sheet::A));
            document.controls.morph = f32::from(sheet == Some(Sheet::B));
        });
    }
    if document.b.is_some() {
        widgets::control_number(
            ui,
            model,
            Control::Morph,
            "Morph",
            "From A to B. The decode inverts the blend.",
        );
    }
}

fn keep_energy(ui: &mut Ui, model: &mut Model) {
    let mut is_on = model.snapshot().document.keep_energy().is_some();
    let tip = "Where inputs are alike, a downmix combs. This keeps each band as loud as its inputs together.";
    if widgets::switch(ui, &mut is_on, "Keep energy").on_hover_text(tip).changed() {
        model.edit(|document| document.set_keep_energy(is_on.then(Default::default)));
    }
}

pub(super) fn size(ui: &mut Ui, model: &mut Model, side: Side, unit: &str) {
    let count = model.snapshot().document.count(side);
    let tip = format!("The number of channels, from 1 to {MAX_CHANNELS}. Drag, or click to type.");
    if let Some(count) = widgets::count(ui, count, MAX_CHANNELS, unit, &tip) {
        model.edit_from_start(|document| document.resize(side, count));
    }
}

fn edit_menu(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, sheet: Sheet) {
    let (rows, columns) = model.snapshot().document.a.shape();
    let has_b = model.snapshot().document.b.is_some();
    let copy = |from, to| {
        move |document: &mut Document| {
            if let Some(gains) = document.typed(from) {
                document.fill(to, &gains);
            }
        }
    };
    let mut item = |ui: &mut Ui, text, tip, change: &dyn Fn(&mut Document)| {
        if action(ui, text, tip) {
            model.edit(change);
        }
    };
    item(ui, "Clear", "Set every gain to zero", &|d| d.fill(sheet, &Matrix::zeros(rows, columns)));
    item(ui, "Straight through", "Each input to the output of its number", &|d| {
        d.fill(sheet, &Matrix::identity(rows, columns))
    });
    item(
        ui,
        "Swap inputs and outputs",
        "Transpose the matrix. The decode goes back to the fixed one.",
        &Document::transpose,
    );
    item(
        ui,
        "Use the decode as the encode",
        "Replace the matrices with the decode as it is now",
        &Document::adopt_decode,
    );
    ui.separator();
    item(ui, "Copy A to B", "Make B the same as A", &copy(Sheet::A, Sheet::B));
    ui.add_enabled_ui(has_b, |ui| {
        item(ui, "Copy B to A", "Make A the same as B", &copy(Sheet::B, Sheet::A));
        item(ui, "Remove B", "The morph then does nothing", &|d| d.set_morph_target(None));
    });
    if action(
        ui,
        "Downmix with faders",
        "Replace the matrix with a downmix whose levels a host can automate",
    ) {
        super::faders::start(model);
    }
    if action(ui, "Load B…", "Choose a matrix of the same size to morph to") {
        dialogs.library(ui.ctx(), Target::B);
    }
    ui.separator();
    keep_energy(ui, model);
    if action(ui, "Load a playback matrix…", "Decode to other speakers than those of the inputs")
    {
        dialogs.library(ui.ctx(), Target::Playback);
    }
    if action(
        ui,
        "Speaker directions…",
        "Build an Ambisonic encoder for your speakers. Its decode plays on them.",
    ) {
        dialogs.speakers(model);
    }
}
