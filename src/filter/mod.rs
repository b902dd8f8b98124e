//! Impulse responses: measuring them, inverting them and playing them.
//!
//! [`Fir`] convolves, and designs inverses.

pub(crate) mod bank;
pub(crate) mod convolver;
pub(crate) mod crossover;
pub(crate) mod decay;
pub(crate) mod design;
pub(crate) mod diffuser;
mod error;
mod fir;
pub(crate) mod fractional;
pub(crate) mod guard;
pub(crate) mod magnitudes;
pub(crate) mod offset;
pub(crate) mod prepare;
pub(crate) mod resample;
pub(crate) mod resampler;
pub(crate) mod response;
pub(crate) mod smoothing;
mod stored;
pub(crate) mod sweep;

pub use error::FilterError;
pub(crate) use error::{MAX_TAPS, MAX_TOTAL_TAPS, SAMPLE_RATES};
pub use fir::{Fir, Inverse, InverseSettings};
