//! Tables of numbers as spreadsheets, MATLAB, numpy and people write them.
//!
//! No file says what separates its cells, so each separator is tried in turn. A reading counts only
//! if every cell below the header is a number and the rows are equally long.

mod cells;

use self::cells::{Row, Separator};
use super::Warnings;
use super::text::quoted;
use crate::matrix::factory::Labelled;
use crate::matrix::{MAX_CHANNELS, Matrix, gain};

/// What heads a first column of channel numbers rather than gains.
const INDEX_HEADINGS: [&str; 12] =
    ["#", "ch", "channel", "id", "index", "no", "nr", "out", "output", "row", "speaker", "stream"];

/// Labels are empty where the table has none.
#[derive(Debug, PartialEq)]
pub(crate) struct Table {
    pub column_labels: Vec<String>,
    pub row_labels: Vec<String>,
    /// `None` is an empty cell.
    pub cells: Vec<Vec<Option<f64>>>,
}

impl Table {
    /// Empty cells are zero.
    pub fn into_matrix(self) -> Result<Labelled, String> {
        let gains = |row: &Vec<Option<f64>>| row.iter().map(|gain| gain.unwrap_or(0.0)).collect();
        let rows: Vec<Vec<f64>> = self.cells.iter().map(gains).collect();
        let matrix = Matrix::from_rows(&rows).map_err(|error| error.to_string())?;
        Ok(Labelled::new(matrix, self.column_labels, self.row_labels))
    }
}

/// Reads rows on lines of their own, or in brackets.
pub(crate) fn read(text: &str, warnings: &mut Warnings) -> Result<Table, String> {
    let text = cells::without_brackets(text).unwrap_or_else(|| text.into());
    let mut single_column = None;
    let mut likeliest_failure = (0, "write the decimals of a single column with a point".into());
    for separator in Separator::ALL {
        let rows = cells::split(&text, separator)?;
        let mut guesses = Vec::new();
        match interpret(&rows, &mut guesses) {
            Ok(table) if table.cells[0].len() > 1 || !table.row_labels.is_empty() => {
                check_for_decimal_commas(&rows, separator)?;
                warnings.append(&mut guesses);
                return Ok(table);
            }
            // Any commas in it may as well be the separators of a table with a mistake.
            Ok(_)
                if rows
                    .iter()
                    .any(|row| is_number(&row.cells[0]) && row.cells[0].contains(',')) => {}
            Ok(table) => single_column = single_column.or(Some(table)),
            Err(cause) => {
                let numbers = rows.iter().flat_map(|row| &row.cells).filter(|c| is_number(c));
                let likelihood = numbers.count() + 1;
                if likelihood > likeliest_failure.0 {
                    likeliest_failure = (likelihood, cause);
                }
            }
        }
    }
    // One column is what any text looks like under the wrong separator, so it is the last resort.
    single_column.ok_or(likeliest_failure.1)
}

/// Reads rows separated by semicolons, as typed on a command line.
pub(crate) fn read_inline(text: &str, warnings: &mut Warnings) -> Result<Table, String> {
    read(&text.replace(';', "\n"), warnings).map_err(|cause| cause.replace("line ", "row "))
}

/// Reads the clipboard. Cells from a spreadsheet keep their places, however many are empty.
pub(crate) fn read_pasted(text: &str, warnings: &mut Warnings) -> Result<Labelled, String> {
    let gain = |cell: &str| if cell.trim().is_empty() { Some(0.0) } else { gain::parse(cell) };
    let row =
        |line: &str| line.split('\t').take(MAX_CHANNELS + 1).map(gain).collect::<Option<Vec<_>>>();
    let rows = text.lines().take(MAX_CHANNELS + 1).map(row).collect::<Option<Vec<_>>>();
    // Lines such as "1,0" are rows of a table, while "0,707" is one gain.
    let is_commas = !text.contains('\t') && text.trim().contains('\n') && text.contains(',');
    match rows.filter(|_| !is_commas).and_then(|rows| Matrix::from_rows(&rows).ok()) {
        Some(matrix) => Ok(matrix.into()),
        None => read(text, warnings)?.into_matrix(),
    }
}

fn is_number(cell: &str) -> bool {
    gain::parse(cell).is_some()
}

/// Text that is no number, nor what a failed calculation leaves.
fn is_label(cell: &str) -> bool {
    let failed = ["nan", "inf", "+inf", "na", "n/a", "null"].contains(&&*cell.to_lowercase())
        || cell.starts_with('#') && cell.ends_with(['!', '?', 'A']);
    !(cell.is_empty() || failed || is_number(cell))
}

/// Whether `cells` are 0, 1, 2… or 1, 2, 3…
fn is_numbering<'a>(cells: impl Iterator<Item = &'a String>) -> bool {
    let numbers: Vec<Option<usize>> = cells.map(|cell| cell.parse().ok()).collect();
    let counts_from = |first| numbers.iter().zip(first..).all(|(&found, n)| found == Some(n));
    numbers.len() > 1 && (counts_from(0) || counts_from(1))
}

