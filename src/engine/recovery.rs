//! Measuring how well a round trip gives each input back, with the adaptive decode and without.

use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;

use super::session::Session;
use crate::channels::planar;

const AVERAGING_SECONDS: f64 = 3.0;

/// The adaptive decode plays `fixed` plus `corrections`.
pub(super) fn measure(
    session: &Session,
    originals: &[&mut [f32]],
    fixed: &[&mut [f32]],
    corrections: &[&mut [f32]],
) {
    let frames = planar::frames(fixed);
    let kept = (-(frames as f64) / (AVERAGING_SECONDS * session.sample_rate())).exp() as f32;
    let add = |sum: &AtomicF32, energy: f32| {
        let energy = kept * sum.load(Relaxed) + energy;
        sum.store(if energy.is_finite() { energy } else { 0.0 }, Relaxed);
    };
    for (index, (original, shown)) in originals.iter().zip(&session.steering.recovery).enumerate() {
        let (mut input, mut fixed_error, mut adaptive_error) = (0.0, 0.0, 0.0);
        for ((x, y), correction) in original.iter().zip(&*fixed[index]).zip(&*corrections[index]) {
            input += x * x;
            fixed_error += (y - x).powi(2);
            adaptive_error += (y + correction - x).powi(2);
        }
        add(&shown.input, input);
        add(&shown.fixed_error, fixed_error);
        add(&shown.adaptive_error, adaptive_error);
    }
}
