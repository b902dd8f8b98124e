//! Why a signal cannot be analysed, or frames inverted.

use super::{CHANNELS, NOISE_DB, TAPS};

/// Why a signal cannot be analysed, or frames inverted. Frames count from 0.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum PfbError {
    #[error("{channels} channels and {taps} taps are outside {CHANNELS:?} and {TAPS:?}")]
    Shape { channels: usize, taps: usize },
    #[error("there are no samples")]
    Empty,
    #[error("unpadded, one frame needs {needed} samples, and there are {length}")]
    TooShort { needed: usize, length: usize },
    #[error("frame {frame} holds NaN or infinity")]
    NotFinite { frame: usize },
    #[error("a noise level of {db} dB is outside {NOISE_DB:?}")]
    Noise { db: f64 },
}
