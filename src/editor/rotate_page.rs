//! The Rotate page: turning an Ambisonic scene, over a map of its energy.

use egui::Ui;

use super::model::Model;
use super::{input_menu, theme, turning, widgets};
use crate::channels::Layout;
use crate::document::controls::Control;

const TIPS: [&str; 3] =
    ["Turns the scene to the left", "Turns its front up", "Turns its left side up"];

pub(super) fn show(ui: &mut Ui, model: &mut Model) {
    let snapshot = model.snapshot();
    let can_turn = snapshot.route.can_turn_scene();
    let main = widgets::settings_strip(ui, 2, |ui, column| {
        if column == 0 {
            return turning::angles(ui, model, "Turn the scene", Control::SCENE, TIPS, can_turn);
        }
        widgets::row(ui, "Input", |ui| input_menu::show(ui, model));
        if can_turn {
            ui.weak("The turn is part of the programme, so it is in a bounce and is heard on any monitor. To turn only your own head, use the Headphones page.");
        } else {
            ui.colored_label(theme::WARNING, "Only Ambisonics can be turned. If that is what plays, choose its order under Input.");
        }
    });
    let [map, picture] = widgets::side_by_side(main, 0.72);
    widgets::card(ui, "energy", map, |ui| {
        ui.weak("Where the sound is");
        model.energy.show(ui, ui.available_rect_before_wrap());
    });
    let yaw = can_turn.then_some(Control::Yaw);
    widgets::card(ui, "scene", picture, |ui| {
        turning::picture(ui, model, &Layout::of_order(1), yaw)
    });
}

/// If the matrix only passes channels that do not say what they are. Of a bus that is no whole order,
/// the first four channels are taken.
pub(super) fn take_input_as_ambisonics(model: &mut Model) {
    let mixed = &model.snapshot().route.mixed;
    if mixed.order().is_none() && model.session.document().can_change_width() {
        let field = Layout::of_order(mixed.order_if_ambix().unwrap_or(1).max(1));
        model.rework(|document| document.say_what_channels_are(&field));
    }
}
