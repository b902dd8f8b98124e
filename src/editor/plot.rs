//! Drawing axes, and curves with far more points than the screen has pixels.
//!
//! egui_plot has no logarithmic axis, and draws every point that it is given, where a response has
//! up to a million. These axes also serve the waterfall and the command line's pictures.

use egui::{Align2, Color32, Painter, Pos2, Rect, Shape, Stroke, Ui, pos2, vec2};

use super::theme;
use crate::math::gain::format_db;
pub(super) use crate::report::axis::{Axis, tick_text};

#[derive(Clone, Copy)]
pub(super) struct Plot {
    /// Inside the axes.
    pub rect: Rect,
    pub x: Axis,
    pub y: Axis,
}

impl Plot {
    /// Leaves room in `area` for the ticks' labels.
    pub fn new(area: Rect, x: Axis, y: Axis) -> Self {
        Self {
            rect: Rect::from_min_max(area.min + vec2(30.0, 6.0), area.max - vec2(4.0, 17.0)),
            x,
            y,
        }
    }

    pub fn point(&self, x: f64, y: f64) -> Pos2 {
        self.rect.lerp_inside(vec2(self.x.share(x), 1.0 - self.y.share(y)))
    }

    pub fn x_at(&self, position: f32) -> f64 {
        self.x.value((position - self.rect.left()) / self.rect.width())
    }

    pub fn y_at(&self, position: f32) -> f64 {
        self.y.value((self.rect.bottom() - position) / self.rect.height())
    }

    /// A line through the pointer, and beside it the `levels` that the curves have at that x, in dB.
    pub fn readout(&self, ui: &Ui, x_unit: &str, levels: impl FnOnce(f64) -> Vec<(String, f64)>) {
        pointer_readout(ui, self.rect, |pointer| {
            ui.painter().vline(
                pointer.x,
                self.rect.y_range(),
                Stroke::new(1.0, Color32::from_white_alpha(70)),
            );
            let x = self.x_at(pointer.x);
            let decimals = usize::from(x.abs() < 100.0);
            let lines =
                levels(x).into_iter().map(|(name, db)| format!("\n{name}: {} dB", format_db(db)));
            format!("{x:.decimals$} {x_unit}").replace('-', "−") + &lines.collect::<String>()
        });
    }

    /// Fills between the two levels at each x.
    pub fn paint_band(
        &self,
        painter: &Painter,
        spans: impl Iterator<Item = (f64, [f64; 2])>,
        colour: Color32,
    ) {
        let mut mesh = egui::Mesh::default();
        for (x, levels) in spans {
            let first = mesh.vertices.len() as u32;
            levels.into_iter().for_each(|level| mesh.colored_vertex(self.point(x, level), colour));
            if first > 0 {
                mesh.add_triangle(first - 2, first - 1, first);
                mesh.add_triangle(first - 1, first + 1, first);
            }
        }
        painter.with_clip_rect(self.rect).add(mesh);
    }

    /// With no `y_unit` there is no vertical scale.
    pub fn paint_axes(&self, painter: &Painter, x_unit: &str, y_unit: &str) {
        let (rect, line) = (self.rect, Stroke::new(1.0, theme::CARD));
        let label =
            |at, align, text: String| painter.text(at, align, text, theme::tiny(), theme::DIM);
        painter.rect_filled(rect, 2.0, theme::WELL);
        let unit = label(rect.right_bottom() + vec2(0.0, 3.0), Align2::RIGHT_TOP, x_unit.into());
        let mut free_from = f32::MIN;
        for tick in self.x.ticks(rect.width() / 70.0) {
            let x = self.point(tick, self.y.from).x;
            painter.vline(x, rect.y_range(), line);
            if x > free_from && x < unit.left() - 16.0 {
                free_from =
                    label(pos2(x, rect.bottom() + 3.0), Align2::CENTER_TOP, tick_text(tick))
                        .right()
                        + 14.0;
            }
        }
        for tick in
            self.y.ticks((rect.height() / 30.0).max(2.0)).into_iter().filter(|_| !y_unit.is_empty())
        {
            let y = self.point(self.x.from, tick).y;
            painter.hline(
                rect.x_range(),
                y,
                if tick == 0.0 { Stroke::new(1.0, theme::LINE) } else { line },
            );
            label(pos2(rect.left() - 4.0, y), Align2::RIGHT_CENTER, tick_text(tick));
        }
        label(rect.left_top() + vec2(4.0, 2.0), Align2::LEFT_TOP, y_unit.into());
    }

    fn columns(&self, values: &[f32], step: f64) -> impl Iterator<Item = (f32, f32, f32)> {
        let y = |value: f32| {
            self.point(self.x.from, value.into())
                .y
                .clamp(self.rect.top() - 2.0, self.rect.bottom() + 2.0)
        };
        let columns = self.x.columns(self.rect.width() as usize, values, step).enumerate();
        columns.filter_map(move |(pixel, column)| {
            column.map(|(low, high)| (self.rect.left() + pixel as f32 + 0.5, y(low), y(high)))
        })
    }

