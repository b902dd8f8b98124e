//! The options of every command that writes audio.

use std::path::Path;

use clap::Args;

use super::values::one_of;
use crate::formats::audio::Depth;
use crate::jobs::sink::Destination;

#[derive(Args, Default)]
pub(super) struct Format {
    /// The sample format of OUT
    #[arg(long, default_value_t, value_parser = one_of::<Depth>())]
    bits: Depth,
    /// Add triangular dither to 16-bit or 24-bit output
    #[arg(long)]
    dither: bool,
}

impl Format {
    pub fn at<'a>(&self, path: &'a Path) -> Destination<'a> {
        Destination { path, depth: self.bits, dither: self.dither }
    }
}
