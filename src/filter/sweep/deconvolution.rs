//! A recording divided by its stimulus, and the responses that stand out in the result.

use std::ops::Range;

use crate::filter::bank;
use crate::filter::bank::{median, rise};
use crate::filter::smoothing::smooth;
use crate::math::fft::{Complex, Fft};
use crate::math::gain::{power_from_db, power_to_db};

/// The stimulus counts in full down to the first level below its strongest, and not at all from the
/// second.
const BAND_EDGE_DB: (f64, f64) = (-15.0, -30.0);
/// A sweep ends far more steeply than smoothing shows. Past its end there is only noise to divide.
const STEEP_EDGE_BINS: usize = 64;
const STEEP_EDGE_SHARE: f64 = 0.1;
/// Keeps the chance gaps in a noise or music stimulus from being divided by.
const GAP_FLOOR: f64 = 1e-6;
const BASS_HZ: f64 = 200.0;
pub(super) const BLOCK_SECONDS: f64 = 0.01;
/// A subwoofer stands out from wide-band noise by less than this, and from its own band's by more.
const CLEAR_DB: f64 = 50.0;
/// A further response is within this much of the loudest, and this far above the noise.
const FURTHER_DB: f64 = 30.0;
/// Room for the ringing of a band's edge before the earliest response.
const SPARE_SECONDS: f64 = 0.3;

pub(crate) struct SweepResponses {
    /// Each starts `zero` samples before no delay, for a recording that began late.
    pub(super) channels: Vec<Vec<f32>>,
    /// The same below [`BASS_HZ`].
    pub(super) bass: Vec<Vec<f32>>,
    pub(super) zero: usize,
    /// Where the stimulus sounds.
    pub(super) sounding: Range<usize>,
    /// Where it counts in full.
    pub(super) band_hz: Range<f64>,
    /// What an impulse lacks below that band, with its middle in the middle.
    pub(super) missing_bass: Vec<f32>,
    pub(super) sample_rate: f64,
}

impl SweepResponses {
    /// The stimulus can be any signal. Where it has no energy, the response is left at zero.
    pub fn of(recording: &[Vec<f32>], stimulus: &[f32], sample_rate: f64) -> Self {
        let frames = recording[0].len();
        let first = stimulus.iter().position(|&x| x != 0.0).unwrap_or(0);
        let last = stimulus.iter().rposition(|&x| x != 0.0).unwrap_or(0);
        let spare = (SPARE_SECONDS * sample_rate) as usize;
        let zero = first + (last - first) / 2 + spare;
        // With this much room, distortion lands before each response and not in it.
        let mut fft = Fft::at_least(frames + stimulus.len() + 2 * spare);
        let bin_hz = sample_rate / fft.len() as f64;
        let spectrum = fft.forward(stimulus);
        let Reciprocal { divisor, weights } = Reciprocal::of(&spectrum);
        let around_zero =
            |fft: &mut Fft, bins: &dyn Fn(usize) -> Complex, before: usize, after: usize| {
                let circle = fft.synthesise(bins);
                let ordered = circle[circle.len() - before..].iter().chain(&circle[..after]);
                ordered.map(|&x| x as f32).collect::<Vec<f32>>()
            };

        let mut channels = Vec::new();
        let mut bass = Vec::new();
        for channel in recording {
            let heard = fft.forward(channel);
            let whole = |bin: usize| heard[bin] * divisor[bin];
            let low = |bin: usize| whole(bin) / (1.0 + (bin as f64 * bin_hz / BASS_HZ).powi(4));
            channels.push(around_zero(&mut fft, &whole, zero, frames));
            bass.push(around_zero(&mut fft, &low, zero, frames));
        }
        let lowest = weights.iter().position(|&weight| weight == 1.0).unwrap_or(0);
        let highest = weights.iter().rposition(|&weight| weight == 1.0).unwrap_or(0);
        let missing =
            |bin: usize| Complex::from(if bin < lowest { 1.0 - weights[bin] } else { 0.0 });
        Self {
            missing_bass: around_zero(&mut fft, &missing, spare, spare),
            channels,
            bass,
            zero,
            sounding: first..last + 1,
            band_hz: lowest as f64 * bin_hz..highest as f64 * bin_hz,
            sample_rate,
        }
    }

    pub(super) fn block(&self) -> usize {
        ((BLOCK_SECONDS * self.sample_rate) as usize).max(1)
    }

