//! What the standalone's audio systems have in common.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use crate::choice::Choice;
use crate::engine::Pace;
use crate::plugin::audio::HostAudio;
use crate::plugin::instance::Instance;

pub(super) const DEFAULT_RATE: u32 = 48_000;
pub(super) const DEFAULT_PERIOD: usize = 512;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Backend {
    /// The first of the others that starts.
    Auto,
    Jack,
    /// The platform's own audio system.
    Device,
    Dummy,
}

impl Choice for Backend {
    const ALL: &[Self] = &[Self::Auto, Self::Jack, Self::Device, Self::Dummy];
    const NAMES: &[&str] = &["auto", "jack", SYSTEM, "dummy"];
}

const SYSTEM: &str = if cfg!(target_os = "macos") {
    "core-audio"
} else if cfg!(windows) {
    "wasapi"
} else {
    "alsa"
};

/// What the user asked of the audio.
pub(crate) struct Setup {
    pub backend: Backend,
    pub inputs: Option<usize>,
    pub outputs: Option<usize>,
    pub sample_rate: Option<u32>,
    pub period: Option<usize>,
    /// Nothing is recorded without one, since a microphone could feed back.
    pub input_device: Option<String>,
    pub output_device: Option<String>,
    /// A single port feeds every input.
    pub jack_sources: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum SoundError {
    #[error("JACK is not running, or refused us ({0})")]
    Jack(#[from] jack::Error),
    #[error(transparent)]
    Device(#[from] cpal::Error),
    #[error("there is no output device")]
    NoDevice,
    #[error("there is no device \"{name}\"; the choice is: {}", known.join(", "))]
    UnknownDevice { name: String, known: Vec<String> },
    #[error("the {side} device cannot run at {sample_rate} Hz")]
    Unsupported { side: &'static str, sample_rate: u32 },
}

/// The audio runs until this is dropped.
pub(super) type Playing = Box<dyn Any>;

/// The instance, as an audio system plays it.
pub(super) struct Deck {
    pub instance: Arc<Instance>,
    pulse: AtomicBool,
}

impl Deck {
    pub fn new(instance: Arc<Instance>) -> Self {
        Self { instance, pulse: AtomicBool::new(false) }
    }

    pub fn play(&self, audio: &mut impl HostAudio, frames: usize) {
        self.pulse.store(true, Relaxed);
        self.instance.play(audio, 0..frames, Pace::Live);
    }

    /// Whether there has been a callback since the last call.
    pub fn take_pulse(&self) -> bool {
        self.pulse.swap(false, Relaxed)
    }
}

struct Silence {
    channels: usize,
}

impl HostAudio for Silence {
    fn inputs(&self) -> usize {
        0
    }

    fn outputs(&self) -> usize {
        self.channels
    }

    fn read(&self, _: usize, _: usize, samples: &mut [f32]) {
        samples.fill(0.0);
    }

    fn write(&mut self, _: usize, _: usize, _: &[f32]) {}
}

/// Plays to nowhere in real time, so that the test signal still moves the meters.
pub(super) fn start_dummy(deck: &Arc<Deck>, setup: &Setup) -> Playing {
    let rate = f64::from(setup.sample_rate.unwrap_or(DEFAULT_RATE));
    let frames = setup.period.unwrap_or(DEFAULT_PERIOD);
    let period = Duration::from_secs_f64(frames as f64 / rate);
    let mut silence = Silence { channels: deck.instance.session.bus_width() };
    deck.instance.activate(rate);
    let (running, ended) = mpsc::channel::<()>();
    let deck = deck.clone();
    thread::spawn(move || {
        let mut rest = Duration::ZERO;
        while ended.recv_timeout(rest) == Err(RecvTimeoutError::Timeout) {
            let start = Instant::now();
            deck.play(&mut silence, frames);
            rest = period.saturating_sub(start.elapsed());
        }
    });
    Box::new(running)
}
