//! The left pane: matrix A or B, and what can be done to it as a whole.

use egui::{Slider, Ui};

use crate::channels::MAX_CHANNELS;
use crate::document::controls::Control;
use crate::document::{Document, Sheet, Side};
use crate::editor::dialogs::{Dialogs, Target};
use crate::editor::grid::{Access, Subject};
use crate::editor::model::{Model, Snapshot};
use crate::editor::widgets;
use crate::editor::widgets::action;
use crate::matrix::Matrix;

/// With less room it is only in the Edit menu.
const KEEP_ENERGY_WIDTH: f32 = 100.0;

const NORMALIZE_TIPS: [&str; 4] = [
    "Play the gains as typed",
    "Each input's squares sum to 1, so energy is preserved",
    "Each stream's squares sum to 1",
    "One factor, so that the matrix cannot clip",
];

pub(super) fn subject(snapshot: &Snapshot, sheet: Sheet) -> Subject {
    let Snapshot { document, solution, .. } = snapshot;
    let gains =
        document.typed(sheet).or_else(|| document.typed(Sheet::A)).expect("matrix A always exists");
    Subject::new("Encode grid", gains, sheet.sides(), Access::Edit(sheet)).playing(&solution.encode)
}

pub(super) fn bar(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, sheet: &mut Sheet) {
    ui.horizontal(|ui| {
        ui.heading("Encode");
        ui.add_space(4.0);
        let sheets = [
            (Sheet::A, "A", "Edit matrix A"),
            (
                Sheet::B,
                "B",
                "Edit matrix B, which starts as a copy of A. The morph moves from A to B.",
            ),
        ];
        widgets::segments(ui, sheet, &sheets);
        ui.add_space(4.0);
        size(ui, model, Side::Inputs);
        widgets::caption(ui, "→");
        size(ui, model, Side::Streams);
        widgets::from_right(ui, |ui| {
            ui.menu_button("Edit", |ui| edit_menu(ui, model, dialogs, *sheet));
            let document = &model.snapshot().document;
            let is_offered =
                document.a.rows() < document.a.columns() || document.keep_energy().is_some();
            if is_offered && ui.available_width() >= KEEP_ENERGY_WIDTH {
                keep_energy(ui, model);
            }
        });
    });
    ui.horizontal(|ui| {
        widgets::control_menu(ui, model, Control::Normalize, "Normalise", &NORMALIZE_TIPS);
        ui.add_space(4.0);
        ui.add_enabled_ui(*sheet == Sheet::B || model.snapshot().document.b.is_some(), |ui| {
            morph(ui, model)
        });
    });
    super::faders::show(ui, model);
    let Some(latency) = model.snapshot().document.keep_energy() else { return };
    if let Some(latency) = ui.horizontal(|ui| widgets::latency_menu(ui, latency)).inner {
        model.edit(|document| document.set_keep_energy(Some(latency)));
    }
}

fn keep_energy(ui: &mut Ui, model: &mut Model) {
    let mut is_on = model.snapshot().document.keep_energy().is_some();
    let tip = "Where inputs are alike, a downmix combs. This keeps each band as loud as its inputs together.";
    if ui.checkbox(&mut is_on, "Keep energy").on_hover_text(tip).changed() {
        model.edit(|document| document.set_keep_energy(is_on.then(Default::default)));
    }
}

pub(super) fn size(ui: &mut Ui, model: &mut Model, side: Side) {
    let count = model.snapshot().document.count(side);
    let unit = format!("{}s", side.noun());
    let tip = format!("The number of {unit}, from 1 to {MAX_CHANNELS}. Drag, or click to type.");
    if let Some(count) = widgets::count(ui, count, MAX_CHANNELS, &unit, &tip) {
        model.edit_from_start(|document| document.resize(side, count));
    }
}

fn morph(ui: &mut Ui, model: &mut Model) {
    let label = widgets::caption(ui, "Morph A→B");
    let mut amount = model.snapshot().document.controls.morph;
    ui.spacing_mut().slider_width = (ui.available_width() - 76.0).clamp(40.0, 160.0);
    let slider = Slider::new(&mut amount, Control::Morph.range())
        .trailing_fill(true)
        .update_while_editing(false)
        .custom_formatter(|amount, _| Control::Morph.format(amount as f32))
        .custom_parser(|text| Control::Morph.parse(text).map(f64::from));
    let response = (ui.add(slider).labelled_by(label.id))
        .on_hover_text("Blend the two matrices. The decode inverts the blend.")
        .on_disabled_hover_text("Choose B and edit it first");
    if response.changed() {
        model.set_control(Control::Morph, amount);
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
    item(ui, "Identity", "Each input to the stream of its number", &|d| {
        d.fill(sheet, &Matrix::identity(rows, columns))
    });
    item(
        ui,
        "Transpose",
        "Swap inputs and streams. The decode goes back to the pseudoinverse.",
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
