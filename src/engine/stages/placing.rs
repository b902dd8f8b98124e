//! The monitor's two matrices: the fold of "check as", and the one onto the room's speakers.

use crate::channels::Layout;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::stage::{Place, Processor, Stage, Timing};
use crate::engine::workspace::Workspace;
use crate::factory::Fold;
use crate::math::Progress;
use crate::matrix::Matrix;
use crate::matrix::mixer::Mixer;
use crate::spatial::{Speakers, feeds};

#[derive(Clone, PartialEq)]
pub(in crate::engine) struct Placing {
    room: Speakers,
    source: Layout,
}

impl Recipe for Placing {
    type Design = Matrix;
    /// A stand-in would send the programme to the wrong speakers, so this changes with the matrix.
    const IS_SLOW: bool = false;

    fn design(&self, _: Progress) -> Result<Matrix, StageError> {
        Ok(self.room.gains(&self.source))
    }
}

impl Stage for Placing {
    type Settings = Speakers;
    type Recipe = Self;

    fn timing(_: &Speakers, _: f64) -> Timing {
        Timing::default()
    }

    fn recipe(room: &Speakers, place: &Place) -> Self {
        Self { room: room.clone(), source: place.step.input.clone() }
    }

    fn peak_gains(gains: &Matrix, _: &Place) -> Matrix {
        gains.map(|_, _, gain| gain.abs())
    }

    fn processor(gains: &Matrix, _: usize) -> Result<Box<dyn Processor>, StageError> {
        Ok(Box::new(Mixer::new(gains)))
    }
}

#[derive(Clone, PartialEq)]
pub(in crate::engine) struct Folding {
    fold: Fold,
    source: Layout,
    /// What the fold is then played on.
    output: Layout,
}

impl Recipe for Folding {
    type Design = Matrix;
    const IS_SLOW: bool = false;

    fn design(&self, _: Progress) -> Result<Matrix, StageError> {
        let Self { fold, source, output } = self;
        if fold.holds(source) {
            return Ok(Matrix::identity(output.channels(), source.channels()));
        }
        Ok(feeds::pan(&fold.layout(), output).after(&fold.gains(source)))
    }
}

impl Stage for Folding {
    type Settings = Fold;
    type Recipe = Self;

    fn timing(_: &Fold, _: f64) -> Timing {
        Timing::default()
    }

    fn recipe(&fold: &Fold, place: &Place) -> Self {
        Self { fold, source: place.step.input.clone(), output: place.step.output.clone() }
    }

    fn peak_gains(gains: &Matrix, place: &Place) -> Matrix {
        Placing::peak_gains(gains, place)
    }

    fn processor(gains: &Matrix, inputs: usize) -> Result<Box<dyn Processor>, StageError> {
        Placing::processor(gains, inputs)
    }
}

impl Processor for Mixer {
    fn process(&mut self, channels: &mut [&mut [f32]], workspace: &mut Workspace) {
        Mixer::process(self, channels, &mut workspace.tile);
    }

    fn reset(&mut self) {}
}
