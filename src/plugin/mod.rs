//! The VST3 and CLAP plugins and the standalone program, all around one [`Instance`].
//!
//! nice-plug supplies the windows, the parameter lists and the standalone's audio. Our adapters
//! stand between it and the host, for what its wrappers lack: buses of any width, speaker names,
//! state that is refused whole when damaged, and marking the project as changed.

mod clap;
mod classes;
#[cfg(target_os = "linux")]
mod frame_clock;
#[cfg(target_os = "linux")]
mod graphics_library;
mod instance;
pub(crate) mod live_audio;
mod params;
pub(crate) mod standalone;
mod stream;
mod vst3;
mod window;

pub(crate) use classes::{WIDTHS, class_id};
