//! The matrix: whatever the mode plays, as one pass of the mixer.

use std::sync::Arc;

use super::quadrature;
use crate::adaptive::energy::EnergyModel;
use crate::adaptive::patterns;
use crate::adaptive::scene_model::{DecodePlan, SceneModel};
use crate::channels::planar;
use crate::channels::planar::Planar;
use crate::document::{Document, Ends, Mode, Side, Solution};
use crate::engine::analyser::Tap;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::phase_mixer::PhaseMixer;
use crate::engine::stage::{Place, Processor, Stage, Timing};
use crate::engine::workspace::{SideBus, Workspace};
use crate::math::Progress;
use crate::matrix::Matrix;
use crate::matrix::mixer::Tile;
use crate::pfb::bands::OVERLAP_GAIN;

#[derive(Clone, PartialEq)]
pub(crate) struct MatrixRecipe {
    document: Document,
    has_codec: bool,
    steers: bool,
    keeps_energy: bool,
    /// That of the inputs, if they are a sound field that is steered.
    order: Option<usize>,
}

impl MatrixRecipe {
    pub fn of(document: &Document) -> Self {
        let encodes = document.controls.mode == Mode::Encode;
        let steers = document.can_steer() && !encodes && document.check_mode().is_ok();
        Self {
            document: document.matrices_alone(),
            has_codec: document.codec().is_some(),
            steers,
            keeps_energy: document.keep_energy().is_some() && encodes,
            order: steers.then(|| document.layout(Side::Inputs).order()).flatten(),
        }
    }

    fn scene_model(&self, solution: &Solution) -> SceneModel {
        let Document { controls, .. } = &self.document;
        SceneModel::new(&DecodePlan {
            encode: &solution.encode,
            patterns: &patterns::of_inputs(&solution.encode, self.order),
            is_cautious: true,
            playback: &solution.heard_playback(&self.document),
            heard_streams: &self.document.audible(Side::Streams),
            max_boost_db: controls.max_boost_db.map(f64::from),
            has_phase: self.document.has_phase(),
            polarity: if controls.mode == Mode::Residual { -1.0 } else { 1.0 },
        })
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
    pub(super) steering: Option<Arc<SceneModel>>,
    pub(super) energy: Option<Arc<EnergyModel>>,
    /// From the stage's input to what either of those listens to.
    cue: Option<Matrix>,
    /// The inputs themselves, if a steered decode is to give them back.
    pub(super) originals: Option<Matrix>,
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
        let inputs = Matrix::identity(encode.columns(), encode.columns());
        let streams = match mode {
            Mode::Decode => Matrix::identity(encode.rows(), encode.rows()),
            _ => encode,
        };
        let heard = document.audible(Side::Inputs);
        let returns_inputs = self.steers && document.decoder.method().is_some();
        Ok(Matrices {
            steering: self.steers.then(|| self.scene_model(&solution).into()),
            energy: self.keeps_energy.then(|| EnergyModel::new(&transfer).into()),
            originals: returns_inputs
                .then(|| inputs.map(|row, _, gain| f64::from(heard[row]) * gain)),
            cue: self.steers.then(|| streams.clone()).or(self.keeps_energy.then_some(inputs)),
            has_codec: self.has_codec,
            solution,
            mode,
            transfer,
            streams,
            decode,
            residual,
        })
    }
}

pub(in crate::engine) struct Mix {
    transfer: PhaseMixer,
    ends: Ends,
    inputs: usize,
    outputs: usize,
    streams: Probe,
    residual: Probe,
    cue: Option<Probe>,
    originals: Option<Probe>,
    /// The editor can mix them for their meters.
    has_real_streams: bool,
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

    fn peak_gains(matrices: &Matrices, place: &Place) -> Matrix {
        let turned =
            if place.document.has_phase() { quadrature::peak_gain(place.sample_rate) } else { 0.0 };
        let peaks = |matrix: &Matrix| {
            matrix.map_cells(|_, gain| (gain.re.abs() + turned * gain.im.abs()).into())
        };
        let steering = f64::from(place.document.controls.steering.ceil());
        let ceilings = (matrices.steering.as_ref().map(|model| model.ceilings.scaled(steering)))
            .or(matrices.energy.as_ref().map(|model| model.ceilings.clone()));
        let fixed = peaks(&matrices.transfer);
        let Some((ceilings, cue)) = ceilings.zip(matrices.cue.as_ref()) else { return fixed };
        let corrections = ceilings.after(&peaks(cue));
        fixed.map(|row, column, gain| gain + OVERLAP_GAIN * corrections[(row, column)])
    }

    fn processor(matrices: &Matrices, _: usize) -> Result<Box<dyn Processor>, StageError> {
        let hides_streams = matrices.mode.hides_streams();
        Ok(Box::new(Self {
            transfer: PhaseMixer::new(&matrices.transfer),
            cue: matrices.cue.as_ref().map(Probe::of),
            originals: matrices.originals.as_ref().filter(|_| hides_streams).map(Probe::of),
            has_real_streams: !matrices.streams.has_phase(),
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
        let Workspace {
            share,
            boost,
            tile,
            scratch,
            streams: to_codec,
            turned_input,
            cue,
            originals,
            taps,
            ..
        } = workspace;
        let is_shown = !share.is_outgoing;
        let meters_streams = is_shown && self.hides_streams && taps.are_metered();
        let analyses_streams = is_shown && taps.is_analysed(Tap::Streams);
        if is_shown {
            taps.meter(self.ends.from.into(), channels);
        }
        for (probe, bus) in [(&mut self.cue, cue), (&mut self.originals, originals)] {
            if let Some(probe) = probe {
                probe.run(channels, turned_input, scratch, tile, |sent| {
                    boost.clone().process(sent);
                    bus.add(sent, *share);
                });
            }
        }
        if self.feeds_codec || analyses_streams || meters_streams && !self.has_real_streams {
            self.streams.run(channels, turned_input, scratch, tile, |streams| {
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
            self.residual.run(channels, turned_input, scratch, tile, |lost| {
                taps.analyse(Tap::Residual, lost)
            });
        }
        self.transfer.process(channels, turned_input, tile);
        if is_shown {
            taps.meter(self.ends.to.into(), &channels[..self.outputs]);
        }
    }

    fn reset(&mut self) {}
}

/// Makes a signal beside the one that plays.
struct Probe {
    mixer: PhaseMixer,
    outputs: usize,
}

impl Probe {
    fn of(matrix: &Matrix) -> Self {
        Self { mixer: PhaseMixer::new(matrix), outputs: matrix.rows() }
    }

    fn run(
        &mut self,
        input: &[&mut [f32]],
        turned: &mut SideBus,
        scratch: &mut Planar,
        tile: &mut Tile,
        take: impl FnOnce(&mut [&mut [f32]]),
    ) {
        scratch.with(input.len().max(self.outputs), planar::frames(input), |copy| {
            planar::copy(input, copy);
            self.mixer.process(copy, turned, tile);
            take(&mut copy[..self.outputs]);
        });
    }
}
