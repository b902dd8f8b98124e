//! The limits on a response, and why one is refused.

use crate::channels::MAX_CHANNELS;

/// The longest response or inverse on one path, as loaded: 21.8 s at 48 kHz.
pub(crate) const MAX_TAPS: usize = 1 << 20;
/// Over all paths.
pub(crate) const MAX_TOTAL_TAPS: usize = 1 << 24;
pub(crate) const SAMPLE_RATES: std::ops::RangeInclusive<u32> = 1000..=768_000;

/// Why a response cannot be held, played or inverted. Channels and samples count from 1.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum FilterError {
    #[error("the response's sample rate of {rate} Hz is outside {SAMPLE_RATES:?}")]
    SampleRate { rate: u32 },
    #[error("the response has more than {MAX_CHANNELS}×{MAX_CHANNELS} paths")]
    TooManyPaths,
    #[error("sample {sample} of channel {channel} of the response is NaN or infinite")]
    NotFinite { sample: usize, channel: usize },
    #[error("the response is empty")]
    Empty,
    #[error("the response is silent")]
    Silent,
    #[error("the response peaks above +200 dB, so it is not audio")]
    TooLoud,
    #[error(
        "for {inputs} inputs a response needs a multiple of {inputs} channels, and this has \
         {channels}"
    )]
    ChannelsDoNotDivide { inputs: usize, channels: usize },
    #[error("the response's {frames} frames do not divide among {inputs} inputs")]
    FramesDoNotDivide { inputs: usize, frames: usize },
    #[error("the response has {taps} taps; the limit is {MAX_TAPS} on a path")]
    PathTooLong { taps: usize },
    #[error("the response has {outputs} outputs; the limit is {MAX_CHANNELS}")]
    TooManyOutputs { outputs: usize },
    #[error("that is {taps} taps in all; the limit is {MAX_TOTAL_TAPS}")]
    TooLong { taps: usize },
    #[error("at {sample_rate} Hz the response would have {taps} taps; the limit is {most}")]
    TooLongResampled { sample_rate: f64, taps: usize, most: usize },
    #[error(
        "a layout is each, true-stereo, matrix:INPUTS or packed:INPUTS, with up to \
         {MAX_CHANNELS} inputs"
    )]
    UnknownLayout,
    #[error("the trim, the length and the fade must be times from 0 ms up")]
    Times,
    #[error("an inverse has 1 to {MAX_TAPS} taps, and a delay of up to twice that")]
    InverseLength,
    #[error("trimmed like this, the response is silent")]
    TrimmedToSilence,
    #[error("channel {channel} of the response is silent, so it has no inverse")]
    SilentChannel { channel: usize },
    #[error("minimum phase corrects each channel alone, so it cannot invert a matrix of responses")]
    MinimumPhaseMatrix,
    #[error("a delay of {delay} is out of reach: with {taps} taps the most is {most}")]
    DelayOutOfReach { delay: usize, taps: usize, most: usize },
    #[error(
        "for a joint inverse on {channels} channels, the taps and the response's length may add \
         up to {most}"
    )]
    JointTooLong { channels: usize, most: usize },
    #[error("the samples of the response are damaged")]
    Damaged,
    #[error("a filter takes 1 to {MAX_CHANNELS} channels, not {inputs}")]
    Inputs { inputs: usize },
    #[error("the filter takes {expected} channels, not {found}")]
    InputChannels { found: usize, expected: usize },
    #[error("channel {channel} has {found} frames, but the first has {expected}")]
    InputLength { channel: usize, found: usize, expected: usize },
    #[error("{name} is {value}, outside {least} to {most}")]
    Setting { name: &'static str, value: f32, least: f32, most: f32 },
    #[error("it boosts by {} dB at {hz:.0} Hz, and the limit is {most_db} dB", db.round().max(most_db + 1.0))]
    TooMuchGain { db: f64, hz: f64, most_db: f64 },
}
