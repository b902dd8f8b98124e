//! `--crossover`: one frequency, or one for each speaker.

use super::error::OptionError;
use super::values::among;
use crate::channels::{Layout, Position};
use crate::document::alignment::{CROSSOVERS_HZ, OwnCrossover, USUAL_CROSSOVER_HZ};

#[derive(Clone, Default, PartialEq)]
pub(super) struct CrossoverOption {
    /// One for all, or one for each output.
    plain: Vec<OwnCrossover>,
    named: Vec<(String, OwnCrossover)>,
}

impl CrossoverOption {
    pub fn parse(text: &str) -> Result<Self, String> {
        let value = |text: &str| match text.trim() {
            "off" | "full" => Ok(OwnCrossover::FullRange),
            hz => among(CROSSOVERS_HZ)(hz)
                .map(OwnCrossover::Hz)
                .map_err(|range| range + " Hz, or off; for one speaker, full"),
        };
        let mut option = Self::default();
        for item in text.split(',') {
            match item.split_once('=') {
                Some((name, own)) => option.named.push((name.trim().into(), value(own)?)),
                None => option.plain.push(value(item)?),
            }
        }
        Ok(option)
    }

    /// `None` if there is no crossover at all.
    pub fn common_hz(&self) -> Option<f64> {
        match self.plain[..] {
            [OwnCrossover::Hz(hz)] => Some(hz),
            [_] if self.named.is_empty() => None,
            _ => Some(USUAL_CROSSOVER_HZ),
        }
    }

    /// With no value for all, those that are not named keep their bass.
    pub fn for_each(&self, speakers: &Layout) -> Result<Vec<OwnCrossover>, OptionError> {
        let outputs = speakers.channels();
        let mut all = match self.plain[..] {
            [_] if self.named.is_empty() => Vec::new(),
            [OwnCrossover::Hz(_)] => vec![OwnCrossover::Common; outputs],
            [] | [_] => vec![OwnCrossover::FullRange; outputs],
            _ if self.plain.len() == outputs => self.plain.clone(),
            _ => {
                return Err(OptionError::ValueCount {
                    flag: "--crossover",
                    values: self.plain.len(),
                    outputs,
                });
            }
        };
        for (name, own) in &self.named {
            let by_name =
                (0..outputs).find(|&output| speakers.name_of(output).eq_ignore_ascii_case(name));
            let by_place = || speakers.index_of(Position::named(name)?);
            let by_number =
                || name.parse::<usize>().ok()?.checked_sub(1).filter(|&output| output < outputs);
            let output = by_name
                .or_else(by_place)
                .or_else(by_number)
                .filter(|output| !speakers.subwoofers().contains(output));
            all[output.ok_or_else(|| OptionError::NoSuchSpeaker {
                name: name.clone(),
                speakers: speakers.clone(),
            })?] = *own;
        }
        Ok(all)
    }
}
