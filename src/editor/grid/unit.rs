//! Gains as the grid shows them, reads them and drags them.

use crate::math::gain;
use crate::math::gain::{format_db, format_linear, from_db, to_db};

/// Dragging down past this level gives silence, and up from silence starts here.
const LOWEST_DB: f64 = -60.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::editor) enum GainUnit {
    Linear,
    Decibels,
}

impl GainUnit {
    /// In full, as for a text field.
    pub fn text(self, gain: f64) -> String {
        match self {
            Self::Linear => format_linear(gain, 6),
            Self::Decibels => {
                format!("{}{} dB", if gain < 0.0 { "ø " } else { "" }, format_db(to_db(gain)))
            }
        }
    }

    /// Unrounded, for the clipboard. A level names its unit, so that any view reads it rightly.
    pub fn exact(self, gain: f64) -> String {
        match self {
            Self::Linear => gain.to_string(),
            Self::Decibels => format!("{}{} dB", if gain < 0.0 { "ø " } else { "" }, to_db(gain)),
        }
    }

    /// The most exact text that fits in `room` characters, if any does.
    pub fn brief(self, gain: f64, room: usize) -> Option<String> {
        let inverted = if room > 6 { "ø " } else { "ø" };
        let polarity = if gain < 0.0 { inverted } else { "" };
        let forms = match self {
            Self::Linear if gain.abs() >= 99.9995 => {
                [format!("{gain:.0}"), format!("{gain:.0e}"), format!("{gain:.0e}")]
            }
            Self::Linear if gain.abs() < if room > 4 { 0.0005 } else { 0.005 } => {
                return Some("≈0".into());
            }
            Self::Linear if room > 5 => [3, 2, 1].map(|decimals| format!("{gain:.decimals$}")),
            Self::Linear if gain.abs() < 0.995 => {
                [3, 2, 2].map(|decimals| format!("{gain:.decimals$}").replacen("0.", ".", 1))
            }
            Self::Linear => [2, 1, 0].map(|decimals| format!("{gain:.decimals$}")),
            Self::Decibels => {
                let whole = format_db(to_db(gain).round()).replace(".0", "");
                let unit = if room > 9 { " dB" } else { "" };
                [format_db(to_db(gain)) + unit, format_db(to_db(gain)), whole]
                    .map(|level| format!("{polarity}{level}"))
            }
        };
        // A positive gain leaves the room of a sign, so that all cells have as many digits.
        let signless = usize::from(self == Self::Linear && gain >= 0.0);
        forms
            .into_iter()
            .find(|form| form.chars().count() + signless <= room)
            .map(|form| form.replace('-', "−"))
    }

    /// A plain number is in this unit. Anything else says for itself what it is.
    pub fn parse(self, text: &str) -> Option<f64> {
        match self {
            Self::Linear => gain::parse(text),
            Self::Decibels => gain::parse_level(text),
        }
    }

    /// `gain` after a drag of `points` upwards, landing on a round value.
    pub fn dragged(self, gain: f64, points: f64, fine: bool) -> f64 {
        let snap = |value: f64, steps: f64| {
            let steps = if fine { 10.0 * steps } else { steps };
            (value * steps).round() / steps
        };
        match self {
            _ if points == 0.0 => gain,
            Self::Linear => snap(gain + 0.005 * points, 100.0),
            Self::Decibels => {
                let start = if gain == 0.0 { LOWEST_DB } else { to_db(gain) };
                let level = snap(start + 0.2 * points, 10.0);
                if level <= LOWEST_DB && points < 0.0 { 0.0 } else { from_db(level).copysign(gain) }
            }
        }
    }
}
