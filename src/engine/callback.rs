//! The real-time chain.

use std::sync::Arc;

use super::audition::{self, Audition};
use super::crossfade::Crossfade;
use super::filtering::{Designer, Stage};
use super::monitor::{Builder, Scope, Tap};
use super::plan::Plan;
use super::solver::Solver;
use super::test_signal::Generator;
use super::{Session, denormals};
use crate::document::Side;
use crate::filter::prepare::Position;
use crate::matrix::MAX_CHANNELS;
use crate::matrix::mixer::Tile;
use crate::pfb::listen::Listener;
use crate::planar::{self, Planar};

/// The most frames that go through the working buffers at once.
pub(super) const CHUNK_FRAMES: usize = 256;

/// Plays a [`Session`], and follows its changes with crossfades.
///
/// Creating and dropping it allocate, and start and stop threads. No method does: each is safe
/// in an audio callback, unless the engine is [offline](Self::set_offline).
pub struct Engine {
    session: Arc<Session>,
    /// The filter has a thread of its own, so that a long design never holds up the matrix.
    matrix_solver: Solver,
    filter_solver: Solver,
    plan: Crossfade<Plan>,
    /// For each [`Position`].
    filters: [Crossfade<Option<Stage>>; 2],
    audition: Crossfade<Option<Audition>>,
    scope: Crossfade<Option<Scope>>,
    listener: Crossfade<Option<Listener>>,
    generator: Generator,
    tile: Box<Tile>,
    spare: Planar,
    /// What went into the matrix, for the audition.
    input: Planar,
    offline: bool,
    /// Nothing has played since the last reset, so there is nothing to fade from.
    fresh: bool,
}

impl Engine {
    /// Solves the session's document, so that the very first sample is right.
    pub fn new(session: &Arc<Session>, sample_rate: f64) -> Self {
        session.attach_engine(sample_rate);
        let revision = session.revision();
        let (scopes, scope) = Crossfade::new(None, sample_rate);
        let (listeners, listener) = Crossfade::new(None, sample_rate);
        let mut monitors = Builder { scopes, listeners, sample_rate, view: None, listen: None };
        let (auditions, audition) = Crossfade::new(None, sample_rate);
        let mut codec = audition::Builder { auditions, sample_rate, ordered: None };
        let mut solve = move |session: &Session| {
            let document = session.document();
            codec.follow(session, &document);
            monitors.follow(session, document.output_channels());
            Plan::of(&document, monitors.view.as_ref())
        };
        let (mut plans, plan) = Crossfade::new(solve(session), sample_rate);
        let [(after, after_fade), (before, before_fade)] =
            [(); 2].map(|()| Crossfade::new(None, sample_rate));
        let mut designer = Designer { sample_rate, stages: [after, before], ordered: None };
        designer.follow(session, &|| false);
        let mut engine = Self {
            session: session.clone(),
            matrix_solver: Solver::spawn(session, revision, move |session, _| {
                plans.write(Some(solve(session)))
            }),
            filter_solver: Solver::spawn(session, revision, move |session, stopping| {
                designer.follow(session, stopping)
            }),
            plan,
            filters: [after_fade, before_fade],
            audition,
            scope,
            listener,
            generator: Generator::new(sample_rate),
            tile: Tile::new(),
            spare: Planar::new(MAX_CHANNELS, CHUNK_FRAMES),
            input: Planar::new(MAX_CHANNELS, CHUNK_FRAMES),
            offline: false,
            fresh: true,
        };
        engine.follow_session();
        engine.reset();
        engine
    }

    /// Offline, [`Self::process`] waits for the solver, so that a render is the same every time.
    pub fn set_offline(&mut self, offline: bool) {
        self.offline = offline;
    }

    /// The frames by which the output is late.
    pub fn latency(&self) -> usize {
        let filters =
            self.filters.iter().flat_map(|filter| &filter.current).map(|stage| stage.latency);
        filters.chain(self.audition.current.iter().map(|audition| audition.latency)).sum()
    }

    /// Forgets all earlier audio.
    pub fn reset(&mut self) {
        self.finish_fades();
        self.filters.iter_mut().flat_map(|filter| &mut filter.current).for_each(Stage::reset);
        self.audition.current.iter_mut().for_each(Audition::reset);
        self.listener.current.iter_mut().for_each(Listener::reset);
        self.fresh = true;
    }

