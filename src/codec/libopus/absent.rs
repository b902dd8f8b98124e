//! What stands in for libopus in a build without the `opus` feature: no coder can be made.

use super::{Demixing, Packing};

#[derive(Debug, thiserror::Error)]
#[error("this build of Dematrix has no Opus")]
pub(crate) struct CoderError;

pub(crate) enum OpusEncoder {}
pub(crate) enum OpusDecoder {}

impl OpusEncoder {
    pub fn new(_: &Packing) -> Result<Self, CoderError> {
        Err(CoderError)
    }

    pub fn for_family(_family: u8, _channels: usize) -> Result<(Self, Packing), CoderError> {
        Err(CoderError)
    }

    pub fn set_bitrate(&mut self, _: f64) {}
    pub fn reset(&mut self) {}

    pub fn encode<'a>(&mut self, _: &[f32], _: &'a mut [u8]) -> Result<&'a [u8], CoderError> {
        match *self {}
    }
}

impl OpusDecoder {
    pub fn new(_: &Packing) -> Result<Self, CoderError> {
        Err(CoderError)
    }

    pub fn reset(&mut self) {}

    pub fn decode(&mut self, _: &[u8], _: &mut [f32]) -> Result<usize, CoderError> {
        match *self {}
    }
}

pub(crate) fn projection(_channels: usize) -> Result<(Demixing, i16), CoderError> {
    Err(CoderError)
}
