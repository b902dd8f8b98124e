//! Pink noise or a tone in place of the input, for checking routing. It is never saved.

use std::f64::consts::{SQRT_2, TAU};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

use super::ramp::fade_frames;
use crate::channels::{Direction, MAX_CHANNELS, planar};
use crate::choice::{Choice, choice};
use crate::spatial::ambisonics;

/// −20 dB RMS against a full-scale sine, the usual level for lining up speakers.
const RMS: f64 = 0.1 / SQRT_2;
const TONE_HZ: f64 = 1000.0;
const STEP_SECONDS: f64 = 1.0;
const STEPPING: usize = usize::MAX;
const ALL: usize = usize::MAX - 1;
/// Octaves of pink noise: down to about 20 Hz at 48 kHz, since woofers and codecs take no lower.
const OCTAVES: usize = 10;

choice! {
    pub(crate) enum Waveform {
        Off = "off",
        PinkNoise = "pink noise",
        Tone = "1 kHz tone",
    }
}

/// The inputs that it plays on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum TestChannels {
    One(usize),
    Stepping,
    /// They share the power of one, and each has its own noise.
    All,
}

/// What the user has asked for.
#[derive(Default)]
pub(crate) struct TestSignal {
    waveform: AtomicUsize,
    channel: AtomicUsize,
    sounding: AtomicUsize,
    /// A [`Spot`] as bits, or zero for the input's `channel`.
    spot: AtomicU64,
}

/// Where the signal comes from, if not from one input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Spot {
    /// One of the room's speakers, or else one output of the matrix.
    Speaker(usize),
    /// A source in an AmbiX input, in whole degrees.
    Source { azimuth: i16, elevation: i16 },
}

impl Spot {
    fn to_bits(self) -> u64 {
        let fields: [i16; 4] = match self {
            Self::Speaker(output) => [1, output as i16, 0, 0],
            Self::Source { azimuth, elevation } => [2, azimuth, elevation, 0],
        };
        bytemuck::cast(fields)
    }

    fn of_bits(bits: u64) -> Option<Self> {
        match bytemuck::cast::<_, [i16; 4]>(bits) {
            [1, output, ..] => Some(Self::Speaker(output as usize)),
            [2, azimuth, elevation, _] => Some(Self::Source { azimuth, elevation }),
            _ => None,
        }
    }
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
        self.set_spot(None);
    }

    /// `None` while it is off, or plays on an input.
    pub fn spot(&self) -> Option<Spot> {
        Spot::of_bits(self.spot.load(Relaxed)).filter(|_| self.waveform() != Waveform::Off)
    }

    pub fn set_spot(&self, spot: Option<Spot>) {
        self.spot.store(spot.map_or(0, Spot::to_bits), Relaxed);
    }

    pub fn channel(&self) -> TestChannels {
        match self.channel.load(Relaxed) {
            STEPPING => TestChannels::Stepping,
            ALL => TestChannels::All,
            channel => TestChannels::One(channel),
        }
    }

    pub fn set_channel(&self, channels: TestChannels) {
        let number = match channels {
            TestChannels::One(channel) => channel,
            TestChannels::Stepping => STEPPING,
            TestChannels::All => ALL,
        };
        self.channel.store(number, Relaxed);
    }

    pub fn sounds_on(&self, channel: usize) -> bool {
        [channel, ALL].contains(&self.sounding.load(Relaxed))
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Voice {
    waveform: Waveform,
    channel: usize,
    /// How many channels there are.
    count: usize,
    spot: Option<Spot>,
}

impl Voice {
    fn gain(&self, channel: usize) -> f32 {
        let count = self.count;
        match self.spot {
            None if self.channel == ALL => f32::from(channel < count) / (count as f32).sqrt(),
            None => f32::from(channel == self.channel),
            Some(Spot::Speaker(output)) => f32::from(channel == output),
            Some(Spot::Source { .. }) if channel >= count => 0.0,
            Some(Spot::Source { azimuth, elevation }) => {
                let direction = Direction { azimuth: azimuth.into(), elevation: elevation.into() };
                ambisonics::harmonic(channel, direction) as f32
            }
        }
    }
}

/// Where in the chain a generator stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum InjectionPoint {
    Input,
    Speakers,
}

