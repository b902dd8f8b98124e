//! Tables of numbers as spreadsheets, MATLAB, numpy and people write them.
//!
//! No file says what separates its cells, so each separator is tried in turn. A reading counts only
//! if every cell below the header is a number and the rows are equally long.

mod cells;
mod doubts;
mod error;
mod printed;
mod writer;

use self::cells::{Row, Separator};
use self::error::RowPlace;
pub(crate) use self::error::TableError;
pub(crate) use self::writer::write;
use super::Warnings;
use crate::channels::MAX_CHANNELS;
use crate::math::fft::Complex;
use crate::math::phase;
use crate::matrix::{Labelled, Matrix, MatrixError};

/// What heads a first column of channel numbers rather than gains.
const INDEX_HEADINGS: [&str; 12] =
    ["#", "ch", "channel", "id", "index", "no", "nr", "out", "output", "row", "speaker", "stream"];

/// Labels are empty where the table has none.
#[derive(Debug, PartialEq)]
pub(crate) struct Table {
    pub column_labels: Vec<String>,
    pub row_labels: Vec<String>,
    /// What a first column that numbers the rows has, if another names them.
    pub row_numbers: Vec<String>,
    /// `None` is an empty cell. Of one with a phase this is the real part.
    pub cells: Vec<Vec<Option<f64>>>,
    imaginary: Vec<Vec<f64>>,
}

impl Table {
    /// Empty cells are zero.
    pub fn into_matrix(self) -> Result<Labelled, TableError> {
        let gain =
            |(real, &imaginary): (&Option<f64>, _)| Complex::new(real.unwrap_or(0.0), imaginary);
        let row = |(real, imaginary): (&Vec<_>, _)| real.iter().zip(imaginary).map(gain).collect();
        let matrix = Matrix::from_cell_rows(&Vec::from_iter(
            self.cells.iter().zip(&self.imaginary).map(row),
        ))?;
        Ok(Labelled::new(matrix, self.column_labels, self.row_labels))
    }

    /// For a table of anything but gains.
    pub fn check_real(&self) -> Result<(), TableError> {
        for (row, parts) in (1..).zip(&self.imaginary) {
            if let Some(index) = parts.iter().position(|&part| part != 0.0) {
                return Err(MatrixError::Phase { row, column: index + 1 }.into());
            }
        }
        Ok(())
    }
}

/// Reads rows on lines of their own, or in brackets.
pub(crate) fn read(text: &str, warnings: &mut Warnings) -> Result<Table, TableError> {
    read_with(text, phase::parse, warnings)
}

fn read_with(
    text: &str,
    parse: phase::CellParser,
    warnings: &mut Warnings,
) -> Result<Table, TableError> {
    if let Some(operation) = printed::operation(text) {
        return Err(TableError::Operation { text: operation.into() });
    }
    let text = &printed::joined_parts(text);
    let text = printed::unwrapped(text)
        .or_else(|| printed::without_brackets(text))
        .unwrap_or_else(|| text.clone());
    let mut single_column = None;
    let mut likeliest_failure = (0, TableError::CommasInColumn);
    for separator in Separator::ALL {
        let rows = cells::split(&text, separator)?;
        let numbers = rows.iter().flat_map(|row| &row.cells).filter(|cell| is_number(cell));
        let likelihood = numbers.count() + 1;
        let mut guesses = Vec::new();
        match interpret(&rows, parse, &mut guesses) {
            // Such as semicolons with a mistake, of which only the decimal commas are left here.
            Ok(_) if likelihood < likeliest_failure.0 => {}
            Ok(table) if table.cells[0].len() > 1 || !table.row_labels.is_empty() => {
                if table.column_labels.iter().any(String::is_empty)
                    || table.column_labels.is_empty()
                {
                    check_for_decimal_commas(&rows, separator, &mut guesses)?;
                }
                if table.row_labels.is_empty() && table.cells.iter().flatten().any(Option::is_none)
                {
                    check_for_blank_channels(&text, &rows, table.cells[0].len(), &mut guesses)?;
                }
                warnings.append(&mut guesses);
                warnings.extend(doubts::about(&text, &table));
                return Ok(table);
            }
            // Any commas in it may as well be the separators of a table with a mistake.
            Ok(_)
                if rows
                    .iter()
                    .any(|row| is_number(&row.cells[0]) && row.cells[0].contains(',')) => {}
            Ok(table) => single_column = single_column.or(Some(table)),
            Err(cause) if likelihood > likeliest_failure.0 => {
                likeliest_failure = (likelihood, cause)
            }
            Err(_) => {}
        }
    }
    // One column is what any text looks like under the wrong separator, so it is the last resort.
    single_column.ok_or(likeliest_failure.1)
}

