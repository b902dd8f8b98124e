//! A timing mark, from which the difference between the player's and the recorder's clocks follows.
//!
//! It is a brief chirp in the treble, laid over the start of the sweep. By the time the sweep itself
//! gets to those frequencies, the two clocks have drifted apart by a measurable part of a period.

use std::f64::consts::TAU;
use std::ops::Range;

use crate::filter::bank;
use crate::math::fft::{Complex, Fft};

const SECONDS: Range<f64> = 0.025..0.085;
const HZ: Range<f64> = 2000.0..8000.0;
/// Against the sweep's.
const AMPLITUDE: f32 = 0.25;
/// How much of the room's answer to it is compared.
const ANSWER_SECONDS: f64 = 0.03;
const MAX_DRIFT: f64 = 600e-6;
/// Below this share of a perfect match, what was found is noise.
const LEAST_MATCH: f64 = 0.6;

/// Zero up to where it starts.
fn chirp(sample_rate: f64) -> Vec<f32> {
    let length = SECONDS.end - SECONDS.start;
    let sample = |frame: usize| {
        let time = (frame as f64 / sample_rate - SECONDS.start).max(0.0);
        let phase = TAU * time * (HZ.start + (HZ.end - HZ.start) * time / (2.0 * length));
        (envelope(frame, sample_rate) * phase.sin()) as f32
    };
    (0..(SECONDS.end * sample_rate) as usize).map(sample).collect()
}

fn envelope(frame: usize, sample_rate: f64) -> f64 {
    let time = frame as f64 / sample_rate;
    bank::rise((time - SECONDS.start).min(SECONDS.end - time) / 0.01)
}

/// To a sweep of amplitude 1, which stays that. One that is too short or too narrow gets none.
pub(crate) fn add(sweep: &mut [f32], from_hz: f64, to_hz: f64, sample_rate: f64) {
    if from_hz > HZ.start / 10.0 || to_hz < 1.1 * HZ.end || (sweep.len() as f64) < sample_rate {
        return;
    }
    for (frame, (sample, mark)) in sweep.iter_mut().zip(chirp(sample_rate)).enumerate() {
        *sample += AMPLITUDE * (mark - envelope(frame, sample_rate) as f32 * *sample);
    }
}

fn is_in(stimulus: &[f32], sample_rate: f64) -> bool {
    let mark = chirp(sample_rate);
    let overlap: f64 = mark.iter().zip(stimulus).map(|(a, b)| f64::from(a * b)).sum();
    if stimulus.len() < 2 * mark.len() || sample_rate < 2.2 * HZ.end {
        return false;
    }
    let share = overlap / bank::power(&mark) / f64::from(bank::peak(stimulus).1.abs());
    (share / f64::from(AMPLITUDE) - 1.0).abs() < 0.1
}

/// How many more samples the recorder took than were played, as a share. `None` unless the stimulus
/// has the mark, and that was heard.
///
/// `response` is what the sweep gave with no drift assumed. Its first sample is `lag` late.
pub(crate) fn drift(
    stimulus: &[f32],
    recording: &[f32],
    response: &[f32],
    lag: i64,
    sample_rate: f64,
) -> Option<f64> {
    if !is_in(stimulus, sample_rate) {
        return None;
    }
    let mark = chirp(sample_rate);
    let answer = &response[..response.len().min((ANSWER_SECONDS * sample_rate) as usize)];
    let recorded =
        |frame: usize| usize::try_from(frame as i64 + lag).ok().and_then(|at| recording.get(at));
    let mut heard: Vec<f32> = (0..mark.len() + answer.len())
        .map(|frame| recorded(frame).copied().unwrap_or(0.0))
        .collect();
    // The sweep's own bass is far louder, and must not splash from a hard edge.
    let edge = (SECONDS.start * sample_rate) as usize / 2;
    bank::fade(&mut heard, edge, edge);

    let mut fft = Fft::at_least(heard.len());
    let bin_hz = sample_rate / fft.len() as f64;
    let [heard, mark_spectrum, answer] =
        [&heard, &mark[..], answer].map(|signal| fft.forward(signal));
    let apart = seconds_apart(stimulus, mark.len(), sample_rate);
    // For each bin: what the mark has beyond the sweep's forecast, and how that turns with drift.
    let bins: Vec<(Complex, f64)> = ((HZ.start / bin_hz) as usize..(HZ.end / bin_hz) as usize)
        .map(|bin| {
            let hz = bin as f64 * bin_hz;
            (heard[bin] * (mark_spectrum[bin] * answer[bin]).conj(), -TAU * hz * apart(hz))
        })
        .collect();
    let fit = |drift: f64| {
        bins.iter().map(|(cross, turn)| (cross * Complex::cis(turn * drift)).re).sum::<f64>()
    };
    let best_around = |middle: f64, reach: f64, steps: i32| {
        let trials =
            (-steps..=steps).map(|step| middle + reach * f64::from(step) / f64::from(steps));
        let fits = trials.map(|drift| (drift, fit(drift)));
        fits.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(middle, |(drift, _)| drift)
    };
    // Eight to each period of the highest frequency.
    let steps = (8.0 * MAX_DRIFT * HZ.end * apart(HZ.end)).clamp(1.0, 10_000.0) as i32;
    let drift = best_around(best_around(0.0, MAX_DRIFT, steps), MAX_DRIFT / f64::from(steps), 100);
    let perfect: f64 = bins.iter().map(|(cross, _)| cross.norm()).sum();
    (fit(drift) > LEAST_MATCH * perfect).then_some(drift)
}

/// For a frequency, how long after the mark the sweep plays it.
fn seconds_apart(stimulus: &[f32], mark_frames: usize, sample_rate: f64) -> impl Fn(f64) -> f64 {
    let mut sweep = stimulus.to_vec();
    bank::fade(&mut sweep[mark_frames..], mark_frames, 0);
    sweep[..mark_frames].fill(0.0);
    let timed: Vec<f64> =
        (0..).zip(&sweep).map(|(frame, &x)| f64::from(frame) * f64::from(x)).collect();
    let mut fft = Fft::at_least(sweep.len());
    let bin_hz = sample_rate / fft.len() as f64;
    let plain = fft.forward(&sweep);
    let timed = fft.forward(&timed);
    move |hz| {
        let bin = (hz / bin_hz) as usize;
        let in_mark =
            SECONDS.start + (SECONDS.end - SECONDS.start) * (hz - HZ.start) / (HZ.end - HZ.start);
        (timed[bin] / plain[bin]).re / sample_rate - in_mark
    }
}
