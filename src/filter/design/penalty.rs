//! The weights of the problem at each frequency.

use super::Weights;
use crate::filter::bank::rise;
use crate::math::gain::{from_db, power_to_db};

/// The band fades out over this many octaves beyond each edge.
const TRANSITION_OCTAVES: f64 = 0.5;
/// The boost limit may act on this share of the band's octaves before the level gives way.
const LIMITED_SHARE: f64 = 0.25;
/// The level is judged over the audible part of the band.
const AUDIBLE_HZ: (f64, f64) = (20.0, 20_000.0);

/// The terms of the cost in [the parent module](super), over bins from 0 Hz to half the rate.
pub(super) struct Penalty {
    /// w
    pub band: Vec<f64>,
    /// ℓ: the median gain over the octaves of the band.
    pub typical: f64,
    /// t
    pub level: f64,
    /// R ‖h‖²
    floor: f64,
    pub max_boost: Option<f64>,
}

/// The gains of a response at each bin. For a matrix these are its largest and smallest singular
/// values; for one channel they are the same.
pub(super) struct Gains {
    pub strongest: Vec<f64>,
    pub weakest: Vec<f64>,
    /// ‖h‖²
    pub power: f64,
}

impl Penalty {
    pub fn new(gains: &Gains, weights: &Weights, sample_rate: f64) -> Self {
        let bins = gains.weakest.len();
        let Weights { low_hz: low, high_hz: high, .. } = *weights;
        let bin_hz = sample_rate / 2.0 / (bins - 1) as f64;
        let band = |bin| {
            let hz = (bin as f64 * bin_hz).max(f64::MIN_POSITIVE);
            let outside = (low / hz).max(hz / high);
            if outside <= 1.0 { 1.0 } else { rise(1.0 - outside.log2() / TRANSITION_OCTAVES) }
        };
        let first = low.max(AUDIBLE_HZ.0);
        let last = high.min(AUDIBLE_HZ.1).min(sample_rate / 2.0);
        let quantile = |gains: &[f64], share: f64| {
            let at = |step| {
                gains[((first * (last / first).powf(f64::from(step) / 999.0) / bin_hz) as usize)
                    .min(bins - 1)]
            };
            let mut sorted: Vec<f64> = (0..1000).map(at).collect();
            sorted.sort_by(f64::total_cmp);
            sorted[(share * 1000.0) as usize]
        };
        let typical = quantile(&gains.strongest, 0.5).max(1e-3 * gains.power.sqrt());
        let max_boost = weights.max_boost_db.map(from_db);
        // A response with wide stop bands cannot be lifted there at any level.
        let reachable = quantile(&gains.strongest, LIMITED_SHARE).max(0.25 * typical);
        Self {
            band: (0..bins).map(band).collect(),
            typical,
            level: max_boost.map_or(1.0, |limit| (limit * reachable).min(1.0)),
            floor: weights.regularize * gains.power,
            max_boost,
        }
    }

    /// The whole weight on |G|² besides w |H|², for a boost limit of `limit`. Where the limit acts,
    /// the gain is σ / max(σ², 1/L²), as for a matrix.
    pub fn on_filter(&self, bin: usize, weakest: f64, limit: Option<f64>) -> f64 {
        let band = self.band[bin];
        let needed = limit.map_or(0.0, |limit| (self.level / limit).powi(2) - weakest * weakest);
        band * self.floor.max(needed) + (1.0 - band) * self.typical.powi(2)
    }

    /// The mean of `error(bin)` over the band, in dB against the level.
    pub fn error_db(&self, error: impl Fn(usize) -> f64) -> f64 {
        let inside = (0..self.band.len()).filter(|&bin| self.band[bin] == 1.0);
        let (sum, count) =
            inside.fold((0.0, 0.0), |(sum, count), bin| (sum + error(bin), count + 1.0));
        power_to_db(sum / f64::max(count, 1.0) / self.level.powi(2))
    }
}
