//! The widths, the timing and the audio.

use std::sync::atomic::Ordering::Relaxed;

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use super::Vst3Plugin;
use crate::engine::{Pace, SAMPLE_RATES};
use crate::plugin::audio::{PointerList, Pointers};
use crate::plugin::vst3::automation::Automation;
use crate::plugin::vst3::speakers::Masks;
use crate::plugin::vst3::{answer, result};

const OFFLINE: int32 = ProcessModes_::kOffline as int32;
const PREFETCH: int32 = ProcessModes_::kPrefetch as int32;
const FLOATS: int32 = SymbolicSampleSizes_::kSample32 as int32;

impl Vst3Plugin {
    /// Hosts differ in whether they name the mode in the setup or in the block.
    fn pace(&self, block: &ProcessData) -> Pace {
        match block.processMode {
            _ if self.set_up_offline.load(Relaxed) => Pace::Offline,
            OFFLINE => Pace::Offline,
            PREFETCH => Pace::Ahead,
            _ => Pace::Live,
        }
    }
}

impl IAudioProcessorTrait for Vst3Plugin {
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        if input_count != 1 || output_count != 1 || inputs.is_null() || outputs.is_null() {
            return kResultFalse;
        }
        // SAFETY: the host lends one of each.
        let masks = unsafe { Masks { input: *inputs, output: *outputs } };
        if masks.input == 0 || masks.output == 0 {
            return kResultFalse;
        }
        *self.masks.lock() = masks;
        // Not left to activation, because Ardour changes the width without one.
        self.instance.session.set_bus(masks.bus(self.handler.is_ardour()));
        kResultOk
    }

    unsafe fn getBusArrangement(
        &self,
        direction: BusDirection,
        index: int32,
        to: *mut SpeakerArrangement,
    ) -> tresult {
        // SAFETY: the host passes a place to write to.
        unsafe { answer(to, self.mask(direction, index)) }
    }

    unsafe fn canProcessSampleSize(&self, size: int32) -> tresult {
        result(size == FLOATS)
    }

    unsafe fn getLatencySamples(&self) -> uint32 {
        self.instance.latency()
    }

    unsafe fn getTailSamples(&self) -> uint32 {
        self.instance.tail()
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host lends the setup for this call.
        let Some(setup) = (unsafe { setup.as_ref() }) else { return kInvalidArgument };
        if setup.symbolicSampleSize != FLOATS || !SAMPLE_RATES.contains(&setup.sampleRate) {
            return kResultFalse;
        }
        self.instance.expect_rate(setup.sampleRate as f32);
        self.set_up_offline.store(setup.processMode == OFFLINE, Relaxed);
        kResultOk
    }

    unsafe fn setProcessing(&self, on: TBool) -> tresult {
        self.processing.store(on != 0, Relaxed);
        if on != 0 {
            self.wrapper.reset();
        }
        kResultOk
    }

    unsafe fn process(&self, block: *mut ProcessData) -> tresult {
        // SAFETY: the host lends the block for this call.
        let Some(block) = (unsafe { block.as_ref() }) else { return kInvalidArgument };
        let frames = block.numSamples.max(0) as usize;
        if frames > 0 && block.symbolicSampleSize != FLOATS {
            return kInvalidArgument;
        }
        // SAFETY: and all that it points to, with 32-bit samples.
        let (mut audio, mut automation) = unsafe {
            if let Some(output) = block.outputs.as_mut().filter(|_| block.numOutputs > 0) {
                output.silenceFlags = 0;
            }
            let inputs = main_bus(block.inputs, block.numInputs);
            let outputs = main_bus(block.outputs, block.numOutputs);
            let automation =
                Automation::new(&self.instance.parameters, block.inputParameterChanges);
            (Pointers::new(inputs, outputs, frames), automation)
        };
        let mut start = 0;
        while start < frames {
            let end = automation.advance(start).min(frames);
            self.wrapper.play(&mut audio, start..end, self.pace(block));
            start = end;
        }
        automation.finish();
        kResultOk
    }
}

impl IProcessContextRequirementsTrait for Vst3Plugin {
    unsafe fn getProcessContextRequirements(&self) -> uint32 {
        0
    }
}

/// # Safety
/// `buses` is null or points to `count` buses of 32-bit samples.
unsafe fn main_bus(buses: *mut AudioBusBuffers, count: int32) -> Option<PointerList> {
    if count < 1 {
        return None;
    }
    // SAFETY: as promised by the caller.
    unsafe {
        let bus = buses.as_ref()?;
        let count = bus.numChannels.max(0) as usize;
        Some(PointerList { channels: bus.__field0.channelBuffers32, count })
    }
}
