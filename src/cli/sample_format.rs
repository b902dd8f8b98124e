//! The options of every command that writes audio.

use std::path::Path;

use clap::Args;

use super::values::one_of;
use crate::formats::audio::{Container, Depth};
use crate::jobs::sink::Destination;

pub(super) const OUT_HELP: &str =
    "The audio to write: .wav, .flac, .w64, .caf or .amb, or - for WAV on stdout";

#[derive(Args, Default)]
pub(super) struct SampleFormatOption {
    /// The sample format of OUT [default: float, or 24 for FLAC]
    #[arg(long, value_parser = one_of::<Depth>())]
    pub bits: Option<Depth>,
    /// Add triangular dither to 16-bit or 24-bit output
    #[arg(long)]
    pub dither: bool,
}

impl SampleFormatOption {
    pub fn at<'a>(&self, path: &'a Path) -> Destination<'a> {
        Destination { path, depth: Container::depth_for(path, self.bits), dither: self.dither }
    }
}
