//! One response in a deconvolution: where it starts and ends, and how clear it is.

use super::deconvolution::{SweepResponses, block_powers};
use crate::filter::bank;
use crate::filter::bank::{ONSET_SHARE, median};
use crate::filter::smoothing::smooth;
use crate::math::dot;
use crate::math::fft::{Complex, Fft};
use crate::math::gain::{power_from_db, power_to_db};

/// The edge of a stimulus's band rings before the sound. The shortest of these that holds enough of
/// that ringing is kept.
const PRE_ROLL_SECONDS: [f64; 7] = [0.002, 0.004, 0.008, 0.016, 0.032, 0.064, 0.128];
/// An edge rings for long only if it is low, and the response is within this much of its highest there.
const RINGING_EDGE_HZ: f64 = 2000.0;
const RINGING_EDGE_DB: f64 = 20.0;
/// Otherwise more than this would only keep the room's noise.
const PLAIN_PRE_ROLL: usize = 2;
const TRIM_ERROR_DB: f64 = 0.04;
/// Levels are held to that within this much of the highest.
const HELD_DB: f64 = 12.0;
/// Below this nothing is heard, so what the stimulus lacks there may be filled in.
const SUBSONIC_HZ: f64 = 20.0;
/// In a poorer measurement, what comes before the sound is noise or distortion.
const CLEAN_DB: f64 = 60.0;

pub(crate) struct Take {
    /// That of its largest sample, which is negative if the recording began late.
    pub delay: i64,
    /// For each channel, its peak over the noise after its decay.
    pub snr_db: Vec<f64>,
    peak: usize,
    onset: usize,
    /// Where the decay meets the noise.
    end: usize,
    /// Where the next response's distortion may begin, or else the recording ends.
    limit: usize,
}

/// From a response's peak on.
struct RingOut {
    frames: usize,
    noise_power: f64,
}

impl Take {
    /// `peaks` are those of all the responses.
    pub fn at(whole: &SweepResponses, peak: usize, peaks: &[usize]) -> Self {
        let block = whole.block();
        let frames = whole.channels[0].len();
        let next = peaks.iter().copied().filter(|&other| other > peak).min();
        let limit = next.map_or(frames, |next| (next - whole.sounding.len() / 2).max(peak + 1));
        // Later than this the stimulus was not heard to its end, or the next one was.
        let heard_until = next.unwrap_or(frames).saturating_sub(whole.sounding.end);
        let heard_until = heard_until.max(peak + 30 * block).min(limit);
        let decay_of = |channel: &Vec<f32>| RingOut::of(&channel[peak..heard_until], block);
        let longest =
            whole.channels.iter().chain(&whole.bass).map(|channel| decay_of(channel).frames).max();

        let clearest = whole.clearest();
        // Noise must not pass for the onset, so that is sought only shortly before the peak.
        let near = peak.saturating_sub(10 * block)..heard_until;
        let parts: Vec<_> = clearest.iter().map(|channel| &channel[near.clone()]).collect();
        let snr_db = |channel: &Vec<f32>| {
            // After a late peak there may be no fully heard noise, but then there is plenty before it.
            let before = channel.get(whole.zero..near.start).filter(|before| !before.is_empty());
            let early_noise = before.map_or(0.0, |before| median(&block_powers(before, block)));
            let noise = decay_of(channel).noise_power.max(early_noise);
            power_to_db(f64::from(bank::peak(&channel[near.clone()]).1).powi(2) / noise)
        };
        Self {
            delay: peak as i64 - whole.zero as i64,
            snr_db: clearest.iter().map(snr_db).collect(),
            peak,
            onset: (near.start + bank::onset(&parts, ONSET_SHARE)).min(peak),
            end: peak + longest.unwrap_or(1),
            limit,
        }
    }

    /// That of the start of its sound.
    pub fn onset_delay(&self) -> i64 {
        self.delay - (self.peak - self.onset) as i64
    }

