//! Inverse filters.
//!
//! At each frequency, with H the response, G the filter and D a pure delay, both designs minimise
//!
//! ```text
//! w |H G − t D|²  +  (1 − w) ℓ² |G − t E / ℓ|²  +  β |G|²
//! ```
//!
//! - w is 1 in the band and 0 outside it, where G passes the signal (E) at the matched level t / ℓ.
//! - β is R ‖h‖², raised wherever the boost limit needs it.
//! - t is 1, unless the response is so quiet that the boost limit would act on most of the band.

mod least_squares;
mod minimum_phase;
mod penalty;
#[cfg(test)]
mod tests;

pub(crate) use least_squares::{automatic_delay, least_squares};
pub(crate) use minimum_phase::minimum_phase;

/// What the design weighs against the error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Weights {
    pub regularize: f64,
    /// The band that is corrected: from zero to infinity for all of it.
    pub low_hz: f64,
    pub high_hz: f64,
    pub max_boost_db: Option<f64>,
    /// For minimum phase.
    pub smoothing_octaves: f64,
}

impl Weights {
    pub const DEFAULT: Self = Self {
        regularize: 1e-3,
        low_hz: 20.0,
        high_hz: 20_000.0,
        max_boost_db: Some(12.0),
        smoothing_octaves: 1.0 / 6.0,
    };
}

/// How a design came out. Over several channels, each figure is that of the worst.
#[derive(Clone, Copy, Debug)]
pub(crate) struct InverseQuality {
    /// The mean-square error in the band, against the corrected level.
    pub error_db: f64,
    /// The filter's highest gain at any frequency.
    pub peak_boost_db: f64,
    /// The level that the corrected response has: t.
    pub level_db: f64,
    pub converged: bool,
}

impl InverseQuality {
    const PERFECT: Self = Self {
        error_db: f64::NEG_INFINITY,
        peak_boost_db: f64::NEG_INFINITY,
        level_db: 0.0,
        converged: true,
    };

    fn worst(self, other: Self) -> Self {
        Self {
            error_db: self.error_db.max(other.error_db),
            peak_boost_db: self.peak_boost_db.max(other.peak_boost_db),
            level_db: self.level_db.min(other.level_db),
            converged: self.converged && other.converged,
        }
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let quiet = (self.level_db < -0.5).then(|| {
            format!(
                "The response is too quiet for the boost limit, so it is corrected to {:.1} dB \
                 below full level. Raise the limit, or the response, to get it all.",
                -self.level_db
            )
        });
        let unsettled = (!self.converged)
            .then(|| "The design did not converge. More regularisation will help.".into());
        quiet.into_iter().chain(unsettled)
    }
}
