//! A peak meter for each channel of a layout, beside a scale.

use std::f32::consts::FRAC_PI_2;

use egui::epaint::TextShape;
use egui::{Align2, Painter, Rect, Role, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};

use crate::channels::Layout;
use crate::editor::levels::{CLIP_LIGHT, MeterLevel, share_of_db};
use crate::editor::model::Model;
use crate::editor::{plot, theme, widgets};
use crate::engine::meters::MeterPoint;
use crate::math::gain::{format_db, to_db};
use crate::report::mix::layout_name;

const TITLE_HEIGHT: f32 = 18.0;
const SCALE_WIDTH: f32 = 20.0;
const NAMES_HEIGHT: f32 = 24.0;
const WIDEST_BAR: f32 = 34.0;
/// What a name needs across its line.
const NAME_PITCH: f32 = 9.0;

/// A click clears the clip lights.
pub(super) fn show(
    ui: &Ui,
    area: Rect,
    model: &mut Model,
    title: &str,
    layout: &Layout,
    point: MeterPoint,
) {
    let layout =
        if model.snapshot().route.is_guessed { layout.or_guessed() } else { layout.clone() };
    let levels = &model.levels.row(point)[..layout.channels()];
    let painter = ui.painter();
    widgets::group_title(painter, area.left_top() + vec2(0.0, 1.0), title);
    let name = widgets::fitted(painter, &layout_name(&layout), area.width() - 26.0, theme::TEXT);
    painter.galley(area.right_top() - vec2(name.size().x, 0.0), name, theme::TEXT);

    let bars = Rect::from_min_max(
        area.min + vec2(SCALE_WIDTH, TITLE_HEIGHT),
        area.max - vec2(0.0, NAMES_HEIGHT),
    );
    let pitch = bars.width() / levels.len() as f32;
    let thickness = (pitch - (0.15 * pitch).clamp(0.5, 6.0)).min(WIDEST_BAR);
    let names_every = ((NAME_PITCH / pitch).ceil() as usize).next_power_of_two();
    for (channel, level) in levels.iter().enumerate() {
        let middle = bars.left() + (channel as f32 + 0.5) * pitch;
        let bar =
            Rect::from_center_size(pos2(middle, bars.center().y), vec2(thickness, bars.height()));
        level.paint(painter, bar, true);
        if channel % names_every == 0 {
            paint_name(painter, bar, pitch, &layout, channel);
        }
    }
    paint_scale(painter, bars);

    plot::pointer_readout(ui, bars, |pointer| {
        let channel = (((pointer.x - bars.left()) / pitch) as usize).min(levels.len() - 1);
        format!(
            "{}: {} dBFS",
            layout.name_of(channel),
            format_db(to_db(levels[channel].peak.into()))
        )
    });
    if MeterLevel::loudest(levels).clipped {
        let response = ui.interact(bars, ui.make_persistent_id(title), Sense::click());
        response.widget_info(|| {
            WidgetInfo::labeled(Role::Button, true, format!("{title} has clipped"))
        });
        widgets::focus_ring(painter, &response);
        if response.clicked() {
            model.levels.clear_clips();
        }
    }
}

/// On end where the bars are close, and as a number where the name is long.
fn paint_name(painter: &Painter, bar: Rect, pitch: f32, layout: &Layout, channel: usize) {
    let lay_out = |text: String| painter.layout_no_wrap(text, theme::tiny(), theme::DIM);
    let is_level = pitch >= 18.0;
    let room = if is_level { pitch - 1.0 } else { NAMES_HEIGHT - 4.0 };
    let name = layout.name_of(channel);
    let mut text = lay_out(name.strip_prefix("ACN").unwrap_or(&name).into());
    if text.size().x > room {
        text = lay_out((channel + 1).to_string());
    }
    let size = text.size();
    painter.add(if is_level {
        TextShape::new(bar.center_bottom() + vec2(-size.x / 2.0, 3.0), text, theme::DIM)
    } else {
        TextShape::new(bar.center_bottom() + vec2(-size.y / 2.0, 3.0 + size.x), text, theme::DIM)
            .with_angle(-FRAC_PI_2)
    });
}

fn paint_scale(painter: &Painter, bars: Rect) {
    let step = match bars.height() {
        ..75.0 => 24,
        ..170.0 => 12,
        _ => 6,
    };
    for below in (0..72_u8).step_by(step) {
        let y = bars.bottom() - (bars.height() - CLIP_LIGHT) * share_of_db(-f32::from(below));
        painter.hline(bars.x_range(), y, Stroke::new(1.0, theme::CARD.gamma_multiply(0.8)));
        let text = plot::tick_text(-f64::from(below) + 0.0);
        painter.text(
            pos2(bars.left() - 3.0, y),
            Align2::RIGHT_CENTER,
            text,
            theme::tiny(),
            theme::DIM,
        );
    }
}
