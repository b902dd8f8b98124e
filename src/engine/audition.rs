//! Opus between the encode and the decode.
//!
//! The decode is linear, so D (s + noise) is what plays anyway, delayed, plus D times the noise. In
//! the modes that have no codec the delay stays, so automation never changes the latency.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;

use super::Session;
use super::callback::CHUNK_FRAMES;
use super::crossfade::{Crossfade, Publisher};
use super::plan::Plan;
use crate::codec::{self, Lane};
use crate::document::Side;
use crate::document::{Document, Mode, Solution};
use crate::matrix::gain::from_db;
use crate::matrix::mixer::{Mixer, Tile};
use crate::matrix::{MAX_CHANNELS, Matrix};
use crate::planar::{self, Planar};

const AVERAGING_SECONDS: f64 = 0.5;

/// The codec's part of a [`Plan`].
pub(super) struct Matrices {
    encode: Mixer,
    decode: Mixer,
    /// From the noise on the streams to the bus.
    heard: Mixer,
    kbps: f32,
}

impl Matrices {
    pub fn of(document: &Document, solution: &Solution) -> Self {
        let controls = &document.controls;
        let decode = solution.heard_decode(document);
        let sign = match controls.mode {
            Mode::RoundTrip if !controls.bypass => 1.0,
            Mode::Residual if !controls.bypass && document.has_residual() => -1.0,
            _ => 0.0,
        };
        let encode =
            if sign == 0.0 { Matrix::zeros(1, 1) } else { solution.heard_encode(document) };
        let heard = Mixer::new(&decode.scaled(sign * from_db(controls.gain_db.into())));
        Self {
            encode: Mixer::new(&encode),
            decode: Mixer::new(&decode),
            heard,
            kbps: controls.opus_kbps,
        }
    }
}

/// Mean powers, from the audio thread to the editor.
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

/// The settings, with the number of streams and the widest that any side or the bus is.
type Order = (codec::Settings, usize, usize);

/// Keeps the audition in step with the document, on the solver's thread.
pub(super) struct Builder {
    pub auditions: Publisher<Option<Audition>>,
    pub sample_rate: f64,
    pub ordered: Option<Order>,
}

impl Builder {
    pub fn follow(&mut self, session: &Session, document: &Document) {
        let width = Side::ALL
            .map(|side| document.count(side))
            .into_iter()
            .fold(session.bus().width, usize::max);
        let order = document.codec().map(|settings| {
            (settings, document.count(Side::Streams), width.max(document.input_channels()))
        });
        if std::mem::replace(&mut self.ordered, order) != order {
            self.auditions
                .write(Some(order.map(|order| Audition::new(order, self.sample_rate, session))));
        }
    }
}

pub(super) struct Audition {
    lanes: Vec<Lane>,
    /// For each channel of the bus.
    delays: Vec<VecDeque<f32>>,
    streams: Planar,
    noise: Planar,
    spare: Planar,
    /// What a mean power keeps of itself with each frame.
    memory: f32,
    pub latency: usize,
}

impl Audition {
    fn new((settings, streams, width): Order, sample_rate: f64, session: &Session) -> Self {
        let lanes = Lane::all(streams, settings, sample_rate).unwrap_or_else(|cause| {
            session.set_notice(Some(format!("The codec is not heard: {cause}.")));
            Vec::new()
        });
        let latency = codec::latency(sample_rate);
        let buffer = || Planar::new(width, CHUNK_FRAMES);
        let delay = |_| {
            let mut delay = VecDeque::with_capacity(latency + CHUNK_FRAMES);
            delay.resize(latency, 0.0);
            delay
        };
        let memory = (-1.0 / (AVERAGING_SECONDS * sample_rate)).exp() as f32;
        Self {
            lanes,
            delays: (0..width).map(delay).collect(),
            streams: buffer(),
            noise: buffer(),
            spare: buffer(),
            memory,
            latency,
        }
    }

    pub fn reset(&mut self) {
        self.lanes.iter_mut().for_each(Lane::reset);
        self.delays.iter_mut().flatten().for_each(|x| *x = 0.0);
    }

    /// `channels` are what the plan has made of `input`. With `powers`, it measures too.
    pub fn process(
        &mut self,
        input: &[&mut [f32]],
        channels: &mut [&mut [f32]],
        plan: &mut Crossfade<Plan>,
        tile: &mut Tile,
        powers: Option<&Powers>,
    ) {
        let Self { lanes, delays, streams, noise, spare, memory, .. } = self;
        let (width, frames) = (delays.len(), planar::frames(channels));
        let kbps = plan.current.codec.as_ref().map_or(codec::DEFAULT_KBPS, |codec| codec.kbps);
        let mut mix = |channels: &mut [&mut [f32]], mixer: fn(&Matrices) -> &Mixer| {
            plan.blend(channels, spare, |plan, channels| match &plan.codec {
                Some(codec) => mixer(codec).process(channels, tile),
                None => planar::copy(&[], channels),
            });
        };
        let average = |means: &[AtomicF32], channels: &[&mut [f32]]| {
            let kept = memory.powi(frames as i32);
            for (mean, channel) in means.iter().zip(channels) {
                let power = channel.iter().map(|x| x * x).sum::<f32>() / frames as f32;
                // True silence clears a reading, which would otherwise keep its ratio as it fades.
                mean.store(
                    if power == 0.0 { 0.0 } else { power + kept * (mean.load(Relaxed) - power) },
                    Relaxed,
                );
            }
        };
        streams.with(width, frames, |streams| {
            noise.with(width, frames, |noise| {
                planar::copy(input, streams);
                planar::copy(&[], noise);
                mix(streams, |codec| &codec.encode);
                let mut first = 0;
                for lane in lanes {
                    lane.process(&mut streams[first..], &mut noise[first..], kbps);
                    first += lane.width();
                }
                if let Some(powers) = powers {
                    planar::copy(&[], &mut streams[first..]);
                    average(&powers.stream_noise, noise);
                    mix(streams, |codec| &codec.decode);
                    average(&powers.signal, streams);
                    planar::copy(noise, streams);
                    mix(streams, |codec| &codec.decode);
                    average(&powers.noise, streams);
                }
                mix(noise, |codec| &codec.heard);
                for ((channel, delay), noise) in channels.iter_mut().zip(delays).zip(noise) {
                    delay.extend(channel.iter());
                    channel
                        .iter_mut()
                        .zip(delay.drain(..frames))
                        .zip(noise.iter())
                        .for_each(|((x, dry), noise)| *x = dry + noise);
                }
            })
        });
    }
}
