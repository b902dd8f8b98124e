//! Taking a new result from a solver, fading to it, and handing the old one back.

use triple_buffer::{Input, Output, TripleBuffer};

use crate::planar::{self, Planar};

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
    pub current: T,
    /// Kept after its fade, until there is a place to hand it back in.
    previous: Option<T>,
    length: usize,
    /// Frames until `current` plays alone. While that is over `length`, it runs unheard.
    remaining: usize,
}

impl<T: Send> Crossfade<T> {
    pub fn new(first: T, sample_rate: f64) -> (Publisher<T>, Self) {
        let (publisher, incoming) = TripleBuffer::default().split();
        (
            publisher,
            Self {
                incoming,
                current: first,
                previous: None,
                length: fade_frames(sample_rate),
                remaining: 0,
            },
        )
    }

    pub fn remaining(&self) -> usize {
        self.remaining
    }

    pub fn finish(&mut self) {
        self.remaining = 0;
    }

    /// Starts on the latest result, if there is one, and fades to it after its `warm_up`. A running
    /// fade is never cut short, because that would be a step.
    pub fn advance(&mut self, warm_up: impl Fn(&T) -> usize) {
        if self.remaining > 0 || !self.incoming.update() {
            return;
        }
        let place = self.incoming.output_buffer_mut();
        if let Some(next) = place.take() {
            self.remaining = warm_up(&next) + self.length;
            *place = self.previous.replace(std::mem::replace(&mut self.current, next));
        }
    }

    /// Runs `play` in place. During a fade it runs for both results, and `channels` must fit in
    /// `spare` and in what remains of the fade.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        spare: &mut Planar,
        play: impl FnMut(&mut T, &mut [&mut [f32]]),
    ) {
        self.blend(channels, spare, play);
        self.pass(planar::frames(channels));
    }

    pub fn pass(&mut self, frames: usize) {
        self.remaining = self.remaining.saturating_sub(frames);
    }

    /// Like [`Self::process`], but the fade stays where it is until [`Self::pass`].
    pub fn blend(
        &mut self,
        channels: &mut [&mut [f32]],
        spare: &mut Planar,
        mut play: impl FnMut(&mut T, &mut [&mut [f32]]),
    ) {
        let Some(previous) = self.previous.as_mut().filter(|_| self.remaining > 0) else {
            return play(&mut self.current, channels);
        };
        let first = self.length as i32 + 1 - self.remaining as i32;
        let step = (self.length as f32).recip();
        let frames = planar::frames(channels);
        spare.with(channels.len(), frames, |old| {
            planar::copy(channels, old);
            play(previous, old);
            play(&mut self.current, channels);
            // Linear, since both sides carry the same signal. Where they agree, nothing changes.
            for (new, old) in channels.iter_mut().zip(old) {
                for ((new, old), position) in new.iter_mut().zip(old.iter()).zip(first..) {
                    *new = old + (*new - old) * (position.max(0) as f32 * step);
                }
            }
        });
    }
}
