//! Audio for the meters that would cost the callback too much: the streams inside a round trip, and
//! the map of a sound field. The callback only passes it on, and the editor does the work.

use rtrb::{Consumer, Producer, RingBuffer};

use super::CHUNK_FRAMES;
use crate::channels::planar::Planar;
use crate::channels::{MAX_CHANNELS, planar};

/// At 48 kHz it is 170 ms, or about five of the editor's frames.
const FRAMES: usize = 8192;
const CHUNKS: usize = 2048;

#[derive(Clone, Copy)]
struct ChunkSize {
    channels: usize,
    frames: usize,
}

/// The callback's end.
pub(super) struct ChunkSender {
    samples: Producer<f32>,
    /// Each follows its samples, so that those are whole when it arrives.
    sizes: Producer<ChunkSize>,
}

/// The editor's end.
pub(super) struct ChunkReceiver {
    samples: Consumer<f32>,
    sizes: Consumer<ChunkSize>,
}

pub(super) fn channel(widest: usize) -> (ChunkSender, ChunkReceiver) {
    let (sent_samples, samples) = RingBuffer::new(widest * FRAMES);
    let (sent_sizes, sizes) = RingBuffer::new(CHUNKS);
    (ChunkSender { samples: sent_samples, sizes: sent_sizes }, ChunkReceiver { samples, sizes })
}

impl ChunkSender {
    /// A chunk is left out while the editor is too far behind.
    pub fn send(&mut self, channels: &[&mut [f32]]) {
        let size = ChunkSize { channels: channels.len(), frames: planar::frames(channels) };
        if self.sizes.is_full() || self.samples.slots() < size.channels * size.frames {
            return;
        }
        for channel in channels {
            let _ = self.samples.push_entire_slice(&channel[..size.frames]);
        }
        let _ = self.sizes.push(size);
    }
}

impl ChunkReceiver {
    pub fn is_empty(&self) -> bool {
        self.sizes.is_empty()
    }

    /// Gives `take` each chunk that has arrived, with silent channels added up to `width`.
    pub fn drain(&mut self, width: usize, mut take: impl FnMut(&mut [&mut [f32]])) {
        let mut scratch = Planar::new(MAX_CHANNELS, CHUNK_FRAMES);
        // Only those that are there now, since an offline render may send them faster than this.
        for _ in 0..self.sizes.slots() {
            let Ok(ChunkSize { channels, frames }) = self.sizes.pop() else { return };
            scratch.with(channels.max(width), frames, |chunk| {
                let (sent, others) = chunk.split_at_mut(channels);
                sent.iter_mut().for_each(|channel| _ = self.samples.pop_entire_slice(channel));
                planar::copy(&[], others);
                take(chunk);
            });
        }
    }
}
