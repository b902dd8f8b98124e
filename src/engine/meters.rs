//! Levels, from the audio thread to the editor.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use atomic_float::AtomicF32;

use crate::channels::MAX_CHANNELS;
use crate::document::Side;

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
}

impl Default for Meters {
    fn default() -> Self {
        Self { on: AtomicBool::new(false), peaks: [const { [const { AtomicU32::new(0) }; _] }; _] }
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
        for (peak, channel) in self.peaks[point.index()].iter().zip(channels) {
            let highest = highest_bits(channel);
            peak.fetch_max(highest, Ordering::Relaxed);
            loudest = loudest.max(highest);
        }
        f32::from_bits(loudest) > FLOOR
    }

    /// The peak since the last call.
    pub fn take(&self, point: MeterPoint, channel: usize) -> f32 {
        f32::from_bits(self.peaks[point.index()][channel].swap(0, Ordering::Relaxed))
    }
}

fn highest_bits(samples: &[f32]) -> u32 {
    let bits = |x: &f32| if x.is_finite() { x.abs().to_bits() as i32 } else { 0 };
    pulp::Arch::new().dispatch(
        #[inline(always)]
        || samples.iter().map(bits).fold(0, i32::max) as u32,
    )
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
