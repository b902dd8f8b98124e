//! FIR filters between channels.

use crate::math::fft::Complex;
use crate::math::gain::power_to_db;
use crate::math::windows::{kaiser, sinc};

/// A response's sound begins at the first tap within 30 dB of its peak.
pub(crate) const ONSET_SHARE: f32 = 0.03;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Bank {
    /// For a matrix, all the outputs of the first input come first. They may differ in length.
    pub paths: Vec<Vec<f32>>,
    /// Set for a full matrix. Otherwise each channel has a path of its own, or all share one.
    pub inputs: Option<usize>,
}

/// One filter's place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Connection {
    pub input: usize,
    pub output: usize,
    pub path: usize,
}

/// How many channels a filter takes, and how many it gives.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Widths {
    pub inputs: usize,
    pub outputs: usize,
}

impl Widths {
    pub fn of(routes: &[Connection]) -> Self {
        Self {
            inputs: routes.iter().map(|route| route.input + 1).max().unwrap_or(0),
            outputs: routes.iter().map(|route| route.output + 1).max().unwrap_or(0),
        }
    }
}

impl Bank {
    pub fn length(&self) -> usize {
        self.paths.iter().map(Vec::len).max().unwrap_or(0)
    }

    /// A single path is used for all of `channels`.
    pub fn routes(&self, channels: usize) -> Vec<Connection> {
        let count = self.paths.len();
        let route = |index| match self.inputs {
            Some(inputs) => Connection {
                input: index / (count / inputs),
                output: index % (count / inputs),
                path: index,
            },
            None => Connection { input: index, output: index, path: index % count },
        };
        (0..if self.inputs.is_none() && count == 1 { channels } else { count }).map(route).collect()
    }

    /// The same paths, each run from its output to its input.
    pub fn transposed(&self) -> Self {
        let Some(inputs) = self.inputs else { return self.clone() };
        let outputs = self.paths.len() / inputs;
        let path = |index: usize| self.paths[index % inputs * outputs + index / inputs].clone();
        Self { paths: (0..self.paths.len()).map(path).collect(), inputs: Some(outputs) }
    }
}

pub(crate) fn power(taps: &[f32]) -> f64 {
    taps.iter().map(|&tap| f64::from(tap).powi(2)).sum()
}

/// Adds `gain` times `taps` to `sum`, which grows to hold them.
pub(crate) fn add_scaled(sum: &mut Vec<f32>, taps: &[f32], gain: f32) {
    sum.resize(sum.len().max(taps.len()), 0.0);
    sum.iter_mut().zip(taps).for_each(|(sum, tap)| *sum += gain * tap);
}

/// The place and value of the largest tap.
pub(crate) fn peak(taps: &[f32]) -> (usize, f32) {
    taps.iter()
        .copied()
        .enumerate()
        .fold((0, 0.0), |best, tap| if tap.1.abs() > best.1.abs() { tap } else { best })
}

/// The first tap of any path that is above `share` of the largest of all.
pub(crate) fn onset(paths: &[impl AsRef<[f32]>], share: f32) -> usize {
    // Magnitudes rise with their bits, and whole numbers are compared many at a time.
    let largest = |taps: &[f32]| taps.iter().fold(0, |most, tap| tap.abs().to_bits().max(most));
    let largest = paths.iter().map(|taps| largest(taps.as_ref())).max().unwrap_or(0);
    let threshold = share * f32::from_bits(largest);
    paths
        .iter()
        .filter_map(|taps| taps.as_ref().iter().position(|tap| tap.abs() > threshold))
        .min()
        .unwrap_or(0)
}

/// Half a Hann window, rising from 0 to 1 as `x` does, and flat beyond.
pub(crate) fn rise(x: f64) -> f64 {
    0.5 - 0.5 * (std::f64::consts::PI * x.clamp(0.0, 1.0)).cos()
}

/// Nearly [`rise`], and far quicker.
pub(crate) fn ease(x: f64) -> f64 {
    let x = x.clamp(0.0, 1.0);
    x * x * (3.0 - 2.0 * x)
}

/// `values` is not empty.
pub(crate) fn median(values: &[f64]) -> f64 {
    *values.to_vec().select_nth_unstable_by(values.len() / 2, f64::total_cmp).1
}

/// Fades the first `fade_in` taps in and the last `fade_out` out.
pub(crate) fn fade(taps: &mut [f32], fade_in: usize, fade_out: usize) {
    let gain = |index: usize, length: usize| rise((index + 1) as f64 / (length + 1) as f64) as f32;
    taps.iter_mut().take(fade_in).enumerate().for_each(|(index, tap)| *tap *= gain(index, fade_in));
    taps.iter_mut()
        .rev()
        .take(fade_out)
        .enumerate()
        .for_each(|(index, tap)| *tap *= gain(index, fade_out));
}

/// Sound that comes this much too soon is heard as an echo before the note.
pub(crate) const PRE_ECHO_SECONDS: f64 = 0.005;

/// The share of the energy that comes too long before the sound is `due`, in dB.
pub(crate) fn pre_echo_db(taps: &[f32], due: usize, sample_rate: f64) -> f64 {
    let early = due.saturating_sub((PRE_ECHO_SECONDS * sample_rate) as usize).min(taps.len());
    power_to_db(power(&taps[..early]) / power(taps).max(f64::MIN_POSITIVE))
}

/// A filter that only delays.
pub(crate) fn impulse(delay: usize) -> Vec<f32> {
    (0..=delay).map(|tap| f32::from(tap == delay)).collect()
}

/// The highest peak that full scale can give.
pub(crate) fn peak_gain(taps: &[f32]) -> f64 {
    taps.iter().map(|tap| f64::from(tap.abs())).sum()
}

/// A Hilbert transformer that turns every frequency ahead by 90°, and is `delay` samples late.
pub(crate) fn quadrature(delay: usize) -> Vec<f32> {
    let tap = |index: usize| {
        let n = index as f64 - delay as f64;
        if n % 2.0 == 0.0 {
            0.0
        } else {
            -2.0 / (std::f64::consts::PI * n) * kaiser(n / delay as f64, 5.0)
        }
    };
    (0..2 * delay).map(|index| tap(index) as f32).collect()
}

/// It has a gain of one half at `cutoff`, a share of the sample rate, and is `delay` samples late at
/// every frequency.
pub(crate) fn low_pass(cutoff: f64, delay: usize) -> Vec<f32> {
    let tap = |index: usize| {
        let n = index as f64 - delay as f64;
        sinc(2.0 * cutoff * n) * kaiser(n / delay as f64, 8.0)
    };
    let taps: Vec<f64> = (0..=2 * delay).map(tap).collect();
    let sum: f64 = taps.iter().sum();
    taps.iter().map(|tap| (tap / sum) as f32).collect()
}

/// At one frequency, which is a share of the sample rate.
pub(crate) fn gain_at(taps: &[f32], frequency: f64) -> Complex {
    let step = Complex::cis(-std::f64::consts::TAU * frequency);
    taps.iter().rev().fold(Complex::ZERO, |later, &tap| later * step + f64::from(tap))
}
