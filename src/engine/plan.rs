//! A document's matrices, ready to run.

use super::Solution;
use super::document::{Document, Side};
use super::filtering::Blend;
use crate::matrix::mixer::Mixer;

pub(super) struct Plan {
    pub mixer: Mixer,
    /// The sides that the matrix's input and output belong to.
    pub sides: (Side, Side),
    pub input_channels: usize,
    /// Makes the streams for their meters, in the modes that play D M as one matrix.
    pub stream_tap: Option<(Mixer, usize)>,
    pub blend: Blend,
}

impl Plan {
    pub fn of(document: &Document) -> Self {
        let (solution, controls) = (Solution::of(document), &document.controls);
        let sides = controls.mode.sides();
        let hides_streams = sides == (Side::Inputs, Side::Outputs);
        let tap = || (Mixer::new(&solution.heard_encode(document)), solution.encode.rows());
        Self {
            mixer: Mixer::new(&solution.transfer(document)),
            sides,
            input_channels: document.input_channels(),
            stream_tap: hides_streams.then(tap),
            blend: Blend { wet: controls.filter_mix, bypass: controls.bypass.into() },
        }
    }
}
