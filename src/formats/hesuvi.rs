//! HeSuVi's responses: both ears for each speaker of 7.1.

use std::path::Path;

use crate::channels::Direction;
use crate::filter::MAX_TOTAL_TAPS;
use crate::formats::audio::Clip;
use crate::formats::{Context, Error, Warnings, audio, output};
use crate::spatial::binaural::head::{MeasuredHead, Measurement};

/// Each speaker's azimuth, and the channels of its left ear and its right.
const SPEAKERS: [(f64, [usize; 2]); 7] = [
    (30.0, [0, 1]),
    (90.0, [2, 3]),
    (135.0, [4, 5]),
    (0.0, [6, 13]),
    (-30.0, [8, 7]),
    (-90.0, [10, 9]),
    (-135.0, [12, 11]),
];

#[derive(Debug, thiserror::Error)]
#[error("a HeSuVi file has 7 or 14 channels, and this has {channels}")]
struct HesuviWidth {
    channels: usize,
}

pub(super) fn read(path: &Path, warnings: &mut Warnings) -> Result<MeasuredHead, Error> {
    let Clip { info, channels } = audio::read_whole(path, MAX_TOTAL_TAPS, warnings)?;
    if ![7, 14].contains(&channels.len()) {
        let cause = HesuviWidth { channels: channels.len() };
        return Err(cause).in_file(path);
    }
    // The second half is in the order that mirrors the first, so a file of 7 just goes round again.
    let measurement = |(azimuth, ears): (f64, [usize; 2])| Measurement {
        direction: Direction { azimuth, elevation: 0.0 },
        delays: [0.0; 2],
        taps: ears.map(|channel| channels[channel % channels.len()].clone()),
    };
    MeasuredHead::new(output::stem(path), info.sample_rate, SPEAKERS.map(measurement).into())
        .in_file(path)
}
