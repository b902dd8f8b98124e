//! A virtual microphone. It is a matrix, and fades from one aim to the next as any does.

use super::placing::Placing;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::stage::{Place, Processor, Stage, Timing};
use crate::math::Progress;
use crate::matrix::Matrix;
use crate::spatial::VirtualMic;
use crate::spatial::virtual_mic::MicAim;

#[derive(Clone, PartialEq)]
pub(in crate::engine) struct MicMatrix {
    mic: VirtualMic,
    aim: MicAim,
    field_order: usize,
}

impl Recipe for MicMatrix {
    type Design = Matrix;
    const IS_SLOW: bool = false;

    fn design(&self, _: Progress) -> Result<Matrix, StageError> {
        Ok(self.mic.gains(self.aim, self.field_order))
    }
}

impl Stage for MicMatrix {
    type Settings = VirtualMic;
    type Recipe = Self;

    fn timing(_: &VirtualMic, _: f64) -> Timing {
        Timing::default()
    }

    fn recipe(&mic: &VirtualMic, place: &Place) -> Self {
        let field_order = place.step.input.order().expect("with anything else it is idle");
        Self { mic, aim: place.document.controls.mic_aim(), field_order }
    }

    fn peak_gains(gains: &Matrix, place: &Place) -> Matrix {
        Placing::peak_gains(gains, place)
    }

    fn processor(gains: &Matrix, inputs: usize) -> Result<Box<dyn Processor>, StageError> {
        Placing::processor(gains, inputs)
    }
}
