//! Why a document is not valid.

use std::ops::RangeInclusive;

use super::controls::SLOTS;
use crate::matrix::MatrixError;

/// Why a [`Document`](super::Document) cannot be played.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum DocumentError {
    #[error("{matrix}: {cause}")]
    Gain { matrix: &'static str, cause: MatrixError },
    #[error("the {side}s of {part} number {found}, but those of the encode matrix {expected}")]
    Shape { part: &'static str, side: &'static str, found: usize, expected: usize },
    #[error("{control} is {value}, outside {least} to {most}")]
    Control { control: String, value: f32, least: f32, most: f32 },
    #[error(
        "slot {slot} cannot be bound: there are {SLOTS} slots, and each needs a cell that exists"
    )]
    Binding { slot: usize },
    #[error("residual mode needs as many outputs as inputs, not {outputs} and {inputs}")]
    Residual { inputs: usize, outputs: usize },
    #[error("{cause}")]
    Filter { cause: String },
    #[error("the filter is for {found} channels, but {position} the matrix there are {expected}")]
    FilterChannels { position: &'static str, found: usize, expected: usize },
    #[error("{cause}")]
    Correction { cause: String },
    #[error("{cause}")]
    Microphone { cause: String },
    #[error("{cause}")]
    Downmix { cause: String },
    #[error(
        "the correction is for {found} speakers, but the output has {outputs}; it needs a filter \
         for every output, or for just the subwoofers, or for just the others"
    )]
    CorrectionChannels { found: usize, outputs: usize },
}

pub(super) fn within(
    name: &str,
    value: f64,
    range: RangeInclusive<f64>,
) -> Result<(), DocumentError> {
    if range.contains(&value) {
        return Ok(());
    }
    let (least, most) = range.into_inner();
    Err(DocumentError::Control {
        control: name.into(),
        value: value as f32,
        least: least as f32,
        most: most as f32,
    })
}
