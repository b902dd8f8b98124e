//! libopus's multistream coder, at 48 kHz in floats. Once made, a coder never allocates.

#[cfg_attr(feature = "opus", path = "linked.rs")]
#[cfg_attr(not(feature = "opus"), path = "absent.rs")]
mod library;

pub(crate) use library::{CoderError, OpusDecoder, OpusEncoder, projection};

pub(crate) const RATE: u32 = 48_000;
/// 20 ms, at which Opus is most efficient.
pub(crate) const FRAME: usize = 960;
/// 120 ms.
pub(crate) const MAX_PACKET_FRAMES: usize = 5760;
/// Room for one stream's part of a packet.
pub(crate) const STREAM_BYTES: usize = 1500;
/// The encoder's delay, in its mode for general audio.
pub(crate) const LOOKAHEAD: usize = 312;

/// How channels are packed into Opus's mono and stereo streams.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Packing {
    pub streams: u8,
    /// The stereo streams, which come first.
    pub coupled: u8,
    /// For each channel, its place among the coded channels; 255 for silence.
    pub mapping: Vec<u8>,
}

impl Packing {
    /// The `pairs` of channels share stereo streams. They must be distinct and in range.
    pub fn new(channels: usize, pairs: &[[usize; 2]]) -> Self {
        let paired = pairs.as_flattened();
        let order: Vec<usize> = paired
            .iter()
            .copied()
            .chain((0..channels).filter(|channel| !paired.contains(channel)))
            .collect();
        let place = |channel| order.iter().take_while(|&&other| other != channel).count() as u8;
        Self {
            streams: (channels - pairs.len()) as u8,
            coupled: pairs.len() as u8,
            mapping: (0..channels).map(place).collect(),
        }
    }

    pub fn coded_channels(&self) -> usize {
        usize::from(self.streams) + usize::from(self.coupled)
    }
}

/// The matrix of a family 3 header.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Demixing {
    /// Q15, column by column.
    pub gains: Vec<i16>,
    pub outputs: usize,
}

impl Demixing {
    pub fn from_bytes(bytes: &[u8], outputs: usize) -> Self {
        Self {
            gains: bytes.as_chunks().0.iter().copied().map(i16::from_le_bytes).collect(),
            outputs,
        }
    }

    pub fn gain(&self, output: usize, coded: usize) -> f64 {
        f64::from(self.gains[coded * self.outputs + output]) / 32768.0
    }
}

/// A header's output gain is in 1/256 dB.
pub(crate) fn linear_gain(steps: i16) -> f64 {
    10f64.powf(f64::from(steps) / (256.0 * 20.0))
}
