//! The handles on the target: its bass, its tilt, the ends of the corrected band, and points of the user's.

use std::ops::RangeInclusive;

use egui::{
    Align2, Color32, CursorIcon, EventFilter, Key, Rect, Role, Sense, Stroke, Ui, Vec2, WidgetInfo,
    vec2,
};

use crate::correction::Plan;
use crate::correction::curve::{CurvePoint, NamedCurve};
use crate::correction::levels::Levels;
use crate::correction::plan::{BASS_DB, TILTS_DB};
use crate::editor::plot::Plot;
use crate::editor::{theme, widgets};

const RADIUS: f32 = 6.0;
const BASS_HANDLE_HZ: f64 = 50.0;
/// Three octaves above where the tilt pivots.
const TILT_HANDLE_HZ: f64 = 8000.0;
const TILT_HANDLE_OCTAVES: f64 = 3.0;
const EDGES_HZ: RangeInclusive<f64> = 16.0..=22_000.0;
const POINT_LEVELS_DB: RangeInclusive<f64> = -24.0..=24.0;
/// A curve from a file mostly has more, and then has no handles.
const MOST_POINTS: usize = 16;
/// In points, for each press of an arrow.
const KEY_STEP: f32 = 4.0;

/// What was done to a handle in this frame.
struct HandleMove {
    /// By which its frequency is multiplied.
    ratio: f64,
    rise_db: f64,
    is_removed: bool,
}

pub(super) fn handles(ui: &Ui, plot: &Plot, plan: &mut Plan) {
    shade_uncorrected(ui, plot, plan);
    let background = ui.interact(plot.rect, ui.make_persistent_id("target"), Sense::CLICK);
    if let Some(pointer) = background.interact_pointer_pos().filter(|_| background.double_clicked())
    {
        add_point(plan, plot.x_at(pointer.x));
    }
    let levels = plan.target_levels();
    let handle =
        |name: &str, hz: f64, is_labelled: bool| handle(ui, plot, &levels, name, hz, is_labelled);
    let within = |value: f64, range: RangeInclusive<f64>| value.clamp(*range.start(), *range.end());
    if let Some(moved) = handle("From", plan.low_hz, true) {
        plan.low_hz =
            within(within(plan.low_hz, EDGES_HZ) * moved.ratio, EDGES_HZ).min(plan.high_hz / 2.0);
    }
    if let Some(moved) = handle("To", plan.high_hz, true) {
        plan.high_hz =
            within(within(plan.high_hz, EDGES_HZ) * moved.ratio, EDGES_HZ).max(2.0 * plan.low_hz);
    }
    if let Some(moved) = handle("Bass", BASS_HANDLE_HZ, true) {
        plan.bass_db = within(plan.bass_db + moved.rise_db, BASS_DB);
    }
    if let Some(moved) = handle("Tilt", TILT_HANDLE_HZ, true) {
        plan.tilt_db = within(plan.tilt_db + moved.rise_db / TILT_HANDLE_OCTAVES, TILTS_DB);
    }

    let mut points = drawn_points(plan).unwrap_or_default();
    for index in 0..points.len() {
        let Some(moved) = handle(&format!("Point {}", index + 1), points[index].hz, false) else {
            continue;
        };
        // It stays between its neighbours, so that it keeps its name and the drag.
        let lowest = index.checked_sub(1).map_or(0.0, |before| points[before].hz);
        let highest = points.get(index + 1).map_or(f64::MAX, |after| after.hz);
        let point = &mut points[index];
        point.hz = within(point.hz * moved.ratio, EDGES_HZ).clamp(lowest, highest);
        point.db = within(point.db + moved.rise_db, POINT_LEVELS_DB);
        if moved.is_removed {
            points.remove(index);
        }
        return set_points(plan, points);
    }
}

pub(super) fn add_point_button(ui: &mut Ui, plan: &mut Plan) {
    let Some(points) = drawn_points(plan).filter(|points| points.len() < MOST_POINTS) else {
        return;
    };
    let tip = "Or double-click the plot. Drag a point to shape the target, and right-click it to remove it.";
    if widgets::action(ui, "Add a point", tip) {
        let widest =
            points.windows(2).max_by(|a, b| (a[1].hz / a[0].hz).total_cmp(&(b[1].hz / b[0].hz)));
        add_point(plan, widest.map_or(1000.0, |pair| (pair[0].hz * pair[1].hz).sqrt()));
    }
}

