//! Playing speaker feeds to a head that turns: each fades to the response of its new direction.

use std::sync::Arc;

use crate::channels::{Layout, MAX_CHANNELS, planar};
use crate::engine::CHUNK_FRAMES;
use crate::engine::delay::Delay;
use crate::engine::ramp::turn_frames;
use crate::engine::stage::Processor;
use crate::engine::workspace::Workspace;
use crate::filter::bank::{self, ease};
use crate::filter::convolver::{Convolve, ShortConvolver};
use crate::spatial::binaural::head::Ears;
use crate::spatial::binaural::turning::TurningResponses;
use crate::spatial::rotation::Angles;
use crate::spatial::sphere::{self, Vector};

/// The first parts of the responses, at the rate that plays.
pub(super) struct ResponseTable {
    directions: Vec<Vector>,
    /// One for each direction, and then each feed's own.
    responses: Vec<Ears>,
    /// `None` for one that does not turn, such as the LFE.
    feeds: Vec<Option<Vector>>,
    /// The silence that all began with, which is taken off.
    delay: usize,
    fade_frames: usize,
}

impl ResponseTable {
    pub fn new(
        TurningResponses { directions, early, own, .. }: TurningResponses,
        feeds: &Layout,
        sample_rate: f64,
    ) -> Self {
        let mut responses = [early, own].concat();
        let delay = responses
            .iter()
            .flatten()
            .filter_map(|taps| taps.iter().position(|&tap| tap != 0.0))
            .min()
            .unwrap_or(0);
        responses.iter_mut().flatten().for_each(|taps| drop(taps.drain(..delay.min(taps.len()))));
        let feeds =
            feeds.directions().into_iter().map(|direction| direction.map(sphere::unit)).collect();
        Self { directions, responses, feeds, delay, fade_frames: turn_frames(sample_rate) }
    }

    /// From any direction.
    pub fn peak_gain(&self) -> f64 {
        self.responses.iter().flatten().map(|taps| bank::peak_gain(taps)).fold(0.0, f64::max)
    }

    /// The response of each feed.
    fn choose(&self, head: Angles) -> [usize; MAX_CHANNELS] {
        let back = head.rotation().inverse();
        std::array::from_fn(|feed| match self.feeds.get(feed) {
            Some(Some(source)) if head != Angles::default() => {
                sphere::nearest(&self.directions, &(back * source))
            }
            _ => self.directions.len() + feed,
        })
    }
}

pub(super) struct TurningFeeds {
    table: Arc<ResponseTable>,
    /// The rest of the responses, which does not turn.
    late: Option<Box<dyn Processor>>,
    /// Its input.
    copy: planar::Planar,
    delay: Delay,
    current: ShortConvolver,
    outgoing: ShortConvolver,
    /// `None` until it has played, when there is nothing to fade from.
    facing: Option<(Angles, [usize; MAX_CHANNELS])>,
    frames_left: usize,
    length: usize,
}

impl TurningFeeds {
    pub fn new(table: Arc<ResponseTable>, late: Option<Box<dyn Processor>>) -> Self {
        let length = table.responses.iter().flatten().map(Vec::len).max().unwrap_or(0);
        let convolver = || ShortConvolver::silent(table.feeds.len(), length);
        let delay = Delay::new(table.feeds.len(), table.delay);
        let copy = planar::Planar::new(table.feeds.len().max(2), CHUNK_FRAMES);
        Self {
            late,
            copy,
            delay,
            current: convolver(),
            outgoing: convolver(),
            facing: None,
            frames_left: 0,
            length,
            table,
        }
    }

    fn follow(&mut self, head: Angles) {
        if self.facing.is_some_and(|(old, _)| old == head) {
            return;
        }
        let chosen = self.table.choose(head);
        match self.facing.replace((head, chosen)) {
            Some((_, old)) if old == chosen => return,
            Some(_) => {
                self.outgoing.copy_from(&self.current);
                self.frames_left = self.table.fade_frames;
            }
            None => {}
        }
        for (feed, &response) in chosen[..self.table.feeds.len()].iter().enumerate() {
            self.current.set_filters(feed, &self.table.responses[response]);
        }
    }

    /// `channels` end with the fade at the latest.
    fn play(&mut self, channels: &mut [&mut [f32]], workspace: &mut Workspace) {
        if self.frames_left == 0 {
            return self.current.process(channels);
        }
        let (frames, length) = (planar::frames(channels), self.table.fade_frames);
        workspace.scratch.with(channels.len(), frames, |old| {
            planar::copy(channels, old);
            self.outgoing.process(old);
            self.current.process(channels);
            for (new, old) in channels.iter_mut().zip(old).take(2) {
                for ((new, old), done) in
                    new.iter_mut().zip(old.iter()).zip(length - self.frames_left + 1..)
                {
                    *new = old + (*new - old) * ease(done as f64 / length as f64) as f32;
                }
            }
        });
        self.frames_left -= frames;
    }
}

impl Processor for TurningFeeds {
    fn process(&mut self, channels: &mut [&mut [f32]], workspace: &mut Workspace) {
        let (frames, width) = (planar::frames(channels), self.table.feeds.len().max(2));
        channels.iter_mut().for_each(|channel| planar::silence_not_finite(channel));
        let mut late_ears = [[0.0; CHUNK_FRAMES]; 2];
        if let Some(late) = &mut self.late {
            self.copy.with(width, frames, |copy| {
                planar::copy(channels, copy);
                late.process(copy, workspace);
                late_ears
                    .iter_mut()
                    .zip(copy)
                    .for_each(|(ear, own)| ear[..frames].copy_from_slice(own));
            });
        }
        self.delay.process(channels);
        let mut start = 0;
        while start < frames {
            if self.frames_left == 0 {
                self.follow(workspace.head_angles());
            }
            let end =
                if self.frames_left == 0 { frames } else { frames.min(start + self.frames_left) };
            planar::with_range(channels, start..end, |part| self.play(part, workspace));
            start = end;
        }
        planar::add(&late_ears.each_mut().map(|ear| &mut ear[..frames]), channels);
    }

    fn reset(&mut self) {
        self.late.iter_mut().for_each(|late| late.reset());
        self.delay.reset();
        self.current.reset();
        (self.facing, self.frames_left) = (None, 0);
    }

    fn warm_up(&self) -> usize {
        self.late.as_ref().map_or(0, |late| late.warm_up()).max(self.table.delay + self.length)
    }
}
