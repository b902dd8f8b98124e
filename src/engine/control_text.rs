//! Controls in words, the same in the editor and in a host's parameter list.

use super::controls::{Control, MAX_BOOST_DB};
use crate::matrix::gain::{self, format_linear, parse_number};

impl Control {
    pub fn title(self) -> String {
        match self {
            Self::Mode => "Mode",
            Self::Normalize => "Normalise encode",
            Self::DecodeNormalize => "Normalise decode",
            Self::MaxBoost => "Boost limit",
            Self::Morph => "Morph",
            Self::Gain => "Output gain",
            Self::Bypass => "Bypass",
            Self::Slot(slot) => return format!("Slot {}", slot + 1),
        }
        .into()
    }

    /// With its unit.
    pub fn format(self, value: f32) -> String {
        let number = |scale: f64, decimals| format_linear(scale * f64::from(value), decimals);
        match (self, self.choices()) {
            (_, Some(names)) => names[(value as usize).min(names.len() - 1)].into(),
            (Self::MaxBoost, _) if value > MAX_BOOST_DB => "off".into(),
            (Self::MaxBoost | Self::Gain, _) => {
                format!("{}{} dB", if value > 0.0 { "+" } else { "" }, number(1.0, 2))
            }
            (Self::Morph, _) => format!("{} %", number(100.0, 1)),
            (Self::Bypass, _) => if value >= 0.5 { "on" } else { "off" }.into(),
            _ => number(1.0, 4),
        }
    }

    /// The unit is optional.
    pub fn parse(self, text: &str) -> Option<f32> {
        let text = text.trim().to_lowercase();
        let number = |unit| parse_number(text.trim_end_matches(unit));
        let value = match (self, self.choices()) {
            (_, Some(names)) => names.iter().position(|name| *name == text)? as f64,
            (Self::MaxBoost, _) if text == "off" => (*self.range().end()).into(),
            (Self::MaxBoost | Self::Gain, _) => number("db")?,
            (Self::Morph, _) => number("%")? / 100.0,
            (Self::Bypass, _) => ["off", "on"].iter().position(|name| *name == text)? as f64,
            _ => gain::parse(&text)?,
        };
        Some(value as f32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_control_reads_its_own_text() {
        for control in Control::all() {
            for value in [*control.range().start(), 1.0, *control.range().end()] {
                assert_eq!(control.parse(&control.format(value)), Some(value), "{control:?}");
            }
        }
    }
}
