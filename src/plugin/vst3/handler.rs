//! Telling a VST3 host of changes. It may be called only on its main thread.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::thread::JoinHandle;

use parking_lot::Mutex;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComRef};

use super::main_thread::Waker;
use crate::plugin::instance::{HostGesture, HostLink, MainThreadHost};
use crate::plugin::params::Parameter;

#[derive(Default)]
pub(super) struct Handler {
    pub host: Mutex<Option<ComPtr<IComponentHandler>>>,
    /// Present while the editor is open.
    pub waker: Mutex<Option<Waker>>,
    /// Waiting for the main thread.
    gestures: Mutex<Vec<(ParamID, HostGesture)>>,
    /// Ardour holds a lock while it loads a preset, and takes it again for any restart, so it
    /// would wait for itself. It reads the parameters unasked, and takes a restart from any
    /// thread.
    is_ardour: AtomicBool,
    restarts: Mutex<Vec<JoinHandle<()>>>,
}

impl Handler {
    /// # Safety
    /// `context` is null or live.
    pub unsafe fn identify_host(&self, context: *mut FUnknown) {
        let mut name: String128 = [0; 128];
        // SAFETY: as promised by the caller, and the buffer is of the type asked for.
        unsafe {
            ComRef::from_raw(context)
                .and_then(|context| context.cast::<IHostApplication>())
                .map(|host| host.getName(&mut name))
        };
        let name = String::from_utf16_lossy(&name);
        let is_ardour = ["Ardour", "Mixbus", "LiveTrax"].iter().any(|known| name.contains(known));
        self.is_ardour.store(is_ardour, Relaxed);
    }

    /// Or one of the programs that are built on it.
    pub fn is_ardour(&self) -> bool {
        self.is_ardour.load(Relaxed)
    }

    /// A copy, so that no lock is held while the host calls us back.
    fn host(&self) -> Option<ComPtr<IComponentHandler>> {
        self.host.lock().clone()
    }

    pub fn send_gestures(&self) {
        let gestures = std::mem::take(&mut *self.gestures.lock());
        let Some(host) = self.host() else { return };
        for (id, gesture) in gestures {
            // SAFETY: we hold a reference to the host's handler.
            unsafe {
                match gesture {
                    HostGesture::Begin => host.beginEdit(id),
                    HostGesture::Set(value) => host.performEdit(id, value),
                    HostGesture::End => host.endEdit(id),
                };
            }
        }
    }

    /// Lets go of the host.
    pub fn disconnect(&self) {
        *self.host.lock() = None;
        let restarts = std::mem::take(&mut *self.restarts.lock());
        restarts.into_iter().for_each(|thread| _ = thread.join());
    }
}

impl HostLink for Handler {
    fn wake_main_thread(&self) {
        if let Some(wake) = &*self.waker.lock() {
            wake();
        }
    }

    fn gesture(&self, parameter: &Parameter, gesture: HostGesture) {
        self.gestures.lock().push((parameter.id, gesture));
        self.wake_main_thread();
    }
}

impl MainThreadHost for Handler {
    fn latency_changed(&self) {
        let Some(host) = self.host() else { return };
        // SAFETY: we hold a reference to the host's handler.
        let restart = move || _ = unsafe { host.restartComponent(RestartFlags_::kLatencyChanged) };
        if !self.is_ardour() {
            return restart();
        }
        let mut restarts = self.restarts.lock();
        restarts.retain(|thread| !thread.is_finished());
        restarts.extend(thread::Builder::new().spawn(restart));
    }

    fn parameters_changed(&self) {
        if let Some(host) = self.host().filter(|_| !self.is_ardour()) {
            // SAFETY: we hold a reference to the host's handler.
            unsafe { host.restartComponent(RestartFlags_::kParamValuesChanged) };
        }
    }

    fn mark_dirty(&self) {
        let Some(host) = self.host() else { return };
        // SAFETY: we hold a reference to the host's handler.
        unsafe {
            match host.cast::<IComponentHandler2>() {
                Some(handler) => handler.setDirty(1),
                // The nearest that an older host offers.
                None => host.restartComponent(RestartFlags_::kParamValuesChanged),
            };
        }
    }
}

impl Drop for Handler {
    fn drop(&mut self) {
        self.disconnect();
    }
}
