//! What the standalone's audio systems have in common.

use std::io::{Write, stderr};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::RecvTimeoutError;
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::device_order::OrderError;
use crate::channels::planar::Planar;
use crate::channels::{Layout, MAX_CHANNELS};
use crate::choice::Choice;
use crate::editor::studio;
use crate::editor::studio::AudioOutput;
use crate::engine::{CHUNK_FRAMES, Pace};
use crate::jobs::playback::PlaybackFeed;
use crate::plugin::audio::HostAudio;
use crate::plugin::instance::Instance;
use crate::plugin::wrapper::Wrapper;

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
#[derive(Clone)]
pub(crate) struct AudioSetup {
    pub backend: Backend,
    pub inputs: Option<usize>,
    pub outputs: Option<usize>,
    pub sample_rate: Option<u32>,
    pub period: Option<usize>,
    /// Nothing is recorded without one, since a microphone could feed back.
    pub input_device: Option<String>,
    pub output_device: Option<String>,
    /// What the output device's channels are, in place of what it says.
    pub device_order: Option<String>,
    /// A single port feeds every input.
    pub jack_sources: Vec<String>,
}

impl AudioSetup {
    /// The part of it that the window can change.
    pub(super) fn choice(&self) -> studio::AudioChoice {
        let output = match self.backend {
            Backend::Auto if self.output_device.is_none() => AudioOutput::Automatic,
            Backend::Auto | Backend::Device => AudioOutput::Device(self.output_device.clone()),
            Backend::Jack => AudioOutput::Jack,
            Backend::Dummy => AudioOutput::Nothing,
        };
        let input = self.input_device.clone();
        let order = self.device_order.clone();
        studio::AudioChoice {
            output,
            input,
            order,
            sample_rate: self.sample_rate,
            channels: self.outputs,
        }
    }

