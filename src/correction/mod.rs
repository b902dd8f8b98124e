//! Correcting speakers and headphones for a listener, who does not sit at the microphone.

// A plan holds the seats that were measured and what is wanted of them. Its solution is the same at
// any sample rate, and gives the filters for each.

pub(crate) mod arrival;
pub(crate) mod assessment;
pub(crate) mod curve;
pub(crate) mod dead;
pub(crate) mod equalizer;
mod excess_phase;
pub(crate) mod levels;
pub(crate) mod parametric;
pub(crate) mod plan;
pub(crate) mod polarity;
mod rearrange;
pub(crate) mod seat;
mod shape;
pub(crate) mod solution;
pub(crate) mod source;
mod together;

pub(crate) use plan::Plan;
pub(crate) use solution::CorrectionSolution;
pub use source::{Correction, CorrectionError};
