//! Measuring a room: a sweep on each output in turn, while one input is recorded. It is never saved.
//!
//! The sweep goes straight to the outputs, past every stage. The input may be a microphone, so it is
//! kept from the chain before, during and after, until the user says otherwise.

use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

use atomic_float::AtomicF32;
use parking_lot::Mutex;

use super::crossfade::{Crossfade, Publisher};
use super::ramp::Ramp;
use crate::channels::planar;
use crate::filter::sweep;
use crate::math::gain::from_db;

const FROM_HZ: f64 = 12.0;
const TO_HZ: f64 = 22_000.0;
const SWEEP_SECONDS: f64 = 3.0;
/// For the way through the audio system, and for the room to ring out.
const PAUSE_SECONDS: f64 = 1.5;
/// For what was playing to fade and ring out.
const HUSH_SECONDS: f64 = 0.3;

/// One seat's sweeps, shared between the callback that plays them and the editor that watches.
pub(crate) struct SweepRun {
    pub sweep: Vec<f32>,
    pub sample_rate: f64,
    pub outputs: usize,
    input: usize,
    /// Each output's turn, one after another.
    recording: Vec<AtomicF32>,
    /// The frames that have been played, with the hush.
    played: AtomicUsize,
    is_stopped: AtomicBool,
}

impl SweepRun {
    pub fn new(input: usize, outputs: usize, level_db: f64, sample_rate: f64) -> Self {
        let gain = from_db(level_db) as f32;
        let to_hz = TO_HZ.min(0.48 * sample_rate);
        let mut sweep = sweep::exponential(FROM_HZ, to_hz, SWEEP_SECONDS, sample_rate);
        sweep::mark::add(&mut sweep, FROM_HZ, to_hz, sample_rate);
        sweep.iter_mut().for_each(|sample| *sample *= gain);
        sweep.resize(sweep.len() + (PAUSE_SECONDS * sample_rate) as usize, 0.0);
        let recording = (0..outputs * sweep.len()).map(|_| AtomicF32::new(0.0)).collect();
        let (played, is_stopped) = Default::default();
        Self { sweep, sample_rate, outputs, input, recording, played, is_stopped }
    }

    fn hush(&self) -> usize {
        (HUSH_SECONDS * self.sample_rate) as usize
    }

    /// From 0 to 1.
    pub fn share_done(&self) -> f64 {
        self.played.load(Acquire) as f64 / (self.hush() + self.recording.len()) as f64
    }

    /// The output whose turn it is.
    pub fn sounding(&self) -> usize {
        let turn = self.played.load(Acquire).saturating_sub(self.hush()) / self.sweep.len();
        turn.min(self.outputs - 1)
    }

    pub fn is_finished(&self) -> bool {
        self.share_done() >= 1.0
    }

    pub fn is_stopped(&self) -> bool {
        self.is_stopped.load(Relaxed)
    }

    pub fn stop(&self) {
        self.is_stopped.store(true, Relaxed);
    }

    #[cfg(test)]
    pub fn fill_recording(&self, samples: &[f32]) {
        self.recording
            .iter()
            .zip(samples)
            .for_each(|(place, &sample)| place.store(sample, Relaxed));
    }

    /// What the input had during that output's turn.
    pub fn recorded(&self, output: usize) -> Vec<f32> {
        let turn = &self.recording[output * self.sweep.len()..][..self.sweep.len()];
        turn.iter().map(|sample| sample.load(Relaxed)).collect()
    }
}

/// What the user has asked for.
#[derive(Default)]
pub(crate) struct Measuring {
    run: Mutex<Option<Arc<SweepRun>>>,
    is_input_muted: AtomicBool,
    /// The input whose level is shown while muted, and its highest since that was last taken.
    watched: AtomicUsize,
    peak: AtomicF32,
}

impl Measuring {
    /// The solver has to be woken next.
    pub(super) fn start(&self, run: Arc<SweepRun>) {
        self.stop();
        self.set_input_muted(true);
        *self.run.lock() = Some(run);
    }

    /// The input stays muted.
    pub fn stop(&self) {
        self.run.lock().take().inspect(|run| run.stop());
    }

    pub fn is_input_muted(&self) -> bool {
        self.is_input_muted.load(Relaxed)
    }

