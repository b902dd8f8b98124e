//! A level against frequency, as a file gives it: a measurement, a target or a calibration.

use serde::{Deserialize, Serialize};

use super::levels::{Levels, PER_OCTAVE, hz_of};
use crate::math::gain::{power_from_db, power_to_db};

pub(crate) const MAX_HZ: f64 = 1e6;
pub(crate) const MAX_DB: f64 = 400.0;

#[derive(Debug, thiserror::Error)]
#[error("a curve needs points that rise in frequency, within {MAX_HZ} Hz and ±{MAX_DB} dB")]
pub(crate) struct CurveError;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "[f64; 2]", into = "[f64; 2]")]
pub(crate) struct CurvePoint {
    pub hz: f64,
    pub db: f64,
}

impl From<[f64; 2]> for CurvePoint {
    fn from([hz, db]: [f64; 2]) -> Self {
        Self { hz, db }
    }
}

impl From<CurvePoint> for [f64; 2] {
    fn from(point: CurvePoint) -> Self {
        [point.hz, point.db]
    }
}

/// Straight between its points on a scale of octaves, and level beyond them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "Vec<CurvePoint>", into = "Vec<CurvePoint>")]
pub(crate) struct Curve(Vec<CurvePoint>);

impl TryFrom<Vec<CurvePoint>> for Curve {
    type Error = CurveError;

    fn try_from(points: Vec<CurvePoint>) -> Result<Self, CurveError> {
        let is_sound =
            |point: &CurvePoint| point.hz > 0.0 && point.hz <= MAX_HZ && point.db.abs() <= MAX_DB;
        let rises = points.is_sorted_by(|a, b| a.hz <= b.hz);
        if !points.is_empty() && points.iter().all(is_sound) && rises {
            Ok(Self(points))
        } else {
            Err(CurveError)
        }
    }
}

impl From<Curve> for Vec<CurvePoint> {
    fn from(curve: Curve) -> Self {
        curve.0
    }
}

impl Curve {
    pub fn at(&self, hz: f64) -> f64 {
        let next = self.0.partition_point(|point| point.hz <= hz);
        let below = self.0[next.saturating_sub(1)];
        let Some(above) = self.0.get(next).filter(|_| next > 0) else { return below.db };
        below.db + (above.db - below.db) * (hz / below.hz).ln() / (above.hz / below.hz).ln()
    }

    pub fn points(&self) -> &[CurvePoint] {
        &self.0
    }

    pub fn levels(&self) -> Levels {
        Levels::from_fn(|point| self.at(hz_of(point)))
    }

    /// How far `hz` lies outside its points, in octaves.
    pub fn octaves_beyond(&self, hz: f64) -> f64 {
        let below = self.0[0].hz / hz;
        let above = hz / self.0[self.0.len() - 1].hz;
        below.max(above).log2().max(0.0)
    }

    /// With the mean power in place of points that are closer than a design can tell apart.
    pub fn thinned(&self) -> Self {
        let cell = |point: &CurvePoint| (point.hz.log2() * PER_OCTAVE).floor();
        let merge = |points: &[CurvePoint]| {
            if let [only] = points {
                return *only;
            }
            let count = points.len() as f64;
            let power: f64 = points.iter().map(|point| power_from_db(point.db)).sum();
            let hz = points.iter().map(|point| point.hz).sum::<f64>() / count;
            let hz = hz.clamp(points[0].hz, points[points.len() - 1].hz);
            CurvePoint { hz, db: power_to_db(power / count).clamp(-MAX_DB, MAX_DB) }
        };
        Self(self.0.chunk_by(|a, b| cell(a) == cell(b)).map(merge).collect())
    }
}

/// With the name of its file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct NamedCurve {
    pub name: String,
    pub points: Curve,
}
