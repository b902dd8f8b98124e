//! How the two grids share the page.

use egui::{CursorIcon, Rect, Role, Sense, Stroke, Ui, WidgetInfo};

use crate::editor::theme;
use crate::editor::theme::GAP;

const NARROWEST: f32 = 300.0;
const GRIP_HEIGHT: f32 = 36.0;

pub(super) struct Divider {
    /// The encode's, of the width.
    share: f32,
}

impl Default for Divider {
    fn default() -> Self {
        Self { share: 0.5 }
    }
}

impl Divider {
    /// That of the encode, and that of the decode.
    pub fn panes(&mut self, ui: &Ui, area: Rect) -> [Rect; 2] {
        let place = |share: f32| {
            area.left() + (share * area.width()).clamp(NARROWEST, area.width() - NARROWEST)
        };
        let gap = Rect::from_x_y_ranges(
            place(self.share) - GAP / 2.0..=place(self.share) + GAP / 2.0,
            area.y_range(),
        );
        let response =
            ui.interact(gap, ui.make_persistent_id("divider"), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Splitter, true, "Divider"));
        let response = response.on_hover_cursor(CursorIcon::ResizeHorizontal);
        if response.double_clicked() {
            self.share = Self::default().share;
        } else if let Some(pointer) = response.interact_pointer_pos().filter(|_| response.dragged())
        {
            self.share = (pointer.x - area.left()) / area.width();
        }
        let x = place(self.share).round();
        let colour =
            if response.hovered() || response.dragged() { theme::ACCENT } else { theme::LINE };
        let grip = area.center().y - GRIP_HEIGHT / 2.0..=area.center().y + GRIP_HEIGHT / 2.0;
        ui.painter().vline(x, area.y_range(), Stroke::new(1.0, theme::RAISED));
        ui.painter().vline(x, grip, Stroke::new(2.0, colour));
        [area.with_max_x(x - 2.0 * GAP), area.with_min_x(x + 2.0 * GAP)]
    }
}
