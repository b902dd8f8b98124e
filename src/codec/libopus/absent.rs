//! What stands in for libopus in a build without the `opus` feature: no coder can be made.

use super::{Demixing, Packing};

const ABSENT: &str = "this build of Dematrix has no Opus";

pub(crate) enum Encoder {}
pub(crate) enum Decoder {}

impl Encoder {
    pub fn new(_: &Packing) -> Result<Self, &'static str> {
        Err(ABSENT)
    }

    pub fn for_family(_family: u8, _channels: usize) -> Result<(Self, Packing), &'static str> {
        Err(ABSENT)
    }

    pub fn set_bitrate(&mut self, _: f64) {}
    pub fn reset(&mut self) {}

    pub fn encode<'a>(&mut self, _: &[f32], _: &'a mut [u8]) -> Result<&'a [u8], &'static str> {
        match *self {}
    }
}

impl Decoder {
    pub fn new(_: &Packing) -> Result<Self, &'static str> {
        Err(ABSENT)
    }

    pub fn reset(&mut self) {}

    pub fn decode(&mut self, _: &[u8], _: &mut [f32]) -> Result<usize, &'static str> {
        match *self {}
    }
}

pub(crate) fn projection(_channels: usize) -> Result<(Demixing, i16), &'static str> {
    Err(ABSENT)
}
