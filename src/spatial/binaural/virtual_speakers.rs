//! A sound field for a head that cannot be fitted: decoded to its directions, as if to speakers.

use super::head::{Ears, MeasuredHead, mixed};
use crate::filter::bank;
use crate::filter::smoothing::smooth;
use crate::math::fft::Fft;
use crate::spatial;
use crate::spatial::{DecoderMethod, ambisonics};

const SMOOTHING_OCTAVES: f64 = 1.0;
/// The most that the equaliser changes the power, either way: 15 dB.
const MAX_RATIO: f64 = 32.0;
const BIN_HZ: usize = 10;

/// For each channel of AmbiX.
///
/// At an ear the speakers add up in step in the bass and at random in the treble, which booms. So
/// one equaliser for all gives a source at a speaker the tone of that speaker alone, on average.
pub(super) fn filters(head: &MeasuredHead, order: usize) -> Vec<Ears> {
    let directions: Vec<_> =
        head.core().iter().map(|measurement| Some(measurement.direction)).collect();
    let decoder =
        spatial::decoder(DecoderMethod::Optimized, order, &directions).expect("it has gains");
    let speakers = head.core_ears();
    let sources = mixed(&speakers, &decoder.after(&ambisonics::encoder(order, &directions)));

    let length = head.length();
    let mut fft = Fft::at_least(length + head.sample_rate as usize / BIN_HZ);
    let [wanted, found] = [&speakers, &sources].map(|all| power_spectrum(&mut fft, all));
    let ratio = |bin: usize| (wanted[bin] + f64::MIN_POSITIVE) / (found[bin] + f64::MIN_POSITIVE);
    let equaliser =
        fft.minimum_phase(|bin| ratio(bin).clamp(1.0 / MAX_RATIO, MAX_RATIO).ln() / 2.0);
    let equaliser: Vec<_> = equaliser.iter().map(|bin| bin.exp()).collect();

    let mut equalised = |taps: &Vec<f32>| {
        let spectrum = fft.forward(taps);
        let mut taps = fft.taps(length, |bin| spectrum[bin] * equaliser[bin]);
        bank::fade(&mut taps, 0, length / 8);
        taps
    };
    let speakers: Vec<Ears> =
        speakers.iter().map(|ears| ears.each_ref().map(&mut equalised)).collect();
    mixed(&speakers, &decoder)
}

fn power_spectrum(fft: &mut Fft, all: &[Ears]) -> Vec<f64> {
    let mut power = vec![0.0; fft.bins()];
    for taps in all.iter().flatten() {
        power.iter_mut().zip(fft.forward(taps)).for_each(|(sum, bin)| *sum += bin.norm_sqr());
    }
    smooth(&power, SMOOTHING_OCTAVES)
}
