//! Controls in words, the same in the editor and in a host's parameter list.

use super::controls::{Control, MAX_BAND_HZ, MAX_BOOST_DB};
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
            Self::FilterMix => "Filter dry/wet",
            Self::Regularize => "Filter regularisation",
            Self::BandLow => "Filter band low",
            Self::BandHigh => "Filter band high",
            Self::FilterBoost => "Filter boost limit",
            Self::Smoothing => "Filter smoothing",
            Self::OpusBitrate => "Opus bitrate per stream",
            Self::Slot(slot) => return format!("Slot {}", slot + 1),
        }
        .into()
    }

    /// With its unit.
    pub fn format(self, value: f32) -> String {
        let number = |scale: f64, decimals| format_linear(scale * f64::from(value), decimals);
        match (self, self.choices()) {
            (_, Some(names)) => names[(value as usize).min(names.len() - 1)].into(),
            (Self::MaxBoost | Self::FilterBoost, _) if value > MAX_BOOST_DB => "off".into(),
            (Self::BandLow | Self::BandHigh, _) if value == 0.0 || value > MAX_BAND_HZ => {
                "off".into()
            }
            (Self::BandLow | Self::BandHigh, _) => format!("{} Hz", number(1.0, 0)),
            (Self::OpusBitrate, _) => format!("{} kbit/s", number(1.0, 0)),
            (Self::Regularize, _) if value > 0.0 => format!("{value:.1e}"),
            (Self::Smoothing, _) if value > 0.0 => {
                format!("1/{} oct", format_linear(value.recip().into(), 1))
            }
            (Self::MaxBoost | Self::FilterBoost | Self::Gain, _) => {
                format!("{}{} dB", if value > 0.0 { "+" } else { "" }, number(1.0, 2))
            }
            (Self::Morph | Self::FilterMix, _) => format!("{} %", number(100.0, 1)),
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
            (Self::MaxBoost | Self::FilterBoost | Self::BandHigh, _) if text == "off" => {
                (*self.range().end()).into()
            }
            (Self::BandLow, _) if text == "off" => 0.0,
            (Self::BandLow | Self::BandHigh, _) => {
                number("hz").or(number("khz").or(number("k")).map(|khz| 1000.0 * khz))?
            }
            (Self::OpusBitrate, _) => number("kbit/s").or(number("k"))?,
            (Self::Smoothing, _) => gain::parse(text.trim_end_matches("oct"))?,
            (Self::MaxBoost | Self::FilterBoost | Self::Gain, _) => number("db")?,
            (Self::Morph | Self::FilterMix, _) => number("%")? / 100.0,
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
