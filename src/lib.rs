//! Dematrix applies a linear process to multichannel audio, or undoes one by least squares.
//!
//! This crate is the plugin, the program and their engine. Build it with `--no-default-features`
//! for the library alone.
//!
//! | To | Use |
//! |---|---|
//! | play a document in an audio callback | [`engine::Engine`] |
//! | render a file | [`jobs::render()`] |
//! | read its loudness | [`jobs::measure_loudness`] |
//! | decode or pan to a room's speakers | [`spatial::Speakers`] |
//! | upmix, or raise the order of Ambisonics | [`upmix::Upmix`] |
//! | encode a microphone's capsules | [`spatial::MicrophoneArray`] |
//! | listen on headphones | [`spatial::Head`] |
//! | correct a room or headphones | [`correction::Correction`] |
//! | convolve, or design an inverse | [`filter::Fir`] |
//! | analyse with the filter bank, and invert it | [`pfb::Frames`] |
//!
//! ```
//! use dematrix::engine::{Engine, Mode, Session};
//!
//! let (mut document, _warnings) = dematrix::formats::open("mid-side")?;
//! document.controls.mode = Mode::Decode;
//! let session = Session::new(document)?;
//! let mut engine = Engine::new(&session, 48_000.0);
//!
//! // In the audio callback: mid and side go in, left and right come out.
//! let (mut first, mut second) = ([0.5; 64], [0.25; 64]);
//! engine.process(&mut [&mut first, &mut second]);
//! assert_eq!((first[0], second[0]), (0.75, 0.25));
//!
//! // On any other thread: the engine crossfades to each change.
//! session.edit(|document| document.controls.gain_db = -6.0)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// Much that is private to the crate serves only the editor, the command line and our wrappers.
#![cfg_attr(any(not(feature = "app"), feature = "framework"), allow(dead_code, unused_imports))]

pub mod adaptive;
pub mod channels;
mod choice;
mod codec;
pub mod correction;
mod document;
pub mod engine;
mod factory;
pub mod filter;
pub mod formats;
pub mod jobs;
mod loudness;
mod math;
pub mod matrix;
pub mod pfb;
mod report;
pub mod spatial;
pub mod upmix;
mod words;

#[cfg(feature = "app")]
mod cli;
#[cfg(feature = "app")]
pub mod editor;
#[cfg(feature = "app")]
mod plugin;

#[cfg(feature = "app")]
pub use cli::run as run_command_line;
