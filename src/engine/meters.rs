//! Levels, from the audio thread to the editor.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use atomic_float::AtomicF32;

use crate::channels::MAX_CHANNELS;
use crate::document::Side;

/// −72 dB: the bottom of a meter. Quieter audio is not worth waking the editor for.
pub(crate) const FLOOR: f32 = 0.000_25;

pub(crate) struct Meters {
    on: AtomicBool,
    /// The bits of the highest magnitude since the last reading; they sort as the numbers do.
    peaks: [[AtomicU32; MAX_CHANNELS]; 3],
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
    pub(super) fn measure(&self, side: Side, channels: &[&mut [f32]]) -> bool {
        if !self.are_on() {
            return false;
        }
        let mut loudest = 0;
        for (peak, channel) in self.peaks[side as usize].iter().zip(channels) {
            let bits = |x: &f32| if x.is_finite() { x.abs().to_bits() as i32 } else { 0 };
            let highest = channel.iter().map(bits).fold(0, i32::max) as u32;
            peak.fetch_max(highest, Ordering::Relaxed);
            loudest = loudest.max(highest);
        }
        f32::from_bits(loudest) > FLOOR
    }

    /// The peak since the last call.
    pub fn take(&self, side: Side, channel: usize) -> f32 {
        f32::from_bits(self.peaks[side as usize][channel].swap(0, Ordering::Relaxed))
    }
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
