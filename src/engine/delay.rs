//! Making channels late by a whole number of frames.

use crate::channels::planar;

pub(super) struct Delay {
    /// One for each channel, as long as the delay.
    rings: Vec<Vec<f32>>,
    oldest: usize,
    /// Hosts reset often, and a long delay is costly to clear.
    is_clear: bool,
}

impl Delay {
    pub fn new(channels: usize, frames: usize) -> Self {
        let channels = if frames == 0 { 0 } else { channels };
        Self { rings: vec![vec![0.0; frames]; channels], oldest: 0, is_clear: true }
    }

    pub fn channels(&self) -> usize {
        self.rings.len()
    }

    pub fn reset(&mut self) {
        if !self.is_clear {
            self.rings.iter_mut().for_each(|ring| ring.fill(0.0));
        }
        self.is_clear = true;
    }

    /// In place. Channels past its own pass as they are.
    pub fn process(&mut self, channels: &mut [&mut [f32]]) {
        let Some(length) = self.rings.first().map(Vec::len) else { return };
        let frames = planar::frames(channels);
        let mut start = 0;
        while start < frames {
            let count = (frames - start).min(length - self.oldest);
            for (ring, channel) in self.rings.iter_mut().zip(channels.iter_mut()) {
                ring[self.oldest..][..count].swap_with_slice(&mut channel[start..][..count]);
            }
            self.oldest = (self.oldest + count) % length;
            start += count;
        }
        self.is_clear = false;
    }
}
