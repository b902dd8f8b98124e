//! The row over the grids: what is heard, and how the grids are edited and shown.

use egui::{DragValue, Ui};

use crate::document::Mode;
use crate::editor::grid::{GainUnit, Grid, Tool, Tools};
use crate::editor::model::Model;
use crate::editor::widgets::{self, action};

const MODES: [(Mode, &str, &str); 4] = [
    (Mode::Encode, "Encode", "Play what the matrix makes of the input"),
    (Mode::Decode, "Decode", "Take the input as encoded already, and decode it"),
    (Mode::RoundTrip, "Round trip", "Encode, then decode"),
    (Mode::Residual, "Residual", "Play only what the round trip loses"),
];

const TOOLS: [(Tool, &str, &str); 3] = [
    (
        Tool::Adjust,
        "Adjust",
        "Drag a cell up or down to change it; Shift is finer.\nShift-click selects a range.",
    ),
    (Tool::Select, "Select", "Drag to select a range of cells"),
    (
        Tool::Paint,
        "Paint",
        "Drag to set cells to the brush's gain.\nStart on a painted cell to erase.",
    ),
];

const UNITS: [(GainUnit, &str, &str); 2] = [
    (GainUnit::Decibels, "dB", "Show gains as levels; ø marks inverted polarity"),
    (GainUnit::Linear, "Linear", "Show gains as factors, where a minus inverts"),
];
const ZOOMS: [(&str, &str, Option<f32>); 3] = [
    ("+", "Larger cells (Ctrl+wheel)", Some(1.5)),
    ("Fit", "Show the whole matrix", None),
    ("−", "Smaller cells (Ctrl+wheel)", Some(1.0 / 1.5)),
];

pub(in crate::editor) fn hear_menu(ui: &mut Ui, model: &mut Model) {
    let mut mode = model.snapshot().document.controls.mode;
    if widgets::menu(ui, "Hear", &mut mode, &MODES) {
        model.edit(|document| document.controls.mode = mode);
    }
}

pub(super) fn show(ui: &mut Ui, model: &mut Model, tools: &mut Tools, mut grids: [&mut Grid; 2]) {
    hear_menu(ui, model);
    ui.add_space(8.0);
    let Tools { tool, brush, unit, mirrors } = tools;
    widgets::segments(ui, tool, &TOOLS);
    if *tool == Tool::Paint {
        let field = DragValue::new(brush).range(-16.0..=16.0).speed(0.005);
        let field = field.custom_formatter(|gain, _| unit.text(gain.into()));
        let field = field.custom_parser(|text| {
            unit.parse(text).filter(|gain| gain.im == 0.0).map(|gain| gain.re)
        });
        widgets::named(ui.add(widgets::well(field)), "Brush")
            .on_hover_text("The gain to paint with");
    }
    ui.add_space(4.0);
    widgets::switch(ui, mirrors, "Mirror")
        .on_hover_text("An edit on the left is made on the right too, and the other way round");
    widgets::from_right(ui, |ui| {
        if widgets::segments(ui, unit, &UNITS) {
            model.set_view(|view| view.decibels = *unit == GainUnit::Decibels);
        }
        ui.spacing_mut().item_spacing.x = 2.0;
        for (text, tip, factor) in ZOOMS {
            if action(ui, text, tip) {
                grids.iter_mut().for_each(|grid| grid.zoom(factor));
            }
        }
    });
}
