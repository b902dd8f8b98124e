//! The meter bridge beside every page: where the sound is, each channel in and out, and the loudness.

mod loudness;
mod meters;

use egui::{Rect, Ui, UiBuilder};

use super::model::Model;
use super::{room_view, widgets};
use crate::document::controls::Control;
use crate::engine::meters::MeterPoint;

/// Of the height that the picture and the two rows of meters share.
const PICTURE_SHARE: f32 = 0.3;

/// Beside a page, in an `area` that the two share.
pub(super) fn width(area: Rect) -> f32 {
    (0.13 * area.width()).clamp(152.0, 260.0).round()
}

pub(super) fn show(ui: &mut Ui, model: &mut Model) {
    let snapshot = model.snapshot();
    let route = &snapshot.route;
    let figures_height = widgets::FittedHeight::of(ui, "figures");
    let (mut area, figures) =
        ui.max_rect().split_top_bottom_at_y(ui.max_rect().bottom() - figures_height.points);

    let has_field = snapshot.field().is_some();
    let aspect = if has_field { 0.6 } else { 0.8 };
    let picture =
        area.with_max_y(area.top() + (PICTURE_SHARE * area.height()).min(aspect * area.width()));
    if has_field {
        model.energy.show(ui, picture);
    }
    if has_field
        || room_view::paint(ui.painter(), picture, route.placed_channels(), model.speaker_levels())
    {
        area.min.y = picture.bottom() + 6.0;
    }
    let (upper, lower) = area.split_top_bottom_at_fraction(0.5);
    let output = if snapshot.document.controls.bypass { &route.input } else { &route.output };
    meters::show(ui, upper, model, "In", &route.input, snapshot.meter_after(None));
    meters::show(ui, lower, model, "Out", output, MeterPoint::Output);

    let ui = &mut ui.new_child(UiBuilder::new().id_salt("figures").max_rect(figures));
    ui.spacing_mut().item_spacing.y = 2.0;
    ui.horizontal(|ui| {
        let label = widgets::caption(ui, "Gain");
        widgets::from_right(ui, |ui| {
            widgets::control_field(ui, model, Control::Gain, "The output gain")
        })
        .labelled_by(label.id);
    });
    loudness::show(ui, model);
    figures_height.fit(ui, ui.min_rect().height());
}
