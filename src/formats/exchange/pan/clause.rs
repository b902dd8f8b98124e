//! One output's sum, such as `FL<FL+0.5*FC`.

use std::fmt;

use super::error::ClauseError;
use crate::channels::{Layout, MAX_CHANNELS, Position};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum PanChannel {
    Numbered(usize),
    Named(Position),
}

pub(super) struct PanTerm {
    pub gain: f64,
    pub channel: PanChannel,
}

pub(super) struct Clause {
    pub output: usize,
    /// Written with `<`.
    pub is_normalised: bool,
    pub terms: Vec<PanTerm>,
}

impl PanChannel {
    /// `name` is in upper case.
    fn parse(name: &str) -> Result<Self, ClauseError> {
        if let Some(position) = Position::named(name).filter(|known| known.ffmpeg_name() == name) {
            return Ok(Self::Named(position));
        }
        match name.strip_prefix('C').map(str::parse) {
            Some(Ok(index @ ..MAX_CHANNELS)) => Ok(Self::Numbered(index)),
            _ => Err(ClauseError::UnknownChannel { name: name.into() }),
        }
    }

    pub fn place_in(self, layout: &Layout) -> Option<usize> {
        match (self, layout.positions()) {
            (Self::Numbered(index), _) => (index < layout.channels()).then_some(index),
            (Self::Named(position), Some(speakers)) => {
                speakers.iter().position(|&speaker| speaker == position)
            }
            (Self::Named(_), _) => None,
        }
    }
}

impl fmt::Display for PanChannel {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Numbered(index) => write!(f, "c{index}"),
            Self::Named(position) => f.write_str(position.ffmpeg_name()),
        }
    }
}

impl Clause {
    /// `text` has no spaces.
    pub fn parse(text: &str, layout: &Layout, earlier: &[Self]) -> Result<Self, ClauseError> {
        let text = text.to_uppercase();
        let (name, sum) = text.split_once(['=', '<']).ok_or(ClauseError::NoSign)?;
        let channel = PanChannel::parse(name)?;
        let Some(output) = channel.place_in(layout) else {
            let name = channel.to_string();
            return Err(ClauseError::AbsentOutput { output: layout.clone(), name });
        };
        if earlier.iter().any(|clause| clause.output == output) {
            return Err(ClauseError::RepeatedOutput);
        }
        Ok(Self { output, is_normalised: text.contains('<'), terms: parse_sum(sum)? })
    }
}

fn parse_sum(mut rest: &str) -> Result<Vec<PanTerm>, ClauseError> {
    // No channel's name starts with the E of an exponent.
    let starts_name = |c: char| c.is_alphabetic() && c != 'E';
    let mut terms: Vec<PanTerm> = Vec::new();
    while terms.is_empty() || !rest.is_empty() {
        let (gain, after) = rest.split_at(rest.find(starts_name).unwrap_or(rest.len()));
        let (name, after) = after.split_at(after.find(['+', '-']).unwrap_or(after.len()));
        let gain = parse_gain(gain)?;
        let channel = PanChannel::parse(name)?;
        if terms.iter().any(|term| term.channel == channel) {
            return Err(ClauseError::RepeatedInput { name: channel.to_string() });
        }
        terms.push(PanTerm { gain, channel });
        rest = after;
    }
    Ok(terms)
}

fn parse_gain(text: &str) -> Result<f64, ClauseError> {
    match text.trim_start_matches('+').trim_end_matches('*') {
        "" => Ok(1.0),
        "-" => Ok(-1.0),
        number => number.parse().map_err(|_| ClauseError::Gain { text: number.into() }),
    }
}
