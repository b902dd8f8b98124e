//! Gains as the grid shows them, reads them and drags them.

use crate::math::fft::Complex;
use crate::math::gain::{format_db, format_linear, from_db, to_db};
use crate::math::phase::{self, Turned};

/// Dragging down past this level gives silence, and up from silence starts here.
const LOWEST_DB: f64 = -60.0;

type Spelling = fn(f64) -> String;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::editor) enum GainUnit {
    Linear,
    Decibels,
}

impl GainUnit {
    /// In full, as for a text field.
    pub fn text(self, cell: Complex) -> String {
        self.spelled(
            cell,
            |part| format_linear(part, 6),
            format_db,
            |degrees| format_linear(degrees, 2),
        )
    }

    /// Unrounded, for the clipboard. A level names its unit, so that any view reads it rightly.
    pub fn exact(self, cell: Complex) -> String {
        let whole = |number: f64| number.to_string();
        self.spelled(cell, whole, whole, whole)
    }

    fn spelled(self, cell: Complex, linear: Spelling, level: Spelling, angle: Spelling) -> String {
        let size = || format!("{} dB", level(to_db(cell.norm())));
        match self {
            Self::Linear => phase::format(cell, linear),
            Self::Decibels if cell.im != 0.0 => {
                format!("{} @ {}°", size(), angle(cell.arg().to_degrees()))
            }
            Self::Decibels => format!("{}{}", if cell.re < 0.0 { "ø " } else { "" }, size()),
        }
    }

    /// The most exact text that fits in `room` characters, if any does. A phase that it has no room
    /// for is left to the cell's colour.
    pub fn brief(self, cell: Complex, room: usize) -> Option<String> {
        let suffix = match self {
            _ if cell.im == 0.0 => return self.brief_gain(cell.re, room),
            Self::Linear if cell.re == 0.0 => {
                return Some(self.brief_gain(cell.im, room - 1)? + "j");
            }
            _ if room > 12 => format!(" @ {:.0}°", cell.arg().to_degrees()),
            _ => format!("@{:.0}", cell.arg().to_degrees()),
        };
        let suffix = suffix.replace('-', "−");
        let with_angle = self.brief_gain(cell.norm(), room.saturating_sub(suffix.chars().count()));
        with_angle
            .map(|size| size + &suffix)
            .or_else(|| Some(self.brief_gain(cell.norm(), room - 1)? + "@"))
    }

    fn brief_gain(self, gain: f64, room: usize) -> Option<String> {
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
                let unit = if room > 7 { " dB" } else { "" };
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
    pub fn parse(self, text: &str) -> Option<Complex> {
        match self {
            Self::Linear => phase::parse(text),
            Self::Decibels => phase::parse_level(text),
        }
    }

    /// `cell` after a drag of `points` upwards, landing on a round value. Its phase stays.
    pub fn dragged(self, cell: Complex, points: f64, fine: bool) -> Complex {
        let turned = Turned::of(cell);
        if points == 0.0 {
            cell
        } else {
            turned.with_gain(self.dragged_gain(turned.gain, points, fine))
        }
    }

    fn dragged_gain(self, gain: f64, points: f64, fine: bool) -> f64 {
        let snap = |value: f64, steps: f64| {
            let steps = if fine { 10.0 * steps } else { steps };
            (value * steps).round() / steps
        };
        match self {
            Self::Linear => snap(gain + 0.005 * points, 100.0),
            Self::Decibels => {
                let start = if gain == 0.0 { LOWEST_DB } else { to_db(gain) };
                let level = snap(start + 0.2 * points, 10.0);
                if level <= LOWEST_DB && points < 0.0 { 0.0 } else { from_db(level).copysign(gain) }
            }
        }
    }
}
