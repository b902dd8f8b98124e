//! A document's matrices, ready to run.

use super::audition::Matrices;
use super::filtering::Blend;
use super::monitor::{Tap, View};
use crate::document::{Document, Side};
use crate::document::{Mode, Solution};
use crate::matrix::Matrix;
use crate::matrix::mixer::{Mixer, Tile};
use crate::planar::{self, Planar};

pub(super) struct Plan {
    pub mixer: Mixer,
    /// The sides that the matrix's input and output belong to.
    pub sides: (Side, Side),
    pub input_channels: usize,
    /// Makes the streams for their meters, in the modes that play D M as one matrix.
    pub stream_meter: Option<Probe>,
    /// For the taps that are being analysed, and that lie within the matrix.
    pub probes: Vec<(Tap, Probe)>,
    pub blend: Blend,
    pub codec: Option<Matrices>,
}

impl Plan {
    pub fn of(document: &Document, view: Option<&View>) -> Self {
        let solution = Solution::of(document);
        let controls = &document.controls;
        let sides = controls.mode.sides();
        let hides_streams = sides == (Side::Inputs, Side::Outputs);
        let probe = |tap| {
            let matrix = match (tap, controls.mode) {
                (Tap::Streams, Mode::Decode) => {
                    Matrix::identity(solution.encode.rows(), solution.encode.rows())
                }
                (Tap::Streams, _) => solution.heard_encode(document),
                (_, Mode::Decode) => Matrix::zeros(1, 1),
                _ => solution.residual(document),
            };
            Probe { mixer: Mixer::new(&matrix), outputs: matrix.rows() }
        };
        let is_viewed =
            |tap: &Tap| view.is_some_and(|view| view.traces.iter().any(|trace| trace.0 == *tap));
        Self {
            mixer: Mixer::new(&solution.transfer(document)),
            sides,
            input_channels: document.input_channels(),
            stream_meter: hides_streams.then(|| probe(Tap::Streams)),
            probes: [Tap::Streams, Tap::Residual]
                .into_iter()
                .filter(is_viewed)
                .map(|tap| (tap, probe(tap)))
                .collect(),
            codec: document.codec().map(|_| Matrices::of(document, &solution)),
            blend: Blend { wet: controls.filter_mix, bypass: controls.bypass.into() },
        }
    }
}

/// Makes a signal that is measured but not played.
pub(super) struct Probe {
    mixer: Mixer,
    outputs: usize,
}

impl Probe {
    pub fn run(
        &self,
        input: &[&mut [f32]],
        spare: &mut Planar,
        tile: &mut Tile,
        measure: impl FnOnce(&[&mut [f32]]),
    ) {
        spare.with(input.len().max(self.outputs), planar::frames(input), |copy| {
            planar::copy(input, copy);
            self.mixer.process(copy, tile);
            measure(copy);
        });
    }
}
