//! A set of speakers, and the directions that it can play.

use nalgebra::DMatrix;

use super::panning::Panner;
use super::sphere;
use super::sphere::{Vector, degrees_between};
use crate::channels::Direction;
use crate::matrix::Matrix;

/// Speakers closer than this are one, and share its signal.
const SAME_SPOT_DEGREES: f64 = 1.0;
/// Speakers whose elevations differ by less are a ring.
const RING_DEGREES: f64 = 10.0;
/// With a speaker lower than this, the whole sphere is covered.
const FULL_SPHERE_ELEVATION: f64 = -30.0;
const RING_SOURCES: usize = 360;

/// A column of AmbiX gains for each spot of a room.
pub(super) type Columns = DMatrix<f64>;

pub(super) struct Room {
    /// Where there are speakers.
    pub spots: Vec<Vector>,
    /// For each speaker.
    spot_of: Vec<Option<usize>>,
    pub panner: Panner,
}

/// Even directions, sorted by whether a room can be expected to play them.
pub(super) struct Sources {
    pub covered: Vec<Vector>,
    pub uncovered: Vec<Vector>,
}

impl Room {
    /// `None` if no speaker has a direction.
    pub fn of(directions: &[Option<Direction>]) -> Option<Self> {
        let mut spots: Vec<Vector> = Vec::new();
        let mut place = |direction: Direction| {
            let unit = sphere::unit(direction);
            let known =
                spots.iter().position(|spot| degrees_between(spot, &unit) < SAME_SPOT_DEGREES);
            known.unwrap_or_else(|| {
                spots.push(unit);
                spots.len() - 1
            })
        };
        let spot_of = directions.iter().map(|direction| direction.map(&mut place)).collect();
        (!spots.is_empty()).then(|| Self { panner: Panner::new(&spots), spots, spot_of })
    }

    /// A room covers its own ring, or from `margin` degrees under its lowest speaker up, but for any
    /// gap in azimuth.
    pub fn sources(&self, count: usize, margin: f64) -> Sources {
        let elevations = self.spots.iter().map(|spot| sphere::direction(spot).elevation);
        let lowest = elevations.clone().fold(90.0, f64::min);
        let highest = elevations.fold(-90.0, f64::max);
        let is_ring = highest - lowest < RING_DEGREES;
        let floor = if lowest < FULL_SPHERE_ELEVATION { -90.0 } else { lowest - margin };
        let is_covered = |source: &Vector| {
            !is_ring && source.z >= floor.to_radians().sin() && !self.panner.is_in_gap(source)
        };
        let (mut covered, uncovered): (Vec<_>, _) =
            sphere::even(count).into_iter().partition(is_covered);
        if is_ring {
            let elevation = 0.0_f64.clamp(lowest, highest);
            let azimuths = (0..RING_SOURCES).map(|step| 360.0 * step as f64 / RING_SOURCES as f64);
            let ring = azimuths.map(|azimuth| sphere::unit(Direction { azimuth, elevation }));
            covered.extend(ring.filter(|source| !self.panner.is_in_gap(source)));
        }
        // A lone speaker, or a line of them, covers no area.
        if covered.len() < self.spots.len() {
            covered.extend(&self.spots);
        }
        Sources { covered, uncovered }
    }

    /// A speaker's share of the gains at the spots, which keeps their energy.
    pub fn gain_of(&self, speaker: usize, at_spot: impl Fn(usize) -> f64) -> f64 {
        let Some(spot) = self.spot_of[speaker] else { return 0.0 };
        let sharing = self.spot_of.iter().filter(|&&other| other == Some(spot)).count();
        at_spot(spot) / (sharing as f64).sqrt()
    }

    pub fn decoder(&self, columns: &Columns) -> Matrix {
        let gain = |speaker, acn| self.gain_of(speaker, |spot| columns[(acn, spot)]);
        // What symmetry cancels is left as rounding, which the grid would show.
        Matrix::from_fn(self.spot_of.len(), columns.nrows(), gain).without_dust(1e3)
    }
}