/// Reads rows separated by semicolons, as typed on a command line.
pub(crate) fn read_inline(text: &str, warnings: &mut Warnings) -> Result<Table, TableError> {
    read(&text.replace(';', "\n"), warnings).map_err(TableError::in_rows)
}

/// Reads the clipboard. Cells from a spreadsheet keep their places, however many are empty.
pub(crate) fn read_pasted(
    text: &str,
    parse: phase::CellParser,
    warnings: &mut Warnings,
) -> Result<Labelled, TableError> {
    let gain = |cell: &str| if cell.trim().is_empty() { Some(Complex::ZERO) } else { parse(cell) };
    let row =
        |line: &str| line.split('\t').take(MAX_CHANNELS + 1).map(gain).collect::<Option<Vec<_>>>();
    let rows = text.lines().take(MAX_CHANNELS + 1).map(row).collect::<Option<Vec<_>>>();
    // Lines such as "1,0" are rows of a table, while "0,707" is one gain.
    let is_commas = !text.contains('\t') && text.trim().contains('\n') && text.contains(',');
    match rows.filter(|_| !is_commas).and_then(|rows| Matrix::from_cell_rows(&rows).ok()) {
        Some(matrix) => Ok(matrix.into()),
        None => read_with(text, parse, warnings)?.into_matrix(),
    }
}

fn is_number(cell: &str) -> bool {
    phase::parse(cell).is_some()
}

/// Text that is no number, nor what a failed calculation leaves. A lone j is both a label and a number.
fn is_label(cell: &str) -> bool {
    let failed = ["nan", "inf", "+inf", "na", "n/a", "null"].contains(&&*cell.to_lowercase())
        || cell.starts_with('#') && cell.ends_with(['!', '?', 'A']);
    cell == "j" || !(cell.is_empty() || failed || is_number(cell))
}

/// Whether `cells` are 0, 1, 2… or 1, 2, 3…
fn is_numbering<'a>(cells: impl Iterator<Item = &'a String>) -> bool {
    let numbers: Vec<Option<usize>> = cells.map(|cell| cell.parse().ok()).collect();
    let counts_from = |first| numbers.iter().zip(first..).all(|(&found, n)| found == Some(n));
    numbers.len() > 1 && (counts_from(0) || counts_from(1))
}

