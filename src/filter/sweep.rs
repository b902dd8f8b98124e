//! Measuring a response: the stimulus, and the way back from a recording of it.

use std::f64::consts::TAU;

use super::bank::{self, rise};
use super::prepare::ONSET_SHARE;
use super::smoothing::smooth;
use crate::matrix::gain::power_to_db;
use crate::toeplitz::fft::{Complex, Fft};

/// The stimulus counts in full down to the first level below its strongest, and not at all from the
/// second.
const BAND_EDGE_DB: (f64, f64) = (-15.0, -30.0);
/// Keeps the chance gaps in a noise or music stimulus from being divided by.
const GAP_FLOOR: f64 = 1e-6;
const PRE_ROLL_SECONDS: f64 = 0.002;
const BLOCK_SECONDS: f64 = 0.01;

/// An exponential sweep of amplitude 1, faded at both ends so that it does not click.
pub(crate) fn exponential(from_hz: f64, to_hz: f64, seconds: f64, sample_rate: f64) -> Vec<f32> {
    let time_constant = seconds / (to_hz / from_hz).ln();
    let phase = |frame| {
        TAU * from_hz * time_constant * (frame as f64 / sample_rate / time_constant).exp_m1()
    };
    let mut sweep: Vec<f32> = (0..(seconds * sample_rate).round() as usize)
        .map(|frame| phase(frame).sin() as f32)
        .collect();
    let frames = |most: f64| (most.min(seconds / 8.0) * sample_rate) as usize;
    bank::fade(&mut sweep, frames(2.0 / from_hz), frames(0.005));
    sweep
}

pub(crate) struct Measurement {
    /// Sample 0 is no delay. Each is as long as the recording.
    pub channels: Vec<Vec<f32>>,
    /// Where the largest sample of all is.
    pub delay: usize,
    /// For each channel, its peak over the noise after its decay.
    pub snr_db: Vec<f64>,
    /// From just before the onset until the decay meets the noise.
    useful: std::ops::Range<usize>,
    pre_roll: usize,
}

impl Measurement {
    /// The stimulus can be any signal. Where it has no energy, the response is left at zero.
    pub fn of(recording: &[Vec<f32>], stimulus: &[f32], sample_rate: f64) -> Self {
        let frames = recording[0].len();
        // With this much room, distortion lands at negative times and is dropped with them.
        let mut fft = Fft::at_least(frames + stimulus.len());
        let divisor = reciprocal(&fft.forward(stimulus));
        let respond = |channel: &Vec<f32>| {
            let heard = fft.forward(channel);
            fft.synthesise(|bin| heard[bin] * divisor[bin])[..frames]
                .iter()
                .map(|&x| x as f32)
                .collect()
        };
        let channels: Vec<Vec<f32>> = recording.iter().map(respond).collect();

        let peaks: Vec<(usize, f32)> = channels.iter().map(|channel| bank::peak(channel)).collect();
        let delay =
            peaks.iter().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).map_or(0, |peak| peak.0);
        // Later lags than this were not heard for the whole stimulus, so their noise is too low.
        let sounding = stimulus.iter().rposition(|&x| x != 0.0).map_or(0, |last| last + 1);
        let block = (BLOCK_SECONDS * sample_rate) as usize;
        let heard_until = frames.saturating_sub(sounding).max(delay + 30 * block).min(frames);
        let decays: Vec<_> =
            channels.iter().map(|channel| decay(&channel[delay..heard_until], block)).collect();

