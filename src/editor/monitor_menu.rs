//! The monitor's part of the top bar: which one, on speakers or headphones, and through which fold.

use egui::containers::menu::MenuButton;
use egui::{Button, Ui};

use super::dialogs::Dialogs;
use super::model::Model;
use super::widgets::{self, action, lamp};
use crate::choice::Choice;
use crate::document::Document;
use crate::factory::Fold;

const LONGEST_NAME: usize = 12;

pub(super) fn show(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) {
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        let name = model.snapshot().document.monitor_options().name;
        let title = if name.is_empty() { "Monitor".into() } else { shortened(&name) };
        let menu = ui.menu_button(title, |ui| monitors(ui, model, dialogs));
        let tip =
            "Where you listen: your room and your headphones. It stays when the matrix changes.";
        widgets::named(menu.response, "Monitor").on_hover_text(format!("{name}\n{tip}").trim());
        headphones(ui, model);
        check_as(ui, model);
    });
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
    let mut skips_bounces = document.monitor_options().skips_bounces;
    let tip = "An offline bounce then has the programme alone, at the output gain. A bounce in real \
               time has what you hear.";
    if ui
        .checkbox(&mut skips_bounces, "Keep it out of offline bounces")
        .on_hover_text(tip)
        .changed()
    {
        model.edit(|document| {
            document.edit_monitor_options(|options| options.skips_bounces = skips_bounces)
        });
    }
}

fn headphones(ui: &mut Ui, model: &mut Model) {
    let is_on = model.snapshot().document.is_on_headphones();
    let tip = "Listen through a head, without the speakers' alignment, crossover and correction";
    if ui.add(Button::new("Headphones").selected(is_on)).on_hover_text(tip).clicked() {
        model.edit(
            |document| if is_on { document.set_head(None) } else { document.put_on_headphones() },
        );
    }
}

fn check_as(ui: &mut Ui, model: &mut Model) {
    let current = model.snapshot().document.check_as();
    let title = current.map_or("Check as".into(), |fold| format!("As {fold}"));
    let (button, _) = MenuButton::from_button(lamp(&title, current.is_some())).ui(ui, |ui| {
        for fold in [None].into_iter().chain(Fold::ALL.iter().copied().map(Some)) {
            let name = fold.map_or("As it is", Fold::name);
            if ui.add(Button::selectable(fold == current, name)).clicked() {
                model.edit(|document| document.stages.set(fold));
            }
        }
    });
    widgets::named(button, "Check as")
        .on_hover_text("Hear the programme folded down, as a smaller system would play it");
}
