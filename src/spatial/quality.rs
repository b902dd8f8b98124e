//! How a decoder sounds: what becomes of a plane wave from each direction.

use nalgebra::DMatrix;

use super::room::Room;
use super::sphere;
use super::sphere::{Vector, degrees_between};
use crate::channels::Direction;
use crate::channels::harmonics::degree;
use crate::math::gain::power_to_db;
use crate::matrix::Matrix;

const SOURCES: usize = 4000;
/// −120 dB, which stands for silence.
const FAINTEST: f64 = 1e-12;
/// Past either of these, the fault is plain to hear.
const POOR_SPREAD_DB: f64 = 3.0;
const POOR_ANGLE_DEGREES: f64 = 15.0;

/// What a listener in the middle hears of one source.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Heard {
    /// The energy of all speakers together, against that of the source.
    pub loudness_db: f64,
    /// Between the source and its energy vector.
    pub angle: f64,
    /// The length of the energy vector: 1 for a single speaker, 0 for all round.
    pub focus: f64,
}

impl Heard {
    /// The angle between two speakers that would give this focus.
    pub fn width(self) -> f64 {
        2.0 * self.focus.min(1.0).acos().to_degrees()
    }
}

/// Over the directions that the speakers cover.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DecoderQuality {
    pub loudest_db: f64,
    /// From the quietest direction to the loudest.
    pub spread_db: f64,
    pub mean_loudness_db: f64,
    pub mean_angle: f64,
    pub worst_angle: f64,
    pub mean_focus: f64,
}

/// A matrix from AmbiX of a whole order, with the direction of each of its outputs.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct PlacedDecoder {
    pub decoder: Matrix,
    pub directions: Vec<Option<Direction>>,
}

impl PlacedDecoder {
    pub fn order(&self) -> usize {
        degree(self.decoder.columns() - 1)
    }

    pub fn hear(&self, sources: &[Direction]) -> Vec<Heard> {
        self.hear_from(&sources.iter().copied().map(sphere::unit).collect::<Vec<_>>())
    }

    fn hear_from(&self, sources: &[Vector]) -> Vec<Heard> {
        let (speakers, channels) = self.decoder.shape();
        let decoder = DMatrix::from_fn(speakers, channels, |row, acn| self.decoder[(row, acn)]);
        let gains = decoder * sphere::harmonics(sources, self.order()).transpose();
        let units: Vec<_> = self.directions.iter().map(|known| known.map(sphere::unit)).collect();
        let hear = |(index, source): (usize, &Vector)| {
            let mut energy = FAINTEST;
            let mut vector = Vector::zeros();
            for (gain, unit) in gains.column(index).iter().zip(&units) {
                let Some(unit) = unit else { continue };
                energy += gain * gain;
                vector += gain * gain * unit;
            }
            let angle = degrees_between(&vector, source);
            Heard { loudness_db: power_to_db(energy), angle, focus: vector.norm() / energy }
        };
        sources.iter().enumerate().map(hear).collect()
    }

    /// Which of `directions` lie where the speakers can put a source. Only those are judged.
    pub fn covers(&self, directions: &[Direction]) -> Vec<bool> {
        const SAMPLES: usize = 1500;
        /// A little more than their spacing.
        const NEAR_DEGREES: f64 = 6.0;
        let room = Room::of(&self.directions);
        let covered = room.map(|room| room.sources(SAMPLES, 0.0).covered).unwrap_or_default();
        let least = NEAR_DEGREES.to_radians().cos();
        let is_covered = |unit: Vector| covered.iter().any(|source| source.dot(&unit) > least);
        directions.iter().map(|&direction| is_covered(sphere::unit(direction))).collect()
    }

    /// `None` if no speaker has a direction.
    pub fn quality(&self) -> Option<DecoderQuality> {
        let heard = self.hear_from(&Room::of(&self.directions)?.sources(SOURCES, 0.0).covered);
        let most = |of: fn(&Heard) -> f64| heard.iter().map(of).fold(f64::MIN, f64::max);
        let mean = |of: fn(&Heard) -> f64| heard.iter().map(of).sum::<f64>() / heard.len() as f64;
        let loudest_db = most(|heard| heard.loudness_db);
        Some(DecoderQuality {
            loudest_db,
            spread_db: loudest_db + most(|heard| -heard.loudness_db),
            mean_loudness_db: mean(|heard| heard.loudness_db),
            mean_angle: mean(|heard| heard.angle),
            worst_angle: most(|heard| heard.angle),
            mean_focus: mean(|heard| heard.focus),
        })
    }
}

impl DecoderQuality {
    pub fn is_poor(&self) -> bool {
        self.spread_db > POOR_SPREAD_DB || self.mean_angle > POOR_ANGLE_DEGREES
    }

    pub fn sentence(&self) -> String {
        let Self { spread_db, mean_angle, worst_angle, .. } = self;
        format!(
            "On these speakers, loudness varies by {spread_db:.1} dB with direction, and a source \
             is heard {mean_angle:.0}° from its place on average, {worst_angle:.0}° at worst."
        )
    }
}
