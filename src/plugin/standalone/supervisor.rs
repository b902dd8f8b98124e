//! Keeping the standalone's audio running, on the device and at the width that are wanted.

use std::io::{Write, stderr};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::sound::{
    AudioSetup, Backend, Playing, SoundError, StandaloneProcessor, Wiring, complain,
};
use super::{device, jack_client, sound};
use crate::channels::Bus;
use crate::document::{Document, Side};
use crate::editor::studio::{AudioChoice, Studio};
use crate::jobs::playback::PlaybackSource;

/// Longer than the longest period, 16,384 frames at 8 kHz.
const CALLBACK_TIMEOUT: Duration = Duration::from_millis(2500);

const ABSENT: &str = "There is no sound: no JACK server is running, and the audio device could \
                      not be opened. Choose another under Audio device.";
const INPUT_GONE: &str =
    "The input device has gone. Once it is back, press Reconnect under Audio device.";
const STOPPED: &str = "The sound has stopped: the JACK server or the audio device has gone. It \
                       will start again when that is back, or you can choose another.";

pub(super) struct Supervisor {
    processor: Arc<StandaloneProcessor>,
    studio: Arc<Studio>,
    setup: AudioSetup,
    playing: Option<Playing>,
    /// The audio system that has gone, and is tried again and again.
    lost: Option<Backend>,
    /// It is withdrawn when that is back, unless something else has been said since.
    notice_of_loss: Option<String>,
    /// As it was asked for. A device may have fewer channels.
    bus: Bus,
    last_heartbeat: Instant,
    /// As it was while JACK last ran, for when that is back.
    wiring: Wiring,
    /// A server that is closing takes the connections away first, so this counts only once another
    /// callback has come.
    unconfirmed_wiring: Option<Wiring>,
}

impl Supervisor {
    pub fn start(
        processor: Arc<StandaloneProcessor>,
        studio: Arc<Studio>,
        setup: AudioSetup,
    ) -> Result<Self, SoundError> {
        studio.sound.lock().choice = setup.choice();
        let bus = Bus::unlabelled(0, 0);
        let mut supervisor = Self {
            processor,
            studio,
            setup,
            playing: None,
            lost: None,
            notice_of_loss: None,
            bus,
            last_heartbeat: Instant::now(),
            wiring: Wiring::default(),
            unconfirmed_wiring: None,
        };
        match supervisor.connect(supervisor.setup.backend) {
            Err(cause) if supervisor.setup.backend == Backend::Auto => {
                let _ = writeln!(stderr(), "warning: {cause}");
                complain(&supervisor.processor.instance, ABSENT);
                supervisor.connect(Backend::Dummy)?;
            }
            outcome => outcome?,
        }
        Ok(supervisor)
    }

    /// Whether the sound has stopped, and not come back.
    pub fn is_lost(&self) -> bool {
        self.lost.is_some()
    }

    pub fn list_devices(&self) {
        let [outputs, inputs] = device::list();
        let mut sound = self.studio.sound.lock();
        sound.outputs = outputs;
        sound.inputs = inputs;
    }

    /// Says whether it plays.
    pub fn take(&mut self, choice: AudioChoice) -> bool {
        self.setup.take(choice);
        self.processor.instance.session.set_notice(None);
        self.reconnect(self.setup.backend)
    }

    /// From time to time, and after each edit.
    pub fn poll(&mut self) {
        if self.processor.has_lost_input.swap(false, Relaxed) {
            complain(&self.processor.instance, INPUT_GONE);
        }
        if self.processor.take_heartbeat() {
            self.last_heartbeat = Instant::now();
            self.follow_wiring();
        }
        let is_silent = self.last_heartbeat.elapsed() > CALLBACK_TIMEOUT;
        let wanted = self.wanted_bus();
        let is_narrow = wanted.input.channels() > self.bus.input.channels()
            || wanted.output.channels() > self.bus.output.channels();
        let outputs = self.processor.instance.session.route().output;
        let is_misplaced =
            self.playing.as_ref().is_some_and(|playing| !playing.streams.suits(&outputs));
        match (self.lost, self.playing.as_ref().map(|playing| playing.backend)) {
            (Some(backend), _) if is_silent => self.try_again(backend),
            (None, Some(backend)) if is_silent => {
                complain(&self.processor.instance, STOPPED);
                self.notice_of_loss = self.processor.instance.session.notice();
                self.lost = Some(backend);
                self.stop();
            }
            (None, Some(backend)) if is_narrow || is_misplaced => drop(self.reconnect(backend)),
            _ => {}
        }
    }

