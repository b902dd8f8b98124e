//! One channel's long filter, which has the gain that is asked for with little time to look ahead.

use crate::filter::bank;
use crate::math::fft::{Complex, Fft};

/// Of the largest gain. What is smaller is not mended.
const FLOOR: f64 = 0.02;

/// Its taps, of which `lead` come before their time. `wanted` gives the gain at a share of the sample rate.
///
/// So short a lead takes gain from the lowest notes. A filter of minimum phase gives it back, at the price
/// of some phase there.
pub(super) fn taps(length: usize, lead: usize, wanted: impl Fn(f64) -> Complex) -> Vec<f32> {
    let mut fft = Fft::at_least(4 * length);
    let late = |bin: usize| wanted(bin as f64 / fft.len() as f64) * fft.delay(bin, lead as i64);
    let target: Vec<Complex> = (0..fft.bins()).map(late).collect();
    let floor = FLOOR * target.iter().map(|gain| gain.norm()).fold(0.0, f64::max);
    if floor == 0.0 {
        return vec![0.0];
    }
    let mut first = fft.taps(length, |bin| target[bin]);
    bank::fade(&mut first, lead, length / 2);
    let found = fft.forward(&first);
    let power = |gain: Complex| gain.norm_sqr() + floor * floor;
    let mending = fft.minimum_phase(|bin| 0.5 * (power(target[bin]) / power(found[bin])).ln());
    let mut taps = fft.taps(length, |bin| found[bin] * mending[bin].exp());
    bank::fade(&mut taps, 0, length / 8);
    taps
}
