//! Taking a new result from a solver, fading to it, and handing the old one back.

use std::mem;

use triple_buffer::{Input, Output, TripleBuffer};

use super::ramp::fade_frames;
use crate::channels::planar;
use crate::channels::planar::Planar;

/// The solver's end. Publishing also frees whatever the callback has handed back.
pub(super) struct Publisher<T: Send>(Input<Option<T>>);

impl<T: Send> Publisher<T> {
    pub fn publish(&mut self, result: T) {
        self.0.write(Some(result));
    }
}

/// How much of a result is heard in each frame of a chunk.
#[derive(Clone, Copy)]
pub(super) struct Share {
    /// The steps of the fade that the chunk's first frame has taken; negative before it starts.
    first: i32,
    step: f32,
    pub is_outgoing: bool,
}

impl Share {
    pub const WHOLE: Self = Self { first: 1, step: 1.0, is_outgoing: false };

    pub fn at(self, frame: usize) -> f32 {
        let incoming = ((self.first + frame as i32) as f32 * self.step).clamp(0.0, 1.0);
        if self.is_outgoing { 1.0 - incoming } else { incoming }
    }
}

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
    pub fn new(current: T, sample_rate: f64) -> (Publisher<T>, Self) {
        let (input, incoming) = TripleBuffer::default().split();
        let length = fade_frames(sample_rate);
        (Publisher(input), Self { incoming, current, previous: None, length, remaining: 0 })
    }

    pub fn remaining(&self) -> usize {
        self.remaining
    }

    pub fn finish(&mut self) {
        self.remaining = 0;
    }

    /// The result that is fading out.
    pub fn outgoing(&self) -> Option<&T> {
        self.previous.as_ref().filter(|_| self.remaining > 0)
    }

    /// Starts on the latest result, if there is one, and fades to it after its `warm_up`. A running
    /// fade is never cut short, because that would be a step.
    pub fn advance(&mut self, warm_up: impl Fn(&T) -> usize) {
        self.advance_unless(|_, _| false, warm_up);
    }

    /// Likewise, for what is not heard and so needs no fade.
    pub fn take_at_once(&mut self) {
        self.advance(|_| 0);
        self.finish();
    }

    /// Like [`Self::advance`], unless the current result `adopts` what is new in the latest, which then goes straight back.
    pub fn advance_unless(
        &mut self,
        adopts: impl Fn(&mut T, &mut T) -> bool,
        warm_up: impl Fn(&T) -> usize,
    ) {
        if self.remaining > 0 || !self.incoming.update() {
            return;
        }
        let place = self.incoming.output_buffer_mut();
        if place.as_mut().is_some_and(|next| adopts(&mut self.current, next)) {
            return;
        }
        let Some(next) = place.take() else { return };
        self.remaining = warm_up(&next) + self.length;
        let outgoing = mem::replace(&mut self.current, next);
        *place = self.previous.replace(outgoing);
    }

    pub fn pass(&mut self, frames: usize) {
        self.remaining = self.remaining.saturating_sub(frames);
    }

    /// Runs `play` in place. During a fade it runs for both results, and `channels` must fit in
    /// `spare`. The fade stays where it is until [`Self::pass`].
    pub fn blend(
        &mut self,
        channels: &mut [&mut [f32]],
        spare: &mut Planar,
        mut play: impl FnMut(&mut T, &mut [&mut [f32]], Share),
    ) {
        let Some(previous) = self.previous.as_mut().filter(|_| self.remaining > 0) else {
            return play(&mut self.current, channels, Share::WHOLE);
        };
        let share = Share {
            first: self.length as i32 + 1 - self.remaining as i32,
            step: (self.length as f32).recip(),
            is_outgoing: false,
        };
        spare.with(channels.len(), planar::frames(channels), |old| {
            planar::copy(channels, old);
            play(previous, old, Share { is_outgoing: true, ..share });
            play(&mut self.current, channels, share);
            // Linear, since both sides carry the same signal. Where they agree, nothing changes.
            for (new, old) in channels.iter_mut().zip(old) {
                for (frame, (new, old)) in new.iter_mut().zip(old.iter()).enumerate() {
                    *new = old + (*new - old) * share.at(frame);
                }
            }
        });
    }
}
