//! When each speaker's sound reaches a seat, how loud, and which way up.

use super::levels::hz_of;
use super::plan::Plan;
use super::seat::Seat;
use super::shape::{GainCurve, Trust};
use crate::filter::bank;
use crate::filter::resample::{REACH, kernel};

/// The direct sound is the first swing that reaches this share of the largest. A reflection can be
/// the stronger.
const DIRECT_SHARE: f32 = 0.4;
const STEPS_PER_SAMPLE: i32 = 16;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Arrival {
    /// With whatever delay the audio system has.
    pub ms: f64,
    pub level_db: f64,
    pub is_inverted: bool,
    /// Without treble its time and polarity are only rough.
    pub is_subwoofer: bool,
}

impl Arrival {
    /// `None` for a curve, or if the speaker was not heard.
    pub fn of(seat: &Seat, speaker: usize, plan: &Plan) -> Option<Self> {
        let (taps, sample_rate) = seat.response(speaker)?;
        let shape = GainCurve::of(
            &[seat.spectrum(speaker)?],
            &plan.microphone_levels(),
            &Plan::default(),
            Trust::Whole,
        );
        let start = bank::onset(&[taps], DIRECT_SHARE);
        let polarity = taps[start].signum();
        let rising =
            taps[start..].windows(2).take_while(|pair| polarity * pair[1] > polarity * pair[0]);
        let crest = start + rising.count();
        let is_subwoofer = hz_of(shape.range.end) < 1000.0;
        // A subwoofer's crest comes milliseconds after its start.
        let place = if is_subwoofer {
            bank::onset(&[taps], DIRECT_SHARE / 2.0) as f64
        } else {
            crest_between_samples(taps, crest)
        };
        Some(Self {
            ms: 1000.0 * place / sample_rate,
            level_db: shape.level_db,
            is_inverted: polarity < 0.0,
            is_subwoofer,
        })
    }
}

fn crest_between_samples(taps: &[f32], crest: usize) -> f64 {
    let near = crest.saturating_sub(REACH)..taps.len().min(crest + REACH);
    let height = |place: &f64| {
        near.clone().map(|tap| f64::from(taps[tap]) * kernel(tap as f64 - place)).sum::<f64>().abs()
    };
    let places = (-STEPS_PER_SAMPLE..=STEPS_PER_SAMPLE)
        .map(|step| crest as f64 + f64::from(step) / f64::from(STEPS_PER_SAMPLE));
    places.max_by(|a, b| height(a).total_cmp(&height(b))).expect("there are places")
}
