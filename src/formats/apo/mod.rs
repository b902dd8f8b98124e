//! Equalizer APO's configuration, which REW and AutoEq also write.

mod error;
mod filter;

use std::path::{Path, PathBuf};

use self::error::{ApoLineError, NoApoFilter};
use super::lines::{Line, lines, number, numbers};
use super::text::quoted;
use super::{Context, Error, Warnings, naming, output, text};
use crate::correction::curve::{Curve, CurvePoint};
use crate::correction::equalizer::{
    ChannelCopy, Equalizer, EqualizerStep, MAX_DELAY_MS, MAX_STEPS,
};
use crate::correction::levels::{Levels, POINTS, hz_of};
use crate::math::gain::{format_linear, from_db, parse_number};

const MAX_BYTES: u64 = 4 << 20;
const MAX_INCLUDES: usize = 64;
const MAX_ORDER: usize = 16;
const MAX_GAIN_DB: f64 = 200.0;
/// What REW writes above its filters.
const REMARKS: [&str; 4] = ["dated", "notes", "equaliser", "equalizer"];

pub(crate) fn read(path: &Path, warnings: &mut Warnings) -> Result<Equalizer, Error> {
    let mut reader =
        ApoReader { steps: Vec::new(), open: Vec::new(), includes: 0, device: None, warnings };
    reader.read(path)?;
    if reader.steps.iter().all(|step| matches!(step, EqualizerStep::Channels(_))) {
        return Err(NoApoFilter { left_out: reader.warnings.last().cloned() }).in_file(path);
    }
    Ok(Equalizer { name: output::stem(path), steps: reader.steps })
}

/// A `GraphicEQ` for each speaker's gains, or one for all.
pub(crate) fn write(gains: &[Levels]) -> String {
    let graphic = |levels: &Levels| {
        let point = |point| {
            format!("{} {}", format_linear(hz_of(point), 2), format_linear(levels[point], 2))
        };
        format!("GraphicEQ: {}\n", (0..POINTS).step_by(2).map(point).collect::<Vec<_>>().join("; "))
    };
    let highest = gains.iter().map(|levels| levels.highest(0..POINTS)).fold(0.0, f64::max);
    let advice =
        format!("# If loud music clips, put this line first:\n# Preamp: {:.1} dB\n", -highest);
    if let [all] = gains {
        return graphic(all) + &advice;
    }
    let channel = |(number, levels)| format!("Channel: {number}\n{}", graphic(levels));
    (1..).zip(gains).map(channel).collect::<String>() + "Channel: all\n" + &advice
}

struct ApoReader<'a> {
    steps: Vec<EqualizerStep>,
    /// The files that are being read, each included by the one before.
    open: Vec<PathBuf>,
    includes: usize,
    /// The first that was named, which is the one that plays.
    device: Option<String>,
    warnings: &'a mut Warnings,
}

impl ApoReader<'_> {
    fn read(&mut self, path: &Path) -> Result<(), Error> {
        let bytes = text::read_limited(path, MAX_BYTES).in_file(path)?;
        let text = text::decode(&bytes, &mut Vec::new()).in_file(path)?;
        self.open.push(path.into());
        let mut conditions = 0_usize;
        let mut is_other_device = false;
        let mut is_capture = false;
        for line in lines(&text).map(|line| line.before("#")) {
            let Some((command, rest)) = line.text.split_once(':') else {
                // REW's title starts with "Filter" too.
                let is_slip = line.words().iter().any(|word| ["Fc", "dB"].contains(word));
                self.warnings
                    .extend(naming(path, &Vec::from_iter(is_slip.then(|| left_out(&line)))));
                continue;
            };
            let command =
                command.trim().trim_end_matches(|c: char| c.is_ascii_digit() || c.is_whitespace());
            let command = command.to_lowercase();
            let is_conditional = conditions > 0 || command == "if";
            conditions = match &*command {
                "if" => conditions + 1,
                "endif" => conditions.saturating_sub(1),
                _ => conditions,
            };
            let is_taken = match &*command {
                _ if is_conditional || rest.contains('`') => false,
                "device" => {
                    let name = rest.trim().to_lowercase();
                    is_other_device =
                        name != "all" && *self.device.get_or_insert(name.clone()) != name;
                    !is_other_device
                }
                "stage" => {
                    is_capture = !rest.to_lowercase().contains("mix");
                    !is_capture
                }
                _ if is_other_device || is_capture => false,
                "include" => self.include(path, rest.trim(), &line).map(|()| true)?,
                remark if REMARKS.contains(&remark) => true,
                _ => self
                    .take(&command, rest.trim())
                    .map_err(|cause| line.fault(cause))
                    .in_file(path)?,
            };
            if !is_taken && self.warnings.len() < MAX_STEPS {
                self.warnings.extend(naming(path, &[left_out(&line)]));
            }
            if self.steps.len() > MAX_STEPS {
                return Err(line.fault(ApoLineError::TooManySteps)).in_file(path);
            }
        }
        self.open.pop();
        Ok(())
    }

    fn include(&mut self, from: &Path, name: &str, line: &Line) -> Result<(), Error> {
        let path = from.with_file_name(name.trim_matches('"').replace('\\', "/"));
        self.includes += 1;
        let refuse = |cause| Err(line.fault(cause)).in_file(from);
        if !path.is_file() {
            return refuse(ApoLineError::NoFile { name: name.into() });
        }
        if self.open.iter().any(|open| output::is_same_file(open, &path)) {
            return refuse(ApoLineError::IncludesItself { name: name.into() });
        }
        if self.includes > MAX_INCLUDES {
            return refuse(ApoLineError::TooManyIncludes);
        }
        let is_choice = |step: &&EqualizerStep| matches!(step, EqualizerStep::Channels(_));
        let chosen = self.steps.iter().rfind(is_choice).cloned();
        self.read(&path)?;
        // What an included file chooses ends with it.
        if self.steps.iter().rfind(is_choice) != chosen.as_ref() {
            self.steps.push(chosen.unwrap_or(EqualizerStep::Channels(None)));
        }
        Ok(())
    }

    /// Says whether the command is one that we play.
    fn take(&mut self, command: &str, rest: &str) -> Result<bool, ApoLineError> {
        let step = match command {
            "filter" => match filter::read(rest)? {
                filter::Read::Step(step) => step,
                filter::Read::Off => return Ok(true),
                filter::Read::Unknown => return Ok(false),
            },
            "preamp" => EqualizerStep::Gain(from_db(decibels(rest)?)),
            "channel" => channels(rest),
            "graphiceq" => EqualizerStep::Graphic(graphic(rest)?),
            "delay" => delay(rest)?,
            "copy" => {
                EqualizerStep::Copy(rest.split_whitespace().map(copy).collect::<Result<_, _>>()?)
            }
            _ => return Ok(false),
        };
        self.steps.push(step);
        Ok(true)
    }
}

