//! What the chain lends a processor: the live controls, room to work in, and the taps.

use std::sync::Arc;

use super::CHUNK_FRAMES;
use super::analyser::{Scope, Tap};
use super::crossfade::{Crossfade, Share};
use super::session::Session;
use super::stream_meters::InputSender;
use crate::channels::planar::Planar;
use crate::channels::{MAX_CHANNELS, planar};
use crate::engine::meters::MeterPoint;
use crate::matrix::mixer::Tile;

pub(super) struct Workspace {
    /// Only for its atomics, such as [`Session::control`].
    pub session: Arc<Session>,
    /// That of the processor that is running.
    pub share: Share,
    pub tile: Box<Tile>,
    pub scratch: Planar,
    /// From the matrix to the codec.
    pub streams: SideBus,
    /// From the codec to the decode.
    pub coding_noise: SideBus,
    pub taps: Taps,
}

impl Workspace {
    pub fn new(session: &Arc<Session>, scope: Crossfade<Option<Scope>>) -> Self {
        Self {
            session: session.clone(),
            share: Share::WHOLE,
            tile: Tile::new(),
            scratch: chunk_buffer(),
            streams: SideBus::new(),
            coding_noise: SideBus::new(),
            taps: Taps { session: session.clone(), scope, unmixed: session.meters.input_sender() },
        }
    }

    pub fn start_chunk(&mut self) {
        self.streams.width = 0;
        self.coding_noise.width = 0;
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
        self.audio.with(channels.len(), planar::frames(channels), |sums| {
            sums.iter_mut().skip(self.width).for_each(|sum| sum.fill(0.0));
            for (sum, channel) in sums.iter_mut().zip(channels) {
                for (frame, (sum, sample)) in sum.iter_mut().zip(channel.iter()).enumerate() {
                    *sum += share.at(frame) * sample;
                }
            }
        });
        self.width = self.width.max(channels.len());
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
    pub unmixed: InputSender,
}

impl Taps {
    pub fn are_metered(&self) -> bool {
        self.session.meters.are_on()
    }

    pub fn meter(&self, point: MeterPoint, channels: &[&mut [f32]]) {
        if self.session.meters.measure(point, channels) {
            self.session.notify();
        }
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
