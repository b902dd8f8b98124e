//! What the reader of each audio format gives.

use super::Warnings;
use crate::channels::{Layout, MAX_CHANNELS};

const SAMPLE_RATES: std::ops::RangeInclusive<u32> = 1..=3_072_000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Info {
    pub channels: usize,
    pub sample_rate: u32,
    /// As the header states it, if it does.
    pub frames: Option<u64>,
    /// Of the channels as they are read, which is as they are stored unless a codec has an order
    /// of its own.
    pub layout: Layout,
}

impl Info {
    /// For audio of which nothing else is known.
    pub fn plain(channels: usize, sample_rate: u32) -> Self {
        // A header may state any number, and `checked` refuses it only later.
        let layout = Layout::unlabelled(channels.min(MAX_CHANNELS));
        Self { channels, sample_rate, frames: None, layout }
    }

    pub fn with_mask(self, mask: u64) -> Self {
        Self { layout: Layout::of_mask(mask, self.layout.channels()), ..self }
    }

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
        Ok(self)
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
