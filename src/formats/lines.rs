//! Formats that have a keyword and its values on each line.

use super::text::quoted;
use crate::math::gain::parse_number;

/// Well above any row of a matrix, so that a longer one is refused for what it is.
const MAX_WORDS: usize = 256;

/// A cause with its place. Lines count from 1.
#[derive(Debug, thiserror::Error)]
#[error("line {line}: {cause}")]
pub(crate) struct AtLine<E> {
    line: usize,
    cause: E,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum WordError {
    #[error("{} is not a number", quoted(word))]
    NotNumber { word: String },
    #[error("{} is not a whole number", quoted(word))]
    NotWhole { word: String },
}

pub(super) struct Line<'a> {
    /// From 1.
    number: usize,
    pub text: &'a str,
}

/// Those that are not blank, trimmed.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let line = |(number, text)| Line { number, text: str::trim(text) };
    (1..).zip(text.lines()).map(line).filter(|line| !line.text.is_empty())
}

pub(super) fn number(word: &str) -> Result<f64, WordError> {
    parse_number(word).ok_or_else(|| WordError::NotNumber { word: word.into() })
}

pub(super) fn numbers(words: &[&str]) -> Result<Vec<f64>, WordError> {
    words.iter().map(|word| number(word)).collect()
}

pub(super) fn whole(word: &str) -> Result<usize, WordError> {
    let whole = word.parse::<u32>().map(|whole| whole as usize);
    whole.map_err(|_| WordError::NotWhole { word: word.into() })
}

impl<'a> Line<'a> {
    pub fn before(self, comment: &str) -> Self {
        Self { text: self.text.split(comment).next().unwrap_or_default().trim_end(), ..self }
    }

    pub fn fault<E>(&self, cause: E) -> AtLine<E> {
        AtLine { line: self.number, cause }
    }

    pub fn words(&self) -> Vec<&'a str> {
        self.text.split_whitespace().take(MAX_WORDS).collect()
    }

    /// What follows the keyword.
    pub fn rest(&self) -> &'a str {
        self.text.split_once(char::is_whitespace).map_or("", |(_, rest)| rest.trim_start())
    }

    pub fn number(&self, word: &str) -> Result<f64, AtLine<WordError>> {
        number(word).map_err(|cause| self.fault(cause))
    }

    pub fn numbers(&self, words: &[&str]) -> Result<Vec<f64>, AtLine<WordError>> {
        numbers(words).map_err(|cause| self.fault(cause))
    }

    pub fn whole(&self, word: &str) -> Result<usize, AtLine<WordError>> {
        whole(word).map_err(|cause| self.fault(cause))
    }
}
