//! The JSON of the IEM Plug-in Suite: matrices, decoders and loudspeaker layouts.

use serde::Deserialize;
use serde_json::json;

use super::{Part, Parts, check_count, full_order, matrix_of};
use crate::formats::json;
use crate::formats::text::quoted;
use crate::matrix::ambisonics::{self, MAX_ORDER, Scale, degree};
use crate::matrix::factory::{self, Labelled};
use crate::matrix::speakers::Speaker;
use crate::matrix::{MAX_CHANNELS, Matrix};

type Rows = Vec<Vec<f64>>;

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct File {
    name: Option<String>,
    description: Option<String>,
    matrix: Option<Rows>,
    transformation_matrix: Option<Transformation>,
    decoder: Option<Decoder>,
    #[serde(alias = "GenericLayout")]
    loudspeaker_layout: Option<Layout>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Transformation {
    name: Option<String>,
    description: Option<String>,
    matrix: Rows,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Decoder {
    name: Option<String>,
    description: Option<String>,
    matrix: Rows,
    expected_input_normalization: String,
    weights: Option<String>,
    #[serde(default)]
    weights_already_applied: bool,
    /// Scripts often write these as `1.0`.
    routing: Option<Vec<f64>>,
    subwoofer_channel: Option<f64>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Layout {
    #[serde(alias = "Elements")]
    loudspeakers: Vec<Loudspeaker>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Loudspeaker {
    azimuth: f64,
    elevation: f64,
    radius: Option<f64>,
    gain: Option<f64>,
    #[serde(default)]
    is_imaginary: bool,
    channel: i64,
}

pub(super) fn recognises(text: &str) -> bool {
    json::recognises(text)
        && ["\"Matrix\"", "\"Loudspeakers\"", "\"Elements\""].iter().any(|key| text.contains(key))
}

pub(super) fn read(text: &str) -> Result<Parts, String> {
    let file: File = json::parse(text)?;
    let titled = |name: &Option<String>, description: &Option<String>, labelled| Labelled {
        name: name.clone().or(file.name.clone()).unwrap_or_default(),
        source: description.clone().or(file.description.clone()).unwrap_or_default(),
        ..labelled
    };
    let mut parts = Vec::new();
    if let Some(Transformation { name, description, matrix }) = &file.transformation_matrix {
        parts.push(Part::new("matrix", titled(name, description, matrix_of(matrix)?.into())));
    } else if let Some(matrix) = &file.matrix {
        parts.push(Part::new("matrix", titled(&None, &None, matrix_of(matrix)?.into())));
    }
    if let Some(decoder) = &file.decoder {
        let mut part =
            Part::new("decoder", titled(&decoder.name, &decoder.description, decoder.as_played()?));
        part.warnings.extend(
            decoder
                .subwoofer_channel
                .map(|channel| format!("the subwoofer feed on channel {channel} was left out")),
        );
        parts.push(part);
    }
    match &file.loudspeaker_layout {
        _ if !parts.is_empty() => Ok(Parts { kind: "part", parts }),
        Some(layout) => layout.encoders(|encoder| titled(&None, &None, encoder)),
        None => Err("this JSON has no TransformationMatrix, Decoder or LoudspeakerLayout".into()),
    }
}

pub(super) fn read_speakers(text: &str) -> Result<Vec<Speaker>, String> {
    json::parse::<File>(text)?.loudspeaker_layout.ok_or("it has no LoudspeakerLayout")?.speakers()
}

pub(super) fn write(Labelled { name, source, matrix, .. }: &Labelled) -> String {
    json::to_text(
        &json!({ "TransformationMatrix": { "Name": name, "Description": source, "Matrix": matrix } }),
    )
}

impl Decoder {
    /// What IEM's SimpleDecoder plays for SN3D input of the decoder's own order.
    fn as_played(&self) -> Result<Labelled, String> {
        let raw = matrix_of(&self.matrix)?;
        let order = full_order(raw.columns())
            .ok_or(format!("the decoder's {} columns are not a whole order", raw.columns()))?;
        let scale = Scale::named(&self.expected_input_normalization, order)?;
        let weights = weights(self.weights.as_deref().unwrap_or("none"), order)?;
        // The plugin makes up for the weights' loss, whether or not the file has applied them.
        let makeup = (weights.len() as f64 / weights.iter().sum::<f64>()).powf(0.25);
        let weight = |acn| if self.weights_already_applied { 1.0 } else { weights[degree(acn)] };

        let routing = self
            .routing
            .clone()
            .unwrap_or_else(|| (1..=raw.rows()).map(|row| row as f64).collect());
        if routing.len() != raw.rows()
            || routing.iter().any(|&channel| channel < 1.0 || channel.fract() != 0.0)
        {
            return Err(format!(
                "Routing must give a channel, counted from 1, for each of the {} rows",
                raw.rows()
            ));
        }
        let outputs =
            routing.iter().chain(&self.subwoofer_channel).copied().fold(0.0, f64::max) as usize;
        let matrix =
            Matrix::from_fn(check_count(outputs, "outputs")?, raw.columns(), |output, acn| {
                let row = routing.iter().rposition(|&channel| channel as usize == output + 1);
                row.map_or(0.0, |row| raw[(row, acn)] * scale.over_sn3d(acn) * weight(acn) * makeup)
            });
        Ok(Labelled::new(matrix, ambisonics::labels(order), Vec::new()))
    }
}

/// For each degree.
fn weights(name: &str, order: usize) -> Result<Vec<f64>, String> {
    let factorial = |n: usize| (1..=n).map(|k| k as f64).product::<f64>();
    let weight = |n: usize| match &*name.to_lowercase() {
        "none" => Ok(1.0),
        // The usual fit to the angle of the largest energy vector, with the plugin's constants.
        "maxre" => {
            Ok(ambisonics::legendre(n, 0, (90.0 - 137.9 / (order as f64 + 1.52)).to_radians()))
        }
        "inphase" => Ok(factorial(order) * factorial(order + 1)
            / (factorial(order + n + 1) * factorial(order - n))),
        _ => Err(format!("Weights is {}, not none, maxrE or inPhase", quoted(name))),
    };
    (0..=order).map(weight).collect()
}

impl Layout {
    fn real(&self) -> impl Iterator<Item = &Loudspeaker> {
        self.loudspeakers.iter().filter(|speaker| !speaker.is_imaginary)
    }

    /// In the order of their channels. A channel that is skipped has no direction.
    fn speakers(&self) -> Result<Vec<Speaker>, String> {
        let mut speakers = Vec::new();
        for &Loudspeaker { azimuth, elevation, channel, .. } in self.real() {
            if !(1..=MAX_CHANNELS as i64).contains(&channel) {
                return Err(format!(
                    "a loudspeaker is on channel {channel}; the range is 1 to {MAX_CHANNELS}"
                ));
            }
            speakers.resize(
                speakers.len().max(channel as usize),
                Speaker { label: String::new(), direction: None },
            );
            let speaker = Speaker::unnamed(azimuth, elevation);
            if std::mem::replace(&mut speakers[channel as usize - 1], speaker).direction.is_some() {
                return Err(format!("two loudspeakers are on channel {channel}"));
            }
        }
        Ok(speakers)
    }

    /// One for each order, starting with the highest that there are enough speakers for.
    fn encoders(&self, titled: impl Fn(Labelled) -> Labelled) -> Result<Parts, String> {
        let speakers = self.speakers()?;
        let suited = self.real().count().isqrt().max(2) - 1;
        let mut warnings = vec![
            "it holds only speaker directions, which became an encoder; its decode feeds them"
                .to_string(),
        ];
        let radius = self.real().next().and_then(|speaker| speaker.radius);
        if self
            .real()
            .any(|speaker| speaker.radius != radius || speaker.gain.is_some_and(|gain| gain != 1.0))
        {
            warnings.push("the speakers' distances and gains were left out".into());
        }
        let part = |order| {
            Ok(Part {
                warnings: warnings.clone(),
                ..Part::new(order, titled(factory::encoder(order, speakers.clone())?))
            })
        };
        let orders = [suited].into_iter().chain((1..=MAX_ORDER).filter(|&order| order != suited));
        Ok(Parts { kind: "order", parts: orders.map(part).collect::<Result<_, String>>()? })
    }
}
