//! The plugin that a CLAP host holds. Each family of extensions has a file.

mod audio;
mod gui;
mod params;
mod ports;
mod state;

use std::cell::RefCell;
use std::ffi::{CStr, c_char, c_void};
use std::ptr::{from_ref, null, null_mut};
use std::rc::Rc;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32};

use clap_sys::ext::ambisonic::{CLAP_EXT_AMBISONIC, CLAP_EXT_AMBISONIC_COMPAT};
use clap_sys::ext::audio_ports::CLAP_EXT_AUDIO_PORTS;
use clap_sys::ext::audio_ports_config::CLAP_EXT_AUDIO_PORTS_CONFIG;
use clap_sys::ext::configurable_audio_ports::{
    CLAP_EXT_CONFIGURABLE_AUDIO_PORTS, CLAP_EXT_CONFIGURABLE_AUDIO_PORTS_COMPAT,
};
use clap_sys::ext::gui::CLAP_EXT_GUI;
use clap_sys::ext::latency::CLAP_EXT_LATENCY;
use clap_sys::ext::params::CLAP_EXT_PARAMS;
use clap_sys::ext::render::CLAP_EXT_RENDER;
use clap_sys::ext::state::CLAP_EXT_STATE;
use clap_sys::ext::surround::{CLAP_EXT_SURROUND, CLAP_EXT_SURROUND_COMPAT};
use clap_sys::ext::tail::CLAP_EXT_TAIL;
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use parking_lot::Mutex;

use super::host::{ClapHost, GestureQueue};
use super::is;
use super::layouts::Ports;
use crate::plugin::instance::Instance;
use crate::plugin::window::{EditorWindow, WindowHolder};

pub(super) struct ClapPlugin {
    table: clap_plugin,
    host: Arc<ClapHost>,
    instance: Arc<Instance>,
    seat: Arc<WindowHolder>,
    default_width: usize,
    ports: Mutex<Ports>,
    /// Only ever tried, and never by two threads at once in a host that keeps to CLAP.
    gestures: Mutex<GestureQueue>,
    is_offline: AtomicBool,
    announced_latency: AtomicU32,
    announced_tail: AtomicU32,
    /// Only the main thread touches it.
    window: RefCell<Option<Rc<EditorWindow>>>,
}

impl ClapPlugin {
    /// # Safety
    /// `host` outlives the plugin.
    pub unsafe fn create(
        host: *const clap_host,
        descriptor: &'static clap_plugin_descriptor,
        default_width: usize,
    ) -> *const clap_plugin {
        // SAFETY: as promised by the caller.
        let (host, gestures) = unsafe { ClapHost::new(host) };
        let host = Arc::new(host);
        let ports = Ports::listed(default_width).next().expect("the default comes first");
        let instance = Instance::new(ports.bus(), host.clone());
        let table = clap_plugin {
            desc: descriptor,
            plugin_data: null_mut(),
            init: Some(init),
            destroy: Some(destroy),
            activate: Some(audio::activate),
            deactivate: Some(audio::deactivate),
            start_processing: Some(audio::start_processing),
            stop_processing: Some(audio::stop_processing),
            reset: Some(audio::reset),
            process: Some(audio::process),
            get_extension: Some(get_extension),
            on_main_thread: Some(on_main_thread),
        };
        let plugin = Box::into_raw(Box::new(Self {
            table,
            host,
            seat: WindowHolder::new(&instance),
            instance,
            default_width,
            ports: Mutex::new(ports),
            gestures: Mutex::new(gestures),
            is_offline: AtomicBool::new(false),
            announced_latency: AtomicU32::new(0),
            announced_tail: AtomicU32::new(0),
            window: RefCell::default(),
        }));
        // SAFETY: it was just allocated.
        unsafe {
            (*plugin).table.plugin_data = plugin.cast();
            &raw const (*plugin).table
        }
    }

    /// # Safety
    /// `plugin` came from [`Self::create`] and has not been destroyed.
    unsafe fn of<'a>(plugin: *const clap_plugin) -> &'a Self {
        // SAFETY: as promised by the caller.
        unsafe { &*(*plugin).plugin_data.cast() }
    }

    /// A copy, so that nothing is borrowed while the host calls us back.
    fn window(&self) -> Option<Rc<EditorWindow>> {
        self.window.borrow().clone()
    }
}

unsafe extern "C" fn init(plugin: *const clap_plugin) -> bool {
    // SAFETY: the plugin is ours.
    unsafe { ClapPlugin::of(plugin) }.host.find_extensions();
    true
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: `create` boxed it, and the host makes no further call.
    let plugin = unsafe { Box::from_raw((*plugin).plugin_data.cast::<ClapPlugin>()) };
    plugin.window.take();
    // A window's thread can keep the instance for a moment longer, but not its solvers.
    plugin.instance.deactivate();
}

unsafe extern "C" fn on_main_thread(plugin: *const clap_plugin) {
    // SAFETY: the plugin is ours.
    let plugin = unsafe { ClapPlugin::of(plugin) };
    if let Some(window) = plugin.window() {
        window.follow_editor(|size| plugin.host.request_resize(size));
    }
    plugin.instance.tell_host();
}

unsafe extern "C" fn get_extension(_: *const clap_plugin, id: *const c_char) -> *const c_void {
    fn table<T>(table: &'static T) -> *const c_void {
        from_ref(table).cast()
    }
    let extensions: [(&CStr, _); _] = [
        (CLAP_EXT_STATE, table(&state::STATE)),
        (CLAP_EXT_PARAMS, table(&params::PARAMS)),
        (CLAP_EXT_GUI, table(&gui::GUI)),
        (CLAP_EXT_LATENCY, table(&audio::LATENCY)),
        (CLAP_EXT_TAIL, table(&audio::TAIL)),
        (CLAP_EXT_RENDER, table(&audio::RENDER)),
        (CLAP_EXT_AUDIO_PORTS, table(&ports::PORTS)),
        (CLAP_EXT_AUDIO_PORTS_CONFIG, table(&ports::LIST)),
        (CLAP_EXT_CONFIGURABLE_AUDIO_PORTS, table(&ports::CONFIGURABLE)),
        (CLAP_EXT_CONFIGURABLE_AUDIO_PORTS_COMPAT, table(&ports::CONFIGURABLE)),
        (CLAP_EXT_SURROUND, table(&ports::SURROUND)),
        (CLAP_EXT_SURROUND_COMPAT, table(&ports::SURROUND)),
        (CLAP_EXT_AMBISONIC, table(&ports::AMBISONIC)),
        (CLAP_EXT_AMBISONIC_COMPAT, table(&ports::AMBISONIC)),
    ];
    // SAFETY: the host passes a C string.
    let found = extensions.into_iter().find(|(name, _)| unsafe { is(id, name) });
    found.map_or(null(), |(_, table)| table)
}
