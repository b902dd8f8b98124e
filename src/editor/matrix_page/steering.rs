//! The adaptive decode's controls, and a picture of which output has which frequencies.

use egui::{Align2, Mesh, Rect, Ui, pos2, vec2};

use crate::adaptive::view::{COLUMNS, COLUMNS_PER_OCTAVE, LOWEST_HZ};
use crate::document::Side;
use crate::document::controls::Control;
use crate::editor::model::Model;
use crate::editor::{plot, theme, widgets};
use crate::math::gain::{format_db, power_to_db};

const LABEL_WIDTH: f32 = 36.0;
/// Colours span this much under the loudest cell, which counts as no quieter than −50 dB.
const RANGE_DB: f32 = 40.0;
const QUIETEST_TOP: f32 = 2.5e-6;

pub(super) fn controls(ui: &mut Ui, model: &mut Model) {
    let Some(latency) = model.snapshot().document.adaptive() else { return };
    let tip = "From the fixed decode at 0 to following the sound fully";
    widgets::control_number(ui, model, Control::Steering, "Steering", tip);
    let tip = "How quickly it follows. Slower is calmer, and separates less.";
    widgets::control_number(ui, model, Control::SteeringSpeed, "Speed", tip);
    if let Some(latency) = widgets::latency_menu(ui, latency) {
        model.edit(|document| document.set_adaptive(Some(latency)));
    }
}

pub(super) fn picture(ui: &Ui, whole: Rect, model: &Model) {
    let names = model.snapshot().document.names(Side::Outputs);
    let plot = Rect::from_min_max(whole.min + vec2(LABEL_WIDTH, 22.0), whole.max - vec2(0.0, 14.0));
    let cell = plot.size() / vec2(COLUMNS as f32, names.len() as f32);
    let painter = ui.painter();
    let text = |at, align, text: &str| painter.text(at, align, text, theme::small(), theme::DIM);
    text(pos2(plot.left(), whole.top()), Align2::LEFT_TOP, "Which output has which frequencies");

    let powers =
        |output| (0..COLUMNS).map(move |column| model.session.steering.power(output, column));
    let top = (0..names.len()).flat_map(powers).fold(QUIETEST_TOP, f32::max);
    let mut mesh = Mesh::default();
    for (output, name) in names.iter().enumerate() {
        let corner = |column: usize| plot.min + cell * vec2(column as f32, output as f32);
        for (column, power) in powers(output).enumerate() {
            let brightness = (1.0 + 10.0 * (power / top).log10() / RANGE_DB).clamp(0.0, 1.0);
            let size = cell - vec2(0.0, f32::from(cell.y >= 6.0));
            let colour = theme::WELL.lerp_to_gamma(theme::ACCENT, brightness * brightness);
            mesh.add_colored_rect(Rect::from_min_size(corner(column), size), colour);
        }
        if output % (11.0 / cell.y).ceil().max(1.0) as usize == 0 {
            let label = widgets::fitted(painter, name, LABEL_WIDTH - 4.0, theme::DIM);
            let at = corner(0) + vec2(-4.0 - label.size().x, (cell.y - label.size().y) / 2.0);
            painter.galley(at, label, theme::DIM);
        }
    }
    painter.add(mesh);
    for (hz, label) in [(100.0, "100"), (300.0, "300"), (1e3, "1k"), (3e3, "3k"), (1e4, "10k")] {
        let column = (f64::log2(hz / LOWEST_HZ) * COLUMNS_PER_OCTAVE) as f32;
        text(pos2(plot.left() + column * cell.x, plot.bottom() + 2.0), Align2::CENTER_TOP, label);
    }
    plot::pointer_readout(ui, plot, |pointer| {
        let place = (pointer - plot.min) / cell;
        let output = (place.y as usize).min(names.len() - 1);
        let power = model.session.steering.power(output, (place.x as usize).min(COLUMNS - 1));
        let hz = LOWEST_HZ * (f64::from(place.x) / COLUMNS_PER_OCTAVE).exp2();
        format!(
            "{} at {hz:.0} Hz: {} dB against the loudest",
            names[output],
            format_db(power_to_db((power / top).into()))
        )
    });
}
