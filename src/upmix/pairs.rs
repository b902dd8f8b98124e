//! The ways in which a sound can lie on a left and a right speaker.

use std::f64::consts::{FRAC_PI_2, SQRT_2};

use crate::math::fft::Complex;

/// From one speaker to the other.
const PANS: usize = 19;
/// Two sources that are panned hard look like diffuse sound, so they are given the benefit of the doubt.
const HARD_PAN_WEIGHT: f64 = 1.5;
pub(super) const DIFFUSE_WEIGHT: f64 = 3.4;
/// The reverberation of a held note is one sound, but with a phase between the sides. Those patterns
/// are weak, so that they win only on good evidence.
const OUT_OF_PHASE_WEIGHT: f64 = 0.03;
/// How far the centre may pull a source's energy towards itself.
const MOST_PULL_DEGREES: f64 = 2.5;
const SPEAKER_DEGREES: f64 = 30.0;

/// One source that is panned by level.
pub(super) struct PannedSource {
    pub sides: [f64; 2],
    /// What a speaker between them can take of it.
    pub middle: f64,
}

pub(super) fn pans() -> impl Iterator<Item = PannedSource> {
    (0..PANS).map(|index| {
        let (right, left) = (FRAC_PI_2 * index as f64 / (PANS - 1) as f64).sin_cos();
        let weight = if index % (PANS - 1) == 0 { HARD_PAN_WEIGHT } else { 1.0 };
        PannedSource { sides: [weight * left, weight * right], middle: middle(left, right) }
    })
}

/// All that the two sides have in common, unless that would move the source.
fn middle(left: f64, right: f64) -> f64 {
    let degrees = |taken: f64| {
        let [left, right] = [left - taken, right - taken].map(|gain| gain * gain);
        let (sine, cosine) = SPEAKER_DEGREES.to_radians().sin_cos();
        (sine * (left - right)).atan2(cosine * (left + right) + 2.0 * taken * taken).to_degrees()
    };
    let mut shares = (0..=100).rev().map(|percent| f64::from(percent) / 100.0 * left.min(right));
    let stays = |&taken: &f64| (degrees(taken) - degrees(0.0)).abs() < MOST_PULL_DEGREES;
    SQRT_2 * shares.find(stays).unwrap_or(0.0)
}

pub(super) fn out_of_phase() -> impl Iterator<Item = [Complex; 2]> {
    [Complex::I, -Complex::ONE, -Complex::I].into_iter().flat_map(|turn| {
        [25.0_f64, 45.0, 65.0].map(|degrees| {
            let (right, left) = degrees.to_radians().sin_cos();
            [left.into(), turn * right].map(|gain| OUT_OF_PHASE_WEIGHT * gain)
        })
    })
}
