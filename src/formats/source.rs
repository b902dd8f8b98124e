//! What the reader of each audio format gives.

use super::Warnings;
use crate::matrix::MAX_CHANNELS;

const SAMPLE_RATES: std::ops::RangeInclusive<u32> = 1..=3_072_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Info {
    pub channels: usize,
    pub sample_rate: u32,
    /// As the header states it, if it does.
    pub frames: Option<u64>,
    /// The WAV speaker mask; zero if there is none.
    pub mask: u32,
}

impl Info {
    pub fn checked(self) -> Result<Self, String> {
        if !(1..=MAX_CHANNELS).contains(&self.channels) {
            return Err(format!(
                "it has {} channels; the range is 1 to {MAX_CHANNELS}",
                self.channels
            ));
        }
        if !SAMPLE_RATES.contains(&self.sample_rate) {
            return Err(format!("its sample rate of {} Hz is not plausible", self.sample_rate));
        }
        // Some readers call a lone channel "left".
        let names_each_channel = self.mask.count_ones() as usize == self.channels && self.mask != 1;
        Ok(Self { mask: if names_each_channel { self.mask } else { 0 }, ..self })
    }
}

pub(super) trait Source: Send {
    /// What was wrong but did not stop it.
    fn warnings(&self) -> Warnings {
        Vec::new()
    }

    /// Fills the start of each channel, and says how many frames that was: none at the end.
    fn read(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, String>;
}