fn interpret(
    rows: &[Row],
    parse: phase::CellParser,
    warnings: &mut Warnings,
) -> Result<Table, TableError> {
    let has_numbers = |row: &Row| {
        row.cells.iter().any(|c| !c.is_empty() && !is_label(c))
            || row.cells.len() > 1 && row.cells[1..].iter().all(|cell| cell == "j")
    };
    let first = rows.iter().position(has_numbers).ok_or(TableError::NoNumbers)?;
    let mut header = heading_row(&rows[..first])?;
    let mut body = &rows[first..];

    // Channel numbers as labels are told from gains by their corner, and by counting up.
    let (corner, top) = body[0].cells.split_first().expect("rows are not empty");
    let left = || body[1..].iter().map(|row| &row.cells[0]);
    let labelled_left = body.len() > 1 && left().all(|cell| is_label(cell));
    let numbered_top = !is_number(corner)
        && header.is_none_or(|title| title.filled() == 1)
        && (corner.is_empty() && labelled_left
            || is_numbering(top.iter()) && (labelled_left || is_numbering(left())));
    if numbered_top {
        warnings.push(format!("the numbers on line {} were taken as labels", body[0].line));
        (header, body) = (Some(&body[0]), &body[1..]);
    }

    let width = table_width(header, body)?;
    let named = header.filter(|row| row.filled() > 1 && row.cells.len() >= width);
    let column = |column: usize| body.iter().map(move |row| &row.cells[column]);
    // Without a header, a lone "0.5x" is likelier a slip than a label.
    let is_slip = |cell: &String| header.is_none() && body.len() == 1 && starts_as_number(cell);
    let is_text = |index: usize| {
        (index == 0
            || named.is_some() && body.len() > 1 && column(index).all(|cell| is_label(cell)))
            && column(index).any(|cell| is_label(cell) && !is_number(cell))
            && column(index).all(|cell| cell.is_empty() || is_label(cell) && !is_slip(cell))
    };
    let corner = named.map(|row| row.cells[0].to_lowercase());
    let has_index = numbered_top
        || corner
            .is_some_and(|c| c.is_empty() || INDEX_HEADINGS.contains(&c.trim_end_matches('.')));
    let (text, numeric): (Vec<usize>, Vec<usize>) =
        (0..width).partition(|&index| width > 1 && (is_text(index) || index == 0 && has_index));
    if numeric.is_empty() {
        return Err(TableError::NoNumbers);
    }
    if body.len().max(numeric.len()) > MAX_CHANNELS {
        return Err(TableError::TooLarge);
    }

    let numbers = |row: &Row| numeric.iter().map(|&column| row.number(column, parse)).collect();
    let cells: Vec<Vec<Option<Complex>>> = body.iter().map(numbers).collect::<Result<_, _>>()?;
    let real =
        |row: &Vec<Option<Complex>>| row.iter().map(|cell| cell.map(|cell| cell.re)).collect();
    let imaginary =
        |row: &Vec<Option<Complex>>| row.iter().map(|cell| cell.unwrap_or_default().im).collect();
    let is_named_too = text.len() > 1 && !is_text(text[0]);
    let (numbering, text) = text.split_at(usize::from(is_named_too));
    let labels_in = |columns: &[usize]| -> Vec<String> {
        columns.iter().take(1).flat_map(|&i| column(i)).map(|cell| label(cell)).collect()
    };
    let row_labels = labels_in(text);
    warnings.extend(
        text.iter().skip(1).map(|index| format!("column {} is text, and was left out", index + 1)),
    );
    if row_labels.last().is_some_and(|last| last.eq_ignore_ascii_case("total")) {
        warnings.push("the row \"Total\" was taken as a channel".into());
    }
    Ok(Table {
        cells: cells.iter().map(real).collect(),
        imaginary: cells.iter().map(imaginary).collect(),
        row_labels,
        row_numbers: labels_in(numbering),
        column_labels: column_labels(header, &numeric, width, warnings)?,
    })
}

/// The last line above the numbers, unless that only gives the units of the one before.
fn heading_row(above: &[Row]) -> Result<Option<&Row>, TableError> {
    let is_unit = |cell: &String| {
        let unit = cell.trim_matches(['(', ')', '[', ']']).to_lowercase();
        ["", "-", "db", "deg", "degrees", "gain", "lin", "linear", "m"].contains(&&*unit)
    };
    match above {
        [.., row]
            if row
                .cells
                .iter()
                .any(|c| c.trim_matches(['(', ')', '[', ']']) == "dB" || c.ends_with("(dB)")) =>
        {
            Err(TableError::LevelsInHeader { place: row.place() })
        }
        [.., header, units] if units.cells.iter().all(is_unit) => Ok(Some(header)),
        _ => Ok(above.last()),
    }
}

fn starts_as_number(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '−', '.']).starts_with(|c: char| c.is_ascii_digit())
}

/// The number of columns, less any at the right that are wholly empty.
fn table_width(header: Option<&Row>, body: &[Row]) -> Result<usize, TableError> {
    let used = body.iter().map(Row::used).max().unwrap_or(0);
    if let Some(short) = body.iter().find(|row| row.cells.len() < used) {
        // A row of text among the numbers is better reported as that.
        short.number(short.cells.len() - 1, phase::parse)?;
        let long = body.iter().find(|row| row.used() == used).unwrap_or(short);
        return Err(TableError::Uneven {
            long: long.place(),
            expected: used,
            short: short.place(),
            found: short.cells.len(),
        });
    }
    let present = body.iter().map(|row| row.cells.len()).min().unwrap_or(0);
    Ok(used.max(header.map_or(0, Row::used).min(present)))
}

