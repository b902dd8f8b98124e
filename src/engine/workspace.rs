//! What the chain lends a processor: the live controls, room to work in, and the taps.

use std::sync::Arc;

use super::CHUNK_FRAMES;
use super::analyser::{Scope, Tap};
use super::boost::Boost;
use super::crossfade::{Crossfade, Share};
use super::meter_queue::ChunkSender;
use super::session::Session;
use crate::channels::planar::Planar;
use crate::channels::{MAX_CHANNELS, planar};
use crate::document::controls::Control;
use crate::document::route::StageId;
use crate::document::{Document, Side};
use crate::engine::meters::{FIELD_CHANNELS, MeterPoint};
use crate::matrix::mixer::Tile;
use crate::spatial::rotation::Angles;

pub(super) struct Workspace {
    /// Only for its atomics, such as [`Session::control`].
    pub session: Arc<Session>,
    pub is_bounce: bool,
    /// That of the processor that is running.
    pub share: Share,
    /// Likewise. The chain applies it to that processor's channels, but not to what it sends beside them.
    pub boost: Boost,
    pub tile: Box<Tile>,
    pub scratch: Planar,
    /// From the matrix to the codec.
    pub streams: SideBus,
    /// From the codec to the decode.
    pub coding_noise: SideBus,
    /// The matrix's input, and the coding noise, turned ahead by 90°.
    pub turned_input: SideBus,
    pub turned_noise: SideBus,
    /// From the matrix to a stage that follows the sound: the streams, or in encode mode the inputs.
    pub cue: SideBus,
    /// The inputs of a round trip, to hold its outputs against.
    pub originals: SideBus,
    pub taps: Taps,
}

pub(super) const CARRIED: usize = 3;

/// How many channels of each of [`Workspace::carried`] a later stage needs, and so must be kept in time.
pub(super) fn carried_widths(stage: StageId, document: &Document) -> [usize; CARRIED] {
    let [inputs, streams, _] = Side::ALL.map(|side| document.count(side));
    let is_before =
        |reader: StageId, is_on: bool| is_on && stage > StageId::Matrix && stage < reader;
    let is_steered = is_before(StageId::Adaptive, document.adaptive().is_some());
    let is_kept = is_before(StageId::KeepEnergy, document.keep_energy().is_some());
    [
        (is_steered || is_kept, inputs.max(streams)),
        (is_steered, inputs),
        (stage == StageId::NoiseQuadrature, streams),
    ]
    .map(|(is_needed, width)| if is_needed { width } else { 0 })
}

impl Workspace {
    pub fn new(session: &Arc<Session>, scope: Crossfade<Option<Scope>>) -> Self {
        Self {
            session: session.clone(),
            is_bounce: false,
            share: Share::WHOLE,
            boost: Boost::new(1.0, session.sample_rate()),
            tile: Tile::new(),
            scratch: chunk_buffer(),
            streams: SideBus::new(),
            coding_noise: SideBus::new(),
            turned_input: SideBus::new(),
            turned_noise: SideBus::new(),
            cue: SideBus::new(),
            originals: SideBus::new(),
            taps: Taps {
                session: session.clone(),
                scope,
                unmixed: session.meters.input_sender(),
                field: session.meters.field_sender(),
            },
        }
    }

    pub fn angles(&self, controls: [Control; 3]) -> Angles {
        let [yaw, pitch, roll] = controls.map(|angle| self.session.control(angle).into());
        Angles { yaw, pitch, roll }
    }

    /// As they are set, and from there as they are tracked.
    pub fn head_angles(&self) -> Angles {
        let (set, tracked) = (self.angles(Control::HEAD), self.session.tracking.pose.angles());
        if self.is_bounce || tracked == Angles::default() { set } else { set.and_then(tracked) }
    }

    pub fn start_chunk(&mut self) {
        let direct = [&mut self.streams, &mut self.turned_input, &mut self.turned_noise];
        direct.into_iter().for_each(|bus| bus.width = 0);
        self.carried().into_iter().for_each(|bus| bus.width = 0);
    }

    /// The buses that a stage with latency may stand in the way of.
    pub fn carried(&mut self) -> [&mut SideBus; CARRIED] {
        [&mut self.cue, &mut self.originals, &mut self.coding_noise]
    }
}

pub(super) fn chunk_buffer() -> Planar {
    Planar::new(MAX_CHANNELS, CHUNK_FRAMES)
}

/// Audio that one stage sends to a later one, beside the chain's own. Each chunk starts it silent.
pub(super) struct SideBus {
    audio: Planar,
    /// The channels that have been sent in this chunk.
    width: usize,
}

impl SideBus {
    fn new() -> Self {
        Self { audio: chunk_buffer(), width: 0 }
    }

    /// Each sender adds its share, so the bus fades as the stage does.
    pub fn add(&mut self, channels: &[&mut [f32]], share: Share) {
        self.with(channels.len(), planar::frames(channels), |sums| {
            for (sum, channel) in sums.iter_mut().zip(channels) {
                for (frame, (sum, sample)) in sum.iter_mut().zip(channel.iter()).enumerate() {
                    *sum += share.at(frame) * sample;
                }
            }
        });
    }

    /// Lends its first channels. Those that nothing was sent to are silent.
    pub fn with(&mut self, width: usize, frames: usize, work: impl FnOnce(&mut [&mut [f32]])) {
        self.audio.with(width, frames, |sums| {
            sums.iter_mut().skip(self.width).for_each(|sum| sum.fill(0.0));
            work(sums);
        });
        self.width = self.width.max(width);
    }

    pub fn copy_to(&mut self, channels: &mut [&mut [f32]]) {
        self.audio.with(self.width, planar::frames(channels), |sums| planar::copy(sums, channels));
    }
}

/// The meters and the analyser. They do no work while the editor is closed.
pub(super) struct Taps {
    session: Arc<Session>,
    pub scope: Crossfade<Option<Scope>>,
    /// The matrix's input, where the editor has to mix the streams to meter them.
    pub unmixed: ChunkSender,
    /// For the map of a sound field.
    field: ChunkSender,
}

impl Taps {
    pub fn are_metered(&self) -> bool {
        self.session.meters.are_on()
    }

    pub fn meter(&mut self, point: MeterPoint, channels: &[&mut [f32]]) {
        if !self.session.meters.measure(point, channels) {
            return;
        }
        if self.session.meters.has_field_at(point) {
            self.field.send(&channels[..channels.len().min(FIELD_CHANNELS)]);
        }
        self.session.notify();
    }

    pub fn is_analysed(&self, tap: Tap) -> bool {
        self.scope.current.as_ref().is_some_and(|scope| scope.shows(tap))
    }

    pub fn analyse(&mut self, tap: Tap, channels: &[&mut [f32]]) {
        let Some(scope) = &mut self.scope.current else { return };
        if scope.feed(tap, channels) {
            self.session.notify();
        }
    }
}
