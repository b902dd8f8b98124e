//! Large buttons with a drawing, for a page that has a choice to make.

use egui::{Align, CursorIcon, Rect, Role, Sense, Stroke, StrokeKind, Ui, WidgetInfo, pos2, vec2};

use crate::editor::pictogram::Pictogram;
use crate::editor::theme::{self, GAP};

const PADDING: f32 = 7.0;
const LARGEST_DRAWING: f32 = 130.0;

#[derive(Clone, Copy)]
pub struct ChoiceCard<'a> {
    pub title: &'a str,
    pub detail: &'a str,
    /// One, or several with arrows between them.
    pub drawing: &'a [Pictogram],
}

/// Fills the page with a question and its answers. Gives the one that was clicked.
pub fn question(
    ui: &mut Ui,
    area: Rect,
    text: &str,
    columns: usize,
    cards: &[ChoiceCard],
) -> Option<usize> {
    let (title, rest) = area.split_top_bottom_at_y(area.top() + 32.0);
    let mut heading = ui.new_child(egui::UiBuilder::new().max_rect(title.shrink2(vec2(4.0, 5.0))));
    heading.heading(text);
    choice_cards(ui, rest, columns, cards)
}

/// Fills `area`. Gives the one that was clicked.
pub fn choice_cards(ui: &Ui, area: Rect, columns: usize, cards: &[ChoiceCard]) -> Option<usize> {
    let counts = vec2(columns as f32, cards.len().div_ceil(columns) as f32);
    let pitch = (area.size() + vec2(GAP, GAP)) / counts;
    let mut chosen = None;
    for (index, card) in cards.iter().enumerate() {
        let corner = area.min + pitch * vec2((index % columns) as f32, (index / columns) as f32);
        if card.show(ui, Rect::from_min_size(corner.round(), (pitch - vec2(GAP, GAP)).round())) {
            chosen = Some(index);
        }
    }
    chosen
}

impl ChoiceCard<'_> {
    fn show(&self, ui: &Ui, rect: Rect) -> bool {
        let response = ui.interact(rect, ui.make_persistent_id(self.title), Sense::click());
        response.widget_info(|| WidgetInfo::labeled(Role::Button, true, self.title));
        let is_lit = response.hovered() || response.has_focus();
        let outline = Stroke::new(1.0, if is_lit { theme::ACCENT } else { theme::RAISED });
        let painter = ui.painter();
        painter.rect(rect, 6.0, theme::CARD, outline, StrokeKind::Inside);

        let inner = rect.shrink(PADDING);
        let centred = |text: &str, font, colour| {
            let mut job = egui::text::LayoutJob::simple(text.into(), font, colour, inner.width());
            job.halign = Align::Center;
            painter.layout_job(job)
        };
        let is_roomy = rect.width() > 280.0;
        let title =
            centred(self.title, theme::strong(if is_roomy { 17.0 } else { 14.0 }), theme::TEXT);
        let detail = centred(
            self.detail,
            egui::FontId::proportional(if is_roomy { 13.0 } else { 11.5 }),
            theme::DIM,
        );
        // Two lines for every detail, so that the titles of a row line up.
        let detail_height =
            if self.detail.is_empty() { 0.0 } else { detail.size().y.max(28.0) + 2.0 };
        let words = title.size().y + detail_height + PADDING;
        // A job's card may have two drawings, and all of a row are of one size.
        let across = if self.detail.is_empty() { self.drawing.len() } else { 2 };
        let widest = 0.75 * inner.width() / across as f32;
        let size = (0.85 * (inner.height() - words)).min(widest).clamp(0.0, LARGEST_DRAWING);
        let top = inner.center().y - (size + words) / 2.0;
        Pictogram::paint_row(self.drawing, painter, pos2(inner.center().x, top + size / 2.0), size);
        let text_top = pos2(inner.center().x, top + size + PADDING);
        painter.galley(text_top + vec2(0.0, title.size().y + 2.0), detail, theme::DIM);
        painter.galley(text_top, title, theme::TEXT);
        response.on_hover_cursor(CursorIcon::PointingHand).clicked()
    }
}
