//! The mixers of a CamillaDSP configuration.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{CountError, FilePart, FileParts, check_count, terms};
use crate::formats::json::JsonError;
use crate::formats::text::quoted;
use crate::formats::{Warnings, json};
use crate::math::gain::from_db;
use crate::matrix::{Labelled, Matrix, MatrixError};

#[derive(Debug, thiserror::Error)]
pub(crate) enum CamillaError {
    /// With the place, in the parser's words.
    #[error("the YAML cannot be read: {message}")]
    Yaml { message: String },
    #[error("mixer {}: {cause}", quoted(name))]
    Mixer { name: String, cause: CamillaMixerError },
    #[error(transparent)]
    Nesting(#[from] JsonError),
    #[error(transparent)]
    Count(#[from] CountError),
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum CamillaMixerError {
    #[error("dest {dest} is past its {outputs} outputs, which count from 0")]
    Destination { dest: usize, outputs: usize },
    #[error("channel {channel} is past its {inputs} inputs, which count from 0")]
    Channel { channel: usize, inputs: usize },
    #[error(transparent)]
    Count(#[from] CountError),
    #[error(transparent)]
    Matrix(#[from] MatrixError),
}

#[derive(Deserialize)]
struct Config {
    mixers: Option<BTreeMap<String, CamillaMixer>>,
    pipeline: Option<Vec<PipelineStep>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CamillaMixer {
    channels: MixerChannels,
    mapping: Vec<Mapping>,
    description: Option<String>,
    labels: Option<Vec<Option<String>>>,
}

#[derive(Deserialize)]
struct MixerChannels {
    r#in: usize,
    out: usize,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Mapping {
    dest: usize,
    sources: Vec<MixerSource>,
    mute: Option<bool>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MixerSource {
    channel: usize,
    gain: Option<f64>,
    scale: Option<GainScale>,
    inverted: Option<bool>,
    mute: Option<bool>,
}

#[derive(Deserialize, PartialEq)]
enum GainScale {
    #[serde(rename = "dB")]
    Decibels,
    #[serde(rename = "linear")]
    Linear,
}

#[derive(Deserialize)]
struct PipelineStep {
    r#type: String,
    name: Option<String>,
    names: Option<Vec<String>>,
    bypassed: Option<bool>,
}

pub(super) fn recognises(text: &str) -> bool {
    let is_key = |line: &str| {
        ["mixers:", "devices:", "pipeline:", "\"mixers\":"]
            .iter()
            .any(|key| line.trim_start().starts_with(key))
    };
    text.lines().any(is_key) || json::recognises(text) && text.contains("\"mixers\"")
}

pub(super) fn read(text: &str, warnings: &mut Warnings) -> Result<FileParts, CamillaError> {
    json::check_nesting(text)?;
    let config: Config = serde_saphyr::from_str(text)
        .map_err(|error| CamillaError::Yaml { message: json::plainly(error.without_snippet()) })?;
    let steps = config.pipeline.unwrap_or_default();
    let (mixing, others): (Vec<&PipelineStep>, Vec<&PipelineStep>) =
        steps.iter().filter(|step| step.plays()).partition(|step| step.is_mixer());
    let mut left_out: Vec<&str> = others
        .iter()
        .flat_map(|step| step.names.iter().flatten().chain(&step.name))
        .map(String::as_str)
        .collect();
    left_out.sort_unstable();
    left_out.dedup();
    if !left_out.is_empty() {
        warnings
            .push(format!("these steps of its pipeline were left out: {}", left_out.join(", ")));
    }

    let mut mixers: Vec<(String, CamillaMixer)> = config.mixers.into_iter().flatten().collect();
    check_count(mixers.len(), "mixers")?;
    mixers.sort_by_cached_key(|(name, _)| {
        mixing.iter().position(|step| step.name.as_ref() == Some(name)).unwrap_or(usize::MAX)
    });
    let part = |(name, mixer): (String, CamillaMixer)| match mixer.labelled() {
        Ok(labelled) => {
            let warnings = unless_played_once(&name, &steps).into_iter().collect();
            Ok(FilePart { name: name.clone(), labelled: Labelled { name, ..labelled }, warnings })
        }
        Err(cause) => Err(CamillaError::Mixer { name, cause }),
    };
    Ok(FileParts { kind: "mixer", parts: mixers.into_iter().map(part).collect::<Result<_, _>>()? })
}

/// A warning if the pipeline does not play this mixer as we do. A file with no pipeline is only a
/// piece of a configuration.
fn unless_played_once(name: &str, steps: &[PipelineStep]) -> Option<String> {
    let is_use = |step: &&PipelineStep| step.is_mixer() && step.name.as_deref() == Some(name);
    let uses: Vec<&PipelineStep> = steps.iter().filter(is_use).collect();
    let fate = match uses.iter().filter(|step| step.plays()).count() {
        1 => return None,
        0 if steps.is_empty() => return None,
        0 if uses.is_empty() => "is not in its pipeline".into(),
        0 => "is bypassed in its pipeline".into(),
        times => format!("plays {times} times in its pipeline"),
    };
    Some(format!("mixer {} {fate}, but is applied once here", quoted(name)))
}

impl PipelineStep {
    fn is_mixer(&self) -> bool {
        self.r#type == "Mixer"
    }

    fn plays(&self) -> bool {
        self.bypassed != Some(true)
    }
}

impl CamillaMixer {
    fn labelled(self) -> Result<Labelled, CamillaMixerError> {
        let inputs = check_count(self.channels.r#in, "inputs")?;
        let outputs = check_count(self.channels.out, "outputs")?;
        let mut rows = vec![vec![0.0; inputs]; outputs];
        for Mapping { dest, sources, mute } in &self.mapping {
            let row = rows
                .get_mut(*dest)
                .ok_or(CamillaMixerError::Destination { dest: *dest, outputs })?;
            for source in sources {
                let channel = source.channel;
                let cell =
                    row.get_mut(channel).ok_or(CamillaMixerError::Channel { channel, inputs })?;
                *cell += if *mute == Some(true) { 0.0 } else { source.gain() };
            }
        }
        let labels = self.labels.into_iter().flatten().map(Option::unwrap_or_default).collect();
        Ok(Labelled {
            source: self.description.unwrap_or_default(),
            ..Labelled::new(Matrix::from_rows(&rows)?, Vec::new(), labels)
        })
    }
}

impl MixerSource {
    fn gain(&self) -> f64 {
        let stated = self.gain.unwrap_or(0.0);
        let gain = if self.scale == Some(GainScale::Linear) { stated } else { from_db(stated) };
        match (self.mute, self.inverted) {
            (Some(true), _) => 0.0,
            (_, Some(true)) => -gain,
            _ => gain,
        }
    }
}

pub(super) fn write(Labelled { name, source, matrix, outputs, .. }: &Labelled) -> String {
    let name = if name.is_empty() { "dematrix" } else { name };
    let mut text = format!("mixers:\n{}", mixer(name, &matrix.iter_rows().collect::<Vec<_>>()));
    if !source.is_empty() {
        text += &format!("    description: {}\n", string(source));
    }
    if outputs.iter().any(|label| !label.is_empty()) {
        text += &format!(
            "    labels: [{}]\n",
            outputs.iter().map(|label| string(label)).collect::<Vec<_>>().join(", ")
        );
    }
    text + &format!("pipeline:\n  - type: Mixer\n    name: {}\n", string(name))
}

/// One entry under `mixers`.
pub(super) fn mixer(name: &str, rows: &[impl AsRef<[f64]>]) -> String {
    let mut mapping = String::new();
    for (dest, row) in
        rows.iter().map(AsRef::as_ref).enumerate().filter(|(_, row)| terms(row).next().is_some())
    {
        mapping += &format!("\n      - dest: {dest}\n        sources:");
        for (channel, gain) in terms(row) {
            mapping +=
                &format!("\n          - {{ channel: {channel}, gain: {gain}, scale: linear }}");
        }
    }
    let inputs = rows[0].as_ref().len();
    let outputs = rows.len();
    let mapping = if mapping.is_empty() { " []" } else { &mapping };
    format!(
        "  {}:\n    channels: {{ in: {inputs}, out: {outputs} }}\n    mapping:{mapping}\n",
        string(name)
    )
}

/// Always quoted, so that `no` or `5.1` stays text.
pub(super) fn string(text: &str) -> String {
    let escape = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control()
            || matches!(c, '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}') =>
        {
            format!("\\u{:04x}", u32::from(c))
        }
        _ => c.into(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
