//! Whether the output can pass full scale, and the gain at which it cannot.

use crate::document::controls::Control;
use crate::math::gain::{format_db, to_db};

/// Less than this rounds to 0.0 dB, and is not worth a warning.
const NOTABLE_DB: f64 = 0.05;

/// Rounded up, so that lowering the gain by this much is enough.
pub(crate) fn needed_db(worst_case_gain: f64) -> f64 {
    (10.0 * to_db(worst_case_gain) - 1e-9).ceil() / 10.0
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Clipping {
    peak_db: f64,
}

impl Clipping {
    pub fn of(worst_case_gain: f64) -> Option<Self> {
        (to_db(worst_case_gain) >= NOTABLE_DB).then(|| Self { peak_db: needed_db(worst_case_gain) })
    }

    pub fn warning(self) -> String {
        let peak = format_db(self.peak_db);
        format!("The output can clip: full-scale input can peak at {peak} dB.")
    }

    /// The output gain to use in place of `gain_db`, if there is a lower one.
    pub fn safe_gain_db(self, gain_db: f32) -> Option<f32> {
        let safe = (f64::from(gain_db) - self.peak_db) as f32;
        Some(safe.max(*Control::Gain.range().start())).filter(|&safe| safe < gain_db)
    }
}
