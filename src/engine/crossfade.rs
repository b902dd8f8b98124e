//! Taking a new result from the solver, fading to it, and handing the old one back.

use triple_buffer::{Input, Output, TripleBuffer};

use super::planar::{self, Planar};

/// Long enough for a jump between full scale and silence not to click; short enough to feel
/// immediate.
const FADE_SECONDS: f64 = 0.02;

pub(super) fn fade_frames(sample_rate: f64) -> usize {
    ((FADE_SECONDS * sample_rate) as usize).max(1)
}

/// The solver's end. Publishing also frees whatever the callback has handed back.
pub(super) type Publisher<T> = Input<Option<T>>;

/// The callback's end: what is playing, and what is still fading out.
pub(super) struct Crossfade<T: Send> {
    /// A triple buffer, so the latest result wins and neither side can ever find it full.
    incoming: Output<Option<T>>,
    current: T,
    /// Kept after its fade, until there is a place to hand it back in.
    previous: Option<T>,
    length: usize,
    position: usize,
}

impl<T: Send> Crossfade<T> {
    pub fn new(first: T, sample_rate: f64) -> (Publisher<T>, Self) {
        let (publisher, incoming) = TripleBuffer::default().split();
        let length = fade_frames(sample_rate);
        let fade = Self { incoming, current: first, previous: None, length, position: length };
        (publisher, fade)
    }

    pub fn current(&self) -> &T {
        &self.current
    }

    /// Frames until the fade ends; zero if there is none.
    pub fn remaining(&self) -> usize {
        self.length - self.position
    }

    pub fn finish(&mut self) {
        self.position = self.length;
    }

    /// Starts fading to the latest result, if there is one. A running fade is never cut short,
    /// because that would be a step.
    pub fn advance(&mut self) {
        if self.remaining() > 0 || !self.incoming.update() {
            return;
        }
        let place = self.incoming.output_buffer_mut();
        if let Some(next) = place.take() {
            *place = self.previous.replace(std::mem::replace(&mut self.current, next));
            self.position = 0;
        }
    }

    /// Runs `play` in place. During a fade it runs for both results, and `channels` must fit in
    /// `spare` and in what remains of the fade.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        spare: &mut Planar,
        mut play: impl FnMut(&mut T, &mut [&mut [f32]]),
    ) {
        let fading = self.remaining() > 0;
        let Some(previous) = self.previous.as_mut().filter(|_| fading) else {
            return play(&mut self.current, channels);
        };
        let (first, step) = (self.position as i32 + 1, (self.length as f32).recip());
        let frames = planar::frames(channels);
        spare.with(channels.len(), frames, |old| {
            planar::copy(channels, old);
            play(previous, old);
            play(&mut self.current, channels);
            // Linear, since both sides carry the same signal. Where they agree, nothing changes.
            for (new, old) in channels.iter_mut().zip(old) {
                for ((new, old), position) in new.iter_mut().zip(old.iter()).zip(first..) {
                    *new = old + (*new - old) * (position as f32 * step);
                }
            }
        });
        self.position += frames;
    }
}
