//! One link of the chain in the audio callback.

use super::boost::{Boost, Hold};
use super::crossfade::{Crossfade, Publisher};
use super::delay::Delay;
use super::stage::Processor;
use super::workspace::{CARRIED, Workspace};
use crate::channels::planar;
use crate::channels::planar::Planar;

/// A processor, with what the chain needs to know of it.
pub(super) struct Running {
    pub processor: Box<dyn Processor>,
    /// Keeps the bypassed signal as late as the processed one.
    pub dry: Delay,
    /// Likewise for each of the [side buses](Workspace::carried) that pass it by.
    pub carried: [Delay; CARRIED],
    /// Takes the processor's place in an offline bounce, for a stage that is kept out of those.
    pub detour: Option<Delay>,
    /// After it each channel is one speaker's own, so a test signal for one speaker goes in there.
    pub feeds_speakers: bool,
    /// It only passes its input, as late as the stage will.
    pub is_stand_in: bool,
    pub boost: Boost,
    pub latency: usize,
    pub inputs: usize,
    pub outputs: usize,
}

impl Running {
    fn adopt(&mut self, newcomer: &mut Self) -> bool {
        let fittings = |running: &Self| {
            let delays = (running.dry.channels(), running.carried.each_ref().map(Delay::channels));
            (delays, running.inputs, running.outputs, running.feeds_speakers)
        };
        fittings(self) == fittings(newcomer) && self.processor.adopt(&mut *newcomer.processor)
    }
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
        let adopts = |current: &mut Option<Running>, next: &mut Option<Running>| {
            current.as_mut().zip(next.as_mut()).is_some_and(|(current, next)| current.adopt(next))
        };
        self.fade.advance_unless(adopts, |next| next.as_ref().map_or(0, warm_up));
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
            running.carried.iter_mut().chain(&mut running.detour).for_each(Delay::reset);
        }
    }

    /// A bounce begins or ends, so what stood by meanwhile holds old audio.
    pub fn change_ways(&mut self) {
        if self.current().is_some_and(|running| running.detour.is_some()) {
            self.reset();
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
        self.fade.blend(channels, spare, |running, channels, share| match running {
            Some(Running { detour: Some(detour), .. }) if workspace.is_bounce => {
                detour.process(channels)
            }
            Some(running) => {
                workspace.share = share;
                workspace.boost = running.boost.clone();
                running.processor.process(channels, workspace);
                running.boost.process(channels);
            }
            None => {}
        });
        if self.audible().any(|running| running.latency > 0) {
            self.carry(workspace, planar::frames(channels), spare);
        }
        if self.remaining() > 0 {
            self.fade.pass(planar::frames(channels));
        }
    }

    fn carry(&mut self, workspace: &mut Workspace, frames: usize, spare: &mut Planar) {
        for (index, bus) in workspace.carried().into_iter().enumerate() {
            let width = self.audible().map(|running| running.carried[index].channels()).max();
            let Some(width @ 1..) = width else { continue };
            bus.with(width, frames, |channels| {
                self.fade.blend(channels, spare, |running, channels, _| {
                    running.iter_mut().for_each(|running| running.carried[index].process(channels));
                });
            });
        }
    }
}
