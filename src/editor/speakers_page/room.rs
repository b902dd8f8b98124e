//! The room from above, in which speakers are dragged and heard.

use egui::{Align2, CursorIcon, Pos2, Rect, Role, Sense, Stroke, Ui, Vec2, WidgetInfo, pos2, vec2};

use super::setup::RoomSetup;
use super::toggle_noise;
use crate::channels::{Direction, label_or_number};
use crate::editor::model::Model;
use crate::editor::theme;
use crate::engine::test_signal::Spot;

const SPEAKER_RADIUS: f32 = 9.0;
/// Straight down lies this much farther out than ear height.
const FLOOR: f32 = 0.3;

/// Overhead is the middle, ear height the circle, and what is lower lies outside it.
struct RoomView {
    centre: Pos2,
    radius: f32,
}

impl RoomView {
    fn place(&self, Direction { azimuth, elevation }: Direction) -> Pos2 {
        let height = elevation as f32 / 90.0;
        let reach = if height < 0.0 { 1.0 + FLOOR * (-height).sqrt() } else { 1.0 - height };
        let (left, front) = (azimuth.to_radians() as f32).sin_cos();
        self.centre - self.radius * reach * vec2(left, front)
    }

    /// In whole degrees. Ear height holds a little, since most speakers stand there.
    fn direction(&self, place: Pos2) -> Direction {
        let offset = (self.centre - place) / self.radius;
        let inside = 1.0 - offset.length();
        let height = if inside < 0.0 { -(inside / FLOOR).powi(2).min(1.0) } else { inside };
        let elevation = Some(90.0 * height).filter(|degrees| degrees.abs() > 3.0).unwrap_or(0.0);
        let azimuth = offset.x.atan2(offset.y).to_degrees();
        Direction { azimuth: f64::from(azimuth.round()) + 0.0, elevation: elevation.round().into() }
    }
}

/// Gives where each speaker is drawn.
pub(super) fn show(ui: &mut Ui, model: &Model, setup: &mut RoomSetup) -> Vec<Pos2> {
    let area = ui.max_rect();
    let view = RoomView {
        centre: area.center(),
        radius: (area.height() / 2.0 - SPEAKER_RADIUS) / (1.0 + 0.7 * FLOOR),
    };
    let painter = ui.painter().clone();
    painter.circle(view.centre, view.radius, theme::WELL, Stroke::new(1.0, theme::LINE));
    painter.circle_stroke(view.centre, view.radius / 2.0, Stroke::new(1.0, theme::RAISED));
    let caption =
        |place, anchor, text| painter.text(place, anchor, text, theme::small(), theme::DIM);
    caption(area.left_top(), Align2::LEFT_TOP, "From above");
    caption(area.right_top(), Align2::RIGHT_TOP, "Front is up");
    if !setup.has_directions() {
        caption(
            view.centre,
            Align2::CENTER_CENTER,
            "Choose a layout,\nor open a file\nof speakers.",
        );
        return Vec::new();
    }

    let labels: Vec<_> = setup.plan.speakers.iter().map(|speaker| speaker.label.clone()).collect();
    let mut corner = pos2(area.left() + SPEAKER_RADIUS, area.bottom() - SPEAKER_RADIUS);
    let mut places = Vec::new();
    for (index, speaker) in setup.plan.speakers.iter_mut().enumerate() {
        let in_corner = || {
            let next = corner + vec2(2.2 * SPEAKER_RADIUS, 0.0);
            std::mem::replace(&mut corner, next)
        };
        let place = speaker.direction.map_or_else(in_corner, |direction| view.place(direction));
        let is_free = speaker.direction.is_some() && !setup.has_own_gains;
        let rect = Rect::from_center_size(place, Vec2::splat(2.0 * SPEAKER_RADIUS));
        let sense = if is_free { Sense::click_and_drag() } else { Sense::click() };
        let response = ui.interact(rect, ui.make_persistent_id(("speaker", index)), sense);
        let moving = if is_free { ", or drag it" } else { "" };
        let tip =
            format!("{}: click to hear noise from it{moving}", label_or_number(&labels, index));
        let response = response.on_hover_cursor(CursorIcon::PointingHand).on_hover_text(tip);
        if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged()) {
            speaker.direction = Some(view.direction(pointer));
        }
        let name = format!("Speaker {}", index + 1);
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, &name));
        if response.clicked() {
            toggle_noise(model, Spot::Speaker(index));
        }

        let is_sounding = model.session.test_signal.spot() == Some(Spot::Speaker(index));
        let fill = match speaker.direction {
            _ if is_sounding => theme::WARNING,
            Some(direction) if direction.elevation >= 0.0 => theme::ACCENT,
            _ => theme::RAISED,
        };
        painter.circle(place, SPEAKER_RADIUS, fill, Stroke::new(1.0, theme::ACCENT));
        painter.text(
            place,
            Align2::CENTER_CENTER,
            index + 1,
            theme::digits(10.0),
            theme::text_on(fill),
        );
        places.push(place);
    }
    places
}
