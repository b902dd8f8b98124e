//! Equalizer APO's configuration, which REW and AutoEq also write.

mod error;
mod filter;
mod scope;
mod settings;
mod table;
mod writer;

use std::path::{Path, PathBuf};

use self::error::{ApoLineError, NoApoFilter};
use self::scope::{LineScope, LineUse, POST_MIX, PRE_MIX, STAGES};
use self::table::FilterTable;
pub(crate) use self::writer::{graphic_text, parametric_text};
use super::lines::{Line, lines, number, numbers};
use super::text::quoted;
use super::{Context, Error, Warnings, audio, naming, output, text};
use crate::correction::curve::{Curve, CurvePoint};
use crate::correction::equalizer::{
    ChannelCopy, Equalizer, EqualizerStep, MAX_DELAY_MS, MAX_STEPS,
};
use crate::filter::MAX_TOTAL_TAPS;
use crate::filter::response::Response;
use crate::math::gain::{from_db, parse_number};

const MAX_BYTES: u64 = 4 << 20;
const MAX_INCLUDES: usize = 64;
const MAX_WARNINGS: usize = 256;
const MAX_ORDER: usize = 16;
const MAX_GAIN_DB: f64 = 200.0;
/// What REW writes above its filters.
const REMARKS: [&str; 4] = ["dated", "notes", "equaliser", "equalizer"];

pub(crate) fn read(path: &Path, warnings: &mut Warnings) -> Result<Equalizer, Error> {
    let mut steps = Vec::new();
    let mut found = Vec::new();
    for stage in STAGES {
        let mut reader = ApoReader {
            stage,
            steps,
            open: Vec::new(),
            includes: 0,
            device: None,
            warnings: found,
        };
        reader.read(path, POST_MIX)?;
        (steps, found) = (reader.steps, reader.warnings);
        if stage == PRE_MIX && !steps.is_empty() {
            steps.push(EqualizerStep::Channels(None));
            found.extend(naming(
                path,
                &["its pre-mix lines play first, wherever they stand".into()],
            ));
        }
    }
    if steps.iter().all(|step| matches!(step, EqualizerStep::Channels(_))) {
        return Err(NoApoFilter { left_out: found.pop() }).in_file(path);
    }
    warnings.extend(found);
    let equalizer = Equalizer { name: output::stem(path), steps };
    equalizer.validate().in_file(path)?;
    Ok(equalizer)
}

/// Reads the lines of one stage.
struct ApoReader {
    stage: &'static str,
    steps: Vec<EqualizerStep>,
    /// The files that are being read, each included by the one before.
    open: Vec<PathBuf>,
    includes: usize,
    device: Option<String>,
    warnings: Warnings,
}

impl ApoReader {
    /// `stages` are those that its lines are for, until it names others.
    fn read(&mut self, path: &Path, stages: &str) -> Result<(), Error> {
        let text = text::read(path, MAX_BYTES, &mut Vec::new()).in_file(path)?;
        self.open.push(path.into());
        let mut scope = LineScope::new(stages);
        let mut table = None;
        for line in lines(&text).map(|line| line.before("#")) {
            if let Some(headed) = FilterTable::headed(line.text) {
                table = Some(headed);
                continue;
            }
            let row = table.as_ref().and_then(|table| table.as_filter(line.text));
            let Some((command, rest)) =
                row.as_deref().map(|row| ("filter", row)).or(line.text.split_once(':'))
            else {
                // REW's title starts with "Filter" too.
                let has_setting =
                    line.words().iter().any(|word| ["fc", "db"].contains(&&*word.to_lowercase()));
                let is_wrapped =
                    table.is_none() && line.text.starts_with(|c: char| c.is_ascii_digit());
                if has_setting || is_wrapped {
                    self.warn(path, &line, left_out(&line));
                }
                continue;
            };
            let command =
                command.trim().trim_end_matches(|c: char| c.is_ascii_digit() || c.is_whitespace());
            let (command, rest) = (command.to_lowercase(), rest.trim());
            let mut doubts = Vec::new();
            let is_taken =
                match scope.judge(&command, &rest.to_lowercase(), self.stage, &mut self.device) {
                    LineUse::LeftOut => false,
                    LineUse::Skipped => true,
                    LineUse::Played if command == "include" => {
                        self.include(path, rest, &line, scope.stages())?;
                        true
                    }
                    LineUse::Played => {
                        let taken = self.take(path, &command, rest, &mut doubts);
                        taken.map_err(|cause| line.fault(cause)).in_file(path)?
                    }
                };
            doubts.extend((!is_taken).then(|| left_out(&line)));
            doubts.into_iter().for_each(|doubt| self.warn(path, &line, doubt));
            if self.steps.len() > MAX_STEPS {
                return Err(line.fault(ApoLineError::TooManySteps)).in_file(path);
            }
        }
        self.open.pop();
        Ok(())
    }

