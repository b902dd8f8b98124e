//! Audio through Opus and back, live and at any sample rate.

pub(crate) mod libopus;

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::codec::libopus::{
    CoderError, FRAME, LOOKAHEAD, OpusDecoder, OpusEncoder, Packing, RATE, STREAM_BYTES,
};
use crate::filter::resampler::Resampler;

/// For each stream.
pub(crate) const KBPS: std::ops::RangeInclusive<f32> = 6.0..=256.0;
pub(crate) const DEFAULT_KBPS: f32 = 64.0;
/// Far above any audio, and well within what libopus can square.
const MAX_SAMPLE: f32 = 1e4;

/// The live audition, while it is switched on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct CodecSettings {
    /// Streams 1 and 2 share a stereo Opus stream, then 3 and 4, and so on.
    pub paired: bool,
}

/// The longest that a sample can take to come back, and so the delay of all.
pub(crate) fn latency(sample_rate: f64) -> usize {
    let rate = whole(sample_rate);
    let coded = FRAME + LOOKAHEAD + Resampler::reach(RATE, rate);
    Resampler::reach(rate, RATE) + (coded as u64 * u64::from(rate)).div_ceil(RATE.into()) as usize
}

fn whole(sample_rate: f64) -> u32 {
    (sample_rate.round() as u32).max(1000)
}

/// One mono or stereo Opus stream.
pub(crate) struct Lane {
    encoder: OpusEncoder,
    decoder: OpusDecoder,
    channels: Vec<LaneChannel>,
    /// Interleaved.
    frame: Vec<f32>,
    packet: Vec<u8>,
    /// Silence ahead of the first frame. It differs between lanes, so that they take turns to
    /// work.
    head_start: usize,
    /// Decoded frames that are still to be dropped.
    skip: usize,
    latency: usize,
}

struct LaneChannel {
    up: Resampler,
    down: Resampler,
    /// At 48 kHz.
    waiting: VecDeque<f32>,
    /// Both start with the latency in silence.
    coded: VecDeque<f32>,
    dry: VecDeque<f32>,
}

impl Lane {
    /// Enough for that many streams.
    pub fn all(
        streams: usize,
        settings: CodecSettings,
        sample_rate: f64,
    ) -> Result<Vec<Self>, CoderError> {
        let rate = whole(sample_rate);
        let latency = latency(sample_rate);
        let step = if settings.paired { 2 } else { 1 };
        let up = Resampler::new(rate, RATE);
        let down = Resampler::new(RATE, rate);
        let channel = |_| LaneChannel {
            up: up.clone(),
            down: down.clone(),
            waiting: VecDeque::with_capacity(2 * FRAME),
            coded: VecDeque::with_capacity(2 * latency),
            dry: VecDeque::with_capacity(latency + 1),
        };
        let lane = |first: usize| {
            let width = step.min(streams - first);
            let packing = Packing::new(width, &[[0, 1]][..width - 1]);
            let mut lane = Self {
                encoder: OpusEncoder::new(&packing)?,
                decoder: OpusDecoder::new(&packing)?,
                channels: (0..width).map(channel).collect(),
                frame: vec![0.0; width * FRAME],
                packet: vec![0; STREAM_BYTES],
                head_start: first * FRAME / streams,
                skip: 0,
                latency,
            };
            lane.reset();
            Ok(lane)
        };
        (0..streams).step_by(step).map(lane).collect()
    }

    pub fn width(&self) -> usize {
        self.channels.len()
    }

    pub fn reset(&mut self) {
        self.encoder.reset();
        self.decoder.reset();
        self.skip = LOOKAHEAD + self.head_start;
        for LaneChannel { up, down, waiting, coded, dry } in &mut self.channels {
            up.reset();
            down.reset();
            for (queue, silence) in
                [(waiting, self.head_start), (coded, self.latency), (dry, self.latency)]
            {
                queue.clear();
                queue.resize(silence, 0.0);
            }
        }
    }

    /// Delays `streams` in place by the [`latency`], and gives what coding added to them.
    pub fn process(&mut self, streams: &mut [&mut [f32]], noise: &mut [&mut [f32]], kbps: f32) {
        for time in 0..streams[0].len() {
            for (LaneChannel { up, waiting, dry, .. }, stream) in
                self.channels.iter_mut().zip(&*streams)
            {
                let x = if stream[time].abs() < MAX_SAMPLE { stream[time] } else { 0.0 };
                dry.push_back(x);
                up.push(x, |x| waiting.push_back(x));
            }
            if self.channels[0].waiting.len() >= FRAME {
                self.code(kbps);
            }
            for ((channel, stream), noise) in
                self.channels.iter_mut().zip(&mut *streams).zip(&mut *noise)
            {
                stream[time] = channel.dry.pop_front().unwrap_or(0.0);
                noise[time] = channel.coded.pop_front().unwrap_or(0.0) - stream[time];
            }
        }
    }

    fn code(&mut self, kbps: f32) {
        let width = self.width();
        for (index, channel) in self.channels.iter_mut().enumerate() {
            self.frame[index..]
                .iter_mut()
                .step_by(width)
                .zip(channel.waiting.drain(..FRAME))
                .for_each(|(to, x)| *to = x);
        }
        self.encoder.set_bitrate(f64::from(kbps) * width as f64);
        let packet = self.encoder.encode(&self.frame, &mut self.packet);
        if packet.and_then(|packet| self.decoder.decode(packet, &mut self.frame)).is_err() {
            self.frame.fill(0.0);
        }
        let skipped = self.skip.min(FRAME);
        self.skip -= skipped;
        for (index, LaneChannel { down, coded, .. }) in self.channels.iter_mut().enumerate() {
            for &x in self.frame[index..].iter().step_by(width).skip(skipped) {
                down.push(x, |x| coded.push_back(x));
            }
        }
    }
}
