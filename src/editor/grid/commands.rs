//! What can be done to the selected cells, by key, by click or from their menu.

use egui::{Button, Context, Ui};

use super::entry::Field;
use super::headers::Switch;
use super::selection::GridPosition;
use super::{Access, Grid, GridFrame};
use crate::document::controls::MAX_SLOT_GAIN;
use crate::document::{Cell, Sheet};
use crate::math::fft::Complex;

#[derive(Clone, Copy)]
pub(super) enum GridCommand<'a> {
    Type,
    Toggle,
    Invert,
    Turn,
    Clear,
    Nudge { points: f64 },
    Copy,
    Cut,
    Paste(&'a str),
    Automate,
    SwitchRows(Switch),
    SwitchColumns(Switch),
    Rename { row: bool },
}

impl GridFrame<'_> {
    /// The sheet to edit. If there is none, the user is told why.
    pub(super) fn sheet(&mut self) -> Option<Sheet> {
        match self.subject.access {
            Access::Edit(sheet) => Some(sheet),
            Access::Follows(why) => {
                self.model.note(why);
                None
            }
        }
    }

    pub(super) fn set_gains(&mut self, gains: impl IntoIterator<Item = (GridPosition, Complex)>) {
        let Some(sheet) = self.sheet() else { return };
        let (mut gains, mut limited) = (Vec::from_iter(gains), false);
        let had_faders = self.model.snapshot().document.downmix().is_some();
        let is_one_sided = self.tools.mirrors && !self.mirror(&mut gains);
        self.model.edit(|document| {
            for ((row, column), gain) in gains {
                let cell = Cell { sheet, row, column };
                limited |= document.slot_of(cell).is_some() && gain.norm() > MAX_SLOT_GAIN.into();
                document.set_gain(cell, gain);
            }
        });
        if limited {
            self.model.note(format!("An automated cell stops at ±{MAX_SLOT_GAIN} (+12 dB)."));
        } else if is_one_sided {
            self.model.note("Not all of this was mirrored: that needs labels such as L and R on the rows and the columns.");
        } else if had_faders && self.model.snapshot().document.downmix().is_none() {
            self.model.note(
                "The grid is now yours, and the faders no longer write it. Undo brings them back.",
            );
        }
    }

    /// Adds the cell on the other side of each, unless that is among them. Says whether all have one.
    fn mirror(&self, gains: &mut Vec<(GridPosition, Complex)>) -> bool {
        let snapshot = self.model.snapshot();
        let [rows, columns] = [self.subject.rows, self.subject.columns]
            .map(|side| snapshot.document.layout(side).reflections());
        let reflect = |&((row, column), gain): &(GridPosition, Complex)| {
            let (row, column) = (rows[row]?, columns[column]?);
            // A phase is mirrored too, as in Lt/Rt.
            Some(((row.channel, column.channel), gain.conj() * row.sign * column.sign))
        };
        let reflected: Vec<_> = gains.iter().filter_map(reflect).collect();
        let is_whole = reflected.len() == gains.len();
        // The edits themselves come last, and so win.
        gains.splice(..0, reflected);
        is_whole
    }
}

