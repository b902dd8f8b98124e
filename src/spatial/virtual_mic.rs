//! A microphone, or a pair of them, that is aimed into a sound field.

use serde::{Deserialize, Serialize};

use super::{ambisonics, sphere};
use crate::channels::harmonics::{channels, degree};
use crate::channels::{Direction, Layout, Position};
use crate::matrix::Matrix;

/// First-order patterns, by the share of figure-8 in them.
pub(crate) const POLAR_PATTERNS: [(&str, f32); 6] = [
    ("omni", 0.0),
    ("subcardioid", 0.3),
    ("cardioid", 0.5),
    ("supercardioid", 0.63),
    ("hypercardioid", 0.75),
    ("figure-8", 1.0),
];

/// A virtual microphone. Its aim and its pattern are among the [controls](crate::engine::Controls).
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct VirtualMic {
    /// A coincident stereo pair, in place of one microphone.
    #[serde(rename = "pair")]
    pub is_pair: bool,
    /// The pattern is raised to this power, which narrows it: from 1 to 7, as far as the field's order allows.
    pub order: usize,
}

impl Default for VirtualMic {
    fn default() -> Self {
        Self { is_pair: false, order: 1 }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct MicAim {
    pub direction: Direction,
    /// The share of figure-8.
    pub pattern: f64,
    /// Between the two of a pair.
    pub degrees_apart: f64,
}

impl VirtualMic {
    pub(crate) fn layout(self) -> Layout {
        if self.is_pair { Layout::stereo() } else { Layout::of_positions([Position::CENTRE]) }
    }

    /// From AmbiX of that order. A source on a microphone's axis keeps its level.
    pub(crate) fn gains(self, aim: MicAim, field_order: usize) -> Matrix {
        let ahead = sphere::unit(aim.direction);
        let left =
            sphere::unit(Direction { azimuth: aim.direction.azimuth + 90.0, elevation: 0.0 });
        let (sine, cosine) = (aim.degrees_apart / 2.0).to_radians().sin_cos();
        let turned = |side: f64| sphere::direction(&(cosine * ahead + side * sine * left));
        let axes = if self.is_pair { vec![turned(1.0), turned(-1.0)] } else { vec![aim.direction] };
        let weights = degree_weights(aim.pattern, self.order.min(field_order));
        let gain = |mic: usize, acn: usize| {
            weights
                .get(degree(acn))
                .map_or(0.0, |weight| weight * ambisonics::harmonic(acn, axes[mic]))
        };
        Matrix::from_fn(axes.len(), channels(field_order), gain).without_dust(1.0)
    }
}

/// (1 − p + p cos θ) to the power of `order`, as the factors of the Legendre polynomials.
fn degree_weights(pattern: f64, order: usize) -> Vec<f64> {
    let mut weights = vec![1.0];
    for _ in 0..order {
        let mut next = vec![0.0; weights.len() + 1];
        for (n, weight) in weights.into_iter().enumerate() {
            // x Pₙ = ((n + 1) Pₙ₊₁ + n Pₙ₋₁) / (2n + 1)
            let spread = pattern * weight / (2 * n + 1) as f64;
            next[n] += (1.0 - pattern) * weight;
            next[n + 1] += spread * (n + 1) as f64;
            next[n.saturating_sub(1)] += spread * n as f64;
        }
        weights = next;
    }
    weights
}
