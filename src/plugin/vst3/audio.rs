//! One block from a VST3 host, cut at each change of a parameter.

use std::slice;

use nice_plug::wrapper::vst3::vst3::ComRef;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::{int32, kResultOk};

use crate::document::controls::Control;
use crate::matrix::MAX_CHANNELS;
use crate::planar;
use crate::plugin::instance::Instance;

#[allow(clippy::unnecessary_cast, reason = "the constants are unsigned on some platforms")]
pub(super) const OFFLINE: int32 = ProcessModes_::kOffline as int32;

/// One parameter's changes within the block.
struct Lane<'a> {
    queue: ComRef<'a, IParamValueQueue>,
    control: Control,
    next_point: int32,
}

impl Lane<'_> {
    /// Applies the changes up to `frame`, and says when the next one falls.
    fn catch_up(&mut self, instance: &Instance, frame: usize) -> Option<usize> {
        loop {
            let (mut offset, mut value) = (0, 0.0);
            // SAFETY: the host keeps the queue alive during the block.
            let exists = unsafe {
                self.next_point < self.queue.getPointCount()
                    && self.queue.getPoint(self.next_point, &mut offset, &mut value) == kResultOk
            };
            let offset = exists.then_some(offset.max(0) as usize)?;
            if offset > frame {
                return Some(offset);
            }
            instance.parameters.set_normalized(self.control, value as f32);
            self.next_point += 1;
        }
    }
}

/// Plays whatever channels the host brought, even if it agreed on another number.
///
/// # Safety
/// `data` is as VST3 specifies it, with 32-bit samples.
pub(super) unsafe fn process(
    instance: &Instance,
    data: &ProcessData,
    control: impl Fn(ParamID) -> Option<Control>,
) {
    let mut lanes: [Option<Lane>; Control::COUNT] = [const { None }; _];
    // SAFETY: the changes and their queues are null or live.
    unsafe {
        if let Some(changes) = ComRef::from_raw(data.inputParameterChanges) {
            for index in 0..changes.getParameterCount() {
                if let Some(queue) = ComRef::from_raw(changes.getParameterData(index))
                    && let Some(control) = control(queue.getParameterId())
                {
                    lanes[control.index()] = Some(Lane { queue, control, next_point: 0 });
                }
            }
        }
    }
    let mut catch_up =
        |frame| lanes.iter_mut().flatten().filter_map(|lane| lane.catch_up(instance, frame)).min();

    let frames = data.numSamples.max(0) as usize;
    // SAFETY: each channel holds `frames` samples, and only an input and an output can be the same
    // memory, which `copy_from` allows.
    let channels = unsafe {
        let inputs = main_bus(data.inputs, data.numInputs);
        let outputs = main_bus(data.outputs, data.numOutputs);
        for (index, &output) in outputs.iter().enumerate() {
            match inputs.get(index).filter(|_| index < MAX_CHANNELS) {
                Some(&input) if input == output => {}
                Some(&input) => output.copy_from(input, frames),
                None => output.write_bytes(0, frames),
            }
        }
        if !outputs.is_empty() {
            (*data.outputs).silenceFlags = 0;
        }
        outputs.iter().map(|&output| slice::from_raw_parts_mut(output, frames))
    };
    planar::lend(channels, |channels| {
        let mut start = 0;
        while start < frames {
            let end = catch_up(start).map_or(frames, |next| next.min(frames));
            planar::with_range(channels, start..end, |part| instance.process(part));
            start = end;
        }
    });
    // A block with no audio still delivers its changes.
    catch_up(usize::MAX);
}

/// The channels of the first bus, up to any that is missing.
///
/// # Safety
/// `buses` is null or points to `count` buses that outlive the result.
unsafe fn main_bus<'a>(buses: *mut AudioBusBuffers, count: int32) -> &'a [*mut f32] {
    // SAFETY: each pointer is checked before it is followed.
    let channels = unsafe {
        match buses.as_ref().filter(|_| count > 0) {
            Some(bus) if !bus.__field0.channelBuffers32.is_null() => slice::from_raw_parts(
                bus.__field0.channelBuffers32,
                bus.numChannels.max(0) as usize,
            ),
            _ => &[],
        }
    };
    channels.split(|channel| channel.is_null()).next().unwrap_or_default()
}
