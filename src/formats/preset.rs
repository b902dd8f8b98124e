//! Our own format: the preset file and the plugin's saved state are the same JSON.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Error, json};
use crate::channels::Direction;
use crate::document::controls::Control;
use crate::document::{Cell, Controls, Decoder, Document, DocumentError, Sheet, Side, Strip, keys};
use crate::matrix::Matrix;

const FORMAT: &str = "dematrix";
/// Room for the largest filter, head and two corrections at once.
pub(crate) const MAX_BYTES: u64 = 512 << 20;

/// How the editor was left. Only a project keeps it; a preset does not.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct View {
    /// In points, before the zoom.
    pub size: [f32; 2],
    pub zoom: f32,
    pub decibels: bool,
}

impl Default for View {
    fn default() -> Self {
        Self { size: [1180.0, 760.0], zoom: 1.0, decibels: true }
    }
}

#[derive(Serialize, Deserialize)]
struct StoredDocument<C> {
    format: String,
    version: u64,
    #[serde(default)]
    name: String,
    #[serde(default)]
    source: String,
    a: Matrix,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    b: Option<Matrix>,
    #[serde(default)]
    decoder: Decoder,
    inputs: Option<Vec<Strip>>,
    streams: Option<Vec<Strip>>,
    outputs: Option<Vec<Strip>>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    directions: Vec<Option<Direction>>,
    #[serde(default)]
    controls: C,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    bindings: Vec<Binding>,
    /// Every other key is that of a stage.
    #[serde(flatten)]
    stages: Map<String, Value>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    follows_bus: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    view: Option<View>,
}

/// Why a text is not a document.
#[derive(Debug, thiserror::Error)]
pub(crate) enum PresetError {
    #[error(transparent)]
    Json(json::JsonError),
    #[error("the JSON is damaged: unknown field `{key}`")]
    UnknownKey { key: String },
    #[error("the JSON is damaged: in `{key}`, {}", json::plainly(cause))]
    Stage { key: String, cause: serde_json::Error },
    #[error("slot {slot} or its cell is bound twice")]
    BoundTwice { slot: usize },
    #[error(transparent)]
    Invalid(#[from] DocumentError),
}

/// Counts from 1, as users do.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Binding {
    slot: usize,
    matrix: Sheet,
    row: usize,
    column: usize,
}

/// Writes a document as JSON that [`from_json`] restores exactly. Of a head it keeps only what plays.
pub fn to_json(document: &Document) -> String {
    write(document, None)
}

/// Reads a document written by this or any earlier version, and checks it.
pub fn from_json(text: &str) -> Result<Document, Error> {
    read(text).map(|(document, _)| document).map_err(|cause| Error::new("preset", cause))
}

pub(crate) fn write(document: &Document, view: Option<View>) -> String {
    let Document {
        name,
        source,
        controls,
        a,
        b,
        decoder,
        channels,
        directions,
        bindings,
        stages,
        follows_bus,
    } = document.reduced();
    let [inputs, streams, outputs] = channels.map(Some);
    let binding = |(slot, cell): (usize, Cell)| Binding {
        slot: slot + 1,
        matrix: cell.sheet,
        row: cell.row + 1,
        column: cell.column + 1,
    };
    json::to_text(&StoredDocument {
        format: FORMAT.into(),
        version: version_needed(document),
        name,
        source,
        a,
        b,
        decoder,
        inputs,
        streams,
        outputs,
        directions,
        controls: stored_controls(&controls),
        bindings: bindings.into_iter().map(binding).collect(),
        stages: stages.iter().map(|(key, saved)| (key.into(), reread(&saved.to_json()))).collect(),
        follows_bus,
        view,
    })
}

/// The oldest that can hold the document, so that as many releases as possible open it.
fn version_needed(document: &Document) -> u64 {
    let stages = document.stages.iter().map(|(_, saved)| saved.since());
    let controls = document.controls.differences(Controls::default());
    stages.chain(controls.map(|control| control.spec().since)).fold(document.since(), u64::max)
}

fn newest_version() -> u64 {
    Control::all().map(|control| control.spec().since).fold(keys::newest_version(), u64::max)
}

/// A control that version 1 lacks is left out while it is at its default.
fn stored_controls(controls: &Controls) -> Value {
    let mut stored = reread(&serde_json::to_string(controls).expect("controls have string keys"));
    let is_unused = |&control: &Control| {
        control.spec().since > 1 && controls.get(control) == Controls::default().get(control)
    };
    if let Value::Object(fields) = &mut stored {
        for control in Control::all().filter(is_unused) {
            fields.shift_remove(&control.id());
        }
    }
    stored
}

