//! Cells to and from a spreadsheet.

use super::selection::Selection;
use super::{GainUnit, Grid, GridFrame};
use crate::channels::MAX_CHANNELS;
use crate::document::{Cell, Sheet};
use crate::editor::background::Failure;
use crate::formats::{Warnings, spec, text};
use crate::math::phase;
use crate::matrix::{Labelled, Matrix};

#[derive(Debug, thiserror::Error)]
#[error("from this cell it would pass the limit of {MAX_CHANNELS} channels")]
struct PastTheEdge;

impl Grid {
    pub(super) fn copy(&self, gains: &Matrix, unit: GainUnit) -> String {
        let line = |row| {
            let cells =
                self.selection.columns().map(|column| unit.exact(gains.cell((row, column))));
            cells.collect::<Vec<_>>().join("\t") + "\n"
        };
        self.selection.rows().map(line).collect()
    }

    /// One value fills the selection.
    pub(super) fn paste(&mut self, text: &str, scene: &mut GridFrame) {
        let Some(sheet) = scene.sheet() else { return };
        let mut warnings = Vec::new();
        let pasted = read(&text::unix_lines(text), scene.tools.unit, &mut warnings);
        let placed = pasted.and_then(|pasted| match pasted.matrix.shape() {
            (1, 1) => {
                let gain = pasted.matrix.cell((0, 0));
                scene.set_gains(self.selection.positions().map(|position| (position, gain)));
                Ok(())
            }
            _ => self.place(pasted, sheet, scene),
        });
        match placed {
            Err(cause) => scene.model.fail(format!("Nothing was pasted: {cause}.")),
            Ok(()) if warnings.is_empty() => {}
            Ok(()) => scene.model.add_notes(vec![format!("Pasted, but {}.", warnings.join("; "))]),
        }
    }

    /// A table starts at the selection's corner, and enlarges the matrix if it must.
    fn place(
        &mut self,
        pasted: Labelled,
        sheet: Sheet,
        scene: &mut GridFrame,
    ) -> Result<(), Failure> {
        let (rows, columns) = pasted.matrix.shape();
        let (top, left) = self.selection.first();
        let area = Selection { anchor: (top + rows - 1, left + columns - 1), cursor: (top, left) };
        if area.anchor.0.max(area.anchor.1) >= MAX_CHANNELS {
            return Err(PastTheEdge.into());
        }
        let (row_side, column_side) = sheet.sides();
        scene.model.edit(|document| {
            for (side, first, count, labels) in
                [(row_side, top, rows, pasted.outputs), (column_side, left, columns, pasted.inputs)]
            {
                document.resize(side, document.count(side).max(first + count));
                let kept: Vec<String> =
                    document.labels(side).take(first).map(String::from).collect();
                document.set_labels(side, kept.into_iter().chain(labels));
            }
            for (row, column) in area.positions() {
                document.set_gain(
                    Cell { sheet, row, column },
                    pasted.matrix.cell((row - top, column - left)),
                );
            }
        });
        // The matrix may have grown, but this frame still draws the old one.
        self.next_selection = Some(area);
        Ok(())
    }
}

/// Plain numbers are in the view's unit, as when they are typed. But a table of gains would be
/// deafening as levels, with every zero at 0 dB, so one that looks like gains stays gains.
fn read(text: &str, unit: GainUnit, warnings: &mut Warnings) -> Result<Labelled, Failure> {
    let as_gains = spec::read_pasted(text, phase::parse, warnings)?;
    if unit == GainUnit::Linear {
        return Ok(as_gains);
    }
    let as_levels = spec::read_pasted(text, phase::parse_level, &mut Vec::new())?;
    let (gains, levels) = (&as_gains.matrix, &as_levels.matrix);
    if gains == levels {
        return Ok(as_gains);
    }
    // A number that reads the same either way has a unit.
    let is_plain_and_positive = |(gain, level): (&f64, &f64)| *gain > 0.0 && gain != level;
    if gains.largest_gain() <= 1.0
        && gains.iter_rows().flatten().zip(levels.iter_rows().flatten()).any(is_plain_and_positive)
    {
        warnings.push("the numbers are all within ±1, so they were taken as gains, not dB".into());
        return Ok(as_gains);
    }
    warnings.push("plain numbers were taken as dB; for gains, paste in the Linear view".into());
    Ok(as_levels)
}
