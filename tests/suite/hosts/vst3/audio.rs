//! The VST3 host's buses, blocks and automation.

use std::mem::zeroed;

use vst3::ComWrapper;
use vst3::Steinberg::Vst::SpeakerArr::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use super::objects::{Changes, Queue, lend};
use super::{Vst3, ok};
use crate::hosts::plugin::{Block, with_block};
use crate::hosts::{Change, MAX_BLOCK, Plugin, Port};
use crate::support::Audio;

pub const REALTIME: int32 = ProcessModes_::kRealtime as _;
pub const PREFETCH: int32 = ProcessModes_::kPrefetch as _;
pub const OFFLINE: int32 = ProcessModes_::kOffline as _;

pub(super) fn mask(port: Port) -> SpeakerArrangement {
    const AMBISONIC: [SpeakerArrangement; 7] = [
        kAmbi1stOrderACN,
        kAmbi2cdOrderACN,
        kAmbi3rdOrderACN,
        kAmbi4thOrderACN,
        kAmbi5thOrderACN,
        kAmbi6thOrderACN,
        kAmbi7thOrderACN,
    ];
    match port {
        Port::Plain(width) => u64::MAX >> (64 - width),
        Port::Surround(mask) => mask,
        Port::Ambisonic { order } => AMBISONIC[order - 1],
    }
}

impl Vst3 {
    /// Asks for these speakers in and out, and gives what the plugin then reports.
    pub fn arrange(&mut self, mut input: u64, mut output: u64) -> Option<[u64; 2]> {
        let result = unsafe { self.processor.setBusArrangements(&mut input, 1, &mut output, 1) };
        (result == kResultOk).then(|| [0, 1].map(|direction| self.arrangement(direction)))
    }

    pub(super) fn arrangement(&self, direction: BusDirection) -> SpeakerArrangement {
        let mut mask = 0;
        ok(unsafe { self.processor.getBusArrangement(direction, 0, &mut mask) });
        mask
    }

    pub fn start_in(&mut self, mode: int32, sample_rate: f64) {
        self.mode = mode;
        let mut setup = ProcessSetup {
            processMode: mode,
            symbolicSampleSize: 0,
            maxSamplesPerBlock: MAX_BLOCK as int32,
            sampleRate: sample_rate,
        };
        unsafe {
            ok(self.processor.setupProcessing(&mut setup));
            // JUCE reads it here, and not again.
            let latency = self.processor.getLatencySamples();
            ok(self.component.setActive(1));
            if !crate::hosts::is_framework_build() {
                assert_eq!(self.processor.getLatencySamples(), latency);
            }
            ok(self.processor.setProcessing(1));
        }
    }

    pub(super) fn deactivate(&mut self) {
        unsafe {
            ok(self.processor.setProcessing(0));
            ok(self.component.setActive(0));
        }
    }

    /// VST3 joins points with straight lines, so a step holds the old value until the frame before.
    pub(super) fn steps<'a>(&mut self, changes: &[Change<'a>]) -> Vec<Change<'a>> {
        let mut points: Vec<Change> = Vec::new();
        for &(frame, title, value) in changes {
            let last = points.iter().rfind(|point| point.1 == title);
            let (first_free, old) =
                last.map_or_else(|| (0, self.parameter(title)), |point| (point.0 + 1, point.2));
            if frame > first_free {
                points.push((frame - 1, title, old));
            }
            points.push((frame, title, value));
        }
        points
    }

    /// Plays one block, in which the parameters go in straight lines through these points.
    pub fn process_along(&mut self, input: &Audio, points: &[Change]) -> Audio {
        with_block(input, input.len(), |block| self.play_points(block, points))
    }

    pub(super) fn play_points(&mut self, mut block: Block, points: &[Change]) {
        let queue = |(title, id): &(String, ParamID)| {
            let points: Vec<_> =
                points.iter().filter(|p| p.1 == title).map(|p| (p.0 as int32, p.2)).collect();
            (!points.is_empty()).then(|| ComWrapper::new(Queue(*id, points)))
        };
        let changes = ComWrapper::new(Changes(self.parameters.iter().filter_map(queue).collect()));
        let [mut inputs, mut outputs] =
            [&mut block.inputs, &mut block.outputs].map(|channels| AudioBusBuffers {
                numChannels: channels.len() as int32,
                silenceFlags: 0,
                __field0: AudioBusBuffers__type0 { channelBuffers32: channels.as_mut_ptr() },
            });
        let mut data = ProcessData {
            processMode: self.mode,
            numSamples: block.frames as int32,
            numInputs: 1,
            numOutputs: 1,
            inputs: &mut inputs,
            outputs: &mut outputs,
            inputParameterChanges: lend(&changes),
            ..unsafe { zeroed() }
        };
        self.ledger().callback(|| ok(unsafe { self.processor.process(&mut data) }));
    }
}
