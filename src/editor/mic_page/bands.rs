//! The level of each order of a microphone array, and the band in which it is true.

use egui::{Color32, Stroke, Ui};

use crate::editor::model::Snapshot;
use crate::editor::plot::{self, Axis, Plot};
use crate::editor::theme;
use crate::report::array::{bands, usable_band};
use crate::spatial::array::encoder::Fidelity;
use crate::words::sentence;

const HERTZ: Axis = Axis { from: 20.0, to: 20_000.0, log: true };

pub(super) fn show(ui: &mut Ui, snapshot: &Snapshot) {
    let Some(filters) = &snapshot.array_filters else {
        ui.centered_and_justified(|ui| ui.weak("Working…"));
        return;
    };
    let orders = &filters.fidelity;
    let tip = "A line is bold where its order is within 3 dB and has its patterns. Below that the limit on noise holds it down; above, only its level is right.";
    ui.weak(sentence(&bands(orders))).on_hover_text(tip);
    let names: Vec<String> = (0..orders.len()).map(|order| format!("Order {order}")).collect();
    let curves: Vec<(&str, Color32)> =
        names.iter().map(String::as_str).zip(theme::ORDERS).collect();
    ui.horizontal_wrapped(|ui| plot::legend(ui, &curves));
    let readings = |hz: f64, of: fn(&Fidelity) -> f64| {
        let level =
            |order: &Vec<Fidelity>| plot::nearest(order.iter().map(|at| (at.hz, of(at))), hz);
        names
            .iter()
            .zip(orders)
            .filter_map(|(name, order)| Some((name.clone(), level(order)?)))
            .collect()
    };

    let area = ui.available_rect_before_wrap();
    let has_room_for_noise = area.height() > 240.0;
    let (upper, lower) =
        area.split_top_bottom_at_fraction(if has_room_for_noise { 0.62 } else { 1.0 });
    let levels = Plot::new(upper, HERTZ, Axis::linear(-30.0, 9.0));
    levels.paint_axes(ui.painter(), "Hz", "Level, dB");
    for (index, (order, colour)) in orders.iter().zip(theme::ORDERS).enumerate() {
        // All are at 0 dB in their bands, and would hide each other.
        let offset = 2.5 * (index as f32 - orders.len() as f32 / 2.0);
        let plot = Plot { rect: levels.rect.translate(egui::vec2(0.0, offset)), ..levels };
        let point = |at: &Fidelity| (at.hz, at.level_db);
        plot.paint_line(
            ui.painter(),
            order.iter().map(point),
            Stroke::new(1.0, colour.gamma_multiply(0.45)),
        );
        let Some(band) = usable_band(order) else { continue };
        let usable = order.iter().filter(|at| band.contains(&at.hz));
        plot.paint_line(ui.painter(), usable.map(point), Stroke::new(2.4, colour));
    }
    levels.readout(ui, "Hz", |hz| readings(hz, |at| at.level_db));
    if has_room_for_noise {
        let limit = snapshot.document.array().map_or(0.0, |array| array.noise_gain_db);
        let noise = Plot::new(lower, HERTZ, Axis::linear(-20.0, limit + 10.0));
        noise.paint_axes(ui.painter(), "Hz", "Noise gain, dB");
        for (order, colour) in orders.iter().zip(theme::ORDERS) {
            let points = order.iter().map(|at| (at.hz, at.noise_gain_db));
            noise.paint_line(ui.painter(), points, Stroke::new(1.4, colour));
        }
        noise.readout(ui, "Hz", |hz| readings(hz, |at| at.noise_gain_db));
    }
}
