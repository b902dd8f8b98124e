//! The biquads that miniDSP's programs import.

use crate::correction::parametric::ParametricFit;
use crate::math::gain::from_db;

/// The first carries the overall gain. miniDSP adds its feedback, so the signs of `a1` and `a2` are reversed.
pub(crate) fn biquads(fit: &ParametricFit, sample_rate: f64) -> String {
    let mut biquads = Vec::new();
    for (number, filter) in (1..).zip(&fit.filters) {
        let [numerator, denominator] = filter.coefficients(sample_rate);
        let gain = if number == 1 { from_db(fit.gain_db) } else { 1.0 };
        let [b0, b1, b2] = numerator.map(|b| gain * b / denominator[0]);
        let [_, a1, a2] = denominator.map(|a| -a / denominator[0]);
        biquads.push(format!(
            "biquad{number},\nb0={b0:.15},\nb1={b1:.15},\nb2={b2:.15},\na1={a1:.15},\na2={a2:.15}"
        ));
    }
    biquads.join(",\n") + "\n"
}
