//! The real-time chain.

use std::sync::Arc;

use super::crossfade::Crossfade;
use super::document::Side;
use super::planar::{self, Planar};
use super::solver::{Plan, Solver};
use super::test_signal::Generator;
use super::{Session, denormals};
use crate::matrix::MAX_CHANNELS;
use crate::matrix::mixer::Tile;

/// The most frames that go through the working buffers at once.
const CHUNK_FRAMES: usize = 256;

/// Plays a [`Session`], and follows its changes with crossfades.
///
/// Creating and dropping it allocate, and start and stop a thread. No method does: each is safe
/// in an audio callback, unless the engine is [offline](Self::set_offline).
pub struct Engine {
    session: Arc<Session>,
    solver: Solver,
    plan: Crossfade<Plan>,
    generator: Generator,
    tile: Box<Tile>,
    spare: Planar,
    offline: bool,
    /// Nothing has played since the last reset, so there is nothing to fade from.
    fresh: bool,
}

impl Engine {
    /// Solves the session's document, so that the very first sample is right.
    pub fn new(session: &Arc<Session>, sample_rate: f64) -> Self {
        let revision = session.revision();
        let (plans, plan) = Crossfade::new(Plan::of(&session.document()), sample_rate);
        Self {
            session: session.clone(),
            solver: Solver::spawn(session, revision, plans),
            plan,
            generator: Generator::new(sample_rate),
            tile: Tile::new(),
            spare: Planar::new(MAX_CHANNELS, CHUNK_FRAMES),
            offline: false,
            fresh: true,
        }
    }

    /// Offline, [`Self::process`] waits for the solver, so that a render is the same every time.
    pub fn set_offline(&mut self, offline: bool) {
        self.offline = offline;
    }

    /// Forgets all earlier audio.
    pub fn reset(&mut self) {
        self.plan.finish();
        self.fresh = true;
    }

    /// Processes a block of any length in place, on up to 64 channels. Inputs that the matrix
    /// needs and `channels` lacks count as silent; channels past its last output are silenced.
    pub fn process(&mut self, channels: &mut [&mut [f32]]) {
        let frames = planar::frames(channels);
        let mut start = 0;
        while start < frames {
            self.follow_session();
            let monitored = self.session.meters.are_on() || self.generator.is_needed(&self.session);
            let longest = match self.plan.remaining() {
                0 if monitored => CHUNK_FRAMES,
                0 => frames,
                fading => fading.min(CHUNK_FRAMES),
            };
            let end = frames.min(start + longest);
            planar::with_range(channels, start..end, |chunk| {
                denormals::flushed(|| self.play(chunk, monitored));
            });
            start = end;
        }
    }

    fn follow_session(&mut self) {
        if !self.offline {
            self.solver.request(self.session.revision());
        } else if self.plan.remaining() == 0 {
            self.solver.wait_for(self.session.revision());
        }
        self.plan.advance();
        if std::mem::take(&mut self.fresh) {
            self.plan.finish();
        }
    }

    fn play(&mut self, channels: &mut [&mut [f32]], monitored: bool) {
        if monitored {
            self.monitor_input(channels);
        }
        self.plan.process(channels, &mut self.spare, |plan, channels| {
            plan.mixer.process(channels, &mut self.tile);
        });
        if monitored {
            self.meter(self.plan.current().sides.1, channels);
        }
    }

    fn monitor_input(&mut self, channels: &mut [&mut [f32]]) {
        let plan = self.plan.current();
        // A test signal must never end up in a bounce.
        if !self.offline {
            self.generator.process(&self.session, channels, plan.input_channels);
        }
        self.meter(plan.sides.0, channels);
        if let Some((tap, streams)) = &plan.stream_tap {
            let (width, frames) = (channels.len().max(*streams), planar::frames(channels));
            self.spare.with(width, frames, |copy| {
                planar::copy(channels, copy);
                tap.process(copy, &mut self.tile);
                self.session.meters.measure(Side::Streams, copy);
            });
        }
    }

    fn meter(&self, side: Side, channels: &[&mut [f32]]) {
        if self.session.meters.measure(side, channels) {
            self.session.notify();
        }
    }
}
