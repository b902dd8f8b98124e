//! The values of controls in words, the same in the editor and in a host's parameter list.

use std::ops::RangeInclusive;

use crate::math::gain;
use crate::math::gain::{format_linear, parse_number};
use crate::spatial::virtual_mic::POLAR_PATTERNS;

/// The highest boost limit. The control goes one step further, which means no limit.
pub(crate) const MAX_BOOST_DB: f32 = 120.0;
/// Likewise for the top of a band.
pub(crate) const MAX_BAND_HZ: f32 = 96_000.0;

/// The bottom of a send, where it is silent.
pub(crate) const SEND_OFF_DB: f32 = -60.0;

/// What a control's number stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unit {
    /// A position in this list.
    List(&'static [&'static str]),
    Switch,
    Decibels,
    /// In decibels, and off at the top of its range.
    BoostLimit,
    /// A share from 0 to 1.
    Percent,
    /// A linear gain, with its sign.
    Factor,
    /// A small number that spans many decades, shown in decibels. It is off at zero.
    Weight,
    /// In hertz, and off at zero.
    LowEdge,
    /// In hertz, and off at the top of its range.
    HighEdge,
    Octaves,
    /// In kbit/s.
    Bitrate,
    Degrees,
    /// In decibels, and off at the bottom of its range.
    Send,
    /// The share of figure-8 in a microphone.
    PolarPattern,
}

const SWITCH: [&str; 2] = ["off", "on"];

impl Unit {
    /// The linear gain of a [`Self::Send`].
    pub fn send_gain(db: f32) -> f32 {
        if db > SEND_OFF_DB { gain::from_db(db.into()) as f32 } else { 0.0 }
    }

    /// Each text reads back as a value that has the same text, so a value that is nearly off
    /// shows as off.
    pub fn format(self, value: f32) -> String {
        let number = |decimals| format_linear(value.into(), decimals);
        match self {
            Self::List(names) => names[(value as usize).min(names.len() - 1)].into(),
            Self::Switch => SWITCH[usize::from(value >= 0.5)].into(),
            Self::BoostLimit if value > MAX_BOOST_DB + 0.005 => "off".into(),
            Self::Send if value < SEND_OFF_DB + 0.006 => "off".into(),
            Self::Decibels | Self::BoostLimit | Self::Send if value >= 0.005 => {
                format!("+{} dB", number(2))
            }
            Self::PolarPattern => {
                let named = POLAR_PATTERNS.iter().find(|(_, share)| (share - value).abs() < 0.006);
                named.map_or_else(|| number(2), |&(name, _)| name.into())
            }
            Self::Decibels | Self::BoostLimit | Self::Send => format!("{} dB", number(2)),
            Self::Percent => format!("{} %", format_linear(100.0 * f64::from(value), 1)),
            Self::Weight if value >= 0.95e-12 => {
                format!("{} dB", format_linear(gain::to_db(value.into()), 1))
            }
            Self::Weight => "off".into(),
            Self::Octaves if value > 0.999_9e-3 => {
                format!("1/{} oct", format_linear(value.recip().into(), 1))
            }
            Self::Octaves => "0".into(),
            Self::Factor => number(4),
            Self::LowEdge if value <= 0.5 => "off".into(),
            Self::HighEdge if value >= MAX_BAND_HZ + 0.5 => "off".into(),
            Self::LowEdge | Self::HighEdge => format!("{} Hz", number(0)),
            Self::Degrees => format!("{}°", number(1)),
            Self::Bitrate => format!("{} kbit/s", number(0)),
        }
    }

    /// The unit is optional. "Off" is an end of `range`.
    pub fn parse(self, text: &str, range: RangeInclusive<f32>) -> Option<f32> {
        let text = text.trim().to_lowercase();
        let number = |unit| parse_number(text.trim_end_matches(unit));
        let position = |names: &[&str]| names.iter().position(|name| *name == text);
        let value = match self {
            Self::List(names) => position(names)? as f64,
            Self::Switch => position(&SWITCH)? as f64,
            Self::BoostLimit | Self::HighEdge if text == "off" => (*range.end()).into(),
            Self::LowEdge | Self::Weight if text == "off" => (*range.start()).into(),
            Self::Send if text == "off" || text.starts_with("-inf") => SEND_OFF_DB.into(),
            Self::Send => number("db")?.max(SEND_OFF_DB.into()),
            Self::PolarPattern => {
                let named = POLAR_PATTERNS.iter().find(|&&(name, _)| name == text);
                named.map(|&(_, share)| share.into()).or(parse_number(&text))?
            }
            Self::Decibels | Self::BoostLimit => number("db")?,
            Self::Percent => number("%")? / 100.0,
            Self::Weight if text.starts_with(['-', '−']) && !text.contains("inf") => {
                gain::from_db(number("db")?)
            }
            Self::Factor | Self::Weight => gain::parse(&text)?,
            Self::LowEdge | Self::HighEdge => {
                let kilohertz = number("khz").or(number("k"));
                number("hz").or(kilohertz.map(|khz| 1000.0 * khz))?
            }
            Self::Octaves => gain::parse(text.trim_end_matches("oct"))?,
            Self::Degrees => number("°").or(number("deg"))?,
            Self::Bitrate => number("kbit/s").or(number("k"))?,
        };
        Some(value as f32)
    }
}
