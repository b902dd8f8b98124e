//! The analyser and the band monitor, which run only while the editor asks for them.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
use parking_lot::Mutex;
use triple_buffer::Output;

use super::Session;
use super::callback::CHUNK_FRAMES;
use super::crossfade::Publisher;
use crate::choice::choice;
use crate::pfb::Shape;
use crate::pfb::analyser::{self, Analyser, Picture};
use crate::pfb::listen::{Listener, Mask};
use crate::planar;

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
pub(crate) struct View {
    pub shape: Shape,
    pub with_plain_fft: bool,
    /// A tap and a channel for each.
    pub traces: Vec<(Tap, usize)>,
}

impl Default for View {
    fn default() -> Self {
        Self {
            shape: analyser::DEFAULT_SHAPE,
            with_plain_fft: false,
            traces: vec![(Tap::Output, 0), (Tap::Output, 1)],
        }
    }
}

/// The editor's end of an analyser, with what it shows.
pub(crate) struct Feed {
    pub view: View,
    pub sample_rate: f64,
    pub pictures: Vec<Output<Picture>>,
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct Request {
    pub view: Option<View>,
    /// The number of channels of the bank to listen through.
    pub listen: Option<usize>,
}

#[derive(Default)]
pub(crate) struct Monitor {
    request: Mutex<Request>,
    /// Left here by the solver for the editor.
    pub feed: Mutex<Option<Feed>>,
    /// As shares of half the sample rate.
    band: [AtomicF32; 2],
    inverted: AtomicBool,
}

impl Monitor {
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

impl Session {
    pub(crate) fn request_monitor(&self, request: Request) {
        if std::mem::replace(&mut *self.monitor.request.lock(), request.clone()) != request {
            self.wake();
        }
    }
}

/// An analyser with the source of each trace.
pub(super) struct Scope(Analyser, Vec<(Tap, usize)>);

impl Scope {
    pub fn feed(&mut self, tap: Tap, channels: &[&mut [f32]], session: &Session) {
        let silence = &[0.0; CHUNK_FRAMES][..planar::frames(channels)];
        for (trace, &(_, channel)) in
            self.1.iter().enumerate().filter(|(_, source)| source.0 == tap)
        {
            if self.0.feed(trace, channels.get(channel).map_or(silence, |channel| channel)) {
                session.notify();
            }
        }
    }
}

/// Builds what the editor asks for, on the solver's thread.
pub(super) struct Builder {
    pub scopes: Publisher<Option<Scope>>,
    pub listeners: Publisher<Option<Listener>>,
    pub sample_rate: f64,
    pub view: Option<View>,
    pub listen: Option<(usize, usize)>,
}

impl Builder {
    pub fn follow(&mut self, session: &Session, output_channels: usize) {
        let Request { view, listen } = session.monitor.request.lock().clone();
        if view != self.view {
            self.view = view.clone();
            let build = |view: View| {
                let (analyser, pictures) = Analyser::new(
                    view.shape,
                    view.with_plain_fft,
                    view.traces.len(),
                    self.sample_rate,
                );
                (
                    Scope(analyser, view.traces.clone()),
                    Feed { view, sample_rate: self.sample_rate, pictures },
                )
            };
            let (scope, feed) = view.map(build).unzip();
            self.scopes.write(Some(scope));
            *session.monitor.feed.lock() = feed;
            session.notify();
        }
        let listen = listen.map(|bank| (bank, output_channels.max(session.bus().width)));
        if std::mem::replace(&mut self.listen, listen) != listen {
            self.listeners.write(Some(listen.map(|(bank, width)| Listener::new(bank, width))));
        }
    }
}
