//! The real-time chain.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::analyser::Tap;
use super::boost::Hold;
use super::builder::SlotBuilder;
use super::crossfade::Crossfade;
use super::loudness::{BypassMatch, LiveMeters, LoudnessBuilder};
use super::measuring::Sweeper;
use super::output::OutputLevel;
use super::session::Session;
use super::slot::{Running, Slot};
use super::solver::Solver;
use super::stage::Purpose;
use super::test_signal::{Generator, InjectionPoint};
use super::workspace::{Workspace, chunk_buffer};
use super::{CHUNK_FRAMES, analyser, denormals};
use crate::channels::planar;
use crate::channels::planar::Planar;
use crate::document::route::StageId;
use crate::engine::chain::{link_of, slow_keys};
use crate::engine::meters::MeterPoint;
use crate::pfb::listen::BandListener;

/// A host's activation waits this long for the slow stages, so that a small filter is there from
/// the first sample.
const GRACE: Duration = Duration::from_millis(25);

/// How the callback is being called.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Pace {
    Live,
    /// Live, but ahead of time and in bursts. There is time to wait for the quick stages, and
    /// automation would land late without that.
    Ahead,
    Offline,
}

/// Plays a [`Session`], and follows its changes with crossfades.
///
/// Creating and dropping it allocate, and start and stop threads. No method does: each is safe
/// in an audio callback, unless the engine is [offline](Self::set_offline).
pub struct Engine {
    session: Arc<Session>,
    groups: [SlotGroup; 2],
    stages: Slots,
    output: OutputLevel,
    bypass_match: Crossfade<Option<BypassMatch>>,
    listener: Crossfade<Option<BandListener>>,
    generator: Generator,
    sweeper: Sweeper,
    /// The input, for the bypass.
    dry: Planar,
    pace: Pace,
    /// Nothing has played since the last reset, so there is nothing to fade from.
    fresh: bool,
}

/// The quick stages or the slow ones, which share a solver and change together.
struct SlotGroup {
    is_slow: bool,
    solver: Solver,
    /// The revision that its slots are fading to, and the last that they reached.
    coming: u64,
    heard: u64,
}

/// A slot for each link of the chain, and what they work in.
struct Slots {
    slots: Vec<Slot>,
    workspace: Workspace,
    /// For what is fading out.
    spare: Planar,
    /// Channels that a stage needs and the block lacks.
    surplus: Planar,
    /// For a test signal on one speaker.
    generator: Generator,
    loudness: Crossfade<Option<LiveMeters>>,
}

impl Engine {
    /// Solves the session's document, so that the very first sample is right.
    pub fn new(session: &Arc<Session>, sample_rate: f64) -> Self {
        Self::start(session, sample_rate, Purpose::Callback, true)
    }

    /// For a session that does not change. It is offline, may use every core, and may be later
    /// than the chain's totals say.
    pub(crate) fn for_file(session: &Arc<Session>, sample_rate: f64) -> Self {
        let document = session.document();
        // A lag would move the frames of a codec or a filter bank, and the bypass makes up only for the totals.
        let may_lag =
            document.codec().is_none() && !document.has_filter_bank() && !document.controls.bypass;
        let purpose = if may_lag { Purpose::File } else { Purpose::Callback };
        let mut engine = Self::start(session, sample_rate, purpose, true);
        engine.set_offline(true);
        engine
    }

    /// For a host that must not be kept waiting. It leaves the slow designs to their thread. Until they are ready their input passes, as late as
    /// their output will be; but an offline block waits for them.
    pub fn without_waiting(session: &Arc<Session>, sample_rate: f64) -> Self {
        let start = Instant::now();
        let mut engine = Self::start(session, sample_rate, Purpose::Callback, false);
        for group in &engine.groups {
            group
                .solver
                .wait_a_while(session.solve_revision(), GRACE.saturating_sub(start.elapsed()));
        }
        engine.follow_session();
        engine.reset();
        engine
    }