    /// Only once, though each stage reads the line.
    fn warn(&mut self, path: &Path, line: &Line, doubt: String) {
        let warning = format!("{}: {}", path.display(), line.fault(doubt));
        self.warnings.retain(|earlier| *earlier != warning);
        if self.warnings.len() < MAX_WARNINGS {
            self.warnings.push(warning);
        }
    }

    fn include(&mut self, from: &Path, name: &str, line: &Line, stages: &str) -> Result<(), Error> {
        let path = beside(from, name);
        self.includes += 1;
        let refuse = |cause| Err(line.fault(cause)).in_file(from);
        if !path.is_file() {
            let missing = ApoLineError::NoFile { name: name.into() };
            self.warn(from, line, format!("{missing}, so it is left out, as Equalizer APO does"));
            return Ok(());
        }
        if self.open.iter().any(|open| output::is_same_file(open, &path)) {
            return refuse(ApoLineError::IncludesItself { name: name.into() });
        }
        if self.includes > MAX_INCLUDES {
            return refuse(ApoLineError::TooManyIncludes);
        }
        let is_choice = |step: &&EqualizerStep| matches!(step, EqualizerStep::Channels(_));
        let chosen = self.steps.iter().rfind(is_choice).cloned();
        self.read(&path, stages)?;
        // What an included file chooses ends with it.
        if self.steps.iter().rfind(is_choice) != chosen.as_ref() {
            self.steps.push(chosen.unwrap_or(EqualizerStep::Channels(None)));
        }
        Ok(())
    }

    /// Says whether the command is one that we play.
    fn take(
        &mut self,
        path: &Path,
        command: &str,
        rest: &str,
        doubts: &mut Warnings,
    ) -> Result<bool, ApoLineError> {
        let step = match command {
            "filter" => match filter::read(rest, doubts)? {
                filter::Read::Step(step) => step,
                filter::Read::Off => return Ok(true),
                filter::Read::LeftOut => return Ok(false),
            },
            "preamp" => EqualizerStep::Gain(from_db(decibels(rest)?)),
            "channel" => channels(rest),
            "graphiceq" if !rest.is_empty() => EqualizerStep::Graphic(graphic(rest)?),
            "convolution" => self.convolution(path, rest, doubts)?,
            "delay" => delay(rest)?,
            "copy" => {
                EqualizerStep::Copy(rest.split_whitespace().map(copy).collect::<Result<_, _>>()?)
            }
            other => return Ok(REMARKS.contains(&other)),
        };
        self.steps.push(step);
        Ok(true)
    }

    /// Without its file the copies around it would mislead, so that is an error.
    fn convolution(
        &self,
        from: &Path,
        name: &str,
        doubts: &mut Warnings,
    ) -> Result<EqualizerStep, ApoLineError> {
        let path = beside(from, name);
        if !path.is_file() {
            return Err(ApoLineError::NoFile { name: name.into() });
        }
        let held = self.steps.iter().filter_map(EqualizerStep::response);
        let room = MAX_TOTAL_TAPS - held.flat_map(Response::channels).map(Vec::len).sum::<usize>();
        let clip = audio::read_whole(&path, room, doubts)?;
        let response = Response::new(output::stem(&path), clip.info.sample_rate, clip.channels);
        Ok(EqualizerStep::Convolution(response.in_file(&path)?.into()))
    }
}

/// The file that a line of `config` names. A whole path of Windows leads nowhere on another
/// computer, so then it is sought beside the configuration.
fn beside(config: &Path, name: &str) -> PathBuf {
    let name = name.trim_matches('"').replace('\\', "/");
    let path = config.with_file_name(&name);
    match name.rsplit_once('/') {
        Some((folder, file)) if folder.contains(':') && !path.is_file() => {
            config.with_file_name(file)
        }
        _ => path,
    }
}

fn left_out(line: &Line) -> String {
    format!("{} was left out", quoted(line.text))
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
