//! Inserting, moving and deleting rows and columns.

use egui::{Button, Ui};

use super::Grid;
use crate::channels::MAX_CHANNELS;
use crate::document::Side;
use crate::editor::model::Model;
use crate::editor::widgets;

/// A row or a column.
#[derive(Clone, Copy)]
pub(super) struct GridLine {
    pub side: Side,
    pub index: usize,
    pub is_row: bool,
}

#[derive(Clone, Copy)]
enum LineEdit {
    InsertAt(usize),
    MoveTo(usize),
    Delete,
}

impl GridLine {
    /// For each line after `edit`, the index that it has now. `None` if that cannot be done.
    fn origins(self, edit: LineEdit, count: usize) -> Option<Vec<Option<usize>>> {
        let mut origins: Vec<_> = (0..count).map(Some).collect();
        match edit {
            _ if self.index >= count => return None,
            LineEdit::InsertAt(index) if count < MAX_CHANNELS => origins.insert(index, None),
            LineEdit::MoveTo(index) if index < count && index != self.index => {
                origins.remove(self.index);
                origins.insert(index, Some(self.index));
            }
            LineEdit::Delete if count > 1 => _ = origins.remove(self.index),
            _ => return None,
        }
        Some(origins)
    }
}

impl Grid {
    /// For the row and the column of the cursor, on those sides.
    pub fn lines_menu(&mut self, ui: &mut Ui, model: &mut Model, (rows, columns): (Side, Side)) {
        let (row, column) = self.selection.cursor;
        let lines = [
            GridLine { side: rows, index: row, is_row: true },
            GridLine { side: columns, index: column, is_row: false },
        ];
        let menu = widgets::menu_button(ui, "Arrange", |ui| {
            for line in lines {
                let names = model.snapshot().document.names(line.side);
                let name = names.get(line.index).map_or("", String::as_str);
                ui.weak(format!("{} {name}", if line.is_row { "Row" } else { "Column" }));
                self.line_items(ui, model, line);
            }
        });
        widgets::named(menu, "Rows and columns")
            .on_hover_text("Insert, move or delete the row or the column of the selected cell");
    }

    pub(super) fn line_items(&mut self, ui: &mut Ui, model: &mut Model, line: GridLine) {
        let count = model.snapshot().document.count(line.side);
        let texts = if line.is_row {
            ["Insert a row above", "Insert a row below", "Move up", "Move down", "Delete the row"]
        } else {
            [
                "Insert a column before",
                "Insert a column after",
                "Move left",
                "Move right",
                "Delete the column",
            ]
        };
        let edits = [
            LineEdit::InsertAt(line.index),
            LineEdit::InsertAt(line.index + 1),
            LineEdit::MoveTo(line.index.saturating_sub(1)),
            LineEdit::MoveTo(line.index + 1),
            LineEdit::Delete,
        ];
        for (text, edit) in texts.into_iter().zip(edits) {
            if ui.add_enabled(line.origins(edit, count).is_some(), Button::new(text)).clicked() {
                self.edit_line(model, line, edit);
            }
        }
    }

    pub(super) fn move_line(&mut self, model: &mut Model, line: GridLine, to: usize) {
        self.edit_line(model, line, LineEdit::MoveTo(to));
    }

    /// The cursor goes to the line that was moved or inserted.
    fn edit_line(&mut self, model: &mut Model, line: GridLine, edit: LineEdit) {
        let Some(origins) = line.origins(edit, model.snapshot().document.count(line.side)) else {
            return;
        };
        model.edit(|document| document.rearrange(line.side, &origins));
        if let LineEdit::InsertAt(index) | LineEdit::MoveTo(index) = edit {
            let (row, column) = self.selection.cursor;
            let mut selection = self.selection;
            selection.go_to(if line.is_row { (index, column) } else { (row, index) }, false);
            self.next_selection = Some(selection);
        }
    }
}
