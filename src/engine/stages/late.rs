//! A delay that exists only in tests, to show that a stage needs nothing but its own file.

use serde::{Deserialize, Serialize};

use crate::channels::Layout;
use crate::document::stages::Saved;
use crate::document::{Document, DocumentError};
use crate::engine::delay::Delay;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::stage::{Kind, Layouts, Place, Processor, Stage, Timing};
use crate::engine::workspace::Workspace;
use crate::math::Progress;
use crate::matrix::Matrix;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Late {
    pub frames: usize,
}

impl Saved for Late {
    const KEY: &'static str = "late";
    const SINCE: u64 = 800;

    fn check(&self) -> Result<(), DocumentError> {
        Ok(())
    }
}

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
    const NAME: &'static str = "The delay";
    const KIND: Kind = Kind::Alignment;

    fn layouts(_: &Self, _: &Document, input: &Layout) -> Option<Layouts> {
        Some(Layouts::unchanged(input))
    }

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
