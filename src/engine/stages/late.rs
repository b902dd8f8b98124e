//! A delay that exists only in tests, as the smallest example of a stage.

use crate::document::late::Late;
use crate::engine::delay::Delay;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::stage::{Place, Processor, Stage, Timing};
use crate::engine::workspace::Workspace;
use crate::math::Progress;
use crate::matrix::Matrix;

impl Recipe for Late {
    type Design = usize;
    const IS_SLOW: bool = false;

    fn design(&self, _: Progress) -> Result<usize, StageError> {
        Ok(self.frames)
    }
}

impl Processor for Delay {
    fn process(&mut self, channels: &mut [&mut [f32]], _: &mut Workspace) {
        Delay::process(self, channels);
    }

    fn reset(&mut self) {
        Delay::reset(self);
    }
}

impl Stage for Late {
    type Settings = Self;
    type Recipe = Self;

    fn timing(settings: &Self, _: f64) -> Timing {
        Timing { latency: settings.frames, tail: settings.frames }
    }

    fn recipe(settings: &Self, _: &Place) -> Self {
        *settings
    }

    fn peak_gains(_: &usize, place: &Place) -> Matrix {
        place.unity()
    }

    fn processor(frames: &usize, inputs: usize) -> Result<Box<dyn Processor>, StageError> {
        Ok(Box::new(Delay::new(inputs, *frames)))
    }
}
