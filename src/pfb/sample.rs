//! The two precisions in which a signal is held.

/// A sample in the precision of the frames that it comes from.
pub(crate) trait Sample: Copy + Default + Into<f64> {
    /// Whether it can show the rounding of the normal equations.
    const IS_PRECISE: bool;
    fn from_f64(value: f64) -> Self;
}

impl Sample for f32 {
    const IS_PRECISE: bool = false;

    fn from_f64(value: f64) -> Self {
        value as f32
    }
}

impl Sample for f64 {
    const IS_PRECISE: bool = true;

    fn from_f64(value: f64) -> Self {
        value
    }
}