impl Grid {
    pub(super) fn run(&mut self, command: GridCommand, context: &Context, scene: &mut GridFrame) {
        let selection = self.selection;
        let subject = scene.subject;
        let unit = scene.tools.unit;
        // Read anew, since several keys can arrive in one frame.
        let typed =
            subject.cell((0, 0)).and_then(|cell| scene.model.snapshot().document.typed(cell.sheet));
        let gains = typed
            .filter(|typed| typed.shape() == subject.gains.shape())
            .unwrap_or(subject.gains.clone());
        let mut change = |new: &dyn Fn(Complex) -> Complex| {
            scene.set_gains(selection.positions().map(|p| (p, new(gains.cell(p)))))
        };
        match command {
            GridCommand::Toggle => {
                let all_off =
                    selection.positions().all(|position| gains.cell(position) == Complex::ZERO);
                change(&|_| f64::from(all_off).into());
            }
            GridCommand::Invert => change(&|gain| -gain),
            GridCommand::Turn => change(&|gain| gain * Complex::I),
            GridCommand::Clear => change(&|_| Complex::ZERO),
            GridCommand::Nudge { points } => change(&|gain| unit.dragged(gain, points, true)),
            GridCommand::Copy => context.copy_text(self.copy(&gains, unit)),
            GridCommand::Cut => [GridCommand::Copy, GridCommand::Clear]
                .into_iter()
                .for_each(|part| self.run(part, context, scene)),
            GridCommand::Paste(text) => self.paste(text, scene),
            GridCommand::Type if scene.sheet().is_some() => {
                self.begin_entry(
                    Field::Gain,
                    self.geometry.rect(selection.cursor),
                    unit.text(gains.cell(selection.cursor)),
                );
            }
            GridCommand::Type => {}
            GridCommand::Automate => self.automate(scene),
            GridCommand::SwitchRows(switch) => {
                scene.model.edit(|d| switch.toggle(d, subject.rows, selection.rows()))
            }
            GridCommand::SwitchColumns(switch) => {
                scene.model.edit(|d| switch.toggle(d, subject.columns, selection.columns()))
            }
            GridCommand::Rename { row } => {
                let (side, index) = if row {
                    (subject.rows, selection.cursor.0)
                } else {
                    (subject.columns, selection.cursor.1)
                };
                let label = scene
                    .model
                    .snapshot()
                    .document
                    .labels(side)
                    .nth(index)
                    .unwrap_or_default()
                    .into();
                self.begin_entry(
                    Field::Label(side, index),
                    self.geometry.rect(selection.cursor),
                    label,
                );
            }
        }
    }

    fn is_automated(&self, scene: &GridFrame) -> bool {
        let snapshot = scene.model.snapshot();
        let is_bound = |position| {
            scene.subject.cell(position).and_then(|cell| snapshot.document.slot_of(cell)).is_some()
        };
        self.selection.positions().all(is_bound)
    }

    /// Binds the selected cells to slots, or frees them if all have one.
    fn automate(&self, scene: &mut GridFrame) {
        let (Some(sheet), selection) = (scene.sheet(), self.selection) else { return };
        if self.is_automated(scene) {
            let chosen =
                |cell: Cell| cell.sheet == sheet && selection.contains((cell.row, cell.column));
            scene.model.edit(|document| document.release(chosen));
        } else {
            let mut cells = selection.positions().map(|(row, column)| Cell { sheet, row, column });
            scene.model.try_edit(|document| cells.try_for_each(|cell| document.bind(cell)));
        }
    }

    pub(super) fn menu(&mut self, ui: &mut Ui, scene: &mut GridFrame) {
        let several = self.selection.anchor != self.selection.cursor;
        let automate = match (self.is_automated(scene), several) {
            (true, _) => "Stop automating",
            (false, true) => "Automate these cells",
            (false, false) => "Automate this cell",
        };
        let editable = matches!(scene.subject.access, Access::Edit(_));
        for (text, keys, command) in [
            ("Type a gain", "Enter", GridCommand::Type),
            ("Switch on or off", "T, Ctrl-click", GridCommand::Toggle),
            ("Invert polarity", "I, Alt-click", GridCommand::Invert),
            ("Turn the phase by 90°", "", GridCommand::Turn),
            ("Set to zero", "Delete", GridCommand::Clear),
            (automate, "A", GridCommand::Automate),
            ("Cut", "Ctrl+X", GridCommand::Cut),
            ("Copy", "Ctrl+C", GridCommand::Copy),
        ] {
            let enabled = editable || matches!(command, GridCommand::Copy);
            if ui.add_enabled(enabled, Button::new(text).shortcut_text(keys)).clicked() {
                self.run(command, ui.ctx(), scene);
                self.wants_focus = self.entry.is_none();
            }
        }
        ui.separator();
        ui.weak("Ctrl+V pastes from a spreadsheet.");
    }
}
