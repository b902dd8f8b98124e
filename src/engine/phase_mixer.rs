//! Playing a matrix whose gains may have a phase.

use super::CHUNK_FRAMES;
use super::workspace::SideBus;
use crate::channels::planar::{self, Planar};
use crate::matrix::Matrix;
use crate::matrix::mixer::{Mixer, Tile};

pub(super) struct PhaseMixer {
    real: Mixer,
    /// With room to work in.
    imaginary: Option<(Mixer, Planar)>,
    width: usize,
}

impl PhaseMixer {
    pub fn new(matrix: &Matrix) -> Self {
        let width = matrix.rows().max(matrix.columns());
        let imaginary = || (Mixer::new(&matrix.imaginary_part()), Planar::new(width, CHUNK_FRAMES));
        Self { real: Mixer::new(matrix), imaginary: matrix.has_phase().then(imaginary), width }
    }

    /// `turned` has the same channels, ahead by 90°.
    pub fn process(&mut self, channels: &mut [&mut [f32]], turned: &mut SideBus, tile: &mut Tile) {
        self.real.process(channels, tile);
        let Some((mixer, room)) = &mut self.imaginary else { return };
        room.with(self.width, planar::frames(channels), |parts| {
            turned.copy_to(parts);
            mixer.process(parts, tile);
            planar::add(parts, channels);
        });
    }
}
