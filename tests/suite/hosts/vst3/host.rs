//! What a VST3 plugin can call in its host. All of it belongs to the main thread.

#![allow(non_snake_case)]

use std::ffi::c_void;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComRef};

use super::objects::{self, unsupported};
use crate::hosts::ledger::{Ledger, Thread};

/// The application, the component handler, the editor's frame and the run loop.
pub struct Host {
    pub name: &'static str,
    pub ledger: Arc<Ledger>,
    pub watchers: Mutex<Vec<(ComPtr<IEventHandler>, FileDescriptor)>>,
}

impl Host {
    fn hear(&self, call: &'static str) -> tresult {
        let allowed =
            if crate::hosts::is_framework_build() { Thread::NotAudio } else { Thread::Main };
        self.ledger.hear(call, allowed);
        kResultOk
    }

    /// One turn of the run loop.
    pub fn serve(&self) {
        let watchers = self.watchers.lock().unwrap().clone();
        for (handler, file) in watchers.iter().filter(|watcher| is_readable(watcher.1)) {
            // SAFETY: we hold a reference to the handler.
            unsafe { handler.onFDIsSet(*file) };
        }
    }
}

#[cfg(target_os = "linux")]
fn is_readable(file: FileDescriptor) -> bool {
    use std::ffi::{c_int, c_short, c_ulong};

    #[repr(C)]
    struct Request {
        file: c_int,
        wanted: c_short,
        found: c_short,
    }
    unsafe extern "C" {
        fn poll(requests: *mut Request, count: c_ulong, milliseconds: c_int) -> c_int;
    }
    const POLLIN: c_short = 1;
    let mut request = Request { file, wanted: POLLIN, found: 0 };
    // SAFETY: it is one request, laid out as `pollfd` is.
    unsafe { poll(&mut request, 1, 0) };
    assert_eq!(request.found & !POLLIN, 0, "a descriptor was closed while it was registered");
    request.found == POLLIN
}

/// Only Linux has a run loop.
#[cfg(not(target_os = "linux"))]
fn is_readable(_: FileDescriptor) -> bool {
    false
}

impl Class for Host {
    type Interfaces =
        (IHostApplication, IComponentHandler, IComponentHandler2, IPlugFrame, IRunLoop);
}

impl IHostApplicationTrait for Host {
    unsafe fn getName(&self, name: *mut String128) -> tresult {
        // SAFETY: the plugin passes a place for the name.
        unsafe { name.write(objects::to_string128(self.name)) };
        kResultOk
    }

    unsupported! { createInstance(*mut TUID, *mut TUID, *mut *mut c_void); }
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
        self.hear("dirty")
    }

    unsupported! {
        requestOpenEditor(FIDString);
        startGroupEdit();
        finishGroupEdit();
    }
}

impl IPlugFrameTrait for Host {
    unsafe fn resizeView(&self, view: *mut IPlugView, rect: *mut ViewRect) -> tresult {
        // SAFETY: the plugin passes its live view, and a size.
        unsafe {
            if self.ledger.ask_size(objects::size_of_rect(&*rect), Thread::Main) {
                ComRef::from_raw(view).unwrap().onSize(rect)
            } else {
                kResultFalse
            }
        }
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
        self.hear("register")
    }

    unsafe fn unregisterEventHandler(&self, handler: *mut IEventHandler) -> tresult {
        // Released after the lock, since a handler's end may call us again.
        let gone: Vec<_> =
            self.watchers.lock().unwrap().extract_if(.., |w| w.0.as_ptr() == handler).collect();
        if gone.is_empty() { kInvalidArgument } else { self.hear("unregister") }
    }

    unsupported! {
        registerTimer(*mut ITimerHandler, TimerInterval);
        unregisterTimer(*mut ITimerHandler);
    }
}

/// Like Qtractor's, this handler has no `IComponentHandler2`, and answers each restart by getting
/// the state and setting it again.
pub struct ReloadingHandler {
    pub ledger: Arc<Ledger>,
    pub component: ComPtr<IComponent>,
    /// A load asks for a restart too.
    pub is_reloading: AtomicBool,
}

impl ReloadingHandler {
    fn hear(&self, call: &'static str) -> tresult {
        self.ledger.hear(call, Thread::Main);
        kResultOk
    }
}

impl Class for ReloadingHandler {
    type Interfaces = (IComponentHandler,);
}

impl IComponentHandlerTrait for ReloadingHandler {
    unsafe fn beginEdit(&self, _: ParamID) -> tresult {
        self.hear("begin")
    }

    unsafe fn performEdit(&self, _: ParamID, _: ParamValue) -> tresult {
        self.hear("set")
    }

    unsafe fn endEdit(&self, _: ParamID) -> tresult {
        self.hear("end")
    }

    unsafe fn restartComponent(&self, _: int32) -> tresult {
        if self.is_reloading.swap(true, Relaxed) {
            return self.hear("rescan");
        }
        let loaded = objects::set_state(&self.component, &objects::get_state(&self.component));
        self.is_reloading.store(false, Relaxed);
        self.hear(if loaded { "reloaded" } else { "refused its own state" })
    }
}
