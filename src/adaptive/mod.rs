//! Mixing that follows the sound, band by band: the adaptive decode, and a downmix that keeps energy.
//!
//! Each makes only a *correction*, which is added to what the fixed matrix plays.
//!
//! ```
//! use dematrix::adaptive::Latency;
//! use dematrix::engine::{Document, Mode};
//! use dematrix::matrix::Matrix;
//!
//! // Left, right and centre from stereo.
//! let mut document = Document::new(Matrix::from_rows(&[[1.0, 0.0, 0.707], [0.0, 1.0, 0.707]])?);
//! document.controls.mode = Mode::Decode;
//! document.set_adaptive(Some(Latency::Long));
//! assert_eq!(document.output_channels(), 3);
//! # Ok::<(), dematrix::matrix::MatrixError>(())
//! ```

pub(crate) mod energy;
mod handover;
pub(crate) mod patterns;
mod powers;
pub(crate) mod scene_model;
pub(crate) mod splitter;
pub(crate) mod steering;
pub(crate) mod view;

use crate::choice::choice;
use crate::pfb::bands::FramePlan;

/// Of the streams, each counted twice if the matrix has a phase. The work grows with the cube of this.
pub(crate) const MAX_STREAMS: usize = 36;

choice! {
    /// How long the filter bank listens before it plays.
    pub enum Latency {
        /// About 85 ms, which separates best.
        Long = "long",
        /// About 20 ms.
        Short = "short",
    }
}

impl Latency {
    pub(crate) fn framing(self, sample_rate: f64) -> FramePlan {
        match self {
            Self::Long => FramePlan::new(1024.0 / 48_000.0, 4, sample_rate),
            Self::Short => FramePlan::new(256.0 / 48_000.0, 8, sample_rate),
        }
    }
}

/// How much of an average over that many `seconds` is left after a hop.
fn decay(framing: FramePlan, seconds: f64) -> f32 {
    (-framing.hop_seconds() / seconds).exp() as f32
}