    fn start(
        session: &Arc<Session>,
        sample_rate: f64,
        purpose: Purpose,
        solves_slow: bool,
    ) -> Self {
        session.attach_engine(sample_rate, slow_keys());
        let earlier = session.solve_revision();
        session.wake();
        let revision = session.solve_revision();
        let mut quick = SlotBuilder::new(sample_rate, purpose);
        let mut slow = SlotBuilder::new(sample_rate, purpose);
        let mut slots = Vec::new();
        for &stage in StageId::ALL {
            let link = link_of(stage);
            let (publisher, slot) = Slot::new(link.is_slow(), sample_rate);
            let builder = if link.is_slow() { &mut slow } else { &mut quick };
            builder.serve(stage, publisher);
            slots.push(slot);
        }
        let (scopes, scope) = Crossfade::new(None, sample_rate);
        let (listeners, listener) = Crossfade::new(None, sample_rate);
        let mut analysers = analyser::AnalyserBuilder::new(scopes, listeners, sample_rate);
        let (meters, loudness) = Crossfade::new(None, sample_rate);
        let (matches, bypass_match) = Crossfade::new(None, sample_rate);
        let mut loudness_builder = LoudnessBuilder::new(meters, matches, sample_rate);
        let (mut dispatcher, sweeper) = Sweeper::new(&session.measuring, sample_rate);
        let mut solve_quick = move |session: &Session, stopping: &dyn Fn() -> bool| {
            dispatcher.follow(&session.measuring);
            loudness_builder.follow(session);
            session.follow_tracker();
            let width = || session.route().output.channels().max(session.bus_width());
            if analysers.follow(&session.analysis, width) {
                session.notify();
            }
            quick.follow(session, stopping)
        };
        solve_quick(session, &|| false);
        let slow_revision = if solves_slow && slow.follow(session, &|| false) {
            revision
        } else {
            slow.cover(session);
            earlier
        };
        let solve_slow = move |session: &Session, stopping: &dyn Fn() -> bool| {
            let is_finished = slow.follow(session, stopping);
            // The editor can now tell the worst-case gain.
            session.notify();
            is_finished
        };
        let mut engine = Self {
            session: session.clone(),
            groups: [
                SlotGroup::start(false, session, revision, solve_quick),
                SlotGroup::start(true, session, slow_revision, solve_slow),
            ],
            stages: Slots {
                slots,
                workspace: Workspace::new(session, scope),
                spare: chunk_buffer(),
                surplus: chunk_buffer(),
                generator: Generator::new(InjectionPoint::Speakers, sample_rate),
                loudness,
            },
            output: OutputLevel::new(sample_rate),
            bypass_match,
            listener,
            generator: Generator::new(InjectionPoint::Input, sample_rate),
            sweeper,
            dry: chunk_buffer(),
            pace: Pace::Live,
            fresh: true,
        };
        engine.follow_session();
        engine.reset();
        engine
    }

    /// Offline, [`Self::process`] waits for the solver, so that a render is the same every time.
    /// A monitor that is kept out of bounces is then not heard.
    pub fn set_offline(&mut self, offline: bool) {
        self.set_pace(if offline { Pace::Offline } else { Pace::Live });
    }

    pub(crate) fn set_pace(&mut self, pace: Pace) {
        if (pace == Pace::Offline) != (self.pace == Pace::Offline) {
            // A bounce must not begin with the head where it was tracked to.
            let change =
                if self.session.tracking.is_on() { Slot::reset } else { Slot::change_ways };
            self.stages.slots.iter_mut().for_each(change);
        }
        self.pace = pace;
    }

    /// The frames by which the output is late.
    pub fn latency(&self) -> usize {
        self.stages.current().map(|running| running.latency).sum()
    }

    /// Forgets all earlier audio.
    pub fn reset(&mut self) {
        self.stages.slots.iter_mut().for_each(Slot::reset);
        self.listener.current.iter_mut().for_each(BandListener::reset);
        self.fresh = true;
    }

