//! Fractional-octave smoothing.

/// Averages a power spectrum, whose bins start at 0 Hz, over `octaves` around each bin.
pub(crate) fn smooth(power: &[f64], octaves: f64) -> Vec<f64> {
    if octaves <= 0.0 {
        return power.to_vec();
    }
    // Summed from the top, where there is least, so that rounding does not swamp a stop band.
    let mut above = vec![0.0; power.len() + 1];
    (0..power.len()).rev().for_each(|bin| above[bin] = above[bin + 1] + power[bin]);
    let half = (octaves / 2.0).exp2();
    let mean = |bin: usize| {
        let first = (bin as f64 / half).ceil() as usize;
        let last = ((bin as f64 * half) as usize).min(power.len() - 1);
        (above[first] - above[last + 1]) / (last + 1 - first) as f64
    };
    (0..power.len()).map(mean).collect()
}