/// `None` if the target has too many to edit by hand.
fn drawn_points(plan: &Plan) -> Option<Vec<CurvePoint>> {
    let points = plan.target.as_ref().map_or(&[][..], |curve| curve.points.points());
    (points.len() <= MOST_POINTS).then(|| points.to_vec())
}

/// The first has a neighbour on each side, since a lone point would move the whole target.
fn add_point(plan: &mut Plan, hz: f64) {
    let Some(mut points) = drawn_points(plan).filter(|points| points.len() < MOST_POINTS) else {
        return;
    };
    match &plan.target {
        Some(curve) => points.push(CurvePoint { hz, db: curve.points.at(hz) }),
        None => points.extend([hz / 2.0, hz, 2.0 * hz].map(|hz| CurvePoint { hz, db: 0.0 })),
    }
    points.sort_by(|a, b| a.hz.total_cmp(&b.hz));
    set_points(plan, points);
}

fn set_points(plan: &mut Plan, points: Vec<CurvePoint>) {
    plan.target = points.try_into().ok().map(|points| NamedCurve { name: "Drawn".into(), points });
}

fn shade_uncorrected(ui: &Ui, plot: &Plot, plan: &Plan) {
    let [low, high] =
        [plan.low_hz, plan.high_hz].map(|hz| plot.rect.x_range().clamp(plot.point(hz, 0.0).x));
    // The unit is at the top.
    let below_unit = plot.rect.with_min_y(plot.rect.top() + 16.0);
    for part in [below_unit.with_max_x(low), below_unit.with_min_x(high)] {
        ui.painter().rect_filled(part, 0.0, theme::CARD.gamma_multiply(0.55));
    }
}

/// It sits on the `target` at `hz`, and is moved by a drag or by the arrows.
fn handle(
    ui: &Ui,
    plot: &Plot,
    target: &Levels,
    name: &str,
    hz: f64,
    is_labelled: bool,
) -> Option<HandleMove> {
    let place =
        plot.rect.shrink(RADIUS).clamp(plot.point(hz, target.at(hz.clamp(plot.x.from, plot.x.to))));
    let reach = Rect::from_center_size(place, Vec2::splat(3.0 * RADIUS));
    let response =
        ui.interact(reach, ui.make_persistent_id(("handle", name)), Sense::click_and_drag());
    response
        .widget_info(|| WidgetInfo::labeled(Role::Slider, true, format!("Target handle: {name}")));
    let is_lit = response.hovered() || response.dragged() || response.has_focus();
    let painter = ui.painter();
    painter.circle(
        place,
        RADIUS,
        if is_lit { Color32::WHITE } else { theme::CARD },
        Stroke::new(2.0, theme::TEXT),
    );
    if is_labelled {
        // The band's are below the line, so that they can pass the others.
        let (offset, align) = match name {
            "From" => (vec2(-RADIUS, RADIUS + 3.0), Align2::LEFT_TOP),
            "To" => (vec2(RADIUS, RADIUS + 3.0), Align2::RIGHT_TOP),
            _ => (vec2(0.0, -RADIUS - 3.0), Align2::CENTER_BOTTOM),
        };
        let label = painter.layout_no_wrap(name.into(), theme::small(), theme::TEXT);
        let rect = align.anchor_size(place + offset, label.size());
        painter.rect_filled(rect.expand2(vec2(2.0, 0.0)), 2.0, theme::WELL);
        painter.galley(rect.min, label, theme::TEXT);
    }

    let mut delta = response.drag_delta();
    let mut is_removed = response.secondary_clicked();
    if response.has_focus() {
        let arrows = EventFilter {
            horizontal_arrows: true,
            vertical_arrows: true,
            ..EventFilter::default()
        };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, arrows));
        let presses = |key| ui.input(|input| input.num_presses(key)) as f32;
        delta += KEY_STEP
            * vec2(
                presses(Key::ArrowRight) - presses(Key::ArrowLeft),
                presses(Key::ArrowDown) - presses(Key::ArrowUp),
            );
        is_removed |= presses(Key::Delete) > 0.0;
    }
    response.on_hover_cursor(CursorIcon::Grab);
    (delta != Vec2::ZERO || is_removed).then(|| HandleMove {
        ratio: plot.x_at(place.x + delta.x) / plot.x_at(place.x),
        rise_db: plot.y_at(place.y + delta.y) - plot.y_at(place.y),
        is_removed,
    })
}
