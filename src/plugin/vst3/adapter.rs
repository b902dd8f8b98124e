//! The calls that the adapter answers itself.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{self, ComRef};
use parking_lot::Mutex;

use super::forwarded::forward;
use super::handler::{self, Handler};
use super::{audio, speakers};
use crate::document::controls::Control;
use crate::engine::session::Bus;
use crate::plugin::classes::Class;
use crate::plugin::instance::Instance;
use crate::plugin::stream::Stream;

pub(super) struct Adapter<const WIDTH: usize> {
    pub wrapper: Wrapper<Class<WIDTH>>,
    instance: Arc<Instance>,
    ids: Vec<(ParamID, Control)>,
    /// Of the input and the output, as last accepted.
    masks: Mutex<[SpeakerArrangement; 2]>,
    set_up_offline: AtomicBool,
    processing: AtomicBool,
    in_ardour: AtomicBool,
}

impl<const WIDTH: usize> vst3::Class for Adapter<WIDTH> {
    type Interfaces = <Wrapper<Class<WIDTH>> as vst3::Class>::Interfaces;
}

impl<const WIDTH: usize> Adapter<WIDTH> {
    pub fn new() -> Self {
        let instance = Instance::new(WIDTH);
        let wrapper = instance.wrap(Wrapper::new);
        // SAFETY: `ParameterInfo` is plain data, and the index is that of a parameter.
        let id = |control: Control| unsafe {
            let mut info: ParameterInfo = std::mem::zeroed();
            wrapper.getParameterInfo(control.index() as int32, &mut info);
            (info.id, control)
        };
        Self {
            ids: Control::all().map(id).collect(),
            wrapper,
            instance,
            masks: Mutex::new([speakers::default_mask(WIDTH); 2]),
            set_up_offline: AtomicBool::new(false),
            processing: AtomicBool::new(false),
            in_ardour: AtomicBool::new(false),
        }
    }

    fn control(&self, id: ParamID) -> Option<Control> {
        self.ids.iter().find_map(|&(known, control)| (known == id).then_some(control))
    }
}

impl<const WIDTH: usize> IPluginBaseTrait for Adapter<WIDTH> {
    forward! { IPluginBaseTrait:
        terminate() -> tresult;
    }

    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: the host lends its context for this call.
        unsafe {
            self.in_ardour.store(handler::is_ardour(context), Relaxed);
            self.wrapper.initialize(context)
        }
    }
}

fn result(success: bool) -> tresult {
    if success { kResultOk } else { kResultFalse }
}

fn clamped(length: usize) -> int32 {
    length.try_into().unwrap_or(int32::MAX)
}

impl<const WIDTH: usize> IComponentTrait for Adapter<WIDTH> {
    forward! { IComponentTrait:
        getControllerClassId(id: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, direction: BusDirection) -> int32;
        getBusInfo(media: MediaType, direction: BusDirection, index: int32, info: *mut BusInfo) -> tresult;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        activateBus(media: MediaType, direction: BusDirection, index: int32, on: TBool) -> tresult;
        setActive(on: TBool) -> tresult;
    }

    unsafe fn setState(&self, state: *mut IBStream) -> tresult {
        // SAFETY: the host lends the stream for this call.
        let Some(state) = (unsafe { ComRef::from_raw(state) }) else { return kInvalidArgument };
        result(self.instance.load(Stream(|buffer: *mut u8, length| {
            // Some hosts call a short read a failure, so only the count is believed.
            let mut count = 0;
            // SAFETY: `Stream` passes a buffer of this length.
            unsafe { state.read(buffer.cast(), clamped(length), &mut count) };
            count.max(0).into()
        })))
    }

    unsafe fn getState(&self, state: *mut IBStream) -> tresult {
        // SAFETY: the host lends the stream for this call.
        let Some(state) = (unsafe { ComRef::from_raw(state) }) else { return kInvalidArgument };
        result(self.instance.save_to(Stream(|buffer: *const u8, length| {
            let mut count = 0;
            // SAFETY: `Stream` passes a buffer of this length, and the host only reads it.
            unsafe { state.write(buffer.cast_mut().cast(), clamped(length), &mut count) };
            count.into()
        })))
    }
}