    /// Stops the audio. A system that has only just gone must not hold that up.
    pub fn finish(&mut self) {
        let backend = self.playing.as_ref().map(|playing| playing.backend);
        self.processor.take_heartbeat();
        let start = Instant::now();
        while backend == Some(Backend::Jack) && !self.is_lost() && !self.processor.take_heartbeat()
        {
            self.lost = backend.filter(|_| start.elapsed() > CALLBACK_TIMEOUT);
            std::thread::sleep(Duration::from_millis(5));
        }
        self.stop();
    }

    fn follow_wiring(&mut self) {
        if let Some(confirmed) = self.unconfirmed_wiring.take() {
            self.wiring = confirmed;
        }
        self.unconfirmed_wiring = self.live_wiring();
        self.processor.take_heartbeat();
    }

    fn live_wiring(&mut self) -> Option<Wiring> {
        self.playing.as_mut().filter(|_| self.lost.is_none())?.streams.wiring()
    }

    fn try_again(&mut self, backend: Backend) {
        let session = self.processor.instance.session.clone();
        if self.connect(backend).is_ok() && session.notice() == self.notice_of_loss.take() {
            session.set_notice(None);
        }
    }

    /// If that fails the meters still move.
    fn reconnect(&mut self, backend: Backend) -> bool {
        let Err(cause) = self.connect(backend) else { return true };
        complain(
            &self.processor.instance,
            &format!("There is no sound: {cause}. Choose another audio device."),
        );
        self.connect(Backend::Dummy).expect("it needs no device");
        false
    }

    fn stop(&mut self) {
        let playing = self.playing.take();
        // Stopping a client whose server has gone may never return.
        if self.lost == Some(Backend::Jack) {
            std::mem::forget(playing);
        }
        self.studio.sound.lock().running = None;
    }

    fn connect(&mut self, backend: Backend) -> Result<(), SoundError> {
        let wiring = self.live_wiring().unwrap_or_else(|| self.wiring.clone());
        self.unconfirmed_wiring = None;
        self.stop();
        self.last_heartbeat = Instant::now();
        self.bus = self.wanted_bus();
        let Self { processor, setup, .. } = self;
        processor.instance.session.set_bus(self.bus.clone());
        let playing = match backend {
            Backend::Jack => jack_client::start(processor, setup, &wiring)?,
            Backend::Device => device::start(processor, setup)?,
            Backend::Dummy => sound::start_dummy(processor, setup),
            Backend::Auto => jack_client::start(processor, setup, &wiring)
                .or_else(|_| device::start(processor, setup))?,
        };
        let mut sound = self.studio.sound.lock();
        let is_wanted = playing.backend != Backend::Dummy || setup.backend == Backend::Dummy;
        sound.running = is_wanted.then(|| playing.name.clone());
        sound.has_input = playing.backend == Backend::Jack
            || playing.backend == Backend::Device && setup.input_device.is_some();
        self.studio.playback.set_has_input(sound.has_input);
        self.playing = Some(playing);
        self.lost = None;
        self.last_heartbeat = Instant::now();
        Ok(())
    }

    fn wanted_bus(&self) -> Bus {
        let played = match self.studio.playback.source() {
            PlaybackSource::File { info, .. } => info.channels,
            _ => 0,
        };
        let document = self.processor.instance.session.document();
        let inputs = channels_needed(&document).max(played);
        let outputs = outputs_needed(&document).max(inputs);
        Bus::unlabelled(self.setup.inputs.unwrap_or(inputs), self.setup.outputs.unwrap_or(outputs))
    }
}

/// By the stages that give more channels than they take, whatever the matrix follows.
fn outputs_needed(document: &Document) -> usize {
    let speakers = document.room().map_or(0, |room| room.list().len());
    speakers.max(document.upmix().map_or(0, |upmix| upmix.target.channels()))
}

/// Enough for the programme in every mode. One that follows the bus needs none in particular.
fn channels_needed(document: &Document) -> usize {
    if document.follows_bus && document.filter().is_none() {
        let corrected = document.correction().filter(|_| document.room().is_none());
        return corrected.and_then(|correction| correction.source.speakers()).unwrap_or(2);
    }
    let sides = Side::ALL.map(|side| document.count(side));
    let route = document.route();
    let ends = [route.input.channels(), route.programme.channels()];
    sides.into_iter().chain(ends).fold(2, usize::max)
}
