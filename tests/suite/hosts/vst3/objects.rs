//! The objects that a VST3 host lends to a plugin.

#![allow(non_snake_case)]

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Read, Write};
use std::sync::Mutex;
use std::thread::{self, ThreadId};

use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef, ComWrapper};

/// Methods that our plugin has no reason to call.
macro_rules! unsupported {
    ($($method:ident($($type:ty),*);)+) => {$(
        unsafe fn $method(&self, $(_: $type),*) -> tresult {
            kNotImplemented
        }
    )+};
}

/// Moves a little at a time, as a host's stream may.
pub struct Stream(pub RefCell<Cursor<Vec<u8>>>);

impl Class for Stream {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, length: int32, count: *mut int32) -> tresult {
        // SAFETY: the plugin passes a buffer of this length, and a place for the count.
        unsafe {
            let buffer = std::slice::from_raw_parts_mut(buffer.cast(), length.min(1000) as usize);
            *count = self.0.borrow_mut().read(buffer).unwrap() as int32;
        }
        kResultOk
    }

    unsafe fn write(&self, buffer: *mut c_void, length: int32, count: *mut int32) -> tresult {
        // SAFETY: as for `read`.
        unsafe {
            let buffer = std::slice::from_raw_parts(buffer.cast(), length.min(1000) as usize);
            *count = self.0.borrow_mut().write(buffer).unwrap() as int32;
        }
        kResultOk
    }

    unsupported! {
        seek(int64, int32, *mut int64);
        tell(*mut int64);
    }
}

pub struct Queue(pub ParamID, pub Vec<(int32, ParamValue)>);

impl Class for Queue {
    type Interfaces = (IParamValueQueue,);
}

impl IParamValueQueueTrait for Queue {
    unsafe fn getParameterId(&self) -> ParamID {
        self.0
    }

    unsafe fn getPointCount(&self) -> int32 {
        self.1.len() as int32
    }

    unsafe fn getPoint(&self, index: int32, offset: *mut int32, value: *mut ParamValue) -> tresult {
        // SAFETY: the plugin passes places for both.
        unsafe { (*offset, *value) = self.1[index as usize] };
        kResultOk
    }

    unsupported! { addPoint(int32, ParamValue, *mut int32); }
}

pub struct Changes(pub Vec<ComWrapper<Queue>>);

impl Class for Changes {
    type Interfaces = (IParameterChanges,);
}

impl IParameterChangesTrait for Changes {
    unsafe fn getParameterCount(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getParameterData(&self, index: int32) -> *mut IParamValueQueue {
        self.0[index as usize].as_com_ref().unwrap().as_ptr()
    }

    unsafe fn addParameterData(&self, _: *const ParamID, _: *mut int32) -> *mut IParamValueQueue {
        std::ptr::null_mut()
    }
}

/// The component handler, the editor's frame and the run loop.
pub struct Host {
    main_thread: ThreadId,
    pub heard: Mutex<Vec<String>>,
    pub watchers: Mutex<Vec<(ComPtr<IEventHandler>, FileDescriptor)>>,
}

impl Host {
    pub fn new() -> Self {
        Self {
            main_thread: thread::current().id(),
            heard: Mutex::default(),
            watchers: Mutex::default(),
        }
    }

    fn hear(&self, news: &str) -> tresult {
        self.heard.lock().unwrap().push(news.into());
        kResultOk
    }
}

impl Class for Host {
    type Interfaces = (IComponentHandler, IComponentHandler2, IPlugFrame, IRunLoop);
}

impl IComponentHandlerTrait for Host {
    unsafe fn beginEdit(&self, _: ParamID) -> tresult {
        self.hear("begin")
    }

    unsafe fn performEdit(&self, _: ParamID, _: ParamValue) -> tresult {
        self.hear("set")
    }

    unsafe fn endEdit(&self, _: ParamID) -> tresult {
        self.hear("end")
    }

    unsafe fn restartComponent(&self, flags: int32) -> tresult {
        self.hear(if flags & RestartFlags_::kLatencyChanged != 0 { "restart" } else { "rescan" })
    }
}

impl IComponentHandler2Trait for Host {
    unsafe fn setDirty(&self, _: TBool) -> tresult {
        self.hear(if thread::current().id() == self.main_thread {
            "dirty"
        } else {
            "dirty, from the wrong thread"
        })
    }

    unsupported! {
        requestOpenEditor(FIDString);
        startGroupEdit();
        finishGroupEdit();
    }
}

impl IPlugFrameTrait for Host {
    unsafe fn resizeView(&self, view: *mut IPlugView, size: *mut ViewRect) -> tresult {
        // SAFETY: the plugin passes its live view.
        unsafe { ComRef::from_raw(view).unwrap().onSize(size) }
    }
}

impl IRunLoopTrait for Host {
    unsafe fn registerEventHandler(
        &self,
        handler: *mut IEventHandler,
        file: FileDescriptor,
    ) -> tresult {
        // SAFETY: the plugin passes a live handler, to which we take a reference.
        let handler = unsafe { ComRef::from_raw(handler) }.unwrap().to_com_ptr();
        self.watchers.lock().unwrap().push((handler, file));
        kResultOk
    }

    unsafe fn unregisterEventHandler(&self, handler: *mut IEventHandler) -> tresult {
        let gone: Vec<_> =
            self.watchers.lock().unwrap().extract_if(.., |w| w.0.as_ptr() == handler).collect();
        if gone.is_empty() { kInvalidArgument } else { kResultOk }
    }

    unsupported! {
        registerTimer(*mut ITimerHandler, TimerInterval);
        unregisterTimer(*mut ITimerHandler);
    }
}
