//! Calling a CLAP host from the editor's thread.

use clack_extensions::params::HostParams;
use clack_plugin::prelude::{ClapId, HostSharedHandle};
use parking_lot::{Mutex, RwLock};
use rtrb::{Consumer, Producer, RingBuffer};

use crate::plugin::instance::{HostGesture, HostLink};
use crate::plugin::params::Parameter;

/// Many seconds of dragging every slot, should the host be slow to fetch them.
const GESTURES: usize = 1 << 13;

pub(super) type GestureQueue = Consumer<(ClapId, HostGesture)>;

pub(super) struct ClapHost {
    /// `None` once the plugin is destroyed, which a window's thread can outlive.
    handle: RwLock<Option<HostSharedHandle<'static>>>,
    params: Option<HostParams>,
    gestures: Mutex<Producer<(ClapId, HostGesture)>>,
}

impl ClapHost {
    /// Also gives the end from which the editor's gestures are to be sent.
    ///
    /// # Safety
    /// [`Self::disconnect`] is called while the host is still there.
    #[allow(unsafe_code)]
    pub unsafe fn new(host: HostSharedHandle) -> (Self, GestureQueue) {
        let (producer, consumer) = RingBuffer::new(GESTURES);
        // SAFETY: as promised by the caller.
        let handle = RwLock::new(Some(unsafe { host.with_arbitrary_lifetime() }));
        (Self { handle, params: host.get_extension(), gestures: Mutex::new(producer) }, consumer)
    }

    pub fn disconnect(&self) {
        *self.handle.write() = None;
    }

    fn call(&self, call: impl FnOnce(&HostSharedHandle)) {
        if let Some(host) = &*self.handle.read_recursive() {
            call(host);
        }
    }
}

impl HostLink for ClapHost {
    fn wake_main_thread(&self) {
        self.call(|host| host.request_callback());
    }

    fn gesture(&self, parameter: &Parameter, gesture: HostGesture) {
        // If the host fetches none, it records none.
        let _ = self.gestures.lock().push((ClapId::new(parameter.id), gesture));
        self.call(|host| self.params.iter().for_each(|params| params.request_flush(host)));
    }

    fn editor_shown(&self) {
        self.call(|host| host.request_process());
    }

    fn request_restart(&self) {
        self.call(|host| host.request_restart());
    }
}