    /// The channels in which a response is best seen.
    pub(super) fn clearest(&self) -> &[Vec<f32>] {
        let crest_db = |channels: &[Vec<f32>]| {
            let powers = self.powers(channels);
            power_to_db(powers.iter().copied().fold(0.0, f64::max) / self.noise(&powers))
        };
        let whole_db = crest_db(&self.channels);
        if whole_db < CLEAR_DB && crest_db(&self.bass) > whole_db + 10.0 {
            &self.bass
        } else {
            &self.channels
        }
    }

    /// Of the loudest channel in each block.
    fn powers(&self, channels: &[Vec<f32>]) -> Vec<f64> {
        let each: Vec<_> =
            channels.iter().map(|channel| block_powers(channel, self.block())).collect();
        let loudest = |block: usize| each.iter().map(|powers| powers[block]).fold(0.0, f64::max);
        (0..each[0].len()).map(loudest).collect()
    }

    /// Only delays that were heard for the whole stimulus have all of the noise.
    fn noise(&self, powers: &[f64]) -> f64 {
        let from = (self.zero / self.block()).min(powers.len() - 1);
        let until = powers.len().saturating_sub(self.sounding.end / self.block());
        median(&powers[from..until.max(from + 30).min(powers.len())]).max(1e-30)
    }

    /// Where each response peaks, the loudest first. There is one for each time that the stimulus
    /// was played, and at least one.
    pub fn peaks(&self) -> Vec<usize> {
        let channels = self.clearest();
        let block = self.block();
        let mut powers = self.powers(channels);
        let margin = power_from_db(FURTHER_DB);
        let least =
            (self.noise(&powers) * margin).max(powers.iter().copied().fold(0.0, f64::max) / margin);
        // Stimuli do not overlap, and all of one's distortion lies within its length. A click has
        // next to no length, and its reflections are no further responses.
        let apart = (self.sounding.len() * 9 / 10 / block).max(50);
        let mut peaks = Vec::new();
        loop {
            let blocks = powers.iter().copied().enumerate();
            let (loudest, power) =
                blocks.max_by(|a, b| a.1.total_cmp(&b.1)).expect("there are blocks");
            if power <= least && !peaks.is_empty() {
                return peaks;
            }
            let near =
                loudest.saturating_sub(10) * block..channels[0].len().min((loudest + 10) * block);
            let each = channels.iter().map(|channel| bank::peak(&channel[near.clone()]));
            let largest = each.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()));
            peaks.push(near.start + largest.map_or(0, |(place, _)| place));
            let until = (loudest + apart).min(powers.len());
            powers[loudest.saturating_sub(apart)..until].fill(0.0);
        }
    }
}

struct Reciprocal {
    /// 1/X inside the stimulus's band, fading to zero outside it.
    divisor: Vec<Complex>,
    /// That fade.
    weights: Vec<f64>,
}

impl Reciprocal {
    fn of(stimulus: &[Complex]) -> Self {
        let exact: Vec<f64> = stimulus.iter().map(Complex::norm_sqr).collect();
        let broad = smooth(&exact, 1.0 / 12.0);
        let fine: Vec<f64> = exact
            .chunks(STEEP_EDGE_BINS)
            .map(|bins| bins.iter().sum::<f64>() / bins.len() as f64)
            .collect();
        let power = |bin: usize| broad[bin].min(fine[bin / STEEP_EDGE_BINS] / STEEP_EDGE_SHARE);
        // A stimulus may be white or pink, so a bin is strong if it is so by either measure.
        let pink = |bin: usize| power(bin) * bin as f64;
        let strongest = |measure: &dyn Fn(usize) -> f64| {
            (1..exact.len()).map(measure).fold(f64::MIN_POSITIVE, f64::max)
        };
        let white_most = strongest(&power);
        let pink_most = strongest(&pink);
        let weight = |bin: usize| {
            let level_db =
                power_to_db((power(bin) / white_most).max(pink(bin) / pink_most).max(0.0));
            rise((level_db - BAND_EDGE_DB.1) / (BAND_EDGE_DB.0 - BAND_EDGE_DB.1))
        };
        let weights: Vec<f64> = (0..exact.len()).map(weight).collect();
        let divide = |bin: usize| match weights[bin] {
            0.0 => Complex::ZERO,
            weight => weight * stimulus[bin].conj() / (exact[bin] + GAP_FLOOR * broad[bin]),
        };
        Self { divisor: (0..exact.len()).map(divide).collect(), weights }
    }
}

pub(super) fn block_powers(signal: &[f32], block: usize) -> Vec<f64> {
    signal.chunks(block).map(|part| bank::power(part) / part.len() as f64).collect()
}
