//! The matrix: whatever the mode plays, as one pass of the mixer.

use crate::channels::planar;
use crate::channels::planar::Planar;
use crate::document::{Document, Ends, Mode, Side, Solution};
use crate::engine::analyser::Tap;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::stage::{Place, Processor, Stage, Timing};
use crate::engine::workspace::Workspace;
use crate::math::Progress;
use crate::matrix::Matrix;
use crate::matrix::mixer::{Mixer, Tile};

#[derive(Clone, PartialEq)]
pub(crate) struct MatrixRecipe {
    document: Document,
    has_codec: bool,
}

impl MatrixRecipe {
    pub fn of(document: &Document) -> Self {
        Self { document: document.matrices_alone(), has_codec: document.codec().is_some() }
    }
}

/// All but the solution are as they are heard, with the mutes.
pub(crate) struct Matrices {
    pub solution: Solution,
    pub(super) mode: Mode,
    /// From the stage's input to its output.
    transfer: Matrix,
    /// From the stage's input to the streams.
    streams: Matrix,
    pub(super) decode: Matrix,
    /// `None` in decode mode, and where the outputs are not the inputs again.
    pub(super) residual: Option<Matrix>,
    has_codec: bool,
}

impl Recipe for MatrixRecipe {
    type Design = Matrices;
    const IS_SLOW: bool = false;

    fn design(&self, _: Progress) -> Result<Matrices, StageError> {
        let document = &self.document;
        let mode = document.controls.mode;
        let solution = Solution::of(document);
        let encode = solution.heard_encode(document);
        let decode = solution.heard_decode(document);
        let round_trip = decode.after_without_dust(&encode);
        let residual = document.residual_of(&round_trip).filter(|_| mode != Mode::Decode);
        let transfer = match mode {
            Mode::Encode => encode.clone(),
            Mode::Decode => decode.clone(),
            Mode::RoundTrip => round_trip,
            Mode::Residual => residual.clone().unwrap_or(Matrix::zeros(1, 1)),
        };
        let streams = match mode {
            Mode::Decode => Matrix::identity(encode.rows(), encode.rows()),
            _ => encode,
        };
        let has_codec = self.has_codec;
        Ok(Matrices { solution, mode, transfer, streams, decode, residual, has_codec })
    }
}

pub(in crate::engine) struct Mix {
    transfer: Mixer,
    ends: Ends,
    inputs: usize,
    outputs: usize,
    streams: Probe,
    residual: Probe,
    /// The streams lie inside the one matrix that plays.
    hides_streams: bool,
    feeds_codec: bool,
}

impl Stage for Mix {
    type Settings = ();
    type Recipe = MatrixRecipe;

    fn timing(_: &(), _: f64) -> Timing {
        Timing::default()
    }

    fn recipe(_: &(), place: &Place) -> MatrixRecipe {
        MatrixRecipe::of(place.document)
    }

    fn peak_gains(matrices: &Matrices, _: &Place) -> Matrix {
        matrices.transfer.map(|_, _, gain| gain.abs())
    }

    fn processor(matrices: &Matrices, _: usize) -> Result<Box<dyn Processor>, StageError> {
        let hides_streams = matrices.mode.hides_streams();
        Ok(Box::new(Self {
            transfer: Mixer::new(&matrices.transfer),
            ends: matrices.mode.sides(),
            inputs: matrices.streams.columns(),
            outputs: matrices.transfer.rows(),
            streams: Probe::of(&matrices.streams),
            residual: Probe::of(matrices.residual.as_ref().unwrap_or(&Matrix::zeros(1, 1))),
            hides_streams,
            feeds_codec: hides_streams && matrices.has_codec,
        }))
    }
}

impl Processor for Mix {
    fn process(&mut self, channels: &mut [&mut [f32]], workspace: &mut Workspace) {
        let Workspace { share, tile, scratch, streams: to_codec, taps, .. } = workspace;
        let is_shown = !share.is_outgoing;
        let meters_streams = is_shown && self.hides_streams && taps.are_metered();
        let analyses_streams = is_shown && taps.is_analysed(Tap::Streams);
        if is_shown {
            taps.meter(self.ends.from.into(), channels);
        }
        if self.feeds_codec || analyses_streams {
            self.streams.run(channels, scratch, tile, |streams| {
                if self.feeds_codec {
                    to_codec.add(streams, *share);
                }
                if meters_streams {
                    taps.meter(Side::Streams.into(), streams);
                }
                if analyses_streams {
                    taps.analyse(Tap::Streams, streams);
                }
            });
        } else if meters_streams {
            taps.unmixed.send(&channels[..self.inputs.min(channels.len())]);
        }
        if is_shown && taps.is_analysed(Tap::Residual) {
            self.residual.run(channels, scratch, tile, |lost| taps.analyse(Tap::Residual, lost));
        }
        self.transfer.process(channels, tile);
        if is_shown {
            taps.meter(self.ends.to.into(), &channels[..self.outputs]);
        }
    }

    fn reset(&mut self) {}
}

/// Makes a signal beside the one that plays.
struct Probe {
    mixer: Mixer,
    outputs: usize,
}

impl Probe {
    fn of(matrix: &Matrix) -> Self {
        Self { mixer: Mixer::new(matrix), outputs: matrix.rows() }
    }

    fn run(
        &self,
        input: &[&mut [f32]],
        scratch: &mut Planar,
        tile: &mut Tile,
        take: impl FnOnce(&[&mut [f32]]),
    ) {
        scratch.with(input.len().max(self.outputs), planar::frames(input), |copy| {
            planar::copy(input, copy);
            self.mixer.process(copy, tile);
            take(&copy[..self.outputs]);
        });
    }
}
