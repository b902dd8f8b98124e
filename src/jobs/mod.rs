//! Whole tasks, from files to files. The editor and the command line are faces on these.
//!
//! A job never prints: it tells an [`Observer`] how far it has come and what it had to warn of.
//! A file that it writes appears whole or not at all.

mod conveyor;
pub(crate) mod correct;
pub(crate) mod deconvolve;
pub(crate) mod delivery;
pub(crate) mod design;
pub(crate) mod export;
pub(crate) mod fit;
pub(crate) mod folder;
pub(crate) mod head;
pub(crate) mod intake;
pub(crate) mod load;
pub(crate) mod loudness;
pub(crate) mod measure;
pub(crate) mod monitor;
pub(crate) mod observer;
mod open;
pub(crate) mod opus;
pub(crate) mod parametric;
pub(crate) mod pfb;
pub(crate) mod playback;
pub(crate) mod player;
pub(crate) mod render;
pub(crate) mod seat;
pub(crate) mod seat_files;
pub(crate) mod seat_table;
pub(crate) mod sink;

pub use loudness::measure_loudness;
pub use observer::{Observer, Stopped};
pub use open::{OpenError, open_array, open_correction, open_head, open_speakers};
pub use player::RenderError;
pub(crate) use player::design_all;
pub use render::{RenderOptions, render};
pub use sink::Written;

pub use crate::formats::audio::Depth;
pub use crate::loudness::Loudness;
