//! Dividing the window.

use egui::{Id, Rect, ScrollArea, Sense, Stroke, Ui, UiBuilder, Vec2, vec2};

use crate::editor::model::Model;
use crate::editor::theme::{self, GAP};
use crate::editor::{MAX_SIZE, MIN_SIZE};

const COLUMN_GAP: f32 = 20.0;

/// A panel that fills `rect` exactly.
pub fn card<T>(ui: &mut Ui, name: &str, rect: Rect, add: impl FnOnce(&mut Ui) -> T) -> T {
    let frame = theme::card();
    let inner = rect - frame.inner_margin;
    ui.painter().add(frame.paint(inner));
    let mut child = ui.new_child(egui::UiBuilder::new().id_salt(name).max_rect(inner));
    child.shrink_clip_rect(rect);
    add(&mut child)
}

/// Many hosts give a plugin's window no edges to drag.
pub fn resize_corner(ui: &Ui, model: &Model) {
    let corner = ui.ctx().content_rect().max;
    let rect = Rect::from_min_max(corner - Vec2::splat(12.0), corner);
    let response = ui.interact(rect, ui.make_persistent_id("resize"), Sense::DRAG);
    let response = response.on_hover_cursor(egui::CursorIcon::ResizeNwSe);
    for length in [5.0, 9.0] {
        let ends = [corner - vec2(length, 1.0), corner - vec2(1.0, length)];
        ui.painter().line_segment(ends, Stroke::new(1.0, theme::DIM));
    }
    if let Some(pointer) =
        response.interact_pointer_pos().filter(|_| response.drag_delta() != Vec2::ZERO)
    {
        let size = (pointer.to_vec2() + rect.size() / 2.0).clamp(MIN_SIZE, MAX_SIZE);
        model.set_view(|view| view.size = size.into());
    }
}

/// Two cards side by side, of which the left has that share.
pub fn side_by_side(area: Rect, share: f32) -> [Rect; 2] {
    let x = (area.left() + share * area.width()).round();
    [area.with_max_x(x - GAP / 2.0), area.with_min_x(x + GAP / 2.0)]
}

/// The height of something that is as tall as what it held in the last frame.
#[derive(Clone, Copy)]
pub struct FittedHeight {
    id: Id,
    pub points: f32,
}

impl FittedHeight {
    pub fn of(ui: &Ui, name: &str) -> Self {
        let id = ui.make_persistent_id(name);
        Self {
            id,
            points: ui.data(|data| data.get_temp(id)).unwrap_or(ui.spacing().interact_size.y),
        }
    }

    /// It stays during a drag, so that nothing moves under the pointer.
    pub fn fit(self, ui: &Ui, points: f32) {
        if (points - self.points).abs() >= 1.0 && !ui.input(|input| input.pointer.any_down()) {
            ui.data_mut(|data| data.insert_temp(self.id, points.ceil()));
            ui.ctx().request_repaint();
        }
    }
}

/// Puts a page's settings along its top, in columns, and gives the rest of the page.
pub fn settings_strip(
    ui: &mut Ui,
    columns: usize,
    mut add_column: impl FnMut(&mut Ui, usize),
) -> Rect {
    let page = ui.max_rect();
    let height = FittedHeight::of(ui, "settings height");
    let bottom =
        page.top() + (height.points + theme::card().inner_margin.sum().y).min(0.52 * page.height());
    let tallest = card(ui, "settings", page.with_max_y(bottom), |ui| {
        let area = ui.max_rect();
        let pitch = (area.width() + COLUMN_GAP) / columns as f32;
        let column = |index: usize| {
            let left = area.left() + index as f32 * pitch;
            if index > 0 {
                ui.painter().vline(
                    left - COLUMN_GAP / 2.0,
                    area.y_range(),
                    Stroke::new(1.0, theme::RAISED),
                );
            }
            let rect = Rect::from_x_y_ranges(left..=left + pitch - COLUMN_GAP, area.y_range());
            let mut ui = ui.new_child(UiBuilder::new().id_salt(index).max_rect(rect));
            ui.spacing_mut().item_spacing.y = 4.0;
            let scrolled = ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0);
            scrolled.show(&mut ui, |ui| add_column(ui, index)).content_size.y
        };
        (0..columns).map(column).fold(0.0, f32::max)
    });
    height.fit(ui, tallest);
    page.with_min_y(bottom + GAP)
}
