//! The object that a VST3 host holds: its buses and its state. The processor's and the
//! controller's calls have a file each.

mod controller;
mod processor;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use nice_plug_core::context::PluginApi;
use parking_lot::Mutex;
use vst3::ComRef;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use self::controller::HostValue;
use super::handler::Handler;
use super::speakers::Masks;
use super::{answer, result, text};
use crate::document::controls::Control;
use crate::plugin::instance::Instance;
use crate::plugin::stream::HostStream;
use crate::plugin::wrapper::Wrapper;

const AUDIO: MediaType = MediaTypes_::kAudio as MediaType;
const INPUT: BusDirection = BusDirections_::kInput as BusDirection;
const OUTPUT: BusDirection = BusDirections_::kOutput as BusDirection;

pub(super) struct Vst3Plugin {
    instance: Arc<Instance>,
    wrapper: Arc<Wrapper>,
    handler: Arc<Handler>,
    /// As last accepted.
    masks: Mutex<Masks>,
    host_values: Mutex<[Option<HostValue>; Control::COUNT]>,
    set_up_offline: AtomicBool,
    processing: AtomicBool,
}

impl vst3::Class for Vst3Plugin {
    type Interfaces =
        (IComponent, IAudioProcessor, IProcessContextRequirements, IEditController, IUnitInfo);
}

impl Vst3Plugin {
    pub fn new(width: usize) -> Self {
        let masks = Masks::of_class(width);
        let handler = Arc::new(Handler::default());
        let wrapper = Wrapper::new(PluginApi::Vst3, masks.bus(false), handler.clone());
        Self {
            instance: wrapper.instance.clone(),
            wrapper,
            handler,
            masks: Mutex::new(masks),
            host_values: Mutex::new([None; _]),
            set_up_offline: AtomicBool::new(false),
            processing: AtomicBool::new(false),
        }
    }

    /// `None` for a bus that there is not.
    fn mask(&self, direction: BusDirection, index: int32) -> Option<SpeakerArrangement> {
        let masks = self.masks.lock();
        match (direction, index) {
            (INPUT, 0) => Some(masks.input),
            (OUTPUT, 0) => Some(masks.output),
            _ => None,
        }
    }
}

impl IPluginBaseTrait for Vst3Plugin {
    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: the host lends its context for this call.
        unsafe { self.handler.identify_host(context) };
        kResultOk
    }

    unsafe fn terminate(&self) -> tresult {
        self.wrapper.deactivate();
        self.handler.disconnect();
        kResultOk
    }
}

fn clamped(length: usize) -> int32 {
    length.try_into().unwrap_or(int32::MAX)
}

impl IComponentTrait for Vst3Plugin {
    /// The controller is this same object.
    unsafe fn getControllerClassId(&self, _: *mut TUID) -> tresult {
        kNoInterface
    }

    unsafe fn setIoMode(&self, _: IoMode) -> tresult {
        kResultOk
    }

    unsafe fn getBusCount(&self, media: MediaType, direction: BusDirection) -> int32 {
        (media == AUDIO && self.mask(direction, 0).is_some()).into()
    }

    unsafe fn getBusInfo(
        &self,
        media: MediaType,
        direction: BusDirection,
        index: int32,
        to: *mut BusInfo,
    ) -> tresult {
        let info = |mask: SpeakerArrangement| BusInfo {
            mediaType: AUDIO,
            direction,
            channelCount: mask.count_ones() as int32,
            name: text::wide(if direction == INPUT { "Input" } else { "Output" }),
            busType: BusTypes_::kMain as BusType,
            flags: BusInfo_::BusFlags_::kDefaultActive as uint32,
        };
        // SAFETY: the host passes a place to write to.
        unsafe { answer(to, self.mask(direction, index).filter(|_| media == AUDIO).map(info)) }
    }

    unsafe fn getRoutingInfo(&self, _: *mut RoutingInfo, _: *mut RoutingInfo) -> tresult {
        kNotImplemented
    }

    unsafe fn activateBus(
        &self,
        media: MediaType,
        direction: BusDirection,
        index: int32,
        _: TBool,
    ) -> tresult {
        let exists = media == AUDIO && self.mask(direction, index).is_some();
        if exists { kResultOk } else { kInvalidArgument }
    }

    unsafe fn setActive(&self, on: TBool) -> tresult {
        if on == 0 {
            self.processing.store(false, Relaxed);
            self.wrapper.deactivate();
        } else {
            self.wrapper.activate(self.instance.session.sample_rate());
        }
        kResultOk
    }

    unsafe fn setState(&self, state: *mut IBStream) -> tresult {
        // SAFETY: the host lends the stream for this call.
        let Some(state) = (unsafe { ComRef::from_raw(state) }) else { return kInvalidArgument };
        *self.host_values.lock() = [None; _];
        let stream = HostStream(|buffer: *mut u8, length| {
            // Some hosts call a short read a failure, so only the count is believed.
            let mut count = 0;
            // SAFETY: `HostStream` passes a buffer of this length.
            unsafe { state.read(buffer.cast(), clamped(length), &mut count) };
            count.max(0).into()
        });
        result(self.instance.load(stream, &*self.handler))
    }

    unsafe fn getState(&self, state: *mut IBStream) -> tresult {
        // SAFETY: the host lends the stream for this call.
        let Some(state) = (unsafe { ComRef::from_raw(state) }) else { return kInvalidArgument };
        result(self.instance.save_to(HostStream(|buffer: *const u8, length| {
            let mut count = 0;
            // SAFETY: `HostStream` passes a buffer of this length, and the host only reads it.
            unsafe { state.write(buffer.cast_mut().cast(), clamped(length), &mut count) };
            count.into()
        })))
    }
}
