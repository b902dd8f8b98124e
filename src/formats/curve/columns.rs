//! Which of a curve's columns are its frequency and its level, by their headings.

use crate::formats::Warnings;
use crate::formats::text::quoted;

const FREQUENCY: [&str; 5] = ["freq", "fréq", "frec", "hz", "khz"];
/// The likeliest come first, since AutoEq has many columns of dB.
const LEVEL: [&str; 9] = ["raw", "spl", "dbspl", "mag", "level", "pegel", "amp", "gain", "db"];
const PHASE: [&str; 4] = ["phase", "fase", "deg", "grad"];
const NOT_DECIBELS: [&str; 7] = ["lin", "real", "imag", "ohm", "impedance", "pascal", "volt"];

#[derive(Debug, thiserror::Error)]
#[error("its headings name no column of levels in dB")]
pub(crate) struct NoLevels;

#[derive(Clone, Copy)]
pub(super) struct CurveColumns {
    pub hz: usize,
    pub db: usize,
    /// What a frequency is multiplied by.
    pub scale: f64,
    /// By the heading of the levels.
    pub may_be_linear: bool,
}

impl CurveColumns {
    /// The first two that a `row` fills.
    pub fn unheaded(row: &[String]) -> Self {
        // A sheet may have empty columns in front.
        let hz = row.iter().take_while(|cell| cell.trim().is_empty()).count();
        Self { hz, db: hz + 1, scale: 1.0, may_be_linear: false }
    }

    /// `None` unless there is one heading for each cell of the `row`, and one names the frequency.
    pub fn headed(
        headings: &[String],
        row: &[String],
        warnings: &mut Warnings,
    ) -> Option<Result<Self, NoLevels>> {
        let used = |cells: &[String]| cells.iter().rposition(|cell| !cell.trim().is_empty());
        let has = |column: usize, starts: &[&str]| {
            let heading = headings[column].to_lowercase();
            let mut words = heading.split(|c: char| !c.is_alphabetic());
            words.any(|word| starts.iter().any(|start| word.starts_with(start)))
        };
        let last = used(row).filter(|&last| used(headings) >= Some(last))?;
        let is_frequency = |&column: &usize| {
            has(column, &FREQUENCY) && !has(column, &LEVEL) || headings[column].trim() == "f"
        };
        let hz = (0..=last).find(is_frequency)?;
        let is_other = |&column: &usize| {
            column != hz && !headings[column].trim().is_empty() && !has(column, &PHASE)
        };
        let others: Vec<usize> = (0..=last).filter(is_other).collect();
        let possible = || others.iter().copied().filter(|&column| !has(column, &NOT_DECIBELS));
        let named = LEVEL.iter().find_map(|word| possible().find(|&column| has(column, &[word])));
        let Some(db) = named.or(possible().find(|&column| column > hz)) else {
            return Some(Err(NoLevels));
        };
        if others.len() > 1 {
            let rest = others
                .iter()
                .filter(|&&column| column != db)
                .map(|&column| headings[column].trim());
            let (read, rest) =
                (quoted(headings[db].trim()), quoted(&Vec::from_iter(rest).join(", ")));
            warnings.push(format!("the column {read} was read, and not {rest}"));
        }
        let units = [("khz", 1000.0), ("rad", std::f64::consts::TAU.recip())];
        let scale =
            units.into_iter().find(|(unit, _)| has(hz, &[unit])).map_or(1.0, |(_, scale)| scale);
        Some(Ok(Self {
            hz,
            db,
            scale,
            may_be_linear: has(db, &["mag", "amp", "gain"]) && !has(db, &["db"]),
        }))
    }
}
