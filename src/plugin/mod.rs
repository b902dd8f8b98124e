//! The nice-plug plugin, in [`dematrix`], and what brings it to a host.
//!
//! The framework's wrappers fix their buses when they are compiled, and this plugin takes any pair
//! of widths. So the VST3, the CLAP and the standalone that are shipped have wrappers of ours, which
//! drive it through [`wrapper`]. The feature `framework` exports it through nice-plug's instead.

mod audio;
// Both kinds of wrapper define the same entry points, so a build has only one.
#[cfg(not(feature = "framework"))]
mod clap;
mod classes;
mod dematrix;
#[cfg(feature = "framework")]
mod framework;
mod geometry;
mod instance;
mod params;
pub(crate) mod standalone;
mod stream;
#[cfg(not(feature = "framework"))]
mod vst3;
mod window;
mod wrapper;

pub(crate) use classes::{WIDTHS, class_id};