    /// Processes a block of any length in place, on up to 64 channels. Inputs that the matrix
    /// needs and `channels` lacks count as silent; channels past its last output are silenced.
    pub fn process(&mut self, channels: &mut [&mut [f32]]) {
        let frames = planar::frames(channels);
        let mut start = 0;
        while start < frames {
            self.follow_session();
            let end = frames.min(start + self.longest_chunk());
            planar::with_range(channels, start..end, |chunk| {
                denormals::flushed(|| self.play(chunk));
            });
            start = end;
        }
    }

    /// A chunk ends where a fade does, so that the next one starts on the same frame whatever the
    /// blocks are.
    fn longest_chunk(&self) -> usize {
        let fades = self.stages.slots.iter().map(Slot::remaining).chain([self.output.falling()]);
        fades.filter(|&frames| frames > 0).fold(CHUNK_FRAMES, usize::min)
    }

    fn follow_session(&mut self) {
        let revision = self.session.solve_revision();
        self.follow_levels();
        let may_change = self.fresh || self.output.falling() == 0;
        let [quick, slow] = &mut self.groups;
        // What guards the speakers is quick. It comes before the slow stages change, and goes after.
        let [unguarded, guarded] = self.session.guard_changes();
        let is_at_once = self.fresh || self.pace == Pace::Offline;
        let slow_waits = !is_at_once && guarded > unguarded && quick.heard < guarded;
        let quick_waits = !is_at_once && unguarded > guarded && slow.heard < unguarded;
        slow.follow(&mut self.stages.slots, revision, self.pace, may_change && !slow_waits);
        quick.follow(&mut self.stages.slots, revision, self.pace, may_change && !quick_waits);
        // A bounce must not begin with the end of a stand-in.
        let is_leaving_stand_in = || self.stages.slots.iter().any(Slot::is_leaving_stand_in);
        self.fresh |= self.pace == Pace::Offline && is_leaving_stand_in();
        if self.fresh {
            self.stages.slots.iter_mut().for_each(Slot::finish);
        }
        // The groups may have had nothing to fade.
        self.follow_levels();
        if self.fresh {
            self.output.finish();
        }
        self.fresh = false;

        self.stages.workspace.taps.scope.take_at_once();
        self.stages.loudness.take_at_once();
        self.bypass_match.take_at_once();
        self.listener.advance(|next| next.as_ref().map_or(0, |listener| 2 * listener.delay()));
    }

    fn follow_levels(&mut self) {
        let [quick, slow] = self.groups.each_mut().map(|group| group.heard(&self.stages.slots));
        let is_missing = self.stages.audible().any(|running| running.is_stand_in);
        self.output.follow(&self.session, quick.min(slow), is_missing);
        let hold = if is_missing {
            Hold::Everything
        } else if slow < self.session.redesigned() {
            Hold::Newcomers
        } else {
            Hold::Nothing
        };
        self.stages.slots.iter_mut().for_each(|slot| slot.hold_boost(hold, self.fresh));
    }

    fn play(&mut self, channels: &mut [&mut [f32]]) {
        let frames = channels[0].len();
        // A test signal must never end up in a bounce.
        if self.pace == Pace::Offline {
            self.sweeper.stand_by();
        } else {
            self.sweeper.listen(&self.session.measuring, channels);
            let inputs = self.stages.current().next().map_or(0, |first| first.inputs);
            self.generator.process(&self.session.test_signal, channels, inputs);
        }
        self.stages.workspace.taps.analyse(Tap::Input, channels);

        // The delays are kept full, so that a bypass has no gap.
        let is_late = self.stages.audible().any(|running| running.latency > 0);
        // A bounce must not depend on what was played before it.
        let matcher = self.bypass_match.current.as_mut().filter(|_| self.pace != Pace::Offline);
        if is_late || self.output.needs_dry() || matcher.is_some() {
            self.dry.with(channels.len(), frames, |dry| {
                planar::copy(channels, dry);
                dry.iter_mut().for_each(|channel| planar::silence_not_finite(channel));
                self.stages.process(channels, dry, self.pace);
                let matching = matcher.map(|matcher| matcher.listen(dry, channels));
                self.output.process(channels, dry, matching);
            });
        } else {
            self.stages.process(channels, &mut [], self.pace);
            self.output.process(channels, &mut [], None);
        }

        self.sweeper.play(channels);

        self.stages.workspace.taps.meter(MeterPoint::Output, channels);
        self.stages.workspace.taps.analyse(Tap::Output, channels);
        // Nor must the band monitor.
        if self.pace != Pace::Offline {
            self.listener.blend(channels, &mut self.stages.spare, |listener, channels, _| {
                if let Some(listener) = listener {
                    listener.process(channels, &self.session.analysis.mask(listener.bins()));
                }
            });
            self.listener.pass(frames);
        }
    }
}