    pub fn set_input_muted(&self, is_muted: bool) {
        if !is_muted {
            self.stop();
        }
        self.is_input_muted.store(is_muted, Relaxed);
    }

    pub fn watch(&self, input: usize) {
        self.watched.store(input, Relaxed);
    }

    pub fn take_peak(&self) -> f32 {
        self.peak.swap(0.0, Relaxed)
    }
}

/// Hands each run to the callback, on the solver's thread.
pub(super) struct Dispatcher {
    publisher: Publisher<Option<Arc<SweepRun>>>,
    sent: Option<Arc<SweepRun>>,
}

impl Dispatcher {
    pub fn follow(&mut self, measuring: &Measuring) {
        let run = measuring.run.lock().clone();
        if run.as_ref().map(Arc::as_ptr) != self.sent.as_ref().map(Arc::as_ptr) {
            self.publisher.publish(run.clone());
            self.sent = run;
        }
    }
}

/// The callback's end.
pub(super) struct Sweeper {
    run: Crossfade<Option<Arc<SweepRun>>>,
    /// How much of the input goes on to the chain.
    input: Ramp,
    /// How much of the output is the run's.
    takeover: Ramp,
    /// Where the run stands at the start of this chunk.
    position: usize,
}

impl Sweeper {
    pub fn new(measuring: &Measuring, sample_rate: f64) -> (Dispatcher, Self) {
        // One that an earlier engine began has a gap, or another rate.
        measuring.stop();
        let (publisher, run) = Crossfade::new(None, sample_rate);
        let input = Ramp::new(f32::from(!measuring.is_input_muted()), sample_rate);
        let sweeper = Self { run, input, takeover: Ramp::new(0.0, sample_rate), position: 0 };
        (Dispatcher { publisher, sent: None }, sweeper)
    }

    /// In place of [`Self::listen`], for a chunk of a bounce.
    pub fn stand_by(&mut self) {
        self.run.advance(|_| 0);
        self.run.finish();
        self.run.current.iter().for_each(|run| run.stop());
        self.takeover.aim(0.0);
        self.takeover.finish();
    }

    /// Before the chain: records the input, and mutes it.
    pub fn listen(&mut self, measuring: &Measuring, channels: &mut [&mut [f32]]) {
        if self.takeover.rests_at(0.0) {
            self.run.advance(|_| 0);
            self.run.finish();
        }
        let is_muted = measuring.is_input_muted();
        if let Some(watched) = channels.get(measuring.watched.load(Relaxed)).filter(|_| is_muted) {
            measuring
                .peak
                .fetch_max(watched.iter().fold(0.0, |peak, x| x.abs().max(peak)), Relaxed);
        }
        let running =
            self.run.current.as_ref().filter(|run| !run.is_stopped() && !run.is_finished());
        self.takeover.aim(f32::from(running.is_some()));
        if let Some(run) = running {
            self.position = run.played.load(Relaxed);
            let frames = planar::frames(channels);
            let early = run.hush().saturating_sub(self.position);
            let places = run.recording.iter().skip(self.position.saturating_sub(run.hush()));
            for (place, &sample) in places
                .zip(channels.get(run.input).into_iter().flat_map(|input| input.iter().skip(early)))
            {
                place.store(if sample.is_finite() { sample } else { 0.0 }, Relaxed);
            }
            run.played.store(self.position + frames, Release);
        }
        self.input.aim(f32::from(!is_muted));
        if self.input.rests_at(0.0) {
            planar::silence(channels);
        }
        self.input.scale(channels);
    }

    /// After the chain: plays the sweep in place of all else.
    pub fn play(&mut self, channels: &mut [&mut [f32]]) {
        let frames = planar::frames(channels);
        if let Some(run) = self.run.current.as_ref().filter(|_| !self.takeover.rests_at(0.0)) {
            for frame in 0..frames {
                let share = self.takeover.at(frame);
                channels.iter_mut().for_each(|channel| channel[frame] *= 1.0 - share);
                let Some(place) = (self.position + frame).checked_sub(run.hush()) else { continue };
                let output = place / run.sweep.len();
                if let Some(channel) = channels.get_mut(output).filter(|_| output < run.outputs) {
                    channel[frame] += share * run.sweep[place % run.sweep.len()];
                }
            }
            self.position += frames;
        }
        self.takeover.pass(frames);
    }
}
