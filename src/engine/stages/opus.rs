//! Opus between the encode and the decode.
//!
//! The decode is linear, so D (s + noise) is what plays anyway, delayed, plus D times the noise.
//! [`CodecStage`] makes the delay and the noise, and [`NoiseReturn`] adds the noise. They are two stages
//! so that the codec runs on while the matrix changes. In the modes that have no codec the delay
//! stays, so automation never changes the latency.

use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;

use super::matrix::{Matrices, MatrixRecipe};
use crate::channels::planar;
use crate::channels::planar::Planar;
use crate::codec;
use crate::codec::{CodecSettings, Lane};
use crate::document::controls::Control;
use crate::document::{Mode, Side};
use crate::engine::CHUNK_FRAMES;
use crate::engine::delay::Delay;
use crate::engine::designs::{Recipe, StageError};
use crate::engine::phase_mixer::PhaseMixer;
use crate::engine::stage::{Place, Processor, Stage, Timing};
use crate::engine::workspace::Workspace;
use crate::math::Progress;
use crate::matrix::Matrix;

const AVERAGING_SECONDS: f64 = 0.5;

#[derive(Clone, PartialEq)]
pub(in crate::engine) struct CodecRecipe {
    settings: CodecSettings,
    streams: usize,
    sample_rate: f64,
}

/// Encoders hold state, so there is nothing to make ahead and share.
impl Recipe for CodecRecipe {
    type Design = Self;
    const IS_SLOW: bool = false;

    fn design(&self, _: Progress) -> Result<Self, StageError> {
        Ok(self.clone())
    }
}

pub(in crate::engine) struct CodecStage {
    lanes: Vec<Lane>,
    streams: usize,
    noise: Planar,
    delay: Delay,
}

impl Stage for CodecStage {
    type Settings = CodecSettings;
    type Recipe = CodecRecipe;

    fn timing(_: &CodecSettings, sample_rate: f64) -> Timing {
        let latency = codec::latency(sample_rate);
        Timing { latency, tail: latency }
    }

    fn recipe(&settings: &CodecSettings, place: &Place) -> CodecRecipe {
        let streams = place.document.count(Side::Streams);
        CodecRecipe { settings, streams, sample_rate: place.sample_rate }
    }

    fn peak_gains(_: &CodecRecipe, place: &Place) -> Matrix {
        place.unity()
    }

    fn processor(coding: &CodecRecipe, inputs: usize) -> Result<Box<dyn Processor>, StageError> {
        let CodecRecipe { settings, streams, sample_rate } = *coding;
        Ok(Box::new(Self {
            lanes: Lane::all(streams, settings, sample_rate)?,
            streams,
            noise: Planar::new(streams, CHUNK_FRAMES),
            delay: Delay::new(inputs, codec::latency(sample_rate)),
        }))
    }
}

impl Processor for CodecStage {
    fn process(&mut self, channels: &mut [&mut [f32]], workspace: &mut Workspace) {
        let frames = planar::frames(channels);
        let kbps = workspace.session.control(Control::OpusBitrate);
        workspace.scratch.with(self.streams, frames, |streams| {
            workspace.streams.copy_to(streams);
            self.noise.with(self.streams, frames, |noise| {
                let mut first = 0;
                for lane in &mut self.lanes {
                    lane.process(&mut streams[first..], &mut noise[first..], kbps);
                    first += lane.width();
                }
                workspace.coding_noise.add(noise, workspace.share);
            });
        });
        self.delay.process(channels);
    }

    fn reset(&mut self) {
        self.lanes.iter_mut().for_each(Lane::reset);
        self.delay.reset();
    }
}

pub(in crate::engine) struct NoiseReturn {
    decode: PhaseMixer,
    is_real: bool,
    /// The wider side of the decode.
    width: usize,
    /// With which the noise is heard: the residual subtracts the round trip.
    sign: f32,
}

impl Stage for NoiseReturn {
    type Settings = CodecSettings;
    type Recipe = MatrixRecipe;

    fn timing(_: &CodecSettings, _: f64) -> Timing {
        Timing::default()
    }

    fn recipe(_: &CodecSettings, place: &Place) -> MatrixRecipe {
        MatrixRecipe::of(place.document)
    }

    /// Coding noise has no bound, and is left out.
    fn peak_gains(_: &Matrices, place: &Place) -> Matrix {
        place.unity()
    }

    fn processor(matrices: &Matrices, _: usize) -> Result<Box<dyn Processor>, StageError> {
        let sign = match matrices.mode {
            Mode::RoundTrip => 1.0,
            Mode::Residual if matrices.residual.is_some() => -1.0,
            _ => 0.0,
        };
        let decode = &matrices.decode;
        let width = decode.rows().max(decode.columns());
        Ok(Box::new(Self {
            decode: PhaseMixer::new(decode),
            is_real: !decode.has_phase(),
            width,
            sign,
        }))
    }
}

impl Processor for NoiseReturn {
    fn process(&mut self, channels: &mut [&mut [f32]], workspace: &mut Workspace) {
        let Workspace {
            session,
            share,
            tile,
            scratch,
            streams,
            coding_noise,
            turned_noise,
            taps,
            ..
        } = workspace;
        let powers = &session.codec_powers;
        let is_shown = taps.are_metered() && !share.is_outgoing;
        let show = |means: &[AtomicF32], channels: &[&mut [f32]]| {
            if is_shown {
                average(means, channels, session.sample_rate());
            }
        };
        scratch.with(self.width, planar::frames(channels), |side| {
            if is_shown && self.is_real {
                streams.copy_to(side);
                self.decode.process(side, turned_noise, tile);
                show(&powers.signal, side);
            } else {
                // The streams are not at hand at 90°, but in a round trip this is the same.
                show(&powers.signal, channels);
            }
            coding_noise.copy_to(side);
            show(&powers.stream_noise, side);
            self.decode.process(side, turned_noise, tile);
            show(&powers.noise, side);
            for (channel, noise) in channels.iter_mut().zip(side) {
                for (sample, noise) in channel.iter_mut().zip(noise.iter()) {
                    *sample += self.sign * noise;
                }
            }
        });
    }

    fn reset(&mut self) {}
}

fn average(means: &[AtomicF32], channels: &[&mut [f32]], sample_rate: f64) {
    let frames = planar::frames(channels);
    let kept = (-(frames as f64) / (AVERAGING_SECONDS * sample_rate)).exp() as f32;
    for (mean, channel) in means.iter().zip(channels) {
        let power = channel.iter().map(|x| x * x).sum::<f32>() / frames as f32;
        let averaged = power + kept * (mean.load(Relaxed) - power);
        // True silence clears a reading, which would otherwise keep its ratio as it fades.
        mean.store(if power == 0.0 { 0.0 } else { averaged }, Relaxed);
    }
}
