//! Calling a CLAP host.

use std::ffi::CStr;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, CLAP_PARAM_RESCAN_VALUES, clap_host_params};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_host_tail};
use clap_sys::host::clap_host;
use parking_lot::Mutex;
use rtrb::{Consumer, Producer, RingBuffer};

use crate::document::controls::Control;
use crate::engine::gestures::Gesture;
use crate::plugin::geometry::HostSize;
use crate::plugin::instance::HostLink;

/// Many seconds of dragging every slot, should the host be slow to fetch them.
const GESTURES: usize = 1 << 13;

pub(super) type GestureQueue = Consumer<(Control, Gesture)>;

/// Copies of the host's tables, which may be asked for only once the plugin is initialised.
struct Extensions {
    gui: Option<clap_host_gui>,
    latency: Option<clap_host_latency>,
    params: Option<clap_host_params>,
    state: Option<clap_host_state>,
    tail: Option<clap_host_tail>,
}

pub(super) struct ClapHost {
    raw: *const clap_host,
    extensions: OnceLock<Extensions>,
    gestures: Mutex<Producer<(Control, Gesture)>>,
    pub is_active: AtomicBool,
}

// SAFETY: the pointer is only followed on the threads that CLAP allows for each call.
unsafe impl Send for ClapHost {}
// SAFETY: as for `Send`.
unsafe impl Sync for ClapHost {}

/// Calls a function of the host or of one of its extensions, if it has that.
macro_rules! call {
    ($host:ident, $table:expr, $function:ident $(, $argument:expr)*) => {{
        let function = $table.and_then(|table| table.$function);
        // SAFETY: the host outlives the plugin, and the function is its own.
        function.map(|function| unsafe { function($host.raw $(, $argument)*) })
    }};
}

impl ClapHost {
    /// Also gives the end from which the editor's gestures are to be sent.
    ///
    /// # Safety
    /// `raw` outlives the result.
    pub unsafe fn new(raw: *const clap_host) -> (Self, GestureQueue) {
        let (producer, consumer) = RingBuffer::new(GESTURES);
        let gestures = Mutex::new(producer);
        (Self { raw, extensions: OnceLock::new(), gestures, is_active: false.into() }, consumer)
    }

    pub fn find_extensions(&self) {
        // SAFETY: each id belongs to the type of its field.
        self.extensions.get_or_init(|| unsafe {
            Extensions {
                gui: self.extension(CLAP_EXT_GUI),
                latency: self.extension(CLAP_EXT_LATENCY),
                params: self.extension(CLAP_EXT_PARAMS),
                state: self.extension(CLAP_EXT_STATE),
                tail: self.extension(CLAP_EXT_TAIL),
            }
        });
    }

    /// # Safety
    /// `T` is the table of the extension `id`.
    unsafe fn extension<T: Copy>(&self, id: &CStr) -> Option<T> {
        let table = call!(self, self.core(), get_extension, id.as_ptr())?;
        // SAFETY: as promised by the caller.
        unsafe { table.cast::<T>().as_ref().copied() }
    }

    fn core(&self) -> Option<&clap_host> {
        // SAFETY: see `new`.
        unsafe { self.raw.as_ref() }
    }

    fn table<T>(&self, pick: fn(&Extensions) -> Option<T>) -> Option<T> {
        self.extensions.get().and_then(pick)
    }

    /// On the main thread, during activation.
    pub fn announce_latency(&self) {
        call!(self, self.table(|has| has.latency), changed);
    }

    /// On the audio thread.
    pub fn announce_tail(&self) {
        call!(self, self.table(|has| has.tail), changed);
    }

    pub fn request_resize(&self, HostSize { width, height }: HostSize) -> bool {
        call!(self, self.table(|has| has.gui), request_resize, width, height) == Some(true)
    }
}

impl HostLink for ClapHost {
    fn wake_main_thread(&self) {
        call!(self, self.core(), request_callback);
    }

    fn gesture(&self, control: Control, gesture: Gesture) {
        // If the host fetches none, it records none.
        let _ = self.gestures.lock().push((control, gesture));
        call!(self, self.table(|has| has.params), request_flush);
    }

    fn editor_shown(&self) {
        call!(self, self.core(), request_process);
    }

    fn mark_dirty(&self) {
        call!(self, self.table(|has| has.state), mark_dirty);
    }

    fn parameters_changed(&self) {
        call!(self, self.table(|has| has.params), rescan, CLAP_PARAM_RESCAN_VALUES);
    }

    /// CLAP lets the latency change only during activation.
    fn latency_changed(&self) {
        if self.is_active.load(Relaxed) {
            call!(self, self.core(), request_restart);
        }
    }
}
