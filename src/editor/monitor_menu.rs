//! The header's menu for saving and loading where the user listens.

use egui::Ui;

use super::dialogs::Dialogs;
use super::model::Model;
use super::widgets::{self, action};
use crate::document::Document;

const LONGEST_NAME: usize = 12;

pub(super) fn show(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) {
    let name = model.snapshot().document.monitor_options().name;
    let title = if name.is_empty() { "Monitor".into() } else { shortened(&name) };
    let menu = widgets::menu_button(ui, title, |ui| monitors(ui, model, dialogs));
    let tip = "Where you listen: your room and your headphones. It stays when the matrix changes.";
    widgets::named(menu, "Monitor").on_hover_text(format!("{name}\n{tip}").trim());
}

fn shortened(name: &str) -> String {
    let more = if name.chars().count() > LONGEST_NAME { "…" } else { "" };
    name.chars().take(LONGEST_NAME).chain(more.chars()).collect()
}

fn monitors(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) {
    let document = &model.snapshot().document;
    ui.add_enabled_ui(dialogs.has_usual_monitor(), |ui| {
        if action(ui, "Use my usual monitor", "The one that you last made your usual") {
            dialogs.take_usual_monitor(ui.ctx());
        }
    });
    if action(ui, "Load a monitor…", "One that you saved, or that of any preset") {
        dialogs.open_monitor(ui.ctx());
    }
    ui.separator();
    ui.add_enabled_ui(document.has_monitor(), |ui| {
        let tip = "The speakers, the head and their corrections, without the matrix";
        if action(ui, "Save this monitor…", tip) {
            dialogs.save_monitor(ui.ctx(), model);
        }
        if action(ui, "Make this my usual", "Each new window then offers it") {
            dialogs.save_usual_monitor(ui.ctx(), model);
        }
        if action(ui, "Remove the monitor", "Hear the programme as it is delivered") {
            model.edit(|document| document.set_monitor(&Document::default()));
        }
    });
    ui.separator();
    widgets::bounce_switch(ui, model);
}
