//! The second-order filters of Robert Bristow-Johnson's Audio EQ Cookbook.

use std::f64::consts::{LN_2, TAU};

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Kind {
    Peak,
    LowShelf,
    HighShelf,
    LowPass,
    HighPass,
    BandPass,
    Notch,
    AllPass,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Width {
    Q(f64),
    Octaves(f64),
    /// Of a shelf, where 1 is the steepest that has no overshoot.
    Slope(f64),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Biquad {
    pub kind: Kind,
    /// For a shelf, its middle.
    pub hz: f64,
    pub gain_db: f64,
    pub width: Width,
}

impl Biquad {
    /// The numerator's and the denominator's.
    pub fn coefficients(&self, sample_rate: f64) -> [[f64; 3]; 2] {
        // One that is set for a higher rate must stay stable.
        let angle = TAU * (self.hz / sample_rate).min(0.499);
        let (sine, cosine) = angle.sin_cos();
        let root = 10f64.powf(self.gain_db / 40.0);
        let damping = match self.width {
            Width::Q(q) => sine / (2.0 * q),
            Width::Octaves(octaves) => sine * (LN_2 / 2.0 * octaves * angle / sine).sinh(),
            Width::Slope(slope) => {
                sine / 2.0 * ((root + 1.0 / root) * (1.0 / slope - 1.0) + 2.0).sqrt()
            }
        };
        let resonance = |damping: f64| [1.0 + damping, -2.0 * cosine, 1.0 - damping];
        // A high shelf is a low one mirrored about a quarter of the rate.
        let shelf = |side: f64| {
            let edge = 2.0 * root.sqrt() * damping;
            let half = |sign: f64| {
                let level = root + 1.0 - sign * (root - 1.0) * side * cosine;
                let middle = sign * (root - 1.0) - (root + 1.0) * side * cosine;
                [level + edge, 2.0 * side * middle, level - edge]
            };
            [half(1.0).map(|coefficient| root * coefficient), half(-1.0)]
        };
        let numerator = match self.kind {
            Kind::Peak => return [resonance(damping * root), resonance(damping / root)],
            Kind::LowShelf => return shelf(1.0),
            Kind::HighShelf => return shelf(-1.0),
            Kind::LowPass => [0.5, 1.0, 0.5].map(|share| share * (1.0 - cosine)),
            Kind::HighPass => [0.5, -1.0, 0.5].map(|share| share * (1.0 + cosine)),
            Kind::BandPass => [damping, 0.0, -damping],
            Kind::Notch => resonance(0.0),
            Kind::AllPass => resonance(-damping),
        };
        [numerator, resonance(damping)]
    }
}
