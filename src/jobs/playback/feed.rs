//! The callback's end of the playback. It never allocates, locks or waits.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use rtrb::Consumer;

use super::{PlaybackState, ReadAhead};
use crate::channels::planar;
use crate::engine::Session;
use crate::engine::ramp::Ramp;

pub(crate) struct PlaybackFeed {
    state: Arc<PlaybackState>,
    session: Arc<Session>,
    blocks: Consumer<ReadAhead>,
    /// The frames of the first block that have been played.
    used: usize,
    /// Of the blocks, and of the audio system's input, which waits until the blocks have gone.
    level: Ramp,
    input: Ramp,
    is_measuring: bool,
}

impl PlaybackFeed {
    pub(super) fn new(
        state: Arc<PlaybackState>,
        session: Arc<Session>,
        blocks: Consumer<ReadAhead>,
    ) -> Self {
        let [level, input] = [0.0, 1.0].map(|level| Ramp::new(level, session.sample_rate()));
        Self { state, session, blocks, used: 0, level, input, is_measuring: false }
    }

    /// For a new audio stream, which starts from silence.
    pub fn restart(&mut self) {
        let rate = self.session.sample_rate();
        self.level = Ramp::new(0.0, rate);
        self.input = Ramp::new(f32::from(!self.state.replaces_input.load(Relaxed)), rate);
    }

    /// Whether [`Self::process`] would leave the input as it is.
    pub fn is_idle(&self) -> bool {
        !self.state.replaces_input.load(Relaxed)
            && self.is_measuring == self.session.measuring.is_input_muted()
            && self.level.rests_at(0.0)
            && self.input.rests_at(1.0)
    }

    /// How many channels it has to give.
    pub fn width(&self) -> usize {
        self.blocks.peek().map_or(0, |block| block.width)
    }

    /// In place.
    pub fn process(&mut self, channels: &mut [&mut [f32]]) {
        let epoch = self.state.epoch.load(Relaxed);
        // A measurement needs the input, which the engine then keeps from the speakers.
        let is_measuring = self.session.measuring.is_input_muted();
        let replaces_input = self.state.replaces_input.load(Relaxed) && !is_measuring;
        if is_measuring && !self.is_measuring {
            self.state.is_playing.store(false, Relaxed);
        }
        self.input.aim(f32::from(!replaces_input && self.level.rests_at(0.0)));
        // The engine is only now letting go of what may be a microphone.
        let was_measuring = std::mem::replace(&mut self.is_measuring, is_measuring);
        if replaces_input && was_measuring {
            self.input.finish();
        }
        self.input.scale(channels);

        while self.level.rests_at(0.0) && self.blocks.peek().is_ok_and(|block| block.epoch != epoch)
        {
            self.next_block();
        }
        let is_current = self.blocks.peek().is_ok_and(|block| block.epoch == epoch);
        self.level.aim(f32::from(is_current && self.state.is_playing.load(Relaxed)));
        if !self.level.rests_at(0.0) {
            self.add_blocks(channels, epoch);
        }
        self.level.pass(planar::frames(channels));
    }

    fn add_blocks(&mut self, channels: &mut [&mut [f32]], epoch: u64) {
        let frames = planar::frames(channels);
        let mut start = 0;
        while let Some(block) = self.blocks.peek().ok().filter(|_| start < frames) {
            // What follows a seek waits for the fade to end.
            if block.epoch == epoch
                && self.level.target() == 0.0
                && self.state.is_playing.load(Relaxed)
            {
                return;
            }
            let count = (block.frames - self.used).min(frames - start);
            for (channel, samples) in channels.iter_mut().zip(&block.channels[..block.width]) {
                for (frame, sample) in (start..start + count).zip(&samples[self.used..]) {
                    channel[frame] += self.level.at(frame) * sample;
                }
            }
            if block.epoch == epoch {
                self.state.seconds.store(block.seconds, Relaxed);
                self.state.is_playing.fetch_and(block.frames > 0, Relaxed);
            }
            start += count;
            self.used += count;
            if self.used == block.frames {
                let is_end = block.frames == 0;
                self.next_block();
                if is_end {
                    self.level.aim(0.0);
                    return self.level.finish();
                }
            }
        }
    }

    fn next_block(&mut self) {
        let _ = self.blocks.pop();
        self.used = 0;
    }
}
