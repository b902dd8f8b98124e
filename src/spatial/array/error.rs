//! The limits of a microphone array, and why one cannot be encoded.

use std::ops::RangeInclusive;

use crate::channels::MAX_CHANNELS;
use crate::filter::FilterError;

pub(crate) const CAPSULE_COUNTS: RangeInclusive<usize> = 4..=MAX_CHANNELS;
/// In metres. Sound must cross the array within the encoder's short filters.
pub(crate) const RADII: RangeInclusive<f64> = 0.001..=0.15;
pub(crate) const NOISE_GAINS_DB: RangeInclusive<f64> = 0.0..=40.0;
pub(crate) const TRIMS_DB: RangeInclusive<f64> = -12.0..=12.0;

#[derive(Debug, thiserror::Error)]
pub(crate) enum MicrophoneError {
    #[error("a microphone array has 4 to {MAX_CHANNELS} capsules, and this has {count}")]
    CapsuleCount { count: usize },
    #[error("capsule {number} has no direction")]
    NoDirection { number: usize },
    #[error(
        "capsule {number} has no radius; give plain numbers in a column such as \"radius (mm)\""
    )]
    NoRadius { number: usize },
    #[error(
        "capsule {number} is {metres} m from the middle, and the range is {} to {} m; a heading such \
         as \"radius (mm)\" gives another unit",
        RADII.start(),
        RADII.end()
    )]
    Radius { number: usize, metres: f64 },
    #[error("on a rigid ball all capsules have one radius, but that of capsule {number} differs")]
    OffTheBall { number: usize },
    #[error("the capsules' pattern is {pattern}, outside 0 to 1")]
    Pattern { pattern: f64 },
    #[error("{capsules} capsules give up to order {most}, not {order}; an upmix can raise that")]
    Order { capsules: usize, most: usize, order: usize },
    #[error("the limit on noise gain is {db} dB, outside {NOISE_GAINS_DB:?}")]
    NoiseGain { db: f64 },
    #[error("there are {trims} trims for {capsules} capsules")]
    TrimCount { trims: usize, capsules: usize },
    #[error("a trim is {db} dB, outside {TRIMS_DB:?}")]
    Trim { db: f64 },
    #[error(
        "its {count} directions leave most of the sphere unmeasured; an array needs them from all round, above and below"
    )]
    Uncovered { count: usize },
    #[error(
        "its Data.Delay spans {samples} samples, far more than sound takes to cross a microphone"
    )]
    Delays { samples: f32 },
    #[error("its responses are damaged")]
    Damaged,
    #[error(transparent)]
    Responses(#[from] FilterError),
}
