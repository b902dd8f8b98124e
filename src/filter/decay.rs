//! How a response's energy comes and dies away.

use super::bank;
use crate::math::gain::power_to_db;

const BLOCK_SECONDS: f64 = 0.002;

pub(crate) struct DecayCurve {
    /// In milliseconds from its peak, and in dB against its strongest block.
    pub points: Vec<(f64, f64)>,
}

impl DecayCurve {
    pub fn of(taps: &[f32], sample_rate: f64) -> Self {
        let block = ((BLOCK_SECONDS * sample_rate) as usize).max(2);
        let peak = bank::peak(taps).0;
        // So that the peak is in the middle of its block.
        let lead = block - (peak + block / 2) % block;
        let padded = [&vec![0.0; lead], taps].concat();
        let powers: Vec<f64> = padded.chunks(block).map(bank::power).collect();
        let strongest = powers.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let point = |(index, power): (usize, &f64)| {
            let frames = (index * block + block / 2) as f64 - (lead + peak) as f64;
            (1000.0 * frames / sample_rate, power_to_db((power / strongest).max(1e-20)))
        };
        Self { points: powers.iter().enumerate().map(point).collect() }
    }
}
