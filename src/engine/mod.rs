//! The live document, and the real-time chain of stages that plays it.
//!
//! Data flows one way. Edits go into a [`Session`]. Each [`Engine`] has solver threads, which build
//! a processor for each stage that the session's latest [`Document`] changes. The audio callback
//! crossfades to it, and hands the old one back to be freed.

pub(crate) mod analyser;
mod boost;
mod builder;
mod callback;
pub(crate) mod chain;
mod crossfade;
mod delay;
mod denormals;
pub(crate) mod designs;
pub(crate) mod gestures;
mod link;
mod loudness;
pub(crate) mod measuring;
mod meter_queue;
pub(crate) mod meters;
mod output;
mod phase_mixer;
pub(crate) mod ramp;
mod recovery;
mod responses;
pub(crate) mod session;
mod slot;
mod solver;
mod stage;
pub(crate) mod stages;
pub(crate) mod test_signal;
#[cfg(test)]
mod tests;
pub(crate) mod tracking;
mod workspace;

pub use callback::Engine;
pub(crate) use callback::Pace;
pub use session::Session;

pub use crate::document::{Controls, Decoder, Document, DocumentError, Downmix, Mode, Solution};

/// The most frames that go through the chain at once.
pub(crate) const CHUNK_FRAMES: usize = 512;
/// Those that a host may ask for.
pub(crate) const SAMPLE_RATES: std::ops::RangeInclusive<f64> = 100.0..=4_000_000.0;
