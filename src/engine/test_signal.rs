//! Pink noise or a tone in place of the input, for checking routing. It is never saved.

use std::f64::consts::{SQRT_2, TAU};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::ramp::fade_frames;
use crate::choice::{Choice, choice};
use crate::matrix::MAX_CHANNELS;
use crate::planar;

/// −20 dB RMS against a full-scale sine, the usual level for lining up speakers.
const RMS: f64 = 0.1 / SQRT_2;
const TONE_HZ: f64 = 1000.0;
const STEP_SECONDS: f64 = 1.0;
const STEPPING: usize = usize::MAX;
/// Octaves of pink noise: down to about 20 Hz at 48 kHz, since woofers and codecs take no lower.
const OCTAVES: usize = 10;

choice! {
    pub(crate) enum Waveform {
        Off = "off",
        PinkNoise = "pink noise",
        Tone = "1 kHz tone",
    }
}

/// What the user has asked for.
#[derive(Default)]
pub(crate) struct TestSignal {
    waveform: AtomicUsize,
    channel: AtomicUsize,
    sounding: AtomicUsize,
}

impl TestSignal {
    pub fn waveform(&self) -> Waveform {
        Waveform::from_index(self.waveform.load(Relaxed))
    }

    pub fn set_waveform(&self, waveform: Waveform) {
        self.waveform.store(waveform.index(), Relaxed);
    }

    pub fn stop(&self) {
        self.set_waveform(Waveform::Off);
    }

    /// `None` steps through the channels.
    pub fn channel(&self) -> Option<usize> {
        Some(self.channel.load(Relaxed)).filter(|&channel| channel != STEPPING)
    }

    pub fn set_channel(&self, channel: Option<usize>) {
        self.channel.store(channel.unwrap_or(STEPPING), Relaxed);
    }

    /// The channel that has the signal now.
    pub fn sounding(&self) -> usize {
        self.sounding.load(Relaxed)
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Voice {
    waveform: Waveform,
    channel: usize,
}

pub(super) struct Generator {
    sample_rate: f64,
    /// Frames since the signal was switched on.
    clock: u64,
    /// The waveform and channel that sound; a change waits until `level` has fallen to zero.
    voice: Voice,
    level: f32,
    /// How far the input is faded out.
    takeover: f32,
    noise: fastrand::Rng,
    octaves: [f32; OCTAVES],
}

impl Generator {
    pub fn new(sample_rate: f64) -> Self {
        Self {
            sample_rate,
            clock: 0,
            voice: Voice { waveform: Waveform::Off, channel: 0 },
            level: 0.0,
            takeover: 0.0,
            noise: fastrand::Rng::with_seed(1),
            octaves: [0.0; OCTAVES],
        }
    }

    pub fn process(&mut self, asked: &TestSignal, channels: &mut [&mut [f32]], inputs: usize) {
        if self.takeover == 0.0 && self.level == 0.0 && asked.waveform() == Waveform::Off {
            self.clock = 0;
            return;
        }
        let count = inputs.min(channels.len()).clamp(1, MAX_CHANNELS);
        let step = (self.clock as f64 / self.sample_rate / STEP_SECONDS) as usize;
        let channel = asked.channel().map_or(step % count, |channel| channel.min(count - 1));
        let wanted = Voice { waveform: asked.waveform(), channel };
        let on = wanted.waveform != Waveform::Off;
        let slope = (fade_frames(self.sample_rate) as f32).recip();
        let ramp = |value: f32, up: bool| (value + if up { slope } else { -slope }).clamp(0.0, 1.0);

        for frame in 0..planar::frames(channels) {
            if self.level == 0.0 {
                self.voice = wanted;
            }
            self.level = ramp(self.level, on && self.voice == wanted);
            self.takeover = ramp(self.takeover, on);
            let sample = self.level * self.next_sample();
            for (index, channel) in channels.iter_mut().enumerate() {
                let input = if channel[frame].is_finite() { channel[frame] } else { 0.0 };
                let signal = if index == self.voice.channel { sample } else { 0.0 };
                channel[frame] = input * (1.0 - self.takeover) + signal;
            }
        }
        asked.sounding.store(self.voice.channel, Relaxed);
    }

    fn next_sample(&mut self) -> f32 {
        self.clock += 1;
        match self.voice.waveform {
            Waveform::Off => 0.0,
            Waveform::Tone => {
                let cycles = self.clock as f64 * TONE_HZ / self.sample_rate;
                (RMS * SQRT_2 * (TAU * cycles).sin()) as f32
            }
            // Voss and McCartney's method: white noises, each held twice as long as the last.
            Waveform::PinkNoise => {
                let mut white = || self.noise.f32() * 2.0 - 1.0;
                if let Some(held) = self.octaves.get_mut(self.clock.trailing_zeros() as usize) {
                    *held = white();
                }
                let power = (OCTAVES + 1) as f64 / 3.0;
                (white() + self.octaves.iter().sum::<f32>()) * (RMS / power.sqrt()) as f32
            }
        }
    }
}
