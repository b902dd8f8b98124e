//! Cutting text into rows of cells.

use super::error::{RowPlace, TableError};
use crate::channels::MAX_CHANNELS;
use crate::math::fft::Complex;
use crate::math::phase;

/// Far more than a full matrix with its title, header and labels, and quick to reach.
pub(super) const MAX_ROWS: usize = 4 * MAX_CHANNELS;
const MAX_CELLS: usize = 16 * MAX_CHANNELS;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Separator {
    Byte(u8),
    Spaces,
}

impl Separator {
    /// The ones that rarely occur inside a cell come first.
    pub const ALL: [Self; 5] =
        [Self::Byte(b'\t'), Self::Byte(b';'), Self::Byte(b'|'), Self::Byte(b','), Self::Spaces];
}

/// At least one of its cells is not empty.
pub(super) struct Row {
    pub line: usize,
    pub cells: Vec<String>,
}

impl Row {
    pub fn place(&self) -> RowPlace {
        RowPlace::line(self.line)
    }

    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// The number of cells up to the last that is not empty.
    pub fn used(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    pub fn number(
        &self,
        column: usize,
        parse: phase::CellParser,
    ) -> Result<Option<Complex>, TableError> {
        let cell = &self.cells[column];
        match parse(cell) {
            None if !cell.is_empty() => Err(TableError::NotNumber {
                place: self.place(),
                column: column + 1,
                cell: cell.clone(),
            }),
            number => Ok(number),
        }
    }
}

/// Leaves out comments and empty rows.
pub(super) fn split(text: &str, separator: Separator) -> Result<Vec<Row>, TableError> {
    let mut rows = Vec::new();
    let mut lines = text.split_inclusive('\n').zip(1..);
    let mut offset = 0;
    while let Some((first, line)) = lines.next() {
        let start = offset;
        offset += first.len();
        if is_comment(first.trim()) {
            continue;
        }
        // A quoted label can hold line breaks.
        let mut open_quote = first.contains('"') && opens_quote(first, separator);
        while open_quote && let Some((next, _)) = lines.next() {
            offset += next.len();
            open_quote = next.matches('"').count() % 2 == 0;
        }
        let cells = match separator {
            Separator::Byte(byte) => delimited(&text[start..offset], byte),
            Separator::Spaces => spaced(first),
        };
        let row = Row { line, cells };
        if row.filled() > 0 {
            rows.push(row);
        }
        if rows.len() > MAX_ROWS {
            return Err(TableError::TooLarge);
        }
    }
    Ok(rows)
}

pub(super) fn is_comment(line: &str) -> bool {
    let heads_a_column =
        line.strip_prefix('#').is_some_and(|rest| rest.starts_with([',', ';', '\t']));
    let is_failed_formula = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!"];
    let remark = line.starts_with(['#', '%'])
        || ["//", "sep=", "```"].iter().any(|mark| line.starts_with(mark));
    let is_blank = line.bytes().all(|byte| b" \t,;".contains(&byte))
        || line.contains("---") && line.bytes().all(|byte| b" |:-".contains(&byte));
    is_blank || remark && !heads_a_column && !is_failed_formula.iter().any(|f| line.starts_with(f))
}

fn opens_quote(line: &str, separator: Separator) -> bool {
    let Separator::Byte(byte) = separator else { return false };
    let starts_cell = line.starts_with('"') || line.contains(&format!("{}\"", byte as char));
    starts_cell && line.matches('"').count() % 2 == 1
}

fn delimited(record: &str, delimiter: u8) -> Vec<String> {
    // A reader is slow to build, and only quotes need one.
    if !record.contains('"') {
        return record.split(char::from(delimiter)).take(MAX_CELLS).map(tidy).collect();
    }
    let mut builder = csv::ReaderBuilder::new();
    let builder = builder.delimiter(delimiter).has_headers(false).buffer_capacity(256);
    let record = builder.from_reader(record.as_bytes()).into_records().next();
    let record = record.and_then(Result::ok).unwrap_or_default();
    record.iter().take(MAX_CELLS).map(tidy).collect()
}

fn tidy(cell: &str) -> String {
    let cell = cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{200b}');
    // The csv reader sees quotes only where no space precedes them.
    let unquoted = cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    unquoted.unwrap_or(cell).replace('\n', " ")
}

fn spaced(line: &str) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in line.split_whitespace().take(MAX_CELLS) {
        match cells.last_mut() {
            Some(last) if continues(last, word) => last.push_str(word),
            // "1," must not pass for a number and hide that the commas were the separators.
            _ if word.ends_with(',') => cells.push(format!("{word} …")),
            _ => cells.push(tidy(word)),
        }
    }
    cells
}

/// Whether a `word` belongs to the cell before it, as in `ø -3 dB @ 90`.
fn continues(cell: &str, word: &str) -> bool {
    let begins_angle = word.starts_with(['@', '∠']) && phase::parse(cell).is_some();
    word.eq_ignore_ascii_case("db") || cell == "ø" || begins_angle || cell.ends_with(['@', '∠'])
}
