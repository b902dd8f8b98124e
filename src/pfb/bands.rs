//! The sizes of a [`SteppingBank`](super::stepping::SteppingBank), and how its bins make bands.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use crate::math::lanes::LANES;

/// A frame sounds for this many hops.
pub(super) const SOUNDING_HOPS: usize = 3;
/// The synthesis windows that overlap never add up to more.
pub(crate) const OVERLAP_GAIN: f64 = 1.5;
/// Narrower bands separate no better, and cost more.
const BAND_ERBS: f64 = 0.2;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct FramePlan {
    /// In samples.
    pub hop: usize,
    /// How many of those a frame looks back.
    pub hops: usize,
    pub sample_rate: f64,
}

/// [`LANES`] neighbouring bands of one width, which are worked on together.
#[derive(Clone, Debug)]
pub(crate) struct BandGroup {
    /// Where its bins stand among those of one lane. There are as many as each band is wide.
    pub places: Range<usize>,
}

impl BandGroup {
    pub fn bins_of(&self, lane: usize) -> Range<usize> {
        let first = LANES * self.places.start + lane * self.places.len();
        first..first + self.places.len()
    }
}

impl FramePlan {
    /// With the nearest hop that is quick to transform.
    pub fn new(hop_seconds: f64, hops: usize, sample_rate: f64) -> Self {
        let lengths =
            (0..16).flat_map(|octave| [8, 10, 12, 15].map(|factor: usize| factor << octave));
        let distance = |&hop: &usize| (hop as f64 - hop_seconds * sample_rate).abs();
        let hop =
            lengths.min_by(|a, b| distance(a).total_cmp(&distance(b))).expect("there are lengths");
        Self { hop, hops, sample_rate }
    }

    pub fn length(self) -> usize {
        self.hops * self.hop
    }

    pub fn hop_seconds(self) -> f64 {
        self.hop as f64 / self.sample_rate
    }

    pub fn bin_hz(self) -> f64 {
        self.sample_rate / self.length() as f64
    }

    /// In samples. One hop of it is the time that a frame's work is spread over.
    pub fn latency(self) -> usize {
        (SOUNDING_HOPS + 1) * self.hop
    }

    /// With the latency.
    pub fn tail(self) -> usize {
        self.latency() + SOUNDING_HOPS * self.hop
    }

    /// From the lowest up. The last may reach past the highest bin.
    pub fn groups(self) -> Vec<BandGroup> {
        let places = (self.length() / 2 + 1).div_ceil(LANES);
        let mut groups = Vec::new();
        let mut first = 0;
        while first < places {
            // Glasberg and Moore's equivalent rectangular bandwidth.
            let erb_hz = 24.7 + 0.108 * (LANES * first) as f64 * self.bin_hz();
            let width =
                ((BAND_ERBS * erb_hz / self.bin_hz()).round() as usize).clamp(1, places - first);
            groups.push(BandGroup { places: first..first + width });
            first += width;
        }
        groups
    }

    /// It rises slowly, for sharp bins, and falls fast, for little latency.
    pub(super) fn analysis_window(self) -> Vec<f64> {
        let falling = SOUNDING_HOPS * self.hop / 2;
        sine_ramp(self.length() - falling).chain(sine_ramp(falling).rev()).collect()
    }

    /// For the end of a frame. With it the frames add up to the input.
    pub(super) fn synthesis_window(self) -> Vec<f64> {
        let half = SOUNDING_HOPS * self.hop / 2;
        let window: Vec<f64> =
            sine_ramp(SOUNDING_HOPS * self.hop - half).chain(sine_ramp(half).rev()).collect();
        let analysis = &self.analysis_window()[self.length() - window.len()..];
        let overlap = |n: usize| {
            (n % self.hop..window.len())
                .step_by(self.hop)
                .map(|n| analysis[n] * window[n])
                .sum::<f64>()
        };
        (0..window.len()).map(|n| window[n] / overlap(n)).collect()
    }
}

/// The rising half of a sine window, which is the square root of a Hann window.
fn sine_ramp(length: usize) -> impl DoubleEndedIterator<Item = f64> {
    (0..length).map(move |n| (FRAC_PI_2 * (n as f64 + 0.5) / length as f64).sin())
}
