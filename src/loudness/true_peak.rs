//! The highest peak of the wave between the samples.

use crate::channels::planar;
use crate::filter::convolver::add_direct;
use crate::math::windows::{kaiser, sinc};

const TAPS: usize = 32;
const BETA: f64 = 9.0;
const RUN: usize = 256;
/// Four times 44.1 kHz.
const STANDARD_HZ: f64 = 176_400.0;

/// How closely to look.
#[derive(Clone, Copy)]
pub(crate) enum PeakSearch {
    /// At the standard's rate, as other meters do. That can miss a few tenths of a decibel in the treble.
    Standard,
    /// Four times as closely, for a peak that must hold on any meter.
    Close,
}

pub(super) struct TruePeak {
    /// A filter for each place between two samples.
    phases: Vec<[f32; TAPS]>,
    /// For each channel, its last samples and then the new ones.
    signals: Vec<[f32; TAPS - 1 + RUN]>,
}

impl TruePeak {
    /// The frames that must follow a sample before the wave round it is known.
    pub const REACH: usize = TAPS / 2;

    pub fn new(channels: usize, sample_rate: f64, search: PeakSearch) -> Self {
        let standard = (STANDARD_HZ / sample_rate).ceil().min(8.0) as usize;
        let factor = match search {
            PeakSearch::Standard => standard,
            PeakSearch::Close => 4 * standard,
        };
        let phase = |phase: usize| {
            std::array::from_fn(|tap| {
                let distance = tap as f64 - Self::REACH as f64 + phase as f64 / factor as f64;
                (sinc(distance) * kaiser(distance / Self::REACH as f64, BETA)) as f32
            })
        };
        Self { phases: (1..factor).map(phase).collect(), signals: vec![[0.0; _]; channels] }
    }

    pub fn process(&mut self, channels: &[&mut [f32]]) -> f32 {
        let (arch, mut highest) = (pulp::Arch::new(), 0.0_f32);
        for (signal, channel) in self.signals.iter_mut().zip(channels) {
            for run in channel.chunks(RUN) {
                let signal = &mut signal[..TAPS - 1 + run.len()];
                signal[TAPS - 1..].copy_from_slice(run);
                planar::silence_not_finite(&mut signal[TAPS - 1..]);
                highest = highest.max(planar::peak(&signal[TAPS - 1..]));
                for taps in &self.phases {
                    let between = &mut [0.0; RUN][..run.len()];
                    add_direct(arch, taps, signal, between);
                    highest = highest.max(arch.dispatch(|| planar::peak(between)));
                }
                signal.copy_within(run.len().., 0);
            }
        }
        highest
    }
}
