//! The text field that opens over a cell or a label.

use egui::text::{CCursor, CCursorRange};
use egui::{Key, Rect, Response, TextEdit, Ui, vec2};

use super::{Grid, GridFrame, in_both_units};
use crate::document::Side;
use crate::editor::widgets;
use crate::formats::text::quoted;

const WIDTH: f32 = 104.0;
const EXAMPLES: &str = "0.707, -3 dB, 1/sqrt(2), 0.707j, -3 dB @ 90 or -inf";

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Field {
    /// Of all the selected cells.
    Gain,
    Label(Side, usize),
}

pub(super) struct TextEntry {
    field: Field,
    over: Rect,
    text: String,
    /// A gain is shown rounded, so accepting it unchanged must not store that.
    original: String,
    is_new: bool,
    /// The selection when it opened: a click elsewhere moves the selection and also accepts.
    cells: super::Selection,
}

impl Grid {
    pub(super) fn begin_entry(&mut self, field: Field, over: Rect, text: String) {
        self.entry = Some(TextEntry {
            field,
            over,
            original: text.clone(),
            text,
            is_new: true,
            cells: self.selection,
        });
    }

    /// While a gain is being typed, gives what it will mean.
    pub(super) fn show_entry(
        &mut self,
        ui: &mut Ui,
        grid: &Response,
        scene: &mut GridFrame,
    ) -> Option<String> {
        let mut entry = self.entry.take()?;
        let field = entry.show(ui, grid);
        let pressed = |key| ui.input(|input| input.key_pressed(key));
        let step =
            [(Key::Enter, (1, 0)), (Key::Tab, (0, 1))].into_iter().find(|(key, _)| pressed(*key));
        let gain = scene.tools.unit.parse(&entry.text);
        if pressed(Key::Escape) {
            self.wants_focus = true;
            return None;
        }
        if step.is_none() && field.has_focus() {
            let preview = match gain {
                Some(gain) => format!("= {}", in_both_units(gain)),
                None => format!("Type a gain such as {EXAMPLES}"),
            };
            let preview = (entry.field == Field::Gain).then_some(preview);
            self.entry = Some(entry);
            return preview;
        }

        self.wants_focus = step.is_some();
        let is_one_cell = entry.cells.anchor == entry.cells.cursor;
        match (entry.field, gain) {
            _ if entry.text == entry.original && (is_one_cell || entry.field != Field::Gain) => {}
            (Field::Label(side, index), _) => scene.model.edit(|document| {
                if let Some(channel) = document.side_mut(document.label_owner(side)).get_mut(index)
                {
                    channel.label = entry.text.trim().into();
                }
            }),
            (Field::Gain, Some(gain)) => {
                scene.set_gains(entry.cells.positions().map(|position| (position, gain)))
            }
            (Field::Gain, None) => {
                scene.model.fail(format!(
                    "{} is not a gain. Type one such as {EXAMPLES}.",
                    quoted(&entry.text)
                ));
                return None;
            }
        }
        if let Some((_, (down, right))) = step.filter(|_| entry.field == Field::Gain && is_one_cell)
        {
            self.move_cursor((entry.cells.cursor.0 + down, entry.cells.cursor.1 + right), false);
        }
        None
    }
}

impl TextEntry {
    fn show(&mut self, ui: &mut Ui, grid: &Response) -> Response {
        let id = grid.id.with("entry");
        if self.is_new {
            let mut state = TextEdit::load_state(ui.ctx(), id).unwrap_or_default();
            let all = CCursorRange::two(CCursor::new(0), CCursor::new(self.text.chars().count()));
            state.cursor.set_char_range(Some(all));
            state.store(ui.ctx(), id);
            ui.memory_mut(|memory| memory.request_focus(id));
        }
        let rect = Rect::from_center_size(
            self.over.center(),
            vec2(if self.field == Field::Gain { WIDTH } else { 1.7 * WIDTH }, 24.0),
        );
        let rect = rect.translate(
            (ui.max_rect().min - rect.min).max(egui::Vec2::ZERO)
                + (ui.max_rect().max - rect.max).min(egui::Vec2::ZERO),
        );
        let field = TextEdit::singleline(&mut self.text)
            .id(id)
            .font(egui::FontId::proportional(13.0))
            .char_limit(64);
        // Enter and Tab are ours to act on.
        let field = field.return_key(None).lock_focus(true).align(egui::Align2::CENTER_CENTER);
        let response = ui.place(rect, field);
        // Again, because the click that opened the field counts as one outside it.
        if std::mem::take(&mut self.is_new) {
            response.request_focus();
        }
        widgets::named(response, "Entry")
    }
}
