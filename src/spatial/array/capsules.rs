//! What an array's capsules hear of sound from every direction, by a model or as it was measured.

use std::sync::Arc;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::measured::MeasuredArray;
use super::modelled::ModelledArray;
use crate::math::fft::Complex;
use crate::spatial::sphere::{self, Vector};

/// Enough for a ball of 5 cm at 20 kHz.
const MODELLED_RINGS: usize = 16;
/// Above it nothing is worked out, and the filters stay as they are there.
const HIGHEST_HZ: f64 = 24_000.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Capsules {
    Modelled(ModelledArray),
    Measured(Arc<MeasuredArray>),
}

/// The capsules' responses to plane waves from all round.
pub(super) struct ArrayManifold<'a> {
    /// As the microphone has them.
    pub directions: Vec<Vector>,
    /// Each one's share of the sphere.
    pub shares: Vec<f64>,
    pub highest_hz: f64,
    /// At a frequency: a row for each capsule, and a column for each direction.
    pub responses: Box<dyn Fn(f64) -> DMatrix<Complex> + 'a>,
}

impl Capsules {
    pub fn count(&self) -> usize {
        match self {
            Self::Modelled(model) => model.capsules.len(),
            Self::Measured(measured) => measured.capsules(),
        }
    }

    /// Those of a tetrahedron say which way they face, as in FLU. Others have numbers.
    pub fn names(&self) -> Vec<String> {
        let corners = if let Self::Modelled(model) = self { model.corner_names() } else { None };
        corners.unwrap_or_else(|| (1..=self.count()).map(|number| number.to_string()).collect())
    }

    pub(super) fn manifold(&self) -> ArrayManifold<'_> {
        match self {
            Self::Modelled(model) => {
                let (directions, shares): (Vec<_>, _) =
                    sphere::quadrature(MODELLED_RINGS).into_iter().unzip();
                ArrayManifold {
                    shares,
                    highest_hz: HIGHEST_HZ,
                    responses: Box::new(model.responses(&directions)),
                    directions,
                }
            }
            Self::Measured(measured) => ArrayManifold {
                directions: measured.directions(),
                shares: measured.shares(),
                highest_hz: measured.highest_hz().min(HIGHEST_HZ),
                responses: Box::new(measured.responses()),
            },
        }
    }
}
