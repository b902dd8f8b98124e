//! One link of the chain in the audio callback.

use super::boost::{Boost, Hold};
use super::crossfade::{Crossfade, Publisher};
use super::delay::Delay;
use super::stage::Processor;
use super::workspace::Workspace;
use crate::channels::planar;
use crate::channels::planar::Planar;

/// A processor, with what the chain needs to know of it.
pub(super) struct Running {
    pub processor: Box<dyn Processor>,
    /// Keeps the bypassed signal as late as the processed one.
    pub dry: Delay,
    /// It only passes its input, as late as the stage will.
    pub is_stand_in: bool,
    pub boost: Boost,
    pub latency: usize,
    pub inputs: usize,
    pub outputs: usize,
}

/// It holds nothing while its stage is off, and audio then passes through.
pub(super) struct Slot {
    fade: Crossfade<Option<Running>>,
    pub is_slow: bool,
}

impl Slot {
    pub fn new(is_slow: bool, sample_rate: f64) -> (Publisher<Option<Running>>, Self) {
        let (publisher, fade) = Crossfade::new(None, sample_rate);
        (publisher, Self { fade, is_slow })
    }

    pub fn current(&self) -> Option<&Running> {
        self.fade.current.as_ref()
    }

    /// The current processor, and any that is fading out.
    pub fn audible(&self) -> impl Iterator<Item = &Running> {
        self.current().into_iter().chain(self.fade.outgoing().and_then(Option::as_ref))
    }

    pub fn remaining(&self) -> usize {
        self.fade.remaining()
    }

    pub fn advance(&mut self) {
        let warm_up = |running: &Running| running.processor.warm_up().max(running.latency);
        self.fade.advance(|next| next.as_ref().map_or(0, warm_up));
    }

    pub fn finish(&mut self) {
        self.fade.finish();
    }

    pub fn is_leaving_stand_in(&self) -> bool {
        let was_stand_in = self.audible().skip(1).any(|running| running.is_stand_in);
        was_stand_in && self.current().is_some_and(|running| !running.is_stand_in)
    }

    pub fn hold_boost(&mut self, hold: Hold, at_once: bool) {
        if let Some(running) = &mut self.fade.current {
            running.boost.follow(hold, at_once);
        }
    }

    pub fn reset(&mut self) {
        self.finish();
        if let Some(running) = &mut self.fade.current {
            running.processor.reset();
            running.dry.reset();
        }
    }

    /// `dry` is the signal for the bypass, and has no channels while that is not needed.
    pub fn process(
        &mut self,
        channels: &mut [&mut [f32]],
        dry: &mut [&mut [f32]],
        spare: &mut Planar,
        workspace: &mut Workspace,
    ) {
        if !dry.is_empty() {
            self.fade.blend(dry, spare, |running, dry, _| {
                if let Some(running) = running {
                    running.dry.process(dry);
                }
            });
        }
        self.fade.blend(channels, spare, |running, channels, share| {
            if let Some(running) = running {
                workspace.share = share;
                running.processor.process(channels, workspace);
                running.boost.process(channels);
            }
        });
        if self.remaining() > 0 {
            self.fade.pass(planar::frames(channels));
        }
    }
}
