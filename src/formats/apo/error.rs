//! What can be wrong with Equalizer APO's configuration.

use super::{MAX_INCLUDES, MAX_ORDER};
use crate::correction::curve::CurveError;
use crate::correction::equalizer::{MAX_DELAY_MS, MAX_STEPS};
use crate::formats::lines::WordError;
use crate::formats::text::quoted;

#[derive(Debug, thiserror::Error)]
#[error(
    "it has no Equalizer APO filter that can be played{}",
    left_out.as_ref().map_or(String::new(), |last| format!(" ({last})"))
)]
pub(crate) struct NoApoFilter {
    /// The last warning, which often says why.
    pub left_out: Option<String>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum ApoLineError {
    #[error("this filter needs a frequency, Fc")]
    NoFrequency,
    #[error("this filter needs a Gain")]
    NoGain,
    #[error("this filter needs a Q, or a bandwidth in octaves")]
    NoWidth,
    #[error("its frequency, gain or width is out of range")]
    FilterOutOfRange,
    #[error("{} is not a frequency", quoted(word))]
    Frequency { word: String },
    #[error("an IIR filter of order N, up to {MAX_ORDER}, has 2N + 2 coefficients")]
    Coefficients,
    #[error("this IIR filter is unstable")]
    Unstable,
    #[error("{db} dB is out of range")]
    GainOutOfRange { db: f64 },
    #[error("each frequency needs its gain")]
    UnpairedFrequency,
    #[error("a delay is from 0 to {MAX_DELAY_MS} ms, in ms or samples")]
    Delay,
    #[error("{} is not a copy such as L=0.5*L+0.5*R", quoted(text))]
    Copy { text: String },
    #[error("there are over {MAX_STEPS} steps")]
    TooManySteps,
    #[error("there is no file {}", quoted(name))]
    NoFile { name: String },
    #[error("{} includes itself", quoted(name))]
    IncludesItself { name: String },
    #[error("there are over {MAX_INCLUDES} includes")]
    TooManyIncludes,
    #[error(transparent)]
    Word(#[from] WordError),
    #[error(transparent)]
    Curve(#[from] CurveError),
    #[error(transparent)]
    Response(#[from] crate::formats::Error),
}