    /// Processes a block of any length in place, on up to 64 channels. Inputs that the matrix
    /// needs and `channels` lacks count as silent; channels past its last output are silenced.
    pub fn process(&mut self, channels: &mut [&mut [f32]]) {
        let frames = planar::frames(channels);
        let mut start = 0;
        while start < frames {
            self.follow_session();
            let monitored = self.session.meters.are_on()
                || self.generator.is_needed(&self.session)
                || self.listener.current.is_some();
            let [after, before] = self.filters.each_ref().map(Crossfade::remaining);
            let listener = if self.offline { 0 } else { self.listener.remaining() };
            let fades = [self.plan.remaining(), self.audition.remaining(), after, before, listener];
            let longest = match fades.into_iter().filter(|&remaining| remaining > 0).min() {
                None if !monitored
                    && self.audition.current.is_none()
                    && self.filters.iter().all(|filter| filter.current.is_none()) =>
                {
                    frames
                }
                fading => fading.unwrap_or(CHUNK_FRAMES).min(CHUNK_FRAMES),
            };
            let end = frames.min(start + longest);
            planar::with_range(channels, start..end, |chunk| {
                denormals::flushed(|| self.play(chunk, monitored))
            });
            start = end;
        }
    }

    fn follow_session(&mut self) {
        let revision = self.session.revision();
        let filters_idle = self.filters.iter().all(|filter| filter.remaining() == 0);
        for (solver, idle) in [
            (&self.matrix_solver, self.plan.remaining() + self.audition.remaining() == 0),
            (&self.filter_solver, filters_idle),
        ] {
            if !self.offline {
                solver.request(revision);
            } else if idle {
                solver.wait_for(revision);
            }
        }
        self.plan.advance(|_| 0);
        self.audition.advance(|audition| audition.as_ref().map_or(0, |audition| audition.latency));
        self.scope.advance(|_| 0);
        self.scope.finish();
        self.listener
            .advance(|listener| listener.as_ref().map_or(0, |listener| 2 * listener.delay()));
        for filter in self.filters.iter_mut().filter(|_| filters_idle) {
            filter.advance(|stage| stage.as_ref().map_or(0, |stage| stage.warm_up));
        }
        if std::mem::take(&mut self.fresh) {
            self.finish_fades();
        }
    }

    fn finish_fades(&mut self) {
        self.plan.finish();
        self.audition.finish();
        self.filters.iter_mut().for_each(Crossfade::finish);
    }

    fn play(&mut self, channels: &mut [&mut [f32]], monitored: bool) {
        let (from, to) = self.plan.current.sides;
        // A test signal must never end up in a bounce.
        if monitored && !self.offline {
            self.generator.process(&self.session, channels, self.plan.current.input_channels);
        }
        if monitored {
            self.analyse(Tap::Input, channels);
        }
        self.filter(Position::Before, channels);
        if monitored {
            self.meter(from, channels);
            self.probe(channels);
        }
        self.mix(channels);
        self.filter(Position::After, channels);
        if monitored {
            self.meter(to, channels);
            self.analyse(Tap::Output, channels);
        }
        // Nor must the band monitor.
        if !self.offline {
            self.listener.process(channels, &mut self.spare, |listener, channels| {
                if let Some(listener) = listener {
                    listener.process(channels, &self.session.monitor.mask(listener.bins()));
                }
            });
        }
    }

    /// The matrix, with the codec inside it if that is on.
    fn mix(&mut self, channels: &mut [&mut [f32]]) {
        let Self { plan, audition, input, spare, tile, session, .. } = self;
        let frames = planar::frames(channels);
        let is_coded = audition.current.is_some() || audition.remaining() > 0;
        input.with(if is_coded { channels.len() } else { 0 }, frames, |input| {
            planar::copy(channels, input);
            plan.blend(channels, spare, |plan, channels| plan.mixer.process(channels, tile));
            audition.process(channels, spare, |audition, channels| {
                if let Some(audition) = audition {
                    audition.process(
                        input,
                        channels,
                        plan,
                        tile,
                        session.meters.are_on().then_some(&session.codec_powers),
                    );
                }
            });
        });
        plan.pass(frames);
    }

    fn filter(&mut self, position: Position, channels: &mut [&mut [f32]]) {
        let blend = self.plan.current.blend;
        self.filters[position as usize].process(channels, &mut self.spare, |stage, channels| {
            if let Some(stage) = stage {
                stage.process(channels, blend);
            }
        });
    }

    /// Measures the signals that lie within the matrix.
    fn probe(&mut self, input: &[&mut [f32]]) {
        let Self { plan, scope, spare, tile, session, .. } = self;
        if let Some(probe) = &plan.current.stream_meter {
            probe.run(input, spare, tile, |streams| {
                _ = session.meters.measure(Side::Streams, streams)
            });
        }
        let Some(scope) = &mut scope.current else { return };
        for (tap, probe) in &plan.current.probes {
            probe.run(input, spare, tile, |channels| scope.feed(*tap, channels, session));
        }
    }

    fn analyse(&mut self, tap: Tap, channels: &[&mut [f32]]) {
        if let Some(scope) = &mut self.scope.current {
            scope.feed(tap, channels, &self.session);
        }
    }

    fn meter(&self, side: Side, channels: &[&mut [f32]]) {
        if self.session.meters.measure(side, channels) {
            self.session.notify();
        }
    }
}