fn column_labels(
    header: Option<&Row>,
    columns: &[usize],
    width: usize,
    warnings: &mut Warnings,
) -> Result<Vec<String>, TableError> {
    let Some(header) = header else { return Ok(Vec::new()) };
    let filled = || header.cells.iter().filter(|cell| !cell.is_empty());
    let words = |cell: &String| {
        cell.split([' ', ',', ';', '\t']).all(|w| w.is_empty() || starts_as_number(w))
    };
    if filled().all(|cell| words(cell) && cell.contains(['.', ',', ' ', ';', '\t'])) {
        // It is a row of mistyped gains, and must not vanish as a title.
        header.number(header.used() - 1, phase::parse)?;
    }
    let at = |column: usize| label(&header.cells[column]);
    Ok(match header.used() {
        // The header may leave out the corner above the row labels.
        used if used < width && used == columns.len() && !header.cells[0].is_empty() => {
            (0..used).map(at).collect()
        }
        1 if width > 1 => Vec::new(),
        used if used <= width && header.cells.len() >= width => {
            columns.iter().copied().map(at).collect()
        }
        _ => {
            let line = header.line;
            warnings.push(format!("line {line} does not fit the columns and was taken as a title"));
            Vec::new()
        }
    })
}

/// Undoes the apostrophe that keeps a spreadsheet from running a label as a formula.
fn label(cell: &str) -> String {
    let guarded = cell.strip_prefix('\'').filter(|rest| needs_guard(rest));
    guarded.unwrap_or(cell).into()
}

fn needs_guard(label: &str) -> bool {
    let is_mark = |c: char| "=+-@'#%".contains(c) || c.is_whitespace();
    !label.is_empty()
        && (label.starts_with(is_mark) || cells::is_comment(label) || !is_label(label))
}

/// `0,707` on every line would otherwise pass for the gains 0 and 707.
fn check_for_decimal_commas(
    rows: &[Row],
    separator: Separator,
    warnings: &mut Warnings,
) -> Result<(), TableError> {
    if let ([row], Separator::Byte(b';')) = (rows, separator)
        && row.cells.iter().all(|cell| cell.contains(','))
    {
        warnings.push("its one line was read as one row with decimal commas".into());
    }
    let digits = |cell: &String| !cell.is_empty() && cell.bytes().all(|b| b.is_ascii_digit());
    let is_split_decimal = |row: &&Row| match &row.cells[..] {
        [whole, part] if digits(part) => match whole.rsplit_once(' ') {
            // After a label and a space.
            Some((_, whole)) => is_number(whole) && !["0", "1"].contains(&&**part),
            None => is_number(whole) && part.len() > 1,
        },
        _ => false,
    };
    let has_points = rows.iter().flat_map(|row| &row.cells).any(|cell| cell.contains('.'));
    match rows.iter().find(is_split_decimal) {
        Some(row) if separator == Separator::Byte(b',') && !has_points => {
            Err(TableError::AmbiguousComma { place: row.place(), text: row.cells.join(",") })
        }
        _ => Ok(()),
    }
}

/// Where zeros are left blank, a wholly blank row or column may be a silent channel.
fn check_for_blank_channels(
    text: &str,
    rows: &[Row],
    columns: usize,
    warnings: &mut Warnings,
) -> Result<(), TableError> {
    let is_blank =
        |line: &str| line.contains([',', ';']) && line.bytes().all(|byte| b" ,;".contains(&byte));
    if let Some((_, line)) =
        text.lines().zip(1..).skip(rows[0].line).find(|(line, _)| is_blank(line))
    {
        return Err(TableError::Blank { place: RowPlace::line(line) });
    }
    if rows.iter().all(|row| row.cells.len() > columns) {
        warnings.push(format!(
            "column {} is blank and was left out; put a 0 in it to keep it",
            columns + 1
        ));
    }
    Ok(())
}

#[cfg(test)]
mod tests;
