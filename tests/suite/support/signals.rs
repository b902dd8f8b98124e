//! Test signals, and plain f64 references to hold results against.

use std::f64::consts::TAU;

/// Planar.
pub type Audio = Vec<Vec<f32>>;

pub const RATE: f64 = 48_000.0;
/// The engine's 20 ms crossfade.
pub const FADE: usize = 960;

pub fn noise(channels: usize, frames: usize) -> Audio {
    let mut rng = fastrand::Rng::with_seed((channels * 1_000_003 + frames) as u64);
    (0..channels).map(|_| (0..frames).map(|_| rng.f32() - 0.5).collect()).collect()
}

pub fn sine(hz: f64, amplitude: f64, frames: usize) -> Vec<f32> {
    (0..frames).map(|n| (amplitude * (TAU * hz * n as f64 / RATE).sin()) as f32).collect()
}

/// The signed amplitude of the sine at `hz`, which must fit a whole number of times.
pub fn amplitude(signal: &[f32], hz: f64) -> f64 {
    let products =
        signal.iter().zip(sine(hz, 1.0, signal.len())).map(|(&x, s)| f64::from(x) * f64::from(s));
    2.0 * products.sum::<f64>() / signal.len() as f64
}

pub fn mix(gains: &[impl AsRef<[f64]>], input: &Audio) -> Audio {
    let sample = |row: &[f64], n: usize| {
        row.iter().zip(input).map(|(g, x)| g * f64::from(x[n])).sum::<f64>() as f32
    };
    gains.iter().map(|row| (0..input[0].len()).map(|n| sample(row.as_ref(), n)).collect()).collect()
}

/// The power of the difference, against that of `expected`.
#[track_caller]
pub fn error_db(found: &[Vec<f32>], expected: &[Vec<f32>]) -> f64 {
    assert_eq!(
        (found.len(), found[0].len()),
        (expected.len(), expected[0].len()),
        "channels and frames"
    );
    let (mut error, mut power) = (0.0, 0.0);
    for (&found, &expected) in found.iter().flatten().zip(expected.iter().flatten()) {
        error += (f64::from(found) - f64::from(expected)).powi(2);
        power += f64::from(expected).powi(2);
    }
    assert!(power > 0.0, "the reference is silent");
    10.0 * (error / power).log10()
}

/// Prints the figure too, for `--nocapture`.
#[track_caller]
pub fn assert_within(limit_db: f64, found: &[Vec<f32>], expected: &[Vec<f32>], what: &str) {
    let error = error_db(found, expected);
    println!("{what}: {error:.1} dB");
    assert!(error <= limit_db, "{what}: the error is {error:.1} dB, above {limit_db}");
}

pub fn is_silent(audio: &[Vec<f32>]) -> bool {
    audio.iter().flatten().all(|&x| x == 0.0)
}
