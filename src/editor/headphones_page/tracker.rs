//! Following a head tracker.

use std::time::Duration;

use egui::{DragValue, Ui};

use crate::document::tracker::{AxisSense, Tracker};
use crate::editor::model::Model;
use crate::editor::theme;
use crate::editor::widgets::{self, action};
use crate::words::sentence;

const SENSES: [(AxisSense, &str, &str); 3] = [
    (AxisSense::Normal, "On", ""),
    (AxisSense::Reversed, "Reversed", "If the head here turns against yours"),
    (AxisSense::Off, "Off", "This axis is not followed"),
];

pub(super) fn show(ui: &mut Ui, model: &mut Model) {
    let snapshot = model.snapshot();
    let stored = snapshot
        .document
        .stages
        .get::<Tracker>()
        .copied()
        .unwrap_or(Tracker { off: true, ..Tracker::default() });
    let (mut tracker, mut is_on) = (stored, !stored.off);
    ui.horizontal(|ui| {
        let tip = "Takes OSC as SPARTA and IEM do, and opentrack's UDP. A bounce is never tracked.";
        widgets::switch(ui, &mut is_on, "Head tracker").on_hover_text(tip);
        let port = DragValue::new(&mut tracker.port).range(1..=u16::MAX).speed(0.0).prefix("port ");
        widgets::named(ui.add(widgets::well(port)), "Tracker's port")
            .on_hover_text("9000 is usual for OSC, and 4242 for opentrack");
    });
    tracker.off = !is_on;
    if snapshot.document.tracker().is_some() {
        status(ui, model, stored.port);
        for (axis, name) in tracker.axes.iter_mut().zip(["Yaw", "Pitch", "Roll"]) {
            ui.push_id(name, |ui| {
                widgets::row(ui, name, |ui| widgets::segments(ui, axis, &SENSES))
            });
        }
    } else {
        ui.weak("With a tracker, the speakers stay in place as you turn your head. It takes OSC, as sent to SPARTA and IEM, and opentrack's UDP.");
    }
    if tracker != stored {
        model.edit(|document| {
            if stored.off && is_on {
                document.put_on_headphones();
            }
            document.stages.set(
                Some(tracker).filter(|own| *own != Tracker { off: true, ..Tracker::default() }),
            );
        });
    }
}

fn status(ui: &mut Ui, model: &Model, port: u16) {
    let tracking = &model.session.tracking;
    let is_heard = tracking.pose.is_heard();
    // Packets wake nobody, so the page looks by itself.
    ui.ctx().request_repaint_after(Duration::from_millis(if is_heard { 33 } else { 250 }));
    match tracking.failure() {
        Some(failure) => drop(ui.colored_label(theme::ERROR, sentence(&failure.to_string()))),
        None => drop(ui.horizontal(|ui| {
            if action(ui, "Recentre", "Where you face now becomes the front") {
                tracking.pose.recentre();
            }
            if is_heard {
                ui.colored_label(theme::ACCENT, "Following your head");
            } else {
                ui.weak("Nothing is arriving")
                    .on_hover_text(format!("Send to 127.0.0.1, port {port}"));
            }
        })),
    }
    let mut is_open = tracking.is_open_to_network(port);
    let tip = "For a phone or another computer. Anyone on your network can then turn the sound. It is not saved with the project.";
    if widgets::switch(ui, &mut is_open, "Also from the network").on_hover_text(tip).changed() {
        model.session.let_network_track(is_open.then_some(port));
    }
}
