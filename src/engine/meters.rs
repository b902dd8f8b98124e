//! Levels, from the audio thread to the editor.

use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize, Ordering};

use atomic_float::AtomicF32;
use parking_lot::Mutex;

use super::meter_queue::{self, ChunkReceiver, ChunkSender};
use crate::channels::MAX_CHANNELS;
use crate::document::route::{Route, StageId};
use crate::document::{Mode, Side};
use crate::matrix::Matrix;
use crate::matrix::mixer::{Mixer, Tile};

/// −72 dB: the bottom of a meter. Quieter audio is not worth waking the editor for.
pub(crate) const FLOOR: f32 = 0.000_25;

/// The map of a sound field goes up to third order.
pub(crate) const FIELD_CHANNELS: usize = 16;

/// A row of meters.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum MeterPoint {
    Grid(Side),
    /// What reaches a stage that is no part of the matrix.
    Before(StageId),
    /// After every stage, and the gain.
    Output,
}

impl MeterPoint {
    pub const COUNT: usize = Side::ALL.len() + StageId::ALL.len() + 1;

    pub fn all() -> impl Iterator<Item = Self> {
        let stages = StageId::ALL.iter().copied().map(Self::Before);
        Side::ALL.map(Self::Grid).into_iter().chain(stages).chain([Self::Output])
    }

    pub fn index(self) -> usize {
        match self {
            Self::Grid(side) => side as usize,
            Self::Before(stage) => Side::ALL.len() + stage as usize,
            Self::Output => Self::COUNT - 1,
        }
    }

    /// The first that hears what `stage` gives; with `None`, the input.
    pub fn after(stage: Option<StageId>, route: &Route, mode: Mode) -> Self {
        let has_meter = |next: &StageId| *next == StageId::Matrix || !next.is_part_of_matrix();
        let mut later = route.heard().map(|step| step.stage).filter(|&next| Some(next) > stage);
        match later.find(has_meter) {
            Some(StageId::Matrix) => Self::Grid(mode.sides().from),
            Some(next) => Self::Before(next),
            None => Self::Output,
        }
    }
}

impl From<Side> for MeterPoint {
    fn from(side: Side) -> Self {
        Self::Grid(side)
    }
}

pub(crate) struct Meters {
    on: AtomicBool,
    /// The bits of the highest magnitude since the last reading; they sort as the numbers do.
    peaks: [[AtomicU32; MAX_CHANNELS]; MeterPoint::COUNT],
    /// From the latest engine. The callback never takes this lock.
    unmixed: Mutex<Option<ChunkReceiver>>,
    /// Likewise.
    field: Mutex<Option<ChunkReceiver>>,
    /// The index of the point whose audio goes to `field`.
    field_point: AtomicUsize,
}

impl Default for Meters {
    fn default() -> Self {
        Self {
            on: AtomicBool::new(false),
            peaks: [const { [const { AtomicU32::new(0) }; _] }; _],
            unmixed: Mutex::default(),
            field: Mutex::default(),
            field_point: AtomicUsize::new(MeterPoint::COUNT),
        }
    }
}

impl Meters {
    /// While they are off, the callback does no work for them.
    pub fn switch(&self, on: bool) {
        self.on.store(on, Ordering::Relaxed);
    }

    pub fn are_on(&self) -> bool {
        self.on.load(Ordering::Relaxed)
    }

    /// Says whether there is anything to see.
    pub(super) fn measure(&self, point: MeterPoint, channels: &[&mut [f32]]) -> bool {
        if !self.are_on() {
            return false;
        }
        let mut loudest = 0;
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                for (peak, channel) in self.peaks[point.index()].iter().zip(channels) {
                    let highest = highest_bits(channel);
                    // Most chunks set no new peak, and reading is far cheaper than an atomic change.
                    if highest > peak.load(Ordering::Relaxed) {
                        peak.fetch_max(highest, Ordering::Relaxed);
                    }
                    loudest = loudest.max(highest);
                }
            },
        );
        f32::from_bits(loudest) > FLOOR
    }

    /// For a new engine.
    pub(super) fn input_sender(&self) -> ChunkSender {
        let (sender, receiver) = meter_queue::channel(MAX_CHANNELS);
        *self.unmixed.lock() = Some(receiver);
        sender
    }

    /// Likewise.
    pub(super) fn field_sender(&self) -> ChunkSender {
        let (sender, receiver) = meter_queue::channel(FIELD_CHANNELS);
        *self.field.lock() = Some(receiver);
        sender
    }

    pub(super) fn has_field_at(&self, point: MeterPoint) -> bool {
        self.field_point.load(Ordering::Relaxed) == point.index()
    }

    /// Gives `take` the audio that has passed `point` since the last call, up to [`FIELD_CHANNELS`].
    pub fn follow_field(&self, point: Option<MeterPoint>, take: impl FnMut(&mut [&mut [f32]])) {
        self.field_point
            .store(point.map_or(MeterPoint::COUNT, MeterPoint::index), Ordering::Relaxed);
        if let Some(receiver) = self.field.lock().as_mut().filter(|receiver| !receiver.is_empty()) {
            receiver.drain(FIELD_CHANNELS, take);
        }
    }

    /// Measures the streams that the callback has left to the editor, if there are any.
    pub fn measure_streams(&self, encode: impl FnOnce() -> Matrix) {
        if let Some(receiver) = self.unmixed.lock().as_mut().filter(|receiver| !receiver.is_empty())
        {
            let encode = encode();
            let mixer = Mixer::new(&encode);
            let mut tile = Tile::new();
            receiver.drain(encode.rows(), |chunk| {
                mixer.process(chunk, &mut tile);
                self.measure(Side::Streams.into(), &chunk[..encode.rows()]);
            });
        }
    }

    /// The peak since the last call.
    pub fn take(&self, point: MeterPoint, channel: usize) -> f32 {
        f32::from_bits(self.peaks[point.index()][channel].swap(0, Ordering::Relaxed))
    }
}

/// Of the samples that are finite. The others sort above those, and are seldom there.
#[inline(always)]
fn highest_bits(samples: &[f32]) -> u32 {
    let magnitudes = samples.iter().map(|sample| sample.abs().to_bits());
    let is_finite = |&bits: &u32| bits < f32::INFINITY.to_bits();
    let highest = magnitudes.clone().fold(0, u32::max);
    if is_finite(&highest) { highest } else { magnitudes.filter(is_finite).fold(0, u32::max) }
}

/// Mean powers around the codec.
pub(crate) struct Powers {
    /// Of each output, before any gain.
    pub signal: [AtomicF32; MAX_CHANNELS],
    pub noise: [AtomicF32; MAX_CHANNELS],
    pub stream_noise: [AtomicF32; MAX_CHANNELS],
}

impl Default for Powers {
    fn default() -> Self {
        let zeros = || std::array::from_fn(|_| AtomicF32::new(0.0));
        Self { signal: zeros(), noise: zeros(), stream_noise: zeros() }
    }
}
