//! Captions, rows and figures.

use egui::{Align, Label, Layout, Response, RichText, Ui};

use crate::editor::theme;

/// A dim label, as stands before a control.
pub fn caption(ui: &mut Ui, text: &str) -> Response {
    ui.weak(text)
}

/// In a row that wraps, it goes to the next line if its control might not fit beside it.
pub(super) fn control_caption(ui: &mut Ui, text: &str) -> Response {
    if ui.layout().main_wrap && ui.available_size_before_wrap().x < 122.0 {
        ui.end_row();
    }
    ui.add(Label::new(RichText::new(text).weak()).extend())
}

/// Adds widgets from the right end of a row, last first.
pub fn from_right<T>(ui: &mut Ui, add: impl FnOnce(&mut Ui) -> T) -> T {
    ui.with_layout(Layout::right_to_left(Align::Center), add).inner
}

/// A caption of fixed width, so that the controls after several line up.
pub fn column_caption(ui: &mut Ui, text: &str) -> Response {
    let label = caption(ui, text);
    ui.add_space((66.0 - label.rect.width()).max(0.0));
    label
}

/// A caption in a column of its own, then its controls.
pub fn row<T>(ui: &mut Ui, title: &str, add: impl FnOnce(&mut Ui) -> T) -> T {
    ui.horizontal(|ui| {
        column_caption(ui, title);
        add(ui)
    })
    .inner
}

/// A named number.
pub fn figure(ui: &mut Ui, name: &str, value: &str, tip: &str) {
    caption(ui, name).on_hover_text(tip);
    ui.label(value).on_hover_text(tip);
    ui.add_space(10.0);
}

pub fn latency(ui: &mut Ui, samples: usize, sample_rate: f64, tip: &str) {
    let ms = 1000.0 * samples as f64 / sample_rate;
    figure(ui, "Latency", &format!("{samples} samples, {ms:.1} ms"), tip);
}

/// Small text on one line, cut short to fit `width`.
pub fn fitted(
    painter: &egui::Painter,
    text: &str,
    width: f32,
    colour: egui::Color32,
) -> std::sync::Arc<egui::Galley> {
    let mut job = egui::text::LayoutJob::simple_singleline(text.into(), theme::small(), colour);
    job.wrap = egui::text::TextWrapping::truncate_at_width(width);
    painter.layout_job(job)
}

/// What a screen reader calls a widget whose text does not say enough.
pub fn named(response: Response, name: impl Into<String>) -> Response {
    response.ctx.accesskit_node_builder(response.id, |node| node.set_label(name.into()));
    response
}

/// A caption in capitals, over a group.
pub fn group_title(painter: &egui::Painter, left_top: egui::Pos2, title: &str) {
    let mut format = egui::TextFormat::simple(theme::strong(9.5), theme::DIM);
    format.extra_letter_spacing = 1.2;
    let job = egui::text::LayoutJob::single_section(title.to_uppercase(), format);
    painter.galley(left_top, painter.layout_job(job), theme::DIM);
}
