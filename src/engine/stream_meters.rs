//! Metering the streams of a round trip. They lie inside the one matrix that plays, and to mix them
//! as well would double the callback's work. So it only passes its input on, and the editor mixes.

use rtrb::{Consumer, Producer, RingBuffer};

use super::CHUNK_FRAMES;
use crate::channels::planar::Planar;
use crate::channels::{MAX_CHANNELS, planar};
use crate::matrix::Matrix;
use crate::matrix::mixer::{Mixer, Tile};

/// At 64 channels and 48 kHz it is 170 ms, or about five of the editor's frames.
const SAMPLES: usize = MAX_CHANNELS * 8192;
const CHUNKS: usize = 2048;

#[derive(Clone, Copy)]
struct ChunkSize {
    channels: usize,
    frames: usize,
}

/// The callback's end.
pub(super) struct InputSender {
    samples: Producer<f32>,
    /// Each follows its samples, so that those are whole when it arrives.
    sizes: Producer<ChunkSize>,
}

/// The editor's end.
pub(super) struct InputReceiver {
    samples: Consumer<f32>,
    sizes: Consumer<ChunkSize>,
}

pub(super) fn channel() -> (InputSender, InputReceiver) {
    let (sent_samples, samples) = RingBuffer::new(SAMPLES);
    let (sent_sizes, sizes) = RingBuffer::new(CHUNKS);
    (InputSender { samples: sent_samples, sizes: sent_sizes }, InputReceiver { samples, sizes })
}

impl InputSender {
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

impl InputReceiver {
    pub fn is_empty(&self) -> bool {
        self.sizes.is_empty()
    }

    /// Gives `take` each chunk that has arrived, through `encode`.
    pub fn mix(&mut self, encode: &Matrix, mut take: impl FnMut(&[&mut [f32]])) {
        let (mixer, mut tile) = (Mixer::new(encode), Tile::new());
        let mut scratch = Planar::new(MAX_CHANNELS, CHUNK_FRAMES);
        // Only those that are there now, since an offline render may send them faster than this.
        for _ in 0..self.sizes.slots() {
            let Ok(ChunkSize { channels, frames }) = self.sizes.pop() else { return };
            scratch.with(channels.max(encode.rows()), frames, |chunk| {
                let (sent, others) = chunk.split_at_mut(channels);
                sent.iter_mut().for_each(|channel| _ = self.samples.pop_entire_slice(channel));
                planar::copy(&[], others);
                mixer.process(chunk, &mut tile);
                take(&chunk[..encode.rows()]);
            });
        }
    }
}
