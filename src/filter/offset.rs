//! Finding the constant offset between two recordings, one of which is a mix of the other.

use super::bank::fade;
use crate::math::fft::{Complex, Fft};

/// Either way; 2.7 s at 48 kHz.
pub(crate) const MAX_FRAMES: usize = 1 << 17;
const BLOCK_FRAMES: usize = 2 * MAX_FRAMES;
/// Each side is heard through this many fixed random mixes. One alone could cancel, as L + R does
/// against L − R, and every pair of channels would be too many.
const MIXES: usize = 3;

/// Sums cross-spectra over blocks, in constant memory.
pub(crate) struct OffsetFinder {
    fft: Fft,
    /// The block so far: the source's mixes, then the target's.
    mixes: Vec<Vec<f32>>,
    powers: Vec<Vec<f64>>,
    /// For each mix of the source with each of the target.
    crosses: Vec<Vec<Complex>>,
}

impl OffsetFinder {
    pub fn new() -> Self {
        let fft = Fft::new(BLOCK_FRAMES + MAX_FRAMES);
        Self {
            mixes: vec![Vec::new(); 2 * MIXES],
            powers: vec![vec![0.0; fft.bins()]; 2 * MIXES],
            crosses: vec![vec![Complex::ZERO; fft.bins()]; MIXES * MIXES],
            fft,
        }
    }

    /// The number of frames must divide the block's, but for the last.
    pub fn add(&mut self, source: &[Vec<f32>], target: &[Vec<f32>]) {
        let mut weights = fastrand::Rng::with_seed(1);
        for (index, mix) in self.mixes.iter_mut().enumerate() {
            let start = mix.len();
            mix.resize(start + source[0].len(), 0.0);
            for channel in if index < MIXES { source } else { target } {
                let weight = weights.f32() - 0.5;
                mix[start..].iter_mut().zip(channel).for_each(|(sum, x)| *sum += weight * x);
            }
        }
        if self.mixes[0].len() >= BLOCK_FRAMES {
            self.finish_block();
        }
    }

    fn finish_block(&mut self) {
        let mut spectra = Vec::new();
        for (mix, powers) in self.mixes.iter_mut().zip(&mut self.powers) {
            // Hard edges would be alike on both sides, and so suggest no offset.
            let edge = mix.len() / 16;
            fade(mix, edge, edge);
            let spectrum = self.fft.forward(&std::mem::take(mix));
            powers.iter_mut().zip(&spectrum).for_each(|(power, bin)| *power += bin.norm_sqr());
            spectra.push(spectrum);
        }
        for (index, cross) in self.crosses.iter_mut().enumerate() {
            let pairs = spectra[index / MIXES].iter().zip(&spectra[MIXES + index % MIXES]);
            cross
                .iter_mut()
                .zip(pairs)
                .for_each(|(sum, (source, target))| *sum += source.conj() * target);
        }
    }

    /// The frames by which the target is late.
    pub fn offset(mut self) -> i64 {
        self.finish_block();
        let length = self.fft.len();
        let mut scores = vec![0.0; length];
        for (index, cross) in self.crosses.iter().enumerate() {
            // Whitening sharpens the peak, which for music would be broad.
            let source = &self.powers[index / MIXES];
            let target = &self.powers[MIXES + index % MIXES];
            let correlation = self
                .fft
                .synthesise(|bin| cross[bin] / ((source[bin] * target[bin]).sqrt() + 1e-30));
            scores.iter_mut().zip(correlation).for_each(|(score, x)| *score += x * x);
        }
        let score = |lag: &i64| scores[lag.rem_euclid(length as i64) as usize];
        (-(MAX_FRAMES as i64)..=MAX_FRAMES as i64)
            .max_by(|a, b| score(a).total_cmp(&score(b)))
            .unwrap_or(0)
    }
}
