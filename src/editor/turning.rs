//! Turning the head or the scene: its three angles, and a picture from above that can be dragged round.

use egui::{Align2, CursorIcon, Painter, Pos2, Rect, Sense, Stroke, Ui, Vec2, vec2};

use super::model::Model;
use super::room_view::RoomView;
use super::{theme, widgets};
use crate::channels::Layout;
use crate::document::controls::Control;
use crate::spatial::rotation::{Angles, wrapped};
use crate::spatial::sphere::Vector;

pub(super) fn angles(
    ui: &mut Ui,
    model: &mut Model,
    title: &str,
    controls: [Control; 3],
    tips: [&str; 3],
    is_heard: bool,
) {
    let is_turned = model.snapshot().document.controls.is_turned(controls);
    ui.horizontal(|ui| {
        ui.heading(title);
        if is_turned
            && widgets::from_right(ui, |ui| widgets::action(ui, "Reset", "Face the front again"))
        {
            model.edit(|document| {
                controls.into_iter().for_each(|angle| document.controls.set(angle, 0.0))
            });
        }
    });
    ui.add_enabled_ui(is_heard, |ui| {
        for ((control, tip), name) in controls.into_iter().zip(tips).zip(["Yaw", "Pitch", "Roll"]) {
            widgets::control_row(ui, model, control, name, tip);
        }
    });
}

/// The listener among the `sources`. A drag moves the `yaw`, if there is one that is heard.
pub(super) fn picture(ui: &mut Ui, model: &mut Model, sources: &Layout, yaw: Option<Control>) {
    let snapshot = model.snapshot();
    let controls = &snapshot.document.controls;
    ui.weak(if yaw.is_some() { "From above. Drag to turn." } else { "From above" });
    let area = ui.available_rect_before_wrap();
    let directions = sources.directions();
    let view = RoomView::fitting(area, directions.iter().flatten().any(|way| way.elevation < 0.0));
    let painter = ui.painter();
    view.paint_floor(painter);
    let set = if snapshot.document.is_binaural() {
        controls.angles(Control::HEAD)
    } else {
        Angles::default()
    };
    head(
        painter,
        view.centre,
        0.17 * view.radius,
        set.and_then(model.session.tracking.pose.angles()),
    );
    if directions.iter().any(Option::is_some) {
        view.paint_speakers(painter, sources, model.speaker_levels(), |_| theme::DIM);
    } else if snapshot.route.can_turn_scene() {
        scene_marks(painter, view, controls.angles(Control::SCENE));
    }

    let Some(yaw) = yaw else { return };
    let circle = Rect::from_center_size(view.centre, Vec2::splat(2.2 * view.radius));
    let response = ui.interact(circle, ui.make_persistent_id("turning"), Sense::DRAG);
    let response = widgets::named(response, "Turning").on_hover_cursor(CursorIcon::Grab);
    if let Some(pointer) =
        response.interact_pointer_pos().filter(|_| response.drag_delta() != Vec2::ZERO)
    {
        let azimuth =
            |place: Pos2| (view.centre.x - place.x).atan2(view.centre.y - place.y).to_degrees();
        let turned =
            controls.get(yaw) + azimuth(pointer) - azimuth(pointer - response.drag_delta());
        model.set_control(yaw, wrapped(turned.into()) as f32);
    }
}

/// Where the scene's own front and sides now are.
fn scene_marks(painter: &Painter, view: RoomView, turn: Angles) {
    let marks = [
        ("Left", Vector::y()),
        ("Right", -Vector::y()),
        ("Back", -Vector::x()),
        ("Front", Vector::x()),
    ];
    for (name, unit) in marks {
        let colour = if name == "Front" { theme::ACCENT } else { theme::DIM };
        let turned = turn.turn(&unit);
        let place = view.centre - view.radius * vec2(turned.y as f32, turned.x as f32);
        painter.circle_filled(place, 5.0, colour);
        painter.text(
            place.lerp(view.centre, 24.0 / view.radius),
            Align2::CENTER_CENTER,
            name,
            theme::small(),
            colour,
        );
    }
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
