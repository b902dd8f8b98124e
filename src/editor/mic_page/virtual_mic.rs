//! The virtual microphone's settings, and its pattern, which can be aimed by hand.

use egui::{Sense, Ui};

use crate::channels::harmonics::MAX_ORDER;
use crate::document::controls::Control;
use crate::document::route::StageId;
use crate::editor::model::Model;
use crate::editor::polar::Polar;
use crate::editor::widgets::{control_row, row};
use crate::editor::{input_menu, plot, theme, widgets};
use crate::spatial::VirtualMic;

/// Whether it is a pair.
const KINDS: [(Option<bool>, &str, &str); 3] = [
    (None, "Off", "Pass the Ambisonics"),
    (Some(false), "Mono", "One microphone"),
    (Some(true), "Pair", "A coincident stereo pair"),
];

pub(super) fn settings(ui: &mut Ui, model: &mut Model) {
    let snapshot = model.snapshot();
    let mic = snapshot.document.virtual_mic();
    let mut kind = mic.map(|mic| mic.is_pair);
    ui.horizontal(|ui| {
        ui.heading("Virtual mic");
        if widgets::from_right(ui, |ui| widgets::segments(ui, &mut kind, &KINDS)) {
            let chosen = kind.map(|is_pair| VirtualMic { is_pair, ..mic.unwrap_or_default() });
            model.edit(|document| document.set_virtual_mic(chosen));
        }
    });
    let Some(mut mic) = mic else {
        ui.weak("A virtual microphone listens into Ambisonics in any direction, and gives mono or stereo. While it is off, the programme stays Ambisonics: to hear that, switch on Speakers or Headphones.");
        return;
    };
    if snapshot.document.array().is_none() {
        row(ui, "Input", |ui| input_menu::show(ui, model));
    }
    for doubt in snapshot.doubts(|stage| stage == StageId::VirtualMic) {
        ui.colored_label(theme::WARNING, doubt);
    }
    control_row(ui, model, Control::MicAzimuth, "Azimuth", "Aims it to the left");
    control_row(ui, model, Control::MicElevation, "Elevation", "Aims it up");
    control_row(
        ui,
        model,
        Control::MicPattern,
        "Pattern",
        "From omni to figure-8. A name such as cardioid can be typed.",
    );
    if mic.is_pair {
        control_row(ui, model, Control::MicAngle, "Angle", "Between the two");
    }
    let (order, given) =
        (mic.order, snapshot.route.step(StageId::VirtualMic).and_then(|step| step.input.order()));
    let highest = given.unwrap_or(MAX_ORDER).max(order);
    if highest > 1 {
        widgets::order_row(ui, &mut mic.order, highest, "A higher order narrows the pattern");
    }
    if mic.order != order {
        model.edit(|document| document.set_virtual_mic(Some(mic)));
    }
}

pub(super) fn picture(ui: &mut Ui, model: &mut Model) {
    let snapshot = model.snapshot();
    let Some(mic) = snapshot.document.virtual_mic() else { return };
    let order = snapshot.route.step(StageId::VirtualMic).and_then(|step| step.input.order());
    let sides = [("Left", theme::ACCENT), ("Right", theme::POSITIVE)];
    ui.horizontal(|ui| {
        ui.weak("Drag to aim");
        if mic.is_pair {
            plot::legend(ui, &sides);
        }
    });
    let whole = ui.available_rect_before_wrap();
    let polar = Polar::new(whole);
    polar.paint_scale(ui.painter());
    let gains = mic.gains(snapshot.document.controls.mic_aim(), order.unwrap_or(mic.order));
    for (gains, (_, colour)) in gains.iter_rows().zip(sides) {
        polar.paint_pattern(
            ui.painter(),
            gains,
            if order.is_some() { colour } else { theme::LINE },
        );
    }
    let names = if mic.is_pair { sides.map(|(name, _)| name) } else { ["Pickup"; 2] };
    polar.readout(ui, &Vec::from_iter(names.into_iter().zip(gains.iter_rows())));
    let response = ui.interact(whole, ui.make_persistent_id("aim"), Sense::DRAG);
    if let Some(pointer) = response.interact_pointer_pos() {
        model.set_control(Control::MicAzimuth, polar.azimuth_at(pointer).round());
    }
}
