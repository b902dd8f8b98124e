//! Formats that have a keyword and its values on each line.

use std::fmt::Display;

use super::text::quoted;
use crate::math::gain::parse_number;

/// Well above any row of a matrix, so that a longer one is refused for what it is.
const MAX_WORDS: usize = 256;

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

impl<'a> Line<'a> {
    pub fn before(self, comment: &str) -> Self {
        Self { text: self.text.split(comment).next().unwrap_or_default().trim_end(), ..self }
    }

    pub fn fault(&self, cause: impl Display) -> String {
        format!("line {}: {cause}", self.number)
    }

    pub fn words(&self) -> Vec<&'a str> {
        self.text.split_whitespace().take(MAX_WORDS).collect()
    }

    /// What follows the keyword.
    pub fn rest(&self) -> &'a str {
        self.text.split_once(char::is_whitespace).map_or("", |(_, rest)| rest.trim_start())
    }

    pub fn number(&self, word: &str) -> Result<f64, String> {
        parse_number(word).ok_or_else(|| self.fault(format!("{} is not a number", quoted(word))))
    }

    pub fn numbers(&self, words: &[&str]) -> Result<Vec<f64>, String> {
        words.iter().map(|word| self.number(word)).collect()
    }

    pub fn whole(&self, word: &str) -> Result<usize, String> {
        let whole = word.parse::<u32>().map(|whole| whole as usize);
        whole.map_err(|_| self.fault(format!("{} is not a whole number", quoted(word))))
    }
}
