//! Drawing axes, and curves with far more points than the screen has pixels.
//!
//! egui_plot has no logarithmic axis, and draws every point that it is given, where a response has
//! up to a million. These axes also serve the waterfall and the command line's pictures.

use egui::{Align2, Color32, FontId, Painter, Pos2, Rect, Shape, Stroke, pos2, vec2};

use super::theme;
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
            rect: Rect::from_min_max(area.min + vec2(38.0, 6.0), area.max - vec2(4.0, 17.0)),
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

    /// With no `y_unit` there is no vertical scale.
    pub fn paint_axes(&self, painter: &Painter, x_unit: &str, y_unit: &str) {
        let (rect, line) = (self.rect, Stroke::new(1.0, theme::CARD));
        let label = |at, align, text: String| {
            painter.text(at, align, text, FontId::proportional(10.5), theme::DIM)
        };
        painter.rect_filled(rect, 2.0, theme::WELL);
        let unit = label(rect.right_bottom() + vec2(0.0, 3.0), Align2::RIGHT_TOP, x_unit.into());
        for tick in self.x.ticks(rect.width() / 70.0) {
            let x = self.point(tick, self.y.from).x;
            painter.vline(x, rect.y_range(), line);
            if x < unit.left() - 16.0 {
                label(pos2(x, rect.bottom() + 3.0), Align2::CENTER_TOP, tick_text(tick));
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
                painter.text(
                    place,
                    Align2::RIGHT_CENTER,
                    tick_text(db),
                    FontId::proportional(10.5),
                    theme::DIM,
                );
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
