//! What can be wrong with a table, and where.

use std::fmt;

use crate::channels::MAX_CHANNELS;
use crate::formats::text::quoted;
use crate::matrix::MatrixError;

/// Places and columns count from 1.
#[derive(Debug, thiserror::Error)]
pub(crate) enum TableError {
    #[error("the table is over the limit of {MAX_CHANNELS} rows and {MAX_CHANNELS} columns")]
    TooLarge,
    #[error("{place}, column {column}: {} is not a number", quoted(cell))]
    NotNumber { place: RowPlace, column: usize, cell: String },
    #[error("{} after the array cannot be worked out; paste the result", quoted(text))]
    Operation { text: String },
    #[error("write the decimals of a single column with a point")]
    CommasInColumn,
    #[error("there are no numbers in it")]
    NoNumbers,
    #[error("{place}: levels need \"dB\" after each number, not in the header")]
    LevelsInHeader { place: RowPlace },
    #[error("{long} has {expected} cells, but {short} has {found}")]
    Uneven { long: RowPlace, expected: usize, short: RowPlace, found: usize },
    #[error("{place}: {} could be one number or two; write decimals with a point", quoted(text))]
    AmbiguousComma { place: RowPlace, text: String },
    #[error("{place} is blank: put a 0 in it if it is a silent output, or else remove it")]
    Blank { place: RowPlace },
    #[error(transparent)]
    Matrix(#[from] MatrixError),
}

impl TableError {
    /// For a table that was typed on one line, whose places are rows.
    pub(super) fn in_rows(mut self) -> Self {
        match &mut self {
            Self::NotNumber { place, .. }
            | Self::LevelsInHeader { place }
            | Self::AmbiguousComma { place, .. }
            | Self::Blank { place } => place.is_inline = true,
            Self::Uneven { long, short, .. } => {
                long.is_inline = true;
                short.is_inline = true;
            }
            Self::TooLarge
            | Self::Operation { .. }
            | Self::CommasInColumn
            | Self::NoNumbers
            | Self::Matrix(_) => {}
        }
        self
    }
}

/// Where a row stands in the text.
#[derive(Debug)]
pub(crate) struct RowPlace {
    number: usize,
    is_inline: bool,
}

impl RowPlace {
    pub(super) fn line(number: usize) -> Self {
        Self { number, is_inline: false }
    }
}

impl fmt::Display for RowPlace {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let noun = if self.is_inline { "row" } else { "line" };
        write!(formatter, "{noun} {}", self.number)
    }
}
