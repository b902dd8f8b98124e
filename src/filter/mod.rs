//! Impulse responses: measuring them, inverting them and playing them.

pub(crate) mod bank;
pub(crate) mod convolver;
pub(crate) mod design;
pub(crate) mod offset;
pub(crate) mod prepare;
pub(crate) mod resample;
pub(crate) mod response;
pub(crate) mod smoothing;
pub(crate) mod sweep;

/// The longest response or inverse on one path, as loaded: 21.8 s at 48 kHz.
pub(crate) const MAX_TAPS: usize = 1 << 20;
/// Over all paths.
pub(crate) const MAX_TOTAL_TAPS: usize = 1 << 24;
