//! Audio, matrix and preset files.

pub(crate) mod apo;
pub(crate) mod array;
pub(crate) mod audio;
pub(crate) mod claims;
mod container;
pub(crate) mod curve;
pub(crate) mod directions;
mod encoding;
mod error;
pub(crate) mod exchange;
mod flusher;
pub(crate) mod frames;
#[cfg(any(feature = "fuzz", all(test, feature = "opus")))]
#[doc(hidden)]
pub mod fuzz;
pub(crate) mod head;
mod hesuvi;
pub(crate) mod json;
mod lines;
pub(crate) mod minidsp;
pub(crate) mod npy;
pub(crate) mod opus;
pub(crate) mod output;
pub(crate) mod pipeline;
pub mod preset;
pub(crate) mod response;
mod sofa;
mod source;
pub(crate) mod speakers;
pub(crate) mod spec;
pub(crate) mod stems;
pub(crate) mod table;
pub(crate) mod tags;
pub(crate) mod text;
pub(crate) mod unfinished;
pub(crate) mod vstpreset;
mod xml;

pub use error::Error;
pub(crate) use error::{Context, Warnings, is_closed_pipe, naming};
pub use spec::open;
