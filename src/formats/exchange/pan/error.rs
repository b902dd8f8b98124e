//! What can be wrong with a `pan` string.

use crate::channels::{Layout, MAX_CHANNELS};
use crate::formats::text::quoted;
use crate::matrix::MatrixError;

#[derive(Debug, thiserror::Error)]
pub(crate) enum PanError {
    #[error("{} is not a layout such as stereo, 5.1, FL+FR or 6c", quoted(name))]
    UnknownLayout { name: String },
    #[error("it has {count} outputs; the range is 1 to {MAX_CHANNELS}")]
    OutputCount { count: usize },
    #[error("in {}: {cause}", quoted(text))]
    Clause { text: String, cause: ClauseError },
    #[error("it gives no output")]
    NoOutput,
    #[error("it mixes named and numbered inputs")]
    MixedInputs,
    #[error(
        "it names speakers, but the input has {} channels that are not speakers: {input}; number \
         them from c0",
        input.channels()
    )]
    NotSpeakers { input: Layout },
    #[error(transparent)]
    Gain(#[from] MatrixError),
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum ClauseError {
    #[error("there is no = or <")]
    NoSign,
    #[error(
        "{} is not a channel such as FL, or c0 to c63 within the limit of {MAX_CHANNELS}",
        quoted(name)
    )]
    UnknownChannel { name: String },
    #[error("the output, {output}, has no channel {name}")]
    AbsentOutput { output: Layout, name: String },
    #[error("that output is given twice")]
    RepeatedOutput,
    #[error("{name} is given twice")]
    RepeatedInput { name: String },
    #[error("{} is not a gain", quoted(text))]
    Gain { text: String },
}