    pub(super) fn take(&mut self, choice: studio::AudioChoice) {
        if choice.channels != self.outputs {
            self.inputs = choice.channels;
            self.outputs = choice.channels;
        }
        (self.backend, self.output_device) = match choice.output {
            // JACK has no use for an input device.
            AudioOutput::Automatic if choice.input.is_some() => (Backend::Device, None),
            AudioOutput::Automatic => (Backend::Auto, None),
            AudioOutput::Jack => (Backend::Jack, None),
            AudioOutput::Device(id) => (Backend::Device, id),
            AudioOutput::Nothing => (Backend::Dummy, None),
        };
        self.input_device = choice.input;
        self.device_order = choice.order;
        self.sample_rate = choice.sample_rate;
    }
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum SoundError {
    #[error("JACK is not running, or refused us ({0})")]
    Jack(#[from] jack::Error),
    #[error(transparent)]
    Device(#[from] cpal::Error),
    #[error("the device's order: {0}")]
    Order(#[from] OrderError),
    #[error("there is no output device")]
    NoDevice,
    #[error("there is no device \"{name}\"; the choice is: {}", known.join(", "))]
    UnknownDevice { name: String, known: Vec<String> },
    #[error("the {side} device cannot run at {sample_rate} Hz")]
    Unsupported { side: &'static str, sample_rate: u32 },
}

/// In the window too, since a program that is started from a desktop has no terminal.
pub(super) fn complain(instance: &Instance, text: &str) {
    let earlier = instance.session.notice().map_or(String::new(), |notice| notice + "\n");
    instance.session.set_notice(Some(earlier + text));
    let _ = writeln!(stderr(), "warning: {text}");
}

/// The audio runs until this is dropped.
pub(super) struct Playing {
    /// That which is in use, and so never [`Backend::Auto`].
    pub backend: Backend,
    pub name: String,
    pub streams: Box<dyn Streams>,
}

pub(super) trait Streams: Send {
    /// `None` unless the audio system lets the user connect ports. It also makes the connections that
    /// had to wait for another program.
    fn wiring(&mut self) -> Option<Wiring> {
        None
    }

    /// Whether those outputs would reach the right speakers.
    fn suits(&self, _outputs: &Layout) -> bool {
        true
    }
}

/// The thread that plays to nowhere ends when this is dropped.
impl Streams for mpsc::Sender<()> {}

/// Our ports in JACK, and all that they are connected to.
#[derive(Clone, Default)]
pub(super) struct Wiring {
    pub client: String,
    pub inputs: usize,
    pub outputs: usize,
    pub cables: Vec<Cable>,
}

/// By the full names of its ports.
#[derive(Clone)]
pub(super) struct Cable {
    pub from: String,
    pub to: String,
}

/// The plugin, as an audio system plays it.
pub(super) struct StandaloneProcessor {
    pub instance: Arc<Instance>,
    wrapper: Arc<Wrapper>,
    /// The callback only ever tries this lock, which is otherwise taken only between streams.
    feed: Mutex<(PlaybackFeed, Planar)>,
    heartbeat: AtomicBool,
    /// Set on the input's audio thread, for the supervisor to tell the user.
    pub has_lost_input: AtomicBool,
}

impl StandaloneProcessor {
    pub fn new(wrapper: Arc<Wrapper>, feed: PlaybackFeed) -> Self {
        let feed = Mutex::new((feed, Planar::new(MAX_CHANNELS, CHUNK_FRAMES)));
        let instance = wrapper.instance.clone();
        Self { instance, wrapper, feed, heartbeat: false.into(), has_lost_input: false.into() }
    }

    /// Before a stream starts.
    pub fn activate(&self, sample_rate: f64) {
        self.wrapper.activate(sample_rate);
        self.feed.lock().0.restart();
    }

    pub fn play(&self, audio: &mut impl HostAudio, frames: usize) {
        self.heartbeat.store(true, Relaxed);
        let mut feed = self.feed.try_lock();
        let Some((feed, buffer)) = feed.as_deref_mut().filter(|(feed, _)| !feed.is_idle()) else {
            self.wrapper.play(audio, 0..frames, Pace::Live);
            return;
        };
        for start in (0..frames).step_by(CHUNK_FRAMES) {
            let length = CHUNK_FRAMES.min(frames - start);
            buffer.with(
                feed.width().max(audio.inputs()).clamp(1, MAX_CHANNELS),
                length,
                |inputs| {
                    audio.read_all(start, inputs);
                    feed.process(inputs);
                    self.wrapper.play(
                        &mut ReplacedInputs { audio: &mut *audio, inputs },
                        start..start + length,
                        Pace::Live,
                    );
                },
            );
        }
    }

    /// Whether there has been a callback since the last call.
    pub fn take_heartbeat(&self) -> bool {
        self.heartbeat.swap(false, Relaxed)
    }
}

/// One chunk of the system's audio, with other inputs.
struct ReplacedInputs<'a, 'b, A> {
    audio: &'a mut A,
    inputs: &'a [&'b mut [f32]],
}

impl<A: HostAudio> HostAudio for ReplacedInputs<'_, '_, A> {
    fn inputs(&self) -> usize {
        self.inputs.len()
    }

    fn outputs(&self) -> usize {
        self.audio.outputs()
    }

    fn read(&self, input: usize, _: usize, samples: &mut [f32]) {
        samples.copy_from_slice(self.inputs[input]);
    }

    fn write(&mut self, output: usize, start: usize, samples: &[f32]) {
        self.audio.write(output, start, samples);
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
pub(super) fn start_dummy(processor: &Arc<StandaloneProcessor>, setup: &AudioSetup) -> Playing {
    let rate = f64::from(setup.sample_rate.unwrap_or(DEFAULT_RATE));
    let frames = setup.period.unwrap_or(DEFAULT_PERIOD);
    let period = Duration::from_secs_f64(frames as f64 / rate);
    let mut silence = Silence { channels: processor.instance.session.bus_width() };
    processor.activate(rate);
    let (running, ended) = mpsc::channel::<()>();
    let processor = processor.clone();
    thread::spawn(move || {
        let mut rest = Duration::ZERO;
        while ended.recv_timeout(rest) == Err(RecvTimeoutError::Timeout) {
            let start = Instant::now();
            processor.play(&mut silence, frames);
            rest = period.saturating_sub(start.elapsed());
        }
    });
    Playing { backend: Backend::Dummy, name: "no device".into(), streams: Box::new(running) }
}
