//! The options for an impulse response whose file has no header.

use clap::Args;

use super::values::one_of;
use crate::formats::response::Given;
use crate::formats::response::raw::RawFormat;

#[derive(Args, Default, PartialEq)]
pub(super) struct RawResponseOptions {
    /// The sample rate of a response whose file states none, such as raw 32-bit floats
    #[arg(long, value_name = "HZ")]
    ir_rate: Option<u32>,
    /// The samples of a raw response, which are little-endian [default: f32]
    #[arg(long, value_name = "FORMAT", value_parser = one_of::<RawFormat>())]
    ir_format: Option<RawFormat>,
}

impl RawResponseOptions {
    pub fn given(&self) -> Given {
        Given { sample_rate: self.ir_rate, format: self.ir_format }
    }
}
