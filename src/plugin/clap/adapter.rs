//! The plugin that a CLAP host holds.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::Arc;
use std::sync::atomic::AtomicU32;

use clap_sys::ext::ambisonic::{CLAP_EXT_AMBISONIC, CLAP_EXT_AMBISONIC_COMPAT};
use clap_sys::ext::audio_ports::CLAP_EXT_AUDIO_PORTS;
use clap_sys::ext::configurable_audio_ports::{
    CLAP_EXT_CONFIGURABLE_AUDIO_PORTS, CLAP_EXT_CONFIGURABLE_AUDIO_PORTS_COMPAT,
};
use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui};
use clap_sys::ext::latency::CLAP_EXT_LATENCY;
use clap_sys::ext::params::{CLAP_EXT_PARAMS, CLAP_PARAM_RESCAN_VALUES, clap_host_params};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::ext::surround::{CLAP_EXT_SURROUND, CLAP_EXT_SURROUND_COMPAT};
use clap_sys::ext::tail::CLAP_EXT_TAIL;
use clap_sys::process::{CLAP_PROCESS_ERROR, clap_process, clap_process_status};
use nice_plug::prelude::ProcessMode;
use nice_plug::wrapper::clap::{Wrapper, clap_host, clap_plugin};
use parking_lot::Mutex;

use super::agreed::Agreed;
use super::factory::is;
use super::{ports, state, timing};
use crate::plugin::classes::Class;
use crate::plugin::instance::{HostLink, Instance};

#[repr(C)]
pub(super) struct Adapter {
    /// First, so that the host's pointer to it is also a pointer to the adapter. It has the
    /// wrapper's `plugin_data`, so the wrapper's functions accept it.
    table: clap_plugin,
    pub wrapped: clap_plugin,
    pub instance: Arc<Instance>,
    pub host: Host,
    pub announced_latency: AtomicU32,
    pub class_width: usize,
    /// The callback only ever tries this lock.
    pub agreed: Mutex<Agreed>,
    pub configuration: Mutex<ports::Configuration>,
}

#[derive(Clone, Copy)]
pub(super) struct Host(pub *const clap_host);

// SAFETY: it is only an address, which is followed on the threads that CLAP allows.
unsafe impl Send for Host {}
// SAFETY: as for `Send`.
unsafe impl Sync for Host {}

impl Host {
    /// # Safety
    /// `T` is the table of the extension `id`.
    pub unsafe fn extension<T>(&self, id: &CStr) -> Option<&T> {
        // SAFETY: the host and its extensions outlive the plugin.
        unsafe { (*self.0).get_extension?(self.0, id.as_ptr()).cast::<T>().as_ref() }
    }
}

impl HostLink for Host {
    fn latency_changed(&self) {
        // SAFETY: the host outlives the plugin.
        unsafe { (*self.0).request_restart.inspect(|restart| restart(self.0)) };
    }

    fn parameters_changed(&self) {
        // SAFETY: the id and the type belong together, and this is the main thread.
        unsafe {
            let parameters = self.extension::<clap_host_params>(CLAP_EXT_PARAMS);
            if let Some(rescan) = parameters.and_then(|parameters| parameters.rescan) {
                rescan(self.0, CLAP_PARAM_RESCAN_VALUES);
            }
        }
    }

    fn mark_dirty(&self) {
        // SAFETY: the id and the type belong together, and this is the main thread.
        unsafe {
            let state = self.extension::<clap_host_state>(CLAP_EXT_STATE);
            if let Some(mark_dirty) = state.and_then(|state| state.mark_dirty) {
                mark_dirty(self.0);
            }
        }
    }
}

impl Adapter {
    /// # Safety
    /// `plugin` came from [`create`] and has not been destroyed.
    pub unsafe fn of<'a>(plugin: *const clap_plugin) -> &'a Self {
        // SAFETY: the table is the adapter's first field.
        unsafe { &*plugin.cast() }
    }

    /// # Safety
    /// `T` is the table of the extension `id`.
    pub unsafe fn wrapped_extension<T>(&self, id: &CStr) -> Option<&T> {
        // SAFETY: the wrapper and its extensions live as long as the adapter.
        unsafe { self.wrapped.get_extension?(&self.wrapped, id.as_ptr()).cast::<T>().as_ref() }
    }
}

