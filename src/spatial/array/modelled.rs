//! Ideal capsules that face outwards: in the open, or on a rigid ball.

use std::f64::consts::TAU;

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::error::{CAPSULE_COUNTS, MicrophoneError, RADII};
use super::known::KnownArray;
use crate::channels::speakers::METRES_PER_SECOND;
use crate::channels::{Direction, Speaker};
use crate::math::fft::Complex;
use crate::spatial::ball;
use crate::spatial::sphere::{self, Vector};

/// Arrays of up to this many capsules are most often cardioids in the open.
const MOST_IN_THE_OPEN: usize = 8;
/// Radii that are worked out from rounded coordinates differ by less.
const RADIUS_TOLERANCE: f64 = 0.05;
/// Enough for the largest ball at the highest frequency.
const TERMS: usize = 96;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub(crate) enum Body {
    /// With the share of figure-8 in each capsule.
    Open { pattern: f64 },
    /// With omnis in its surface.
    Rigid,
}

impl Body {
    const CARDIOIDS: Self = Self::Open { pattern: 0.5 };

    fn usual(capsules: usize) -> Self {
        if capsules <= MOST_IN_THE_OPEN { Self::CARDIOIDS } else { Self::Rigid }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Capsule {
    direction: Direction,
    /// From the middle.
    metres: f64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct ModelledArray {
    pub body: Body,
    pub(super) capsules: Vec<Capsule>,
}

impl ModelledArray {
    pub(super) fn of_known(known: &KnownArray) -> Self {
        let capsule = |&[azimuth, elevation]: &[f64; 2]| Capsule {
            direction: Direction { azimuth, elevation },
            metres: known.metres,
        };
        Self {
            body: Body::usual(known.places.len()),
            capsules: known.places.iter().map(capsule).collect(),
        }
    }

    /// The rows of a table give each capsule as they would a speaker. Its body is a guess.
    pub fn of_rows(rows: &[Speaker]) -> Result<Self, MicrophoneError> {
        let capsule = |(number, row): (usize, &Speaker)| {
            Ok(Capsule {
                direction: row.direction.ok_or(MicrophoneError::NoDirection { number })?,
                metres: row.distance.ok_or(MicrophoneError::NoRadius { number })?,
            })
        };
        let capsules = (1..).zip(rows).map(capsule).collect::<Result<Vec<_>, MicrophoneError>>()?;
        let mut array = Self { body: Body::usual(capsules.len()), capsules };
        if array.off_the_ball().is_some() {
            array.body = Body::CARDIOIDS;
        }
        array.check().map(|()| array)
    }

    /// The mean, in metres.
    pub fn radius(&self) -> f64 {
        self.capsules.iter().map(|capsule| capsule.metres).sum::<f64>() / self.capsules.len() as f64
    }

    pub fn off_the_ball(&self) -> Option<usize> {
        let radius = self.radius();
        self.capsules
            .iter()
            .position(|capsule| (capsule.metres / radius - 1.0).abs() > RADIUS_TOLERANCE)
    }

    pub(super) fn check(&self) -> Result<(), MicrophoneError> {
        if !CAPSULE_COUNTS.contains(&self.capsules.len()) {
            return Err(MicrophoneError::CapsuleCount { count: self.capsules.len() });
        }
        for (number, &Capsule { direction, metres }) in (1..).zip(&self.capsules) {
            if !(direction.azimuth + direction.elevation).is_finite() {
                return Err(MicrophoneError::NoDirection { number });
            }
            if !RADII.contains(&metres) {
                return Err(MicrophoneError::Radius { number, metres });
            }
        }
        match (self.body, self.off_the_ball()) {
            (Body::Rigid, Some(index)) => Err(MicrophoneError::OffTheBall { number: index + 1 }),
            (Body::Open { pattern }, _) if !(0.0..=1.0).contains(&pattern) => {
                Err(MicrophoneError::Pattern { pattern })
            }
            _ => Ok(()),
        }
    }

    /// `None` unless it has four capsules that face four corners.
    pub(super) fn corner_names(&self) -> Option<Vec<String>> {
        let name = |capsule: &Capsule| {
            let axis = sphere::unit(capsule.direction);
            let letter =
                |(&part, [plus, minus]): (&f64, [char; 2])| if part > 0.0 { plus } else { minus };
            let letters = axis.iter().zip([['F', 'B'], ['L', 'R'], ['U', 'D']]).map(letter);
            (axis.amin() > 0.4).then(|| letters.collect())
        };
        self.capsules.iter().map(name).collect::<Option<Vec<_>>>().filter(|names| names.len() == 4)
    }

    /// See [`ArrayManifold::responses`](super::capsules::ArrayManifold::responses).
    pub(super) fn responses<'a>(
        &'a self,
        directions: &[Vector],
    ) -> impl Fn(f64) -> DMatrix<Complex> + use<'a> {
        let cosines = DMatrix::from_fn(self.capsules.len(), directions.len(), |capsule, source| {
            sphere::unit(self.capsules[capsule].direction).dot(&directions[source])
        });
        let polynomials = (self.body == Body::Rigid).then(|| {
            let rows: Vec<_> =
                cosines.iter().map(|&cosine| ball::legendre(cosine, TERMS)).collect();
            DMatrix::from_fn(rows.len(), TERMS, |row, degree| rows[row][degree])
        });
        move |hz| {
            let wavenumber = TAU * hz / METRES_PER_SECOND;
            if let Some(polynomials) = &polynomials {
                let terms = DVector::from_vec(ball::series(wavenumber * self.radius()));
                let used = polynomials.columns(0, terms.len());
                let [real, imaginary] =
                    [terms.map(|term| term.re), terms.map(|term| term.im)].map(|part| used * part);
                return DMatrix::from_column_slice(
                    cosines.nrows(),
                    cosines.ncols(),
                    real.zip_map(&imaginary, Complex::new).as_slice(),
                );
            }
            let pattern = if let Body::Open { pattern } = self.body { pattern } else { 0.0 };
            cosines.map_with_location(|capsule, _, cosine| {
                Complex::from_polar(
                    1.0 - pattern + pattern * cosine,
                    wavenumber * self.capsules[capsule].metres * cosine,
                )
            })
        }
    }
}
