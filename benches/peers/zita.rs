//! zita-convolver, in a program of its own.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::measure::{beside, succeed};

/// Of audio.
pub const SECONDS: usize = 30;

pub struct Load {
    pub inputs: usize,
    pub outputs: usize,
    /// Every input feeds every output.
    pub is_matrix: bool,
    pub taps: usize,
    pub block: usize,
}

pub struct Zita(PathBuf);

impl Zita {
    pub fn build(folder: &Path) -> Self {
        let program = folder.join("zita");
        let options = ["-O2", &beside("zita.cpp"), "-lzita-convolver", "-o"];
        succeed(Command::new("g++").args(options).arg(&program));
        Self(program)
    }

    /// The processor's time, over all its threads.
    pub fn seconds(&self, load: Load) -> f64 {
        let Load { inputs, outputs, is_matrix, taps, block } = load;
        let arguments = [inputs, outputs, taps, block, is_matrix.into(), SECONDS];
        let arguments = arguments.map(|number| number.to_string());
        succeed(Command::new(&self.0).args(arguments)).0.trim().parse().unwrap()
    }
}
