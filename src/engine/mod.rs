//! The document, its solution, and the real-time chain that plays it.
//!
//! Data flows one way. Edits go into a [`Session`]. Each [`Engine`] has a solver thread, which
//! turns the session's latest [`Document`] into a plan. The audio callback crossfades to that plan
//! and hands the old one back to be freed.

pub(crate) mod audition;
mod callback;
mod crossfade;
mod denormals;
pub(crate) mod filtering;
pub(crate) mod meters;
pub(crate) mod monitor;
mod plan;
pub(crate) mod report;
pub(crate) mod session;
mod solver;
pub(crate) mod test_signal;

pub use crate::document::{Controls, Decoder, Document, DocumentError, Mode, Solution};
pub use callback::Engine;
pub use session::Session;