impl<const WIDTH: usize> IEditControllerTrait for Adapter<WIDTH> {
    forward! { IEditControllerTrait:
        setComponentState(state: *mut IBStream) -> tresult;
        setState(state: *mut IBStream) -> tresult;
        getState(state: *mut IBStream) -> tresult;
        getParameterCount() -> int32;
        getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        getParamNormalized(id: ParamID) -> ParamValue;
        createView(name: FIDString) -> *mut IPlugView;
    }

    unsafe fn getParameterInfo(&self, index: int32, info: *mut ParameterInfo) -> tresult {
        // The wrapper panics on the index just past the end.
        if index as usize >= Control::COUNT {
            return kInvalidArgument;
        }
        // SAFETY: the host's arguments are passed on as they came.
        unsafe { self.wrapper.getParameterInfo(index, info) }
    }

    unsafe fn setParamNormalized(&self, id: ParamID, value: ParamValue) -> tresult {
        let Some(control) = self.control(id) else { return kInvalidArgument };
        // While audio runs, the same change arrives there, at its exact time.
        if !self.processing.load(Relaxed) {
            self.instance.parameters.set_normalized(control, value as f32);
        }
        kResultOk
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the handler is null or live, and we take a reference of our own.
        unsafe {
            let link = ComRef::from_raw(handler)
                .map(|handler| Handler::new(handler.to_com_ptr(), self.in_ardour.load(Relaxed)));
            self.instance.link(link.map(|link| Arc::new(link) as _));
            self.wrapper.setComponentHandler(handler)
        }
    }
}

impl<const WIDTH: usize> IAudioProcessorTrait for Adapter<WIDTH> {
    forward! { IAudioProcessorTrait:
        canProcessSampleSize(size: int32) -> tresult;
    }

    unsafe fn getLatencySamples(&self) -> uint32 {
        self.instance.latency()
    }

    unsafe fn getTailSamples(&self) -> uint32 {
        self.instance.tail()
    }

    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        // SAFETY: the wrapper accepts only one input and one output, neither of them null.
        let masks = unsafe {
            match self.wrapper.setBusArrangements(inputs, input_count, outputs, output_count) {
                accepted if accepted == kResultOk => [*inputs, *outputs],
                refused => return refused,
            }
        };
        *self.masks.lock() = masks;
        // Not left to activation, because Ardour changes the width without one.
        let width = masks[0].count_ones() as usize;
        self.instance.session.set_bus(Bus { width, labels: masks.map(speakers::labels) });
        kResultOk
    }

    unsafe fn getBusArrangement(
        &self,
        direction: BusDirection,
        index: int32,
        to: *mut SpeakerArrangement,
    ) -> tresult {
        // SAFETY: the host passes a place to write to.
        match (self.masks.lock().get(direction as usize), unsafe { to.as_mut() }) {
            (Some(&mask), Some(to)) if index == 0 => *to = mask,
            _ => return kInvalidArgument,
        }
        kResultOk
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host lends the setup for this call.
        unsafe {
            let mode = setup.as_ref().map(|setup| setup.processMode);
            self.set_up_offline.store(mode == Some(audio::OFFLINE), Relaxed);
            self.wrapper.setupProcessing(setup)
        }
    }

    unsafe fn setProcessing(&self, on: TBool) -> tresult {
        self.processing.store(on != 0, Relaxed);
        // SAFETY: the host's argument is passed on as it came.
        unsafe { self.wrapper.setProcessing(on) }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the host lends the data, and all that it points to, for this call.
        unsafe {
            let Some(data) = data.as_ref() else { return kInvalidArgument };
            // Hosts differ in which of the two they set.
            let offline = data.processMode == audio::OFFLINE || self.set_up_offline.load(Relaxed);
            self.instance.set_offline(offline);
            audio::process(&self.instance, data, |id| self.control(id));
        }
        kResultOk
    }
}