impl SlotGroup {
    /// `revision` has been solved already.
    fn start(
        is_slow: bool,
        session: &Arc<Session>,
        revision: u64,
        solve: impl FnMut(&Session, &dyn Fn() -> bool) -> bool + Send + 'static,
    ) -> Self {
        let solver = Solver::spawn(session, revision, solve);
        Self { is_slow, solver, coming: revision, heard: revision }
    }

    fn is_fading(&self, slots: &[Slot]) -> bool {
        slots.iter().any(|slot| slot.is_slow == self.is_slow && slot.remaining() > 0)
    }

    fn heard(&mut self, slots: &[Slot]) -> u64 {
        if self.heard != self.coming && !self.is_fading(slots) {
            self.heard = self.coming;
        }
        self.heard
    }

    fn follow(&mut self, slots: &mut [Slot], revision: u64, pace: Pace, may_change: bool) {
        let waits = pace == Pace::Offline || pace == Pace::Ahead && !self.is_slow;
        if !waits {
            self.solver.request(revision);
        }
        if !may_change || self.is_fading(slots) {
            return;
        }
        if waits {
            self.solver.wait_for(revision);
        }
        self.coming = self.solver.solved();
        slots.iter_mut().filter(|slot| slot.is_slow == self.is_slow).for_each(Slot::advance);
    }
}

impl Slots {
    fn current(&self) -> impl Iterator<Item = &Running> {
        self.slots.iter().filter_map(Slot::current)
    }

    fn audible(&self) -> impl Iterator<Item = &Running> {
        self.slots.iter().flat_map(Slot::audible)
    }

    fn process(&mut self, channels: &mut [&mut [f32]], dry: &mut [&mut [f32]], pace: Pace) {
        let widest = self.audible().map(|running| running.inputs.max(running.outputs)).max();
        let lacking = widest.unwrap_or(0).saturating_sub(channels.len());
        let is_bounce = pace == Pace::Offline;
        let feeds_speakers =
            |slot: &Slot| slot.current().is_some_and(|running| running.feeds_speakers);
        let feeding_speakers = self.slots.iter().rposition(feeds_speakers);
        self.workspace.is_bounce = is_bounce;
        self.workspace.start_chunk();
        let mut run = |channels: &mut [&mut [f32]]| {
            for (index, slot) in self.slots.iter_mut().enumerate() {
                let stage = StageId::ALL[index];
                if let Some(meters) = &mut self.loudness.current {
                    meters.listen_before(stage, channels, &self.workspace.session);
                }
                if slot.current().is_some() && !stage.is_part_of_matrix() {
                    self.workspace.taps.meter(MeterPoint::Before(stage), channels);
                }
                slot.process(channels, dry, &mut self.spare, &mut self.workspace);
                if Some(index) == feeding_speakers && !is_bounce {
                    let asked = &self.workspace.session.test_signal;
                    self.generator.process(asked, channels, channels.len());
                }
            }
        };
        if lacking == 0 {
            return run(channels);
        }
        self.surplus.with(lacking, channels[0].len(), |surplus| {
            planar::copy(&[], surplus);
            let given = channels.iter_mut().map(|channel| &mut **channel);
            let added = surplus.iter_mut().map(|channel| &mut **channel);
            planar::lend(given.chain(added), run);
        });
    }
}
