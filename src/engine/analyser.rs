//! The analyser and the band monitor, which run only while the editor asks for them.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
use parking_lot::Mutex;
use triple_buffer::Output;

use super::CHUNK_FRAMES;
use super::crossfade::Publisher;
use crate::channels::planar;
use crate::choice::choice;
use crate::pfb::analyser::{Analyser, Picture};
use crate::pfb::listen::{BandListener, Mask};
use crate::pfb::{BankSize, analyser};

choice! {
    /// Where in the chain a trace listens.
    pub(crate) enum Tap {
        Input = "Input",
        Streams = "Stream",
        Output = "Output",
        Residual = "Residual",
    }
}

/// What the analyser is asked for.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AnalyserView {
    pub shape: BankSize,
    pub with_plain_fft: bool,
    /// A tap and a channel for each.
    pub traces: Vec<(Tap, usize)>,
}

impl Default for AnalyserView {
    fn default() -> Self {
        Self {
            shape: analyser::DEFAULT_SHAPE,
            with_plain_fft: false,
            traces: vec![(Tap::Output, 0), (Tap::Output, 1)],
        }
    }
}

/// The editor's end of an analyser, with what it shows.
pub(crate) struct AnalyserFeed {
    pub view: AnalyserView,
    pub sample_rate: f64,
    pub pictures: Vec<Output<Picture>>,
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct AnalyserRequest {
    pub view: Option<AnalyserView>,
    /// The number of channels of the bank to listen through.
    pub listen: Option<usize>,
}

#[derive(Default)]
pub(crate) struct AnalyserState {
    request: Mutex<AnalyserRequest>,
    /// Left here by the solver for the editor.
    pub feed: Mutex<Option<AnalyserFeed>>,
    /// As shares of half the sample rate.
    band: [AtomicF32; 2],
    inverted: AtomicBool,
}

impl AnalyserState {
    /// Says whether it differs from the last.
    pub(super) fn ask(&self, request: AnalyserRequest) -> bool {
        let mut asked = self.request.lock();
        let is_new = *asked != request;
        *asked = request;
        is_new
    }

    pub fn set_band(&self, from: f32, to: f32, inverted: bool) {
        self.band[0].store(from, Relaxed);
        self.band[1].store(to, Relaxed);
        self.inverted.store(inverted, Relaxed);
    }

    pub(super) fn mask(&self, bins: usize) -> Mask {
        let [from, to] = self
            .band
            .each_ref()
            .map(|edge| (edge.load(Relaxed) * (bins - 1) as f32).round() as usize);
        Mask { bins: from..to + 1, inverted: self.inverted.load(Relaxed) }
    }
}

/// An analyser with the source of each trace.
pub(super) struct Scope {
    analyser: Analyser,
    view: AnalyserView,
}

impl Scope {
    pub fn shows(&self, tap: Tap) -> bool {
        self.view.traces.iter().any(|&(source, _)| source == tap)
    }

    /// Says whether there is a new picture.
    pub fn feed(&mut self, tap: Tap, channels: &[&mut [f32]]) -> bool {
        let silence = &[0.0; CHUNK_FRAMES][..planar::frames(channels)];
        let mut is_new = false;
        for (trace, &(source, channel)) in self.view.traces.iter().enumerate() {
            if source == tap {
                let samples = channels.get(channel).map_or(silence, |channel| channel);
                is_new |= self.analyser.feed(trace, samples);
            }
        }
        is_new
    }
}

#[derive(Clone, Copy, PartialEq)]
struct Listening {
    bank_channels: usize,
    audio_channels: usize,
}

/// Builds what the editor asks for, on the solver's thread.
pub(super) struct AnalyserBuilder {
    scopes: Publisher<Option<Scope>>,
    listeners: Publisher<Option<BandListener>>,
    sample_rate: f64,
    view: Option<AnalyserView>,
    listening: Option<Listening>,
}

impl AnalyserBuilder {
    pub fn new(
        scopes: Publisher<Option<Scope>>,
        listeners: Publisher<Option<BandListener>>,
        sample_rate: f64,
    ) -> Self {
        Self { scopes, listeners, sample_rate, view: None, listening: None }
    }

    /// `width` is that of the output. Says whether the editor has a new feed.
    pub fn follow(&mut self, analysis: &AnalyserState, width: impl Fn() -> usize) -> bool {
        let AnalyserRequest { view, listen } = analysis.request.lock().clone();
        let listening =
            listen.map(|bank_channels| Listening { bank_channels, audio_channels: width() });
        if listening != self.listening {
            self.listening = listening;
            let listener = |to: Listening| BandListener::new(to.bank_channels, to.audio_channels);
            self.listeners.publish(listening.map(listener));
        }
        if view == self.view {
            return false;
        }
        self.view = view.clone();
        let (scope, feed) = view.map(|view| self.scope(view)).unzip();
        self.scopes.publish(scope);
        *analysis.feed.lock() = feed;
        true
    }

    fn scope(&self, view: AnalyserView) -> (Scope, AnalyserFeed) {
        let sample_rate = self.sample_rate;
        let (analyser, pictures) =
            Analyser::new(view.shape, view.with_plain_fft, view.traces.len(), sample_rate);
        (Scope { analyser, view: view.clone() }, AnalyserFeed { view, sample_rate, pictures })
    }
}
