//! The listener from above, among the speakers or in the scene, with a head that can be dragged round.

use egui::{Align2, CursorIcon, Painter, Pos2, Sense, Stroke, Ui, Vec2, vec2};

use crate::channels::Layout;
use crate::document::controls::Control;
use crate::editor::model::Model;
use crate::editor::{theme, widgets};
use crate::spatial::rotation::{Angles, wrapped};
use crate::spatial::sphere;
use crate::spatial::sphere::Vector;

const MARGIN: f32 = 20.0;

pub(super) fn show(ui: &mut Ui, model: &mut Model, sources: &Layout) {
    let snapshot = model.snapshot();
    let area = ui.max_rect();
    let (centre, radius) = (area.center(), area.height() / 2.0 - MARGIN);
    let painter = ui.painter().clone();
    let place = |unit: &Vector| centre - radius * vec2(unit.y as f32, unit.x as f32);
    let caption =
        |place, anchor, text| painter.text(place, anchor, text, theme::small(), theme::DIM);
    painter.circle(centre, radius, theme::WELL, Stroke::new(1.0, theme::LINE));
    caption(area.left_top(), Align2::LEFT_TOP, "From above");
    let controls = &snapshot.document.controls;
    let is_binaural = snapshot.document.is_binaural();
    let set = if is_binaural { controls.angles(Control::HEAD) } else { Angles::default() };
    let facing = set.and_then(model.session.tracking.pose.angles());
    head(&painter, centre, 0.17 * radius, facing);

    for (index, channel) in sources.iter().enumerate() {
        if let Some(direction) = channel.direction {
            spot(
                &painter,
                place(&sphere::unit(direction)),
                &sources.name_of(index),
                theme::POSITIVE,
            );
        }
    }
    if snapshot.route.can_turn_scene() {
        let marks = [
            ("Left", Vector::y()),
            ("Right", -Vector::y()),
            ("Back", -Vector::x()),
            ("Front", Vector::x()),
        ];
        // Clear of any speakers.
        let reach = if sources.directions().iter().any(Option::is_some) { 0.45 } else { 1.0 };
        for (name, unit) in marks {
            let colour = if name == "Front" { theme::ACCENT } else { theme::DIM };
            spot(
                &painter,
                place(&(reach * controls.angles(Control::SCENE).turn(&unit))),
                name,
                colour,
            );
        }
    }
    let (control, hint) = if is_binaural {
        (Control::HeadYaw, "Drag to turn your head")
    } else if snapshot.route.can_turn_scene() {
        (Control::Yaw, "Drag to turn the scene")
    } else {
        return;
    };
    caption(area.right_top(), Align2::RIGHT_TOP, hint);
    let circle = egui::Rect::from_center_size(centre, Vec2::splat(2.0 * (radius + MARGIN)));
    let response = ui.interact(circle, ui.make_persistent_id("scene"), Sense::DRAG);
    let response = widgets::named(response, "Scene").on_hover_cursor(CursorIcon::Grab);
    if let Some(pointer) =
        response.interact_pointer_pos().filter(|_| response.drag_delta() != Vec2::ZERO)
    {
        let azimuth = |place: Pos2| (centre.x - place.x).atan2(centre.y - place.y).to_degrees();
        let yaw =
            controls.get(control) + azimuth(pointer) - azimuth(pointer - response.drag_delta());
        model.set_control(control, wrapped(yaw.into()) as f32);
    }
}

fn spot(painter: &Painter, place: Pos2, name: &str, colour: egui::Color32) {
    painter.circle_filled(place, 5.0, colour);
    painter.text(place - vec2(0.0, 7.0), Align2::CENTER_BOTTOM, name, theme::small(), colour);
}

/// The nose and the ears lie under the head, until they rise above its middle.
fn head(painter: &Painter, centre: Pos2, size: f32, facing: Angles) {
    let parts =
        [(Vector::y(), theme::DIM), (-Vector::y(), theme::DIM), (Vector::x(), theme::ACCENT)];
    let parts = parts.map(|(place, colour)| (facing.turn(&place), colour));
    let paint = |&(place, colour): &(Vector, egui::Color32)| {
        painter.circle_filled(
            centre - size * vec2(place.y as f32, place.x as f32),
            0.22 * size,
            colour,
        );
    };
    parts.iter().for_each(paint);
    painter.circle(centre, size, theme::RAISED, Stroke::new(1.0, theme::DIM));
    parts.iter().filter(|(place, _)| place.z > 0.1).for_each(paint);
}
