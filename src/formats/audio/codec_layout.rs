//! What the channels are that symphonia's decoders give.

use crate::channels::{Layout, Position};
use crate::formats::opus::SURROUND;
use crate::formats::tags::mask;

/// For 1 to 8 channels, as the `flac` program and ffmpeg take them.
const FLAC_MASKS: [u64; 8] = [0x4, 0x3, 0x7, 0x33, 0x607, 0x60f, 0x70f, 0x63f];

/// For 1 to 8 channels, as bits of a mask. The last two are not in WAV order.
const ALAC_SPEAKERS: [&[u8]; 8] = [
    &[2],
    &[0, 1],
    &[0, 1, 2],
    &[0, 1, 2, 8],
    &[0, 1, 2, 4, 5],
    &[0, 1, 2, 3, 4, 5],
    &[0, 1, 2, 3, 8, 4, 5],
    &[0, 1, 2, 3, 6, 7, 4, 5],
];

/// `comments` are `NAME=text`.
pub(super) fn flac(channels: usize, comments: &[String]) -> Layout {
    let stated = mask::find(comments);
    let usual = FLAC_MASKS.get(channels - 1).copied();
    Layout::of_mask(stated.or(usual).unwrap_or(0), channels)
}

pub(super) fn alac(channels: usize) -> Layout {
    let speakers = |bits: &&[u8]| Layout::of_positions(bits.iter().copied().map(Position::of_bit));
    let known = ALAC_SPEAKERS.get(channels - 1).map(speakers);
    known.unwrap_or_else(|| Layout::unlabelled(channels))
}

/// For Vorbis, which is put into WAV order, and for the mono and stereo of any codec.
pub(super) fn by_count(channels: usize) -> Layout {
    let mask = SURROUND.get(channels - 1).map_or(0, |(_, masks, _)| masks[0]);
    Layout::of_mask(mask.into(), channels)
}