fn left_out(line: &Line) -> String {
    line.fault(format!("{} was left out", quoted(line.text))).to_string()
}

fn decibels(text: &str) -> Result<f64, ApoLineError> {
    let db = number(text.to_lowercase().trim_end_matches("db").trim())?;
    if db.abs() > MAX_GAIN_DB { Err(ApoLineError::GainOutOfRange { db }) } else { Ok(db) }
}

fn channels(text: &str) -> EqualizerStep {
    let names = text.split([' ', '\t', ',']).filter(|name| !name.is_empty());
    let names: Vec<String> = names.take(256).map(str::to_uppercase).collect();
    EqualizerStep::Channels(Some(names).filter(|names| !names.iter().any(|name| name == "ALL")))
}

fn graphic(text: &str) -> Result<Curve, ApoLineError> {
    let words = text.split([';', ' ', '\t']).map(|word| word.trim_matches(','));
    let numbers = numbers(&words.filter(|word| !word.is_empty()).collect::<Vec<_>>())?;
    let (pairs, []) = numbers.as_chunks() else {
        return Err(ApoLineError::UnpairedFrequency);
    };
    let mut points: Vec<CurvePoint> = pairs
        .iter()
        .map(|&[hz, db]| CurvePoint { hz: if hz == 0.0 { 0.1 } else { hz }, db })
        .collect();
    points.sort_by(|a, b| a.hz.total_cmp(&b.hz));
    Ok(Curve::try_from(points)?)
}

fn delay(text: &str) -> Result<EqualizerStep, ApoLineError> {
    let text = text.to_lowercase();
    let (amount, unit) = text.split_at(text.find(['m', 's']).unwrap_or(text.len()));
    let amount = number(amount.trim())?;
    match unit {
        "ms" if (0.0..=MAX_DELAY_MS).contains(&amount) => Ok(EqualizerStep::DelayMs(amount)),
        "samples" if (0.0..=48.0 * MAX_DELAY_MS).contains(&amount) => {
            Ok(EqualizerStep::DelaySamples(amount.round() as u32))
        }
        _ => Err(ApoLineError::Delay),
    }
}

/// Such as `L=0.5*L+-6dB*R`.
fn copy(text: &str) -> Result<ChannelCopy, ApoLineError> {
    let fault = || ApoLineError::Copy { text: text.into() };
    let (to, terms) = text.split_once('=').filter(|(to, _)| !to.is_empty()).ok_or_else(fault)?;
    let mut from = Vec::new();
    for term in terms.split('+').take(256) {
        match term.split_once('*') {
            Some((gain, name)) if gain.to_lowercase().ends_with("db") => {
                from.push((name.to_uppercase(), from_db(decibels(gain)?)));
            }
            Some((gain, name)) => from.push((name.to_uppercase(), number(gain)?)),
            None if parse_number(term) == Some(0.0) => {}
            // Any other constant would be direct current.
            None if term.is_empty() || term.contains(['.', ',', '-']) => return Err(fault()),
            None => from.push((term.to_uppercase(), 1.0)),
        }
    }
    Ok(ChannelCopy { to: to.to_uppercase(), from })
}
