//! A small bar chart.

use egui::{Align2, Rect, Stroke, Ui, pos2, remap_clamp};

use crate::editor::{plot, theme, widgets};

const AXIS_WIDTH: f32 = 30.0;
const CAPTION_HEIGHT: f32 = 18.0;

pub(super) struct Bars<'a> {
    pub rect: Rect,
    pub title: &'a str,
    pub range: (f32, f32),
    pub ticks: &'a [f32],
}

impl Bars<'_> {
    /// The first of each pair is grey.
    pub fn show_pairs(
        &self,
        ui: &Ui,
        pairs: &[Option<[f32; 2]>],
        tip: impl Fn(usize) -> String,
    ) -> Vec<Rect> {
        let slots = self.show(ui, &vec![self.range.0; pairs.len()], None, tip);
        for (slot, pair) in slots.iter().zip(pairs) {
            let width = (0.38 * slot.width()).min(14.0);
            let colours = [theme::DIM, theme::ACCENT].map(|colour| colour.gamma_multiply(0.75));
            for ((&value, colour), side) in pair.iter().flatten().zip(colours).zip([-1.0, 0.0]) {
                let top =
                    remap_clamp(value, self.range.0..=self.range.1, slot.bottom()..=slot.top());
                let left = slot.center().x + side * width;
                ui.painter().rect_filled(
                    Rect::from_x_y_ranges(left..=left + width, top..=slot.bottom()),
                    0.0,
                    colour,
                );
            }
        }
        slots
    }

    /// Bars below `threshold` take the warning colour. Gives the column that each bar stands in.
    pub fn show(
        &self,
        ui: &Ui,
        values: &[f32],
        threshold: Option<f32>,
        tip: impl Fn(usize) -> String,
    ) -> Vec<Rect> {
        let (painter, rect) = (ui.painter(), self.rect);
        let plot = Rect::from_min_max(
            rect.min + egui::vec2(AXIS_WIDTH, CAPTION_HEIGHT + 4.0),
            rect.max - egui::vec2(0.0, 14.0),
        );
        let y = |value: f32| {
            remap_clamp(value, self.range.0..=self.range.1, plot.bottom()..=plot.top())
        };
        painter.text(
            pos2(plot.left(), rect.top()),
            Align2::LEFT_TOP,
            self.title,
            theme::small(),
            theme::DIM,
        );
        painter.rect_filled(plot, 2.0, theme::WELL);
        for &tick in self.ticks {
            let text = format!("{tick}").replace('-', "−");
            painter.text(
                pos2(plot.left() - 4.0, y(tick)),
                Align2::RIGHT_CENTER,
                text,
                theme::tiny(),
                theme::DIM,
            );
            painter.hline(plot.x_range(), y(tick), Stroke::new(1.0, theme::RAISED));
        }
        let width = plot.width() / values.len() as f32;
        let slot = |i: usize| {
            plot.with_min_x(plot.left() + i as f32 * width)
                .with_max_x(plot.left() + (i + 1) as f32 * width)
        };
        for (index, &value) in values.iter().enumerate() {
            let weak = threshold.is_some_and(|threshold| value < threshold);
            let bar =
                slot(index).shrink2(egui::vec2((0.15 * width).max((width - 48.0) / 2.0), 0.0));
            let colour = if weak { theme::WARNING } else { theme::ACCENT.gamma_multiply(0.75) };
            painter.rect_filled(bar.with_min_y(y(value).min(plot.bottom() - 1.0)), 0.0, colour);
        }
        if let Some(threshold) = threshold.filter(|&threshold| threshold > self.range.0) {
            let ends = [pos2(plot.left(), y(threshold)), pos2(plot.right(), y(threshold))];
            painter.extend(egui::Shape::dashed_line(
                &ends,
                Stroke::new(1.0, theme::WARNING),
                4.0,
                3.0,
            ));
            let at = pos2(plot.right(), plot.bottom() + 2.0);
            painter.text(at, Align2::RIGHT_TOP, "- - boost limit", theme::small(), theme::WARNING);
        }
        plot::pointer_readout(ui, plot, |pointer| {
            tip((((pointer.x - plot.left()) / width) as usize).min(values.len() - 1))
        });
        (0..values.len()).map(slot).collect()
    }
}

pub(super) fn name_bars(ui: &Ui, slots: &[Rect], names: &[String]) {
    for (slot, name) in slots.iter().zip(names) {
        let label = widgets::fitted(ui.painter(), name, slot.width() - 1.0, theme::DIM);
        if slot.width() >= 14.0 && (slot.width() >= 22.0 || !label.elided) {
            ui.painter().galley(
                pos2(slot.center().x - label.size().x / 2.0, slot.bottom() + 2.0),
                label,
                theme::DIM,
            );
        }
    }
}
