//! The row above the room: which speakers, what they play, and the bass.

use egui::{DragValue, Ui, vec2};

use super::setup::RoomSetup;
use crate::channels::speakers::{LAYOUTS, layout_of};
use crate::document::Document;
use crate::document::alignment::{Bass, CROSSOVERS_HZ, LFE_GAINS_DB, USUAL_CROSSOVER_HZ};
use crate::editor::dialogs::{Dialogs, Target};
use crate::editor::model::Model;
use crate::editor::widgets::action;
use crate::editor::{input_menu, widgets};

pub(super) fn show(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, setup: &mut RoomSetup) {
    ui.horizontal_centered(|ui| {
        let menu = widgets::menu_button(ui, "Decode to…", |ui| {
            for &name in LAYOUTS {
                if ui.button(name).clicked() {
                    setup.take_layout(name);
                }
            }
        });
        menu.on_hover_text("Start from a standard layout. The matrix stays, and plays on it.");
        if action(ui, "Open…", "A table of speakers, or a layout or decoder from IEM or AmbDec") {
            dialogs.open(ui.ctx(), Target::A);
        }
        let has_room = model.snapshot().document.room().is_some();
        let tip = "With their alignment, crossover and correction. The matrix then goes straight to the outputs.";
        if has_room && action(ui, "Remove", tip) {
            model.edit(Document::remove_room);
        }
        ui.add_space(8.0);
        widgets::caption(ui, "Input");
        input_menu::for_monitor(ui, model);
        let has_subwoofer = !layout_of(&setup.plan.speakers).subwoofers().is_empty();
        widgets::from_right(ui, |ui| {
            let controls = ui.add_enabled_ui(has_subwoofer, |ui| bass(ui, model));
            controls.response.on_disabled_hover_text("Name a speaker LFE or Sub first");
        });
    });
}

/// From the right.
fn bass(ui: &mut Ui, model: &mut Model) {
    let before = model.snapshot().document.stages.get::<Bass>().cloned().unwrap_or_default();
    let mut bass = before.clone();
    let size = vec2(62.0, 0.0);
    let gain = DragValue::new(&mut bass.lfe_gain_db).range(LFE_GAINS_DB).speed(0.1).suffix(" dB");
    let gain = ui.add(widgets::well(gain.fixed_decimals(1).min_size(size)));
    let label = widgets::caption(ui, "LFE gain");
    gain.labelled_by(label.id).on_hover_text("A cinema plays the LFE at +10 dB");
    ui.add_space(8.0);

    let mut is_on = bass.crossover_hz.is_some();
    let mut hz = bass.crossover_hz.unwrap_or(USUAL_CROSSOVER_HZ);
    let field = DragValue::new(&mut hz).range(CROSSOVERS_HZ).speed(0.5).suffix(" Hz");
    let field = ui.add_enabled(is_on, widgets::well(field.fixed_decimals(0).min_size(size)));
    widgets::named(field, "Crossover frequency");
    widgets::switch(ui, &mut is_on, "Crossover")
        .on_hover_text("Send the bass of the other speakers to the subwoofers");
    bass.crossover_hz = is_on.then_some(hz);
    if bass != before {
        model.edit(|document| document.stages.set(bass.if_used()));
    }
}