        let pre_roll = (PRE_ROLL_SECONDS * sample_rate) as usize;
        // Noise must not pass for the onset, so that is sought only shortly before the peak.
        let from = delay.saturating_sub(10 * block);
        let onset = from
            + bank::onset(
                &channels.iter().map(|channel| &channel[from..]).collect::<Vec<_>>(),
                ONSET_SHARE,
            );
        // After a late peak there may be no fully heard noise, but then there is plenty before it.
        let early_noise = |channel: &[f32]| {
            if from > 0 { median(&block_powers(&channel[..from], block)) } else { 0.0 }
        };
        let end = delay + decays.iter().map(|decay| decay.0).max().unwrap_or(0);
        Self {
            snr_db: peaks
                .iter()
                .zip(&decays)
                .zip(&channels)
                .map(|((peak, decay), channel)| {
                    power_to_db(f64::from(peak.1).powi(2) / decay.1.max(early_noise(channel)))
                })
                .collect(),
            useful: onset.saturating_sub(pre_roll)..end,
            pre_roll: pre_roll.min(onset),
            channels,
            delay,
        }
    }

    /// Without the delay before it and the noise after it. All channels are cut alike.
    pub fn trimmed(mut self) -> Vec<Vec<f32>> {
        for channel in &mut self.channels {
            *channel = channel[self.useful.clone()].to_vec();
            bank::fade(channel, self.pre_roll / 2, (self.useful.end - self.delay) / 10);
        }
        self.channels
    }
}

/// Whether it rests at its peak, near full scale. The crest of a low tone does for a few samples too,
/// but is not reached so steeply.
pub(crate) fn is_clipped(samples: &[f32]) -> bool {
    let peak = bank::peak(samples).1.abs();
    let rests = |run: &[f32]| {
        run[1..].iter().all(|x| x.abs() > 0.9999 * peak) && run[0].abs() < 0.99 * peak
    };
    peak > 0.9 && samples.windows(4).any(rests)
}

/// 1/X inside the stimulus's band, fading to zero outside it.
fn reciprocal(stimulus: &[Complex]) -> Vec<Complex> {
    let power = smooth(&stimulus.iter().map(Complex::norm_sqr).collect::<Vec<_>>(), 1.0 / 12.0);
    // A stimulus may be white or pink, so a bin is strong if it is so by either measure.
    let pink = |bin: usize| power[bin] * bin as f64;
    let strongest = |measure: &dyn Fn(usize) -> f64| {
        (1..power.len()).map(measure).fold(f64::MIN_POSITIVE, f64::max)
    };
    let white_most = strongest(&|bin| power[bin]);
    let pink_most = strongest(&pink);
    let bin = |(bin, x): (usize, &Complex)| {
        let level_db = power_to_db((power[bin] / white_most).max(pink(bin) / pink_most).max(0.0));
        match rise((level_db - BAND_EDGE_DB.1) / (BAND_EDGE_DB.0 - BAND_EDGE_DB.1)) {
            0.0 => Complex::ZERO,
            weight => weight * x.conj() / (x.norm_sqr() + GAP_FLOOR * power[bin]),
        }
    };
    stimulus.iter().enumerate().map(bin).collect()
}

fn block_powers(signal: &[f32], block: usize) -> Vec<f64> {
    signal.chunks(block).map(|part| bank::power(part) / part.len() as f64).collect()
}

fn median(values: &[f64]) -> f64 {
    *values.to_vec().select_nth_unstable_by(values.len() / 2, f64::total_cmp).1
}

/// How long a response, from its peak on, stays above its noise; and the power of that noise.
fn decay(response: &[f32], block: usize) -> (usize, f64) {
    let powers = block_powers(response, block);
    let late = &powers[powers.len() * 3 / 4..];
    let noise = median(late).max(1e-30);
    // A gap before a late reflection is not the end, so the end is after the last clear block.
    let last_clear = powers.iter().rposition(|&power| power > 10.0 * noise).unwrap_or(0);
    let end = (last_clear..powers.len())
        .find(|&index| powers[index] < 2.0 * noise)
        .unwrap_or(powers.len());
    // The median is safe from a click, but reads low for noise in a narrow band.
    (
        ((end + 1) * block).min(response.len()),
        (late.iter().sum::<f64>() / late.len() as f64).max(noise),
    )
}
