//! Errors and notes, which float over the page so that nothing moves under the pointer.

use egui::{Align2, Area, Id, Order, Rect, RichText, Stroke, Ui, vec2};

use super::model::{Message, Model};
use super::theme;

const WIDTH: f32 = 440.0;

/// In the bottom right corner of what is `free` to be covered.
pub(super) fn show(ui: &Ui, model: &mut Model, free: Rect) {
    let notice = model.session.notice();
    let (text, colour) = match (&notice, &model.message) {
        (Some(text), _) | (_, Some(Message::Error(text))) => (text.clone(), theme::ERROR),
        (_, Some(Message::Note(text))) => (text.clone(), theme::ACCENT),
        (None, None) => return,
    };
    let area = Area::new(Id::unique("message"))
        .order(Order::Foreground)
        .pivot(Align2::RIGHT_BOTTOM)
        .fixed_pos(free.right_bottom() - vec2(14.0, 14.0));
    area.default_width(WIDTH).show(ui.ctx(), |ui| {
        theme::card().fill(theme::WELL).stroke(Stroke::new(1.0, colour)).show(ui, |ui| {
            ui.horizontal(|ui| {
                let text = egui::WidgetText::from(RichText::new(text).color(theme::TEXT));
                ui.label(text.into_galley(
                    ui,
                    Some(egui::TextWrapMode::Wrap),
                    WIDTH - 110.0,
                    egui::TextStyle::Body,
                ));
                let is_dismissed = ui.button("Dismiss").clicked();
                if is_dismissed && notice.is_some() {
                    model.session.set_notice(None);
                } else if is_dismissed {
                    model.message = None;
                }
            });
        });
    });
}
