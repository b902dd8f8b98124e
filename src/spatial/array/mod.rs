//! Microphone arrays: from capsules to AmbiX.

mod capsules;
pub(crate) mod encoder;
mod equaliser;
mod error;
pub(crate) mod known;
pub(crate) mod measured;
pub(crate) mod modelled;
mod settings;

pub(crate) use self::capsules::Capsules;
pub(crate) use self::error::{CAPSULE_COUNTS, MicrophoneError, NOISE_GAINS_DB, TRIMS_DB};
pub use self::settings::{MicrophoneArray, Mounting};