fn interpret(rows: &[Row], warnings: &mut Warnings) -> Result<Table, String> {
    let has_numbers = |row: &Row| row.cells.iter().any(|c| !c.is_empty() && !is_label(c));
    let first = rows.iter().position(has_numbers).ok_or("there are no numbers in it")?;
    let (mut header, mut body) = (rows[..first].last(), &rows[first..]);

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
    let left = || body.iter().map(|row| &row.cells[0]);
    let heading =
        header.filter(|row| row.cells.len() >= width).map(|row| row.cells[0].to_lowercase());
    let heads_index = |h: String| h.is_empty() || INDEX_HEADINGS.contains(&h.trim_end_matches('.'));
    // Without a header, a lone "0.5x" is likelier a slip than a label.
    let is_slip = |cell: &String| header.is_none() && body.len() == 1 && starts_as_number(cell);
    let has_row_labels = width > 1
        && (numbered_top
            || left().any(|cell| is_label(cell))
                && left().all(|cell| cell.is_empty() || is_label(cell) && !is_slip(cell))
            || header.is_some_and(|row| row.filled() > 1) && heading.is_some_and(heads_index));
    let skip = usize::from(has_row_labels);
    if body.len().max(width - skip) > MAX_CHANNELS {
        return Err(cells::too_large());
    }

    let numbers = |row: &Row| (skip..width).map(|column| row.number(column)).collect();
    Ok(Table {
        cells: body.iter().map(numbers).collect::<Result<_, _>>()?,
        row_labels: left().filter(|_| has_row_labels).map(|cell| label(cell)).collect(),
        column_labels: column_labels(header, skip..width, warnings)?,
    })
}

fn starts_as_number(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '−', '.']).starts_with(|c: char| c.is_ascii_digit())
}

/// The number of columns, less any at the right that are wholly empty.
fn table_width(header: Option<&Row>, body: &[Row]) -> Result<usize, String> {
    let used = body.iter().map(Row::used).max().unwrap_or(0);
    if let Some(short) = body.iter().find(|row| row.cells.len() < used) {
        // A row of text among the numbers is better reported as that.
        short.number(short.cells.len() - 1)?;
        let long = body.iter().find(|row| row.used() == used).unwrap_or(short);
        let (line, found) = (short.line, short.cells.len());
        return Err(format!("line {line} has {found} cells, but line {} has {used}", long.line));
    }
    let present = body.iter().map(|row| row.cells.len()).min().unwrap_or(0);
    Ok(used.max(header.map_or(0, Row::used).min(present)))
}

fn column_labels(
    header: Option<&Row>,
    columns: std::ops::Range<usize>,
    warnings: &mut Warnings,
) -> Result<Vec<String>, String> {
    let Some(header) = header else { return Ok(Vec::new()) };
    let filled = || header.cells.iter().filter(|cell| !cell.is_empty());
    let words = |cell: &String| {
        cell.split([' ', ',', ';', '\t']).all(|w| w.is_empty() || starts_as_number(w))
    };
    if filled().all(|cell| words(cell) && cell.contains(['.', ',', ' ', ';', '\t'])) {
        // It is a row of mistyped gains, and must not vanish as a title.
        header.number(header.used() - 1)?;
    }
    let labels = match header.used() {
        used if used == columns.end => &header.cells[columns],
        used if used == columns.len() => &header.cells[..used],
        1 => &[],
        used if used < columns.end && header.cells.len() >= columns.end => &header.cells[columns],
        _ => {
            let line = header.line;
            warnings.push(format!("line {line} does not fit the columns and was taken as a title"));
            &[]
        }
    };
    Ok(labels.iter().map(|cell| label(cell)).collect())
}

/// Undoes the apostrophe that keeps a spreadsheet from running a label as a formula.
fn label(cell: &str) -> String {
    let guarded = cell.strip_prefix('\'').filter(|rest| needs_guard(rest));
    guarded.unwrap_or(cell).into()
}

fn needs_guard(label: &str) -> bool {
    label.starts_with(['=', '+', '-', '@', '\'', '#', '%']) || !label.is_empty() && !is_label(label)
}

/// `0,707` on every line would otherwise pass for the gains 0 and 707.
fn check_for_decimal_commas(rows: &[Row], separator: Separator) -> Result<(), String> {
    let digits = |cell: &String| !cell.is_empty() && cell.bytes().all(|b| b.is_ascii_digit());
    let is_split_decimal = |row: &&Row| {
        row.cells.len() == 2
            && is_number(&row.cells[0])
            && digits(&row.cells[1])
            && row.cells[1].len() > 1
    };
    let has_points = rows.iter().flat_map(|row| &row.cells).any(|cell| cell.contains('.'));
    match rows.iter().find(is_split_decimal) {
        Some(row) if separator == Separator::Byte(b',') && !has_points => Err(format!(
            "line {}: {} could be one number or two; write decimals with a point",
            row.line,
            quoted(&row.cells.join(","))
        )),
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests;
