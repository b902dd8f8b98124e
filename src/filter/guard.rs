//! The one limit on how much a filter may boost, which keeps a slip from ears and speakers.

use super::{FilterError, bank};
use crate::math::fft::Fft;
use crate::math::gain::{from_db, power_to_db};

const MAX_GAIN_DB: f64 = 60.0;

/// Refuses paths of which any has more gain than that at any frequency.
pub(crate) fn check_gain(paths: &[impl AsRef<[f32]>], sample_rate: f64) -> Result<(), FilterError> {
    let mut fft: Option<Fft> = None;
    // The sum of the taps' sizes is a bound, and far quicker to find than the spectrum.
    let is_surely_safe = |taps: &&[f32]| bank::peak_gain(taps) <= from_db(MAX_GAIN_DB);
    for taps in paths.iter().map(AsRef::as_ref).filter(|taps| !is_surely_safe(taps)) {
        fft.take_if(|fft| fft.len() < 2 * taps.len());
        let fft = fft.get_or_insert_with(|| Fft::at_least(2 * taps.len()));
        let power = |power: f64| if power.is_nan() { f64::INFINITY } else { power };
        let powers = fft.forward(taps).into_iter().map(|bin| power(bin.norm_sqr())).enumerate();
        let (bin, highest) = powers.max_by(|a, b| a.1.total_cmp(&b.1)).expect("there are bins");
        if power_to_db(highest) > MAX_GAIN_DB {
            let hz = bin as f64 * sample_rate / fft.len() as f64;
            return Err(FilterError::TooMuchGain {
                db: power_to_db(highest),
                hz,
                most_db: MAX_GAIN_DB,
            });
        }
    }
    Ok(())
}
