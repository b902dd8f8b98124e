//! Finding a subwoofer that is wired the other way round from those that it plays with.

use super::equalizer::{Biquad, BiquadKind, Width, recurse};
use super::plan::Plan;
use crate::filter::bank;

/// Its first swing is the direct sound. Any later one is the room's as much as its own.
const FIRST_SWING_SHARE: f32 = 0.12;
/// Above this, noise and a wrong crossover would hide that swing.
const BASS_HZ: f64 = 150.0;
/// Of the seats that heard it, this share must agree.
const AGREEMENT: f64 = 0.75;

/// Those of the plan's speakers that play together which most of the others contradict.
pub(crate) fn backwards(plan: &Plan) -> Vec<usize> {
    if plan.method.is_first() {
        return Vec::new();
    }
    // From −1 if every seat hears it fall first, to 1.
    let lean = |&speaker: &usize| {
        let heard = plan.seats.iter().filter_map(|seat| seat.response(speaker));
        let signs: Vec<f64> = heard.map(|(taps, rate)| first_swing(taps, rate)).collect();
        signs.iter().sum::<f64>() / signs.len().max(1) as f64
    };
    let leans: Vec<f64> = plan.together.iter().map(lean).collect();
    // The microphone may be what inverts.
    let usual = if leans.iter().sum::<f64>() < -0.5 { -1.0 } else { 1.0 };
    let opposed =
        plan.together.iter().zip(leans).filter(|(_, lean)| -usual * lean >= 2.0 * AGREEMENT - 1.0);
    opposed.map(|(&speaker, _)| speaker).collect()
}

/// Its sign.
fn first_swing(taps: &[f32], sample_rate: f64) -> f64 {
    let low_pass =
        Biquad { kind: BiquadKind::LowPass, hz: BASS_HZ, gain_db: 0.0, width: Width::Q(0.5) };
    let [numerator, denominator] = low_pass.coefficients(sample_rate);
    let mut bass = taps.to_vec();
    recurse(&mut bass, &numerator, &denominator, taps.len());
    bass[bank::onset(&[&bass], FIRST_SWING_SHARE)].signum().into()
}
