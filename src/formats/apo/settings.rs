//! The words of a `Filter` line, however they are spaced.

use super::error::ApoLineError;
use crate::formats::lines::number;

/// A line has about a dozen.
const MAX_TOKENS: usize = 64;

#[derive(Default)]
pub(super) struct FilterWords {
    /// Without spaces, so REW's `LS Q` is `lsq`.
    pub name: String,
    pub hz: Option<f64>,
    /// Its point was taken as a thousands separator, though the line's other numbers have decimal points.
    pub may_be_hertz: bool,
    pub gain_db: Option<f64>,
    pub q: Option<f64>,
    pub octaves: Option<f64>,
    pub db_per_octave: Option<f64>,
    pub unknown: Vec<String>,
}

impl FilterWords {
    /// `text` is in lower case, and starts with the filter's kind.
    pub fn of(text: &str) -> Result<Self, ApoLineError> {
        let tokens = tokens(text);
        let mut words = Self::default();
        let name_length = match tokens[..] {
            ["lp" | "hp", "1", ..] | ["all", "pass", ..] | ["low" | "high", "shelf", ..] => 2,
            [_, "q", next, ..] if !is_number(next) => 2,
            _ => tokens.len().min(1),
        };
        let (name, mut rest) = tokens.split_at(name_length);
        words.name = name.concat();
        if let [slope, "db", after @ ..] = rest {
            words.db_per_octave = Some(number(slope)?);
            rest = after;
        }
        while !rest.is_empty() {
            rest = words.take(rest)?;
        }
        words.may_be_hertz &= tokens.iter().filter(|token| token.contains('.')).count() > 1;
        Ok(words)
    }

    /// Gives the tokens that are left.
    fn take<'a>(&mut self, tokens: &'a [&'a str]) -> Result<&'a [&'a str], ApoLineError> {
        let (setting, value, rest) = match tokens {
            ["fc", rest @ ..] if self.hz.is_none() => return self.take_frequency(rest),
            ["gain", value, "db", rest @ ..] | ["gain", value, rest @ ..] => {
                (&mut self.gain_db, value, rest)
            }
            ["q", value, rest @ ..] => (&mut self.q, value, rest),
            ["bw", "oct", value, rest @ ..] => (&mut self.octaves, value, rest),
            // REW's note of what gave a modal filter its Q.
            ["t", "60", "target", _, "ms", rest @ ..] => return Ok(rest),
            _ => {
                self.unknown.push(tokens[0].into());
                return Ok(&tokens[1..]);
            }
        };
        *setting = Some(number(value)?);
        Ok(rest)
    }

    /// REW groups thousands by the locale, and gives no frequency three decimals.
    fn take_frequency<'a>(&mut self, tokens: &'a [&'a str]) -> Result<&'a [&'a str], ApoLineError> {
        let (groups, rest) =
            tokens.split_at(tokens.iter().take_while(|token| is_number(token)).count());
        let fault = || ApoLineError::Frequency { word: groups.join(" ") };
        let is_thousands =
            |group: &&str| group.split(['.', ',']).next().is_some_and(|whole| whole.len() == 3);
        let mut digits = groups.concat().replace(',', ".");
        if digits.matches('.').count() == 2 {
            digits = digits.replacen('.', "", 1);
        }
        let value = number(&digits)
            .ok()
            .filter(|_| groups.iter().skip(1).all(is_thousands))
            .ok_or_else(fault)?;
        let has_three_decimals =
            digits.split_once('.').is_some_and(|(_, decimals)| decimals.len() == 3);
        let (is_kilo, rest) = match rest {
            ["k", "hz", rest @ ..] | ["khz" | "k", rest @ ..] => (true, rest),
            ["h", "z", rest @ ..] | ["hz", rest @ ..] | rest => (false, rest),
        };
        let is_grouped = !is_kilo && has_three_decimals && (1.0..=24.0).contains(&value);
        self.hz = Some(if is_kilo || is_grouped { 1000.0 * value } else { value });
        self.may_be_hertz = is_grouped && groups[0].contains('.');
        Ok(rest)
    }
}

fn is_number(token: &str) -> bool {
    !token.starts_with(char::is_alphabetic)
}

/// Runs of letters, and numbers.
fn tokens(mut text: &str) -> Vec<&str> {
    let is_gap = |c: char| c.is_whitespace() || "_'’".contains(c);
    let next = || {
        text = text.trim_start_matches(is_gap);
        let is_word = text.chars().next()?.is_alphabetic();
        let is_exponent = |at: usize| {
            let digits =
                text[at..].strip_prefix('e').map(|rest| rest.trim_start_matches(['+', '-']));
            !is_word
                && digits.is_some_and(|digits| digits.starts_with(|c: char| c.is_ascii_digit()))
        };
        let ends = |&(at, c): &(usize, char)| {
            is_gap(c) || c.is_alphabetic() != is_word && !is_exponent(at)
        };
        let end = text.char_indices().find(ends).map_or(text.len(), |(at, _)| at);
        let (token, rest) = text.split_at(end);
        text = rest;
        Some(token)
    };
    std::iter::from_fn(next).take(MAX_TOKENS).collect()
}
