//! A filter that corrects the smoothed magnitude alone, and so needs no delay.

use super::penalty::{Gains, Penalty};
use super::{InverseQuality, Weights};
use crate::filter::bank;
use crate::filter::bank::Bank;
use crate::filter::smoothing::smooth;
use crate::math::Progress;
use crate::math::fft::{Complex, Fft};
use crate::math::gain::to_db;

/// Gives `None` if `progress` stops it.
pub(crate) fn minimum_phase(
    response: &Bank,
    taps: usize,
    weights: &Weights,
    sample_rate: f64,
    progress: Progress,
) -> Option<(Bank, InverseQuality)> {
    // The cepstrum is endless, so it needs room not to wrap round.
    let mut fft = Fft::at_least((4 * taps).max(2 * response.length()).max(1 << 16));
    let (mut paths, mut quality) = (Vec::new(), InverseQuality::PERFECT);
    for path in &response.paths {
        progress(paths.len() as f64 / response.paths.len() as f64).then_some(())?;
        let power: Vec<f64> = fft.forward(path).iter().map(Complex::norm_sqr).collect();
        let heard: Vec<f64> = smooth(&power, weights.smoothing_octaves)
            .iter()
            .map(|power| power.max(0.0).sqrt())
            .collect();
        let gains =
            Gains { strongest: heard.clone(), weakest: heard.clone(), power: bank::power(path) };
        let penalty = Penalty::new(&gains, weights, sample_rate);
        let wanted = |bin: usize| {
            let (band, gain) = (penalty.band[bin], heard[bin]);
            let weight = band * gain * gain + penalty.on_filter(bin, gain, penalty.max_boost);
            let wanted = penalty.level * (band * gain + (1.0 - band) * penalty.typical) / weight;
            // Where the response is too weak to restore, pass the signal rather than cut it
            // further.
            let passing = penalty.level / penalty.typical;
            if gain < penalty.typical { wanted.max(passing) } else { wanted }
        };
        let logarithm = fft.minimum_phase(|bin| wanted(bin).ln());
        let mut inverse = fft.taps(taps, |bin| logarithm[bin].exp());
        bank::fade(&mut inverse, 0, taps / 4);

        let spectrum = fft.forward(&inverse);
        let peak = spectrum.iter().map(|bin| bin.norm_sqr()).fold(0.0, f64::max).sqrt();
        let scale = penalty.max_boost.map_or(1.0, |most| (most / peak).min(1.0));
        inverse.iter_mut().for_each(|tap| *tap *= scale as f32);
        quality = quality.worst(InverseQuality {
            error_db: penalty.error_db(|bin| {
                (scale * spectrum[bin].norm() * heard[bin] - penalty.level).powi(2)
            }),
            peak_boost_db: to_db(scale * peak),
            level_db: to_db(penalty.level),
            converged: true,
        });
        paths.push(inverse);
    }
    Some((Bank { paths, inputs: None }, quality))
}
