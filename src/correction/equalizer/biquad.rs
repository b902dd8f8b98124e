//! The second-order filters of Robert Bristow-Johnson's Audio EQ Cookbook.

use std::f64::consts::{LN_2, TAU};

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum BiquadKind {
    Peak,
    LowShelf,
    HighShelf,
    LowPass,
    HighPass,
    BandPass,
    Notch,
    AllPass,
    /// These two are of the first order, and have no use for a width.
    GentleLowPass,
    GentleHighPass,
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
    pub kind: BiquadKind,
    /// For a shelf, its middle.
    pub hz: f64,
    pub gain_db: f64,
    pub width: Width,
}

impl Biquad {
    /// `[b0, b1, b2]` and `[a0, a1, a2]`, in the terms of the Audio EQ Cookbook.
    pub fn coefficients(&self, sample_rate: f64) -> [[f64; 3]; 2] {
        // One that is set for a higher rate must stay stable.
        let omega = TAU * (self.hz / sample_rate).min(0.499);
        let (sine, cosine) = omega.sin_cos();
        let a = 10f64.powf(self.gain_db / 40.0);
        let alpha = match self.width {
            Width::Q(q) => sine / (2.0 * q),
            Width::Octaves(octaves) => alpha_of_band(omega, octaves),
            Width::Slope(slope) => sine / 2.0 * ((a + 1.0 / a) * (1.0 / slope - 1.0) + 2.0).sqrt(),
        };
        let resonance = |alpha: f64| [1.0 + alpha, -2.0 * cosine, 1.0 - alpha];
        let one_pole = [sine + 1.0 + cosine, sine - 1.0 - cosine, 0.0];
        // A high shelf is a low one mirrored about a quarter of the rate.
        let shelf = |side: f64| {
            let edge = 2.0 * a.sqrt() * alpha;
            let half = |sign: f64| {
                let level = a + 1.0 - sign * (a - 1.0) * side * cosine;
                let middle = sign * (a - 1.0) - (a + 1.0) * side * cosine;
                [level + edge, 2.0 * side * middle, level - edge]
            };
            [half(1.0).map(|coefficient| a * coefficient), half(-1.0)]
        };
        let numerator = match self.kind {
            BiquadKind::Peak => return [resonance(alpha * a), resonance(alpha / a)],
            BiquadKind::LowShelf => return shelf(1.0),
            BiquadKind::HighShelf => return shelf(-1.0),
            BiquadKind::GentleLowPass => return [[sine, sine, 0.0], one_pole],
            BiquadKind::GentleHighPass => return [[1.0 + cosine, -1.0 - cosine, 0.0], one_pole],
            BiquadKind::LowPass => [0.5, 1.0, 0.5].map(|share| share * (1.0 - cosine)),
            BiquadKind::HighPass => [0.5, -1.0, 0.5].map(|share| share * (1.0 + cosine)),
            BiquadKind::BandPass => [alpha, 0.0, -alpha],
            BiquadKind::Notch => resonance(0.0),
            BiquadKind::AllPass => resonance(-alpha),
        };
        [numerator, resonance(alpha)]
    }
}

/// Near half the sample rate the Cookbook's approximation lets a band spread over all frequencies.
/// There the band is set by its lower edge instead.
fn alpha_of_band(omega: f64, octaves: f64) -> f64 {
    /// How much wider than it is asked to be a band may come out.
    const MOST_SPREAD: f64 = 6.0;
    let with_edge_below = |octaves: f64| {
        let ratio = (omega / 2.0).tan() / (omega / 2.0 / octaves.exp2()).tan();
        omega.sin() / 2.0 * (ratio - ratio.recip())
    };
    let cookbook = omega.sin() * (LN_2 / 2.0 * octaves * omega / omega.sin()).sinh();
    if cookbook <= with_edge_below(MOST_SPREAD * octaves / 2.0) {
        cookbook
    } else {
        with_edge_below(octaves / 2.0)
    }
}