pub(super) struct Generator {
    point: InjectionPoint,
    /// The voice's, on each channel.
    gains: [f32; MAX_CHANNELS],
    sample_rate: f64,
    /// Frames since the signal was switched on.
    clock: u64,
    /// The waveform and channel that sound; a change waits until `level` has fallen to zero.
    voice: Voice,
    level: f32,
    /// How far the input is faded out.
    takeover: f32,
    noise: fastrand::Rng,
    /// For each channel.
    octaves: Box<[[f32; OCTAVES]; MAX_CHANNELS]>,
}

impl Generator {
    pub fn new(point: InjectionPoint, sample_rate: f64) -> Self {
        Self {
            point,
            gains: [0.0; MAX_CHANNELS],
            sample_rate,
            clock: 0,
            voice: Voice { waveform: Waveform::Off, channel: 0, count: 0, spot: None },
            level: 0.0,
            takeover: 0.0,
            noise: fastrand::Rng::with_seed(1),
            octaves: Box::new([[0.0; _]; _]),
        }
    }

    pub fn process(&mut self, asked: &TestSignal, channels: &mut [&mut [f32]], inputs: usize) {
        let spot = asked.spot();
        let is_here =
            matches!(spot, Some(Spot::Speaker(_))) == (self.point == InjectionPoint::Speakers);
        let waveform = if is_here { asked.waveform() } else { Waveform::Off };
        if self.takeover == 0.0 && self.level == 0.0 && waveform == Waveform::Off {
            self.clock = 0;
            return;
        }
        let count = inputs.min(channels.len()).clamp(1, MAX_CHANNELS);
        let step = (self.clock as f64 / self.sample_rate / STEP_SECONDS) as usize;
        let channel = match asked.channel() {
            _ if spot.is_some() => 0,
            TestChannels::One(channel) => channel.min(count - 1),
            TestChannels::Stepping => step % count,
            TestChannels::All => ALL,
        };
        let wanted = Voice { waveform, channel, count, spot };
        let on = wanted.waveform != Waveform::Off;
        let slope = (fade_frames(self.sample_rate) as f32).recip();
        let ramp = |value: f32, up: bool| (value + if up { slope } else { -slope }).clamp(0.0, 1.0);

        for frame in 0..planar::frames(channels) {
            if self.level == 0.0 && self.voice != wanted {
                self.voice = wanted;
                self.gains = std::array::from_fn(|channel| wanted.gain(channel));
            }
            self.level = ramp(self.level, on && self.voice == wanted);
            self.takeover = ramp(self.takeover, on);
            self.clock += 1;
            let is_shared = self.voice.channel != ALL || self.voice.spot.is_some();
            let shared = self.sample(0);
            for (index, (channel, gain)) in channels.iter_mut().zip(self.gains).enumerate() {
                let sample = if is_shared || index == 0 { shared } else { self.sample(index) };
                let input = if channel[frame].is_finite() { channel[frame] } else { 0.0 };
                channel[frame] = input * (1.0 - self.takeover) + gain * (self.level * sample);
            }
        }
        asked.sounding.store(self.voice.channel, Relaxed);
    }

    fn sample(&mut self, channel: usize) -> f32 {
        match self.voice.waveform {
            Waveform::Off => 0.0,
            Waveform::Tone => {
                let cycles = self.clock as f64 * TONE_HZ / self.sample_rate;
                (RMS * SQRT_2 * (TAU * cycles).sin()) as f32
            }
            // Voss and McCartney's method: white noises, each held twice as long as the last.
            Waveform::PinkNoise => {
                let mut white = || self.noise.f32() * 2.0 - 1.0;
                if let Some(held) =
                    self.octaves[channel].get_mut(self.clock.trailing_zeros() as usize)
                {
                    *held = white();
                }
                let power = (OCTAVES + 1) as f64 / 3.0;
                (white() + self.octaves[channel].iter().sum::<f32>()) * (RMS / power.sqrt()) as f32
            }
        }
    }
}
