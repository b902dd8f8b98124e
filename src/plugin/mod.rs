//! The VST3 and CLAP plugins and the standalone program, all around one
//! [`Instance`](instance::Instance).
//!
//! The adapters speak to the host themselves. A framework's wrapper fixes its buses when it is
//! compiled, and this plugin takes any pair of widths.

mod audio;
mod clap;
mod classes;
mod geometry;
mod instance;
mod params;
pub(crate) mod standalone;
mod stream;
mod vst3;
mod window;

pub(crate) use classes::{WIDTHS, class_id};
