//! The JSON of the IEM Plug-in Suite: matrices, decoders and loudspeaker layouts.

use serde::Deserialize;
use serde_json::json;

use super::{CountError, FilePart, FileParts, check_count, full_order};
use crate::channels;
use crate::channels::harmonics::degree;
use crate::channels::{Direction, MAX_CHANNELS, Speaker, harmonics};
use crate::factory::FactoryError;
use crate::formats::json::JsonError;
use crate::formats::text::quoted;
use crate::formats::{Warnings, json};
use crate::matrix::{Labelled, Matrix, MatrixError};
use crate::spatial::ambisonics;
use crate::spatial::ambisonics::{HarmonicScale, ScaleError};

type IemRows = Vec<Vec<f64>>;

#[derive(Debug, thiserror::Error)]
pub(crate) enum IemError {
    #[error("this JSON has no TransformationMatrix, Decoder or LoudspeakerLayout")]
    NoMatrix,
    #[error("it has no LoudspeakerLayout")]
    NoLayout,
    #[error("the decoder's {columns} columns are not a whole order")]
    PartialOrder { columns: usize },
    #[error("Routing must give a channel, counted from 1, for each of the {rows} rows")]
    Routing { rows: usize },
    #[error("Weights is {}, not none, maxrE or inPhase", quoted(name))]
    Weights { name: String },
    #[error("a loudspeaker is on channel {channel}; the range is 1 to {MAX_CHANNELS}")]
    Channel { channel: i64 },
    #[error("two loudspeakers are on channel {channel}")]
    SharedChannel { channel: i64 },
    #[error(transparent)]
    Json(#[from] JsonError),
    #[error(transparent)]
    Count(#[from] CountError),
    #[error(transparent)]
    Encoder(#[from] FactoryError),
    #[error(transparent)]
    Scale(#[from] ScaleError),
    #[error(transparent)]
    Matrix(#[from] MatrixError),
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct IemFile {
    name: Option<String>,
    description: Option<String>,
    matrix: Option<IemRows>,
    transformation_matrix: Option<Transformation>,
    decoder: Option<IemDecoder>,
    #[serde(alias = "GenericLayout")]
    loudspeaker_layout: Option<IemLayout>,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct Transformation {
    name: Option<String>,
    description: Option<String>,
    matrix: IemRows,
}

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase")]
struct IemDecoder {
    name: Option<String>,
    description: Option<String>,
    matrix: IemRows,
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
struct IemLayout {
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

/// A decoder is read as the plugin would play `input`.
pub(super) fn read(
    text: &str,
    input: Option<&channels::Layout>,
    warnings: &mut Warnings,
) -> Result<FileParts, IemError> {
    let file: IemFile = json::parse(text)?;
    let titled = |name: &Option<String>, description: &Option<String>, labelled| Labelled {
        name: name.clone().or(file.name.clone()).unwrap_or_default(),
        source: description.clone().or(file.description.clone()).unwrap_or_default(),
        ..labelled
    };
    let mut parts = Vec::new();
    if let Some(Transformation { name, description, matrix }) = &file.transformation_matrix {
        parts.push(FilePart::new(
            "matrix",
            titled(name, description, Matrix::from_rows(matrix)?.into()),
        ));
    } else if let Some(matrix) = &file.matrix {
        parts
            .push(FilePart::new("matrix", titled(&None, &None, Matrix::from_rows(matrix)?.into())));
    }
    if let Some(decoder) = &file.decoder {
        let mut part = decoder.part(input.and_then(channels::Layout::order_if_sound_field))?;
        part.labelled = titled(&decoder.name, &decoder.description, part.labelled);
        if let Some(Ok(speakers)) = file.loudspeaker_layout.as_ref().map(IemLayout::speakers) {
            let direction =
                |output| speakers.get(output).and_then(|speaker: &Speaker| speaker.direction);
            part.labelled.output_directions =
                (0..part.labelled.matrix.rows()).map(direction).collect();
        }
        // Our own export has the same gains under both keys.
        parts.retain(|other| other.labelled.matrix != part.labelled.matrix);
        part.warnings.extend(
            decoder
                .subwoofer_channel
                .map(|channel| format!("the subwoofer feed on channel {channel} was left out")),
        );
        parts.push(part);
    }
    match &file.loudspeaker_layout {
        _ if !parts.is_empty() => Ok(FileParts { kind: "part", parts }),
        Some(layout) => {
            let mut encoders = FileParts::of_speakers(layout.speakers()?, warnings)?;
            if layout.real().any(|speaker| speaker.gain.is_some_and(|gain| gain != 1.0)) {
                warnings.push("the speakers' gains were left out".into());
            }
            for part in &mut encoders.parts {
                part.labelled = titled(&None, &None, part.labelled.clone());
            }
            Ok(encoders)
        }
        None => Err(IemError::NoMatrix),
    }
}

pub(super) fn read_speakers(text: &str) -> Result<Vec<Speaker>, IemError> {
    json::parse::<IemFile>(text)?.loudspeaker_layout.ok_or(IemError::NoLayout)?.speakers()
}

/// A matrix from AmbiX is written as a decoder too, so that SimpleDecoder loads the same file.
pub(super) fn write(labelled: &Labelled) -> String {
    let Labelled { name, source, matrix, inputs, outputs, output_directions, .. } = labelled;
    let mut file = json!({ "TransformationMatrix": { "Name": name, "Description": source, "Matrix": matrix } });
    let takes_ambix = channels::Layout::of_labels(inputs.clone()).order().is_some();
    if takes_ambix && !channels::Layout::of_labels(outputs.clone()).is_sound_field() {
        file["Decoder"] = json!({
            "Name": name,
            "Description": source,
            "ExpectedInputNormalization": "sn3d",
            "Weights": "none",
            "WeightsAlreadyApplied": false,
            "Matrix": matrix,
            "Routing": (1..=matrix.rows()).collect::<Vec<_>>(),
        });
        let loudspeaker = |(channel, direction): (usize, &Option<Direction>)| {
            let Direction { azimuth, elevation } = (*direction)?;
            Some(json!({
                "Azimuth": azimuth,
                "Elevation": elevation,
                "Radius": 1.0,
                "IsImaginary": false,
                "Channel": channel,
                "Gain": 1.0,
            }))
        };
        let loudspeakers: Vec<_> = (1..).zip(output_directions).filter_map(loudspeaker).collect();
        if !loudspeakers.is_empty() {
            file["LoudspeakerLayout"] = json!({ "Name": name, "Loudspeakers": loudspeakers });
        }
    }
    json::to_text(&file)
}

impl IemDecoder {
    /// What IEM's SimpleDecoder plays for SN3D input of that order, or else of the decoder's own.
    fn part(&self, input_order: Option<usize>) -> Result<FilePart, IemError> {
        let raw = Matrix::from_rows(&self.matrix)?;
        let own_order =
            full_order(raw.columns()).ok_or(IemError::PartialOrder { columns: raw.columns() })?;
        let order = input_order.map_or(own_order, |order| order.min(own_order));
        let scale = HarmonicScale::named(&self.expected_input_normalization, order)?;
        let kind = self.weights.as_deref().unwrap_or("none");
        let own_weights = weights(kind, own_order)?;
        let weights = weights(kind, order)?;
        // The plugin makes up for the weights' loss, whether or not the file has applied them.
        let makeup = (weights.len() as f64 / weights.iter().sum::<f64>()).powf(0.25);
        let makeup = makeup * ambisonics::lower_order_gain(order, own_order);
        let applied = |n: usize| if self.weights_already_applied { own_weights[n] } else { 1.0 };
        let weight = |acn| weights[degree(acn)] / applied(degree(acn));

        let routing = self
            .routing
            .clone()
            .unwrap_or_else(|| (1..=raw.rows()).map(|row| row as f64).collect());
        if routing.len() != raw.rows()
            || routing.iter().any(|&channel| channel < 1.0 || channel.fract() != 0.0)
        {
            return Err(IemError::Routing { rows: raw.rows() });
        }
        let outputs =
            routing.iter().chain(&self.subwoofer_channel).copied().fold(0.0, f64::max) as usize;
        let matrix = Matrix::from_fn(
            check_count(outputs, "outputs")?,
            harmonics::channels(order),
            |output, acn| {
                let row = routing.iter().rposition(|&channel| channel as usize == output + 1);
                row.map_or(0.0, |row| raw[(row, acn)] * scale.over_sn3d(acn) * weight(acn) * makeup)
            },
        );
        let mut part =
            FilePart::new("decoder", Labelled::new(matrix, harmonics::labels(order), Vec::new()));
        if order < own_order {
            part.warnings.push(format!(
                "the decoder is of order {own_order}, and plays at the input's order {order}, \
                 weighted as IEM's plugin does"
            ));
        }
        Ok(part)
    }
}

/// For each degree.
fn weights(name: &str, order: usize) -> Result<Vec<f64>, IemError> {
    let factorial = |n: usize| (1..=n).map(|k| k as f64).product::<f64>();
    let weight = |n: usize| match &*name.to_lowercase() {
        "none" => Ok(1.0),
        "maxre" => Ok(ambisonics::max_re_weight(n, order)),
        "inphase" => Ok(factorial(order) * factorial(order + 1)
            / (factorial(order + n + 1) * factorial(order - n))),
        _ => Err(IemError::Weights { name: name.into() }),
    };
    (0..=order).map(weight).collect()
}

impl IemLayout {
    fn real(&self) -> impl Iterator<Item = &Loudspeaker> {
        self.loudspeakers.iter().filter(|speaker| !speaker.is_imaginary)
    }

    /// In the order of their channels. A channel that is skipped has no direction.
    fn speakers(&self) -> Result<Vec<Speaker>, IemError> {
        let mut speakers = Vec::new();
        for &Loudspeaker { azimuth, elevation, channel, radius, .. } in self.real() {
            if !(1..=MAX_CHANNELS as i64).contains(&channel) {
                return Err(IemError::Channel { channel });
            }
            speakers.resize(speakers.len().max(channel as usize), Speaker::default());
            let speaker = Speaker { distance: radius, ..Speaker::unnamed(azimuth, elevation) };
            if std::mem::replace(&mut speakers[channel as usize - 1], speaker).direction.is_some() {
                return Err(IemError::SharedChannel { channel });
            }
        }
        Ok(speakers)
    }
}