/// # Safety
/// `host` outlives the plugin.
pub(super) unsafe fn create<const WIDTH: usize>(host: *const clap_host) -> *const clap_plugin {
    let instance = Instance::new(WIDTH);
    instance.link(Some(Arc::new(Host(host))));
    // SAFETY: as promised by the caller.
    let wrapper = instance.wrap(|| unsafe { Wrapper::<Class<WIDTH>>::new(host) });
    let wrapped = *wrapper.clap_plugin.borrow();
    // The wrapper's `destroy` takes this reference back.
    let _ = Arc::into_raw(wrapper);
    let table = clap_plugin {
        destroy: Some(destroy),
        activate: Some(timing::activate),
        process: Some(process::<WIDTH>),
        get_extension: Some(get_extension),
        ..wrapped
    };
    Box::into_raw(Box::new(Adapter {
        table,
        wrapped,
        instance,
        host: Host(host),
        announced_latency: 0.into(),
        class_width: WIDTH,
        agreed: Mutex::default(),
        configuration: Mutex::default(),
    }))
    .cast()
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: `create` boxed it, and the host makes no further call.
    unsafe {
        let adapter = Box::from_raw(plugin.cast::<Adapter>().cast_mut());
        adapter.instance.deactivate();
        if let Some(destroy) = adapter.wrapped.destroy {
            destroy(&adapter.wrapped);
        }
    }
}

unsafe extern "C" fn process<const WIDTH: usize>(
    plugin: *const clap_plugin,
    block: *const clap_process,
) -> clap_process_status {
    // SAFETY: the plugin is ours, so its data is this class's wrapper.
    unsafe {
        let adapter = Adapter::of(plugin);
        let wrapper = &*adapter.wrapped.plugin_data.cast::<Wrapper<Class<WIDTH>>>();
        // The wrapper would pass the mode on only at the next activation.
        adapter.instance.set_offline(wrapper.current_process_mode.load() == ProcessMode::Offline);
        let (Some(process), Some(block)) = (adapter.wrapped.process, block.as_ref()) else {
            return CLAP_PROCESS_ERROR;
        };
        let agreed = adapter.agreed.try_lock();
        agreed.map_or(CLAP_PROCESS_ERROR, |mut agreed| {
            agreed.fit(block, |block| process(plugin, block))
        })
    }
}

unsafe extern "C" fn get_extension(plugin: *const clap_plugin, id: *const c_char) -> *const c_void {
    // SAFETY: the plugin is ours, and the host passes a C string.
    unsafe {
        let ours: &[(&CStr, *const c_void)] = &[
            (CLAP_EXT_STATE, (&raw const state::EXTENSION).cast()),
            (CLAP_EXT_LATENCY, (&raw const timing::LATENCY).cast()),
            (CLAP_EXT_TAIL, (&raw const timing::TAIL).cast()),
            (CLAP_EXT_AUDIO_PORTS, (&raw const ports::PORTS).cast()),
            (CLAP_EXT_CONFIGURABLE_AUDIO_PORTS, (&raw const ports::CONFIGURABLE).cast()),
            (CLAP_EXT_CONFIGURABLE_AUDIO_PORTS_COMPAT, (&raw const ports::CONFIGURABLE).cast()),
            (CLAP_EXT_SURROUND, (&raw const ports::SURROUND).cast()),
            (CLAP_EXT_SURROUND_COMPAT, (&raw const ports::SURROUND).cast()),
            (CLAP_EXT_AMBISONIC, (&raw const ports::AMBISONIC).cast()),
            (CLAP_EXT_AMBISONIC_COMPAT, (&raw const ports::AMBISONIC).cast()),
        ];
        if let Some(&(_, extension)) = ours.iter().find(|(name, _)| is(id, name)) {
            return extension;
        }
        let adapter = Adapter::of(plugin);
        // The wrapper panics if it opens an editor in a host that lacks its own half of this.
        if is(id, CLAP_EXT_GUI) && adapter.host.extension::<clap_host_gui>(CLAP_EXT_GUI).is_none() {
            return null();
        }
        adapter.wrapped.get_extension.map_or(null(), |get| get(plugin, id))
    }
}
