//! Telling a VST3 host of changes.

use std::thread::{self, JoinHandle};

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{ComPtr, ComRef};
use parking_lot::Mutex;

use crate::plugin::instance::HostLink;

pub(super) struct Handler {
    host: ComPtr<IComponentHandler>,
    /// Ardour holds a lock while it loads a preset, and takes it again for any restart, so it
    /// would wait for itself. It reads the parameters unasked, and takes a restart from any
    /// thread.
    is_ardour: bool,
    restarts: Mutex<Vec<JoinHandle<()>>>,
}

/// Or one of the programs that are built on it.
///
/// # Safety
/// `context` is null or live.
pub(super) unsafe fn is_ardour(context: *mut FUnknown) -> bool {
    let mut name: String128 = [0; 128];
    // SAFETY: as promised by the caller, and the buffer is of the type asked for.
    unsafe {
        ComRef::from_raw(context)
            .and_then(|context| context.cast::<IHostApplication>())
            .map(|host| host.getName(&mut name))
    };
    let name = String::from_utf16_lossy(&name);
    ["Ardour", "Mixbus", "LiveTrax"].iter().any(|known| name.contains(known))
}

impl Handler {
    pub fn new(host: ComPtr<IComponentHandler>, is_ardour: bool) -> Self {
        Self { host, is_ardour, restarts: Mutex::default() }
    }
}

impl HostLink for Handler {
    fn latency_changed(&self) {
        let host = self.host.clone();
        // SAFETY: we hold a reference to the host's handler.
        let restart = move || _ = unsafe { host.restartComponent(RestartFlags_::kLatencyChanged) };
        if !self.is_ardour {
            return restart();
        }
        let mut restarts = self.restarts.lock();
        restarts.retain(|thread| !thread.is_finished());
        restarts.extend(thread::Builder::new().spawn(restart));
    }

    fn parameters_changed(&self) {
        if !self.is_ardour {
            // SAFETY: we hold a reference to the host's handler.
            unsafe { self.host.restartComponent(RestartFlags_::kParamValuesChanged) };
        }
    }

    fn mark_dirty(&self) {
        // SAFETY: we hold a reference to the host's handler.
        unsafe {
            match self.host.cast::<IComponentHandler2>() {
                Some(handler) => handler.setDirty(1),
                // The nearest that an older host offers.
                None => self.host.restartComponent(RestartFlags_::kParamValuesChanged),
            };
        }
    }
}

impl Drop for Handler {
    fn drop(&mut self) {
        self.restarts.get_mut().drain(..).for_each(|thread| _ = thread.join());
    }
}
