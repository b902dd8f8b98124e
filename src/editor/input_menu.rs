//! Saying what the channels are that the matrix gives.

use egui::{Button, Ui};

use super::model::Model;
use super::widgets;
use crate::channels::Layout;

/// After an upmix or a virtual microphone there is nothing to choose.
pub(super) fn for_monitor(ui: &mut Ui, model: &mut Model) {
    let snapshot = model.snapshot();
    if snapshot.route.programme == snapshot.route.mixed {
        return show(ui, model);
    }
    let programme = &snapshot.route.programme;
    ui.label(programme.short_name().unwrap_or_else(|| programme.to_string()))
        .on_hover_text("The Upmix page or the Mic page sets it");
}

pub(super) fn show(ui: &mut Ui, model: &mut Model) {
    let snapshot = model.snapshot();
    let mut document = model.session.document();
    let mut current = snapshot.route.mixed.clone();
    if document.has_solved_room() {
        document.lift_room();
        current = document.route().mixed;
    }
    let is_free = document.can_change_width();
    let fits = |layout: &Layout| is_free || layout.channels() == current.channels();
    let offers: Vec<Layout> = Layout::usual().filter(fits).collect();
    let name = match current.short_name() {
        Some(name) => name,
        None if current.is_placeable() => format!("{} speakers", current.channels()),
        None => "Not known".into(),
    };
    ui.add_enabled_ui(!document.has_room_on_grid() && !offers.is_empty(), |ui| {
        let menu = widgets::menu_button(ui, name, |ui| {
            let automatic =
                Button::selectable(document.follows_bus, "As the track or the file says");
            if is_free && ui.add(automatic).clicked() {
                model.rework(|document| {
                    document.lift_room();
                    document.follows_bus = true;
                });
            }
            for layout in offers {
                let is_chosen = !document.follows_bus && layout == current;
                if ui
                    .add(Button::selectable(is_chosen, layout.short_name().unwrap_or_default()))
                    .clicked()
                {
                    model.edit(|document| {
                        document.lift_room();
                        document.say_what_channels_are(&layout);
                    });
                }
            }
        });
        menu.on_hover_text("What the channels are");
    });
}
