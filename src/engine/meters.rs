//! Levels, from the audio thread to the editor.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use atomic_float::AtomicF32;
use parking_lot::Mutex;

use super::stream_meters::{self, InputReceiver, InputSender};
use crate::channels::MAX_CHANNELS;
use crate::document::Side;
use crate::matrix::Matrix;

/// −72 dB: the bottom of a meter. Quieter audio is not worth waking the editor for.
pub(crate) const FLOOR: f32 = 0.000_25;

/// A row of meters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum MeterPoint {
    Grid(Side),
    /// After every stage, and the gain.
    Output,
}

impl MeterPoint {
    pub const ALL: [Self; 4] = [
        Self::Grid(Side::Inputs),
        Self::Grid(Side::Streams),
        Self::Grid(Side::Outputs),
        Self::Output,
    ];

    pub fn index(self) -> usize {
        match self {
            Self::Grid(side) => side as usize,
            Self::Output => Side::ALL.len(),
        }
    }
}

impl From<Side> for MeterPoint {
    fn from(side: Side) -> Self {
        Self::Grid(side)
    }
}

pub(crate) struct Meters {
    on: AtomicBool,
    /// The bits of the highest magnitude since the last reading; they sort as the numbers do.
    peaks: [[AtomicU32; MAX_CHANNELS]; MeterPoint::ALL.len()],
    /// From the latest engine. The callback never takes this lock.
    unmixed: Mutex<Option<InputReceiver>>,
}

impl Default for Meters {
    fn default() -> Self {
        Self {
            on: AtomicBool::new(false),
            peaks: [const { [const { AtomicU32::new(0) }; _] }; _],
            unmixed: Mutex::default(),
        }
    }
}

impl Meters {
    /// While they are off, the callback does no work for them.
    pub fn switch(&self, on: bool) {
        self.on.store(on, Ordering::Relaxed);
    }

    pub fn are_on(&self) -> bool {
        self.on.load(Ordering::Relaxed)
    }

    /// Says whether there is anything to see.
    pub(super) fn measure(&self, point: MeterPoint, channels: &[&mut [f32]]) -> bool {
        if !self.are_on() {
            return false;
        }
        let mut loudest = 0;
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for (peak, channel) in self.peaks[point.index()].iter().zip(channels) {
                    let highest = highest_bits(channel);
                    // Most chunks set no new peak, and reading is far cheaper than an atomic change.
                    if highest > peak.load(Ordering::Relaxed) {
                        peak.fetch_max(highest, Ordering::Relaxed);
                    }
                    loudest = loudest.max(highest);
                }
            },
        );
        f32::from_bits(loudest) > FLOOR
    }

    /// For a new engine.
    pub(super) fn input_sender(&self) -> InputSender {
        let (sender, receiver) = stream_meters::channel();
        *self.unmixed.lock() = Some(receiver);
        sender
    }

    /// Measures the streams that the callback has left to the editor, if there are any.
    pub fn measure_streams(&self, encode: impl FnOnce() -> Matrix) {
        if let Some(receiver) = self.unmixed.lock().as_mut().filter(|receiver| !receiver.is_empty())
        {
            receiver.mix(&encode(), |streams| _ = self.measure(Side::Streams.into(), streams));
        }
    }

    /// The peak since the last call.
    pub fn take(&self, point: MeterPoint, channel: usize) -> f32 {
        f32::from_bits(self.peaks[point.index()][channel].swap(0, Ordering::Relaxed))
    }
}

/// Of the samples that are finite. The others sort above those, and are seldom there.
#[inline(always)]
fn highest_bits(samples: &[f32]) -> u32 {
    let magnitudes = samples.iter().map(|sample| sample.abs().to_bits());
    let is_finite = |&bits: &u32| bits < f32::INFINITY.to_bits();
    let highest = magnitudes.clone().fold(0, u32::max);
    if is_finite(&highest) { highest } else { magnitudes.filter(is_finite).fold(0, u32::max) }
}

/// Mean powers around the codec.
pub(crate) struct Powers {
    /// Of each output, before any gain.
    pub signal: [AtomicF32; MAX_CHANNELS],
    pub noise: [AtomicF32; MAX_CHANNELS],
    pub stream_noise: [AtomicF32; MAX_CHANNELS],
}

impl Default for Powers {
    fn default() -> Self {
        let zeros = || std::array::from_fn(|_| AtomicF32::new(0.0));
        Self { signal: zeros(), noise: zeros(), stream_noise: zeros() }
    }
}