/// By way of text, an f32 keeps its few digits.
fn reread(json: &str) -> Value {
    serde_json::from_str(json).expect("serde_json reads what it wrote")
}

/// Whether a later release wrote it.
pub(crate) fn is_newer(text: &str) -> bool {
    json::check_header(text, FORMAT, u64::MAX).is_ok()
        && json::check_header(text, FORMAT, newest_version()).is_err()
}

pub(crate) fn read(text: &str) -> Result<(Document, Option<View>), PresetError> {
    json::check_header(text, FORMAT, newest_version()).map_err(PresetError::Json)?;
    let stored: StoredDocument<Controls> = json::parse(text).map_err(PresetError::Json)?;
    let mut document = Document::new(stored.a);
    document.set_morph_target(stored.b);
    document.set_decoder(stored.decoder);
    for (side, channels) in
        Side::ALL.into_iter().zip([stored.inputs, stored.streams, stored.outputs])
    {
        if let Some(channels) = channels {
            *document.side_mut(side) = channels;
        }
    }
    for (key, settings) in stored.stages {
        match keys::restore(&key, settings, &mut document.stages) {
            Some(Ok(())) => {}
            Some(Err(cause)) => return Err(PresetError::Stage { key, cause }),
            None => return Err(PresetError::UnknownKey { key }),
        }
    }
    let document = Document {
        name: stored.name,
        source: stored.source,
        controls: stored.controls,
        directions: stored.directions,
        bindings: bindings(&stored.bindings)?,
        follows_bus: stored.follows_bus,
        ..document
    };
    document.validate()?;
    Ok((document, stored.view))
}

fn bindings(stored: &[Binding]) -> Result<BTreeMap<usize, Cell>, PresetError> {
    let mut bindings = BTreeMap::new();
    for binding in stored {
        let [slot, row, column] =
            [binding.slot, binding.row, binding.column].map(|n| n.wrapping_sub(1));
        let cell = Cell { sheet: binding.matrix, row, column };
        if bindings.values().any(|&bound| bound == cell) || bindings.insert(slot, cell).is_some() {
            return Err(PresetError::BoundTwice { slot: binding.slot });
        }
    }
    Ok(bindings)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::document::Mode;

    /// Uses every field. It must open in every later release.
    const VERSION_1: &str = include_str!("../../tests/fixtures/state-v1.json");

    #[test]
    fn version_1_opens_whole() {
        let (document, view) = read(VERSION_1).unwrap();
        assert_eq!(document.typed(Sheet::A).unwrap()[(1, 2)], -0.25);
        assert_eq!(document.names(Side::Streams), ["=Mid", "Côté"]);
        assert_eq!(document.audible(Side::Inputs), [true, false, true]);
        assert_eq!((document.controls.mode, document.output_channels()), (Mode::RoundTrip, 1));
        assert_eq!(view.unwrap().zoom, 1.5);
        assert_eq!((document.codec().unwrap().paired, document.controls.opus_kbps), (true, 48.0));
        assert_eq!(document.filter().unwrap().response.channels(), [[1.0, -0.5]]);
        assert_eq!(read(&write(&document, view)).unwrap(), (document, view));
    }

    #[test]
    fn every_bit_of_every_gain_comes_back() {
        let mut rng = fastrand::Rng::with_seed(6);
        let mut document = Document::new(Matrix::random(&mut rng, (64, 64), 1.0));
        document.controls.slots = std::array::from_fn(|_| rng.f32());
        assert_eq!(from_json(&to_json(&document)).unwrap(), document);
    }

    #[test]
    fn damage_is_named() {
        for (from, to, cause) in [
            ("\"version\": 1", "\"version\": 1000, \"novelty\": 0", "newer Dematrix"),
            ("\"dematrix\"", "\"other\"", "lacks \"format\""),
            ("0.125", "null", "line 7"),
            ("0.125", "1e9", "row 1, column 3"),
            ("\"morph\": 0.25", "\"morph\": 7", "morph is 7"),
            ("\"morph\"", "\"morf\"", "unknown field `morf`"),
            ("\"opus\"", "\"opera\"", "unknown field `opera`"),
            ("\"paired\"", "\"pared\"", "in `opus`, unknown field `pared`"),
            ("\"row\": 2", "\"row\": 0", "slot 3 cannot be bound"),
            ("[[1.0, 1.0, 0.5]]", "[[1.0]]", "inputs of the playback matrix number 1"),
        ] {
            let message = read(&VERSION_1.replace(from, to)).unwrap_err().to_string();
            assert!(message.contains(cause), "{message}");
        }
    }
}