    /// One channel from a little before its sound on, and the delay of that place.
    pub fn start_of<'a>(&self, whole: &'a SweepResponses, channel: usize) -> (&'a [f32], i64) {
        let start = self.onset.saturating_sub(whole.block() / 2);
        (&whole.channels[channel][start..self.limit], start as i64 - whole.zero as i64)
    }

    /// From 0 to 1, which is the same sound at the same level. The treble is left out, since two
    /// takes need not line up to the sample.
    pub fn likeness(&self, other: &Self, whole: &SweepResponses) -> f64 {
        let mut fft = Fft::at_least(20 * whole.block());
        let top = (2000.0 / whole.sample_rate * fft.len() as f64) as usize;
        let (mut shared, mut total) = (0.0, 0.0);
        for channel in &whole.channels {
            let [ours, others] = [self, other].map(|take| {
                let start = take.peak.saturating_sub(whole.block());
                fft.forward(&channel[start..take.limit.min(start + fft.len())])
            });
            for (a, b) in ours.iter().zip(&others).take(top) {
                shared += 2.0 * (a * b.conj()).re;
                total += a.norm_sqr() + b.norm_sqr();
            }
        }
        shared / total.max(f64::MIN_POSITIVE)
    }

    /// From `origin`, which is a delay, with all of the noise.
    pub fn untrimmed(&self, whole: &SweepResponses, origin: i64) -> Vec<Vec<f32>> {
        let origin = (origin + whole.zero as i64) as usize;
        let start = if origin > self.onset {
            self.onset - self.pre_roll(whole, &whole.channels)
        } else {
            origin
        };
        whole.channels.iter().map(|channel| channel[start..self.limit].to_vec()).collect()
    }

    /// Without the delay before it and the noise after it. All channels are cut alike. Also gives
    /// the delay of its first sample.
    pub fn trimmed(&self, whole: &SweepResponses) -> (Vec<Vec<f32>>, i64) {
        let filled: Vec<Vec<f32>> =
            whole.channels.iter().map(|channel| self.with_bass_filled(whole, channel)).collect();
        let pre_roll = self.pre_roll(whole, &filled);
        let channels = filled.iter().map(|channel| self.cut(channel, pre_roll)).collect();
        (channels, self.onset_delay() - pre_roll as i64)
    }

    fn cut(&self, channel: &[f32], pre_roll: usize) -> Vec<f32> {
        let mut taps = channel[self.onset - pre_roll..self.end].to_vec();
        bank::fade(&mut taps, pre_roll / 2, (self.end - self.peak) / 10);
        taps
    }

    fn pre_roll(&self, whole: &SweepResponses, channels: &[Vec<f32>]) -> usize {
        let choices = PRE_ROLL_SECONDS
            .map(|seconds| ((seconds * whole.sample_rate) as usize).min(self.onset));
        let longest = choices[choices.len() - 1];
        let mut fft =
            Fft::at_least((self.end - self.onset + longest).max(whole.sample_rate as usize));
        let bin_hz = whole.sample_rate / fft.len() as f64;
        let lowest = (whole.band_hz.start.max(SUBSONIC_HZ) / bin_hz) as usize;
        let band = lowest..(whole.band_hz.end / bin_hz) as usize;
        let mut powers = |channel: &[f32], pre_roll: usize| {
            let spectrum = fft.forward(&self.cut(channel, pre_roll));
            smooth(&spectrum.iter().map(Complex::norm_sqr).collect::<Vec<_>>(), 1.0 / 6.0)
        };
        let mut needed = |channel: &Vec<f32>| {
            let full = powers(channel, longest);
            let highest = band.clone().map(|bin| full[bin]).fold(0.0, f64::max);
            let least = highest / power_from_db(HELD_DB);
            let rings = |&hz: &f64| {
                let level = || power_to_db(full[(hz / bin_hz) as usize] / highest);
                hz < RINGING_EDGE_HZ && level() > -RINGING_EDGE_DB
            };
            let inside_edges = [whole.band_hz.start * 1.25, whole.band_hz.end / 1.25];
            let most =
                if inside_edges.iter().any(rings) { longest } else { choices[PLAIN_PRE_ROLL] };
            let mut is_enough = |&pre_roll: &usize| {
                let kept = powers(channel, pre_roll);
                let is_true =
                    |bin: usize| power_to_db(kept[bin] / full[bin]).abs() <= TRIM_ERROR_DB;
                band.clone().filter(|&bin| full[bin] > least).all(is_true)
            };
            choices.into_iter().find(&mut is_enough).unwrap_or(longest).min(most)
        };
        let clean = channels.iter().zip(&self.snr_db).filter(|&(_, &snr_db)| snr_db > CLEAN_DB);
        clean.map(|(channel, _)| needed(channel)).max().unwrap_or(choices[0])
    }

    /// A cable passes the subsonic bass that a sweep lacks, and its lack rings for long before the
    /// sound. This adds as much of it as leaves the least ringing.
    fn with_bass_filled(&self, whole: &SweepResponses, channel: &[f32]) -> Vec<f32> {
        let mut filled = channel[..self.end].to_vec();
        let reach = whole.missing_bass.len() / 2;
        if whole.band_hz.start > SUBSONIC_HZ || self.peak < reach {
            return filled;
        }
        let start = self.peak - reach;
        let before = reach / 2..(self.onset.saturating_sub(start + whole.block())).max(reach / 2);
        let missing: Vec<f64> = whole.missing_bass.iter().copied().map(f64::from).collect();
        let ringing: Vec<f64> =
            filled[start..][before.clone()].iter().copied().map(f64::from).collect();
        let known = &missing[before];
        let gain = -dot(&ringing, known) / dot(known, known).max(f64::MIN_POSITIVE);
        // Anything else that comes early is not mended by this.
        if gain * gain * dot(known, known) > 0.5 * dot(&ringing, &ringing) {
            filled[start..]
                .iter_mut()
                .zip(missing)
                .for_each(|(tap, bass)| *tap += (gain * bass) as f32);
        }
        filled
    }
}

impl RingOut {
    fn of(response: &[f32], block: usize) -> Self {
        let powers = block_powers(response, block);
        let late = &powers[powers.len() * 3 / 4..];
        let noise = median(late).max(1e-30);
        // A gap before a late reflection is not the end, so the end is after the last clear block.
        let last_clear = powers.iter().rposition(|&power| power > 20.0 * noise).unwrap_or(0);
        let end = (last_clear..powers.len()).find(|&index| powers[index] < 2.0 * noise);
        Self {
            frames: ((end.unwrap_or(powers.len()) + 1) * block).min(response.len()),
            // The median is safe from a click, but reads low for noise in a narrow band.
            noise_power: (late.iter().sum::<f64>() / late.len() as f64).max(noise),
        }
    }
}