    /// Through the highest value in each pixel, so that no narrow peak is lost.
    pub fn paint_peaks(&self, painter: &Painter, values: &[f32], step: f64, stroke: Stroke) {
        let points = self.columns(values, step).map(|(x, _, high)| pos2(x, high)).collect();
        painter.with_clip_rect(self.rect).add(Shape::line(points, stroke));
    }

    pub fn paint_line(
        &self,
        painter: &Painter,
        points: impl Iterator<Item = (f64, f64)>,
        stroke: Stroke,
    ) {
        let place = |(x, y)| self.rect.expand(4.0).clamp(self.point(x, y));
        painter.with_clip_rect(self.rect).add(Shape::line(points.map(place).collect(), stroke));
    }

    /// Filled up to the highest value in each pixel, over a line for every 40 dB.
    pub fn paint_levels_in_time(
        &self,
        painter: &Painter,
        levels_db: &[f32],
        step: f64,
        colour: Color32,
    ) {
        for db in [0.0, -40.0, -80.0] {
            let y = self.point(self.x.from, db).y;
            painter.hline(self.rect.x_range(), y, Stroke::new(1.0, theme::CARD));
            if db < 0.0 {
                let place = pos2(self.rect.left() - 4.0, y);
                painter.text(place, Align2::RIGHT_CENTER, tick_text(db), theme::tiny(), theme::DIM);
            }
        }
        let mut mesh = egui::Mesh::default();
        for (x, _, high) in
            self.columns(levels_db, step).filter(|&(.., high)| high < self.rect.bottom())
        {
            mesh.add_colored_rect(
                Rect::from_x_y_ranges(x - 0.5..=x + 0.5, high..=self.rect.bottom()),
                colour,
            );
        }
        painter.with_clip_rect(self.rect).add(mesh);
    }
}

/// While the pointer is in `rect`, shows beside it what `describe` says of its place.
pub(super) fn pointer_readout(ui: &Ui, rect: Rect, describe: impl FnOnce(Pos2) -> String) {
    let Some(pointer) = ui.ctx().pointer_hover_pos().filter(|_| ui.rect_contains_pointer(rect))
    else {
        return;
    };
    let text = describe(pointer);
    let layer = egui::LayerId::new(egui::Order::Tooltip, ui.make_persistent_id("readout"));
    let painter = ui.ctx().layer_painter(layer);
    let galley = painter.layout(text.clone(), theme::small(), theme::TEXT, 300.0);
    let size = galley.size() + vec2(12.0, 8.0);
    let window = ui.ctx().content_rect();
    let left = if pointer.x + 16.0 + size.x < window.right() {
        pointer.x + 16.0
    } else {
        pointer.x - 12.0 - size.x
    };
    let place = Rect::from_min_size(
        pos2(left, (pointer.y + 14.0).min(window.bottom() - size.y)).round(),
        size,
    );
    painter.rect(place, 4.0, theme::CARD, Stroke::new(1.0, theme::LINE), egui::StrokeKind::Inside);
    painter.galley(place.min + vec2(6.0, 4.0), galley, theme::TEXT);
    // For a screen reader.
    let response = ui.interact(Rect::from_pos(place.min), layer.id, egui::Sense::hover());
    response.widget_info(|| egui::WidgetInfo::labeled(egui::Role::Label, true, &text));
}

/// The level of the point that is nearest to `x`.
pub(super) fn nearest(points: impl Iterator<Item = (f64, f64)>, x: f64) -> Option<f64> {
    points.min_by(|a, b| (a.0 - x).abs().total_cmp(&(b.0 - x).abs())).map(|(_, level)| level)
}

/// Scrolling zooms about the pointer, dragging with `pans` moves, and a double-click shows `whole`.
pub(super) fn zoom(response: &egui::Response, plot: &Plot, whole: Axis, pans: bool) -> Axis {
    let Plot { rect, x, .. } = *plot;
    let mut from = whole.share(x.from);
    let mut to = whole.share(x.to);
    if let Some(pointer) = response.hover_pos() {
        let factor = response
            .ctx
            .input(|input| (-0.003 * input.smooth_scroll_delta.y).exp() / input.zoom_delta());
        let anchor = from + (to - from) * (pointer.x - rect.left()) / rect.width();
        let factor = factor.max(1e-3 / (to - from));
        from = anchor + (from - anchor) * factor;
        to = anchor + (to - anchor) * factor;
    }
    let shift = if pans { response.drag_delta().x / rect.width() * (to - from) } else { 0.0 };
    let width = (to - from).min(1.0);
    let start = (from - shift).clamp(0.0, 1.0 - width);
    let is_unmoved = (start, start + width) == (whole.share(x.from), whole.share(x.to));
    if response.double_clicked() || width == 1.0 {
        whole
    } else if is_unmoved || !response.hovered() && shift == 0.0 {
        x
    } else {
        Axis { from: whole.value(start), to: whole.value(start + width), ..whole }
    }
}

/// The names of a plot's curves, each in its colour.
pub(super) fn legend(ui: &mut egui::Ui, curves: &[(&str, Color32)]) {
    for (name, colour) in curves {
        ui.colored_label(*colour, format!("— {name}"));
    }
}
