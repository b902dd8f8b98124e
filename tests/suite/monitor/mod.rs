//! The monitor and the programme together, from outside.

mod commands;
mod playing;
mod stages_in_commands;

use crate::support::signals::*;

/// Noise on each channel, at its gain.
fn source(gains: &[f64]) -> Audio {
    let column: Vec<[f64; 1]> = gains.iter().map(|&gain| [gain]).collect();
    mix(&column, &noise(1, 2400))
}

fn powers(audio: &Audio) -> Vec<f32> {
    audio.iter().map(|channel| channel.iter().map(|x| x * x).sum()).collect()
}
