//! The module's entry point and its list of plugins.

use std::ffi::{CStr, c_char, c_void};
use std::ptr::null;
use std::sync::LazyLock;

use nice_plug::wrapper::clap::*;
use nice_plug::wrapper::setup_logger;

use super::adapter;
use crate::plugin::WIDTHS;
use crate::plugin::classes::{Class, for_each_class};

struct Entry {
    descriptor: PluginDescriptor,
    create: unsafe fn(*const clap_host) -> *const clap_plugin,
}

fn entry<const WIDTH: usize>() -> Entry {
    Entry {
        descriptor: PluginDescriptor::for_plugin::<Class<WIDTH>>(),
        create: adapter::create::<WIDTH>,
    }
}

static ENTRIES: LazyLock<[Entry; WIDTHS.len()]> = LazyLock::new(|| for_each_class!(entry));

#[unsafe(no_mangle)]
#[allow(non_upper_case_globals)]
static clap_entry: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(init),
    deinit: Some(deinit),
    get_factory: Some(get_factory),
};

static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(count),
    get_plugin_descriptor: Some(describe),
    create_plugin: Some(create),
};

extern "C" fn init(_path: *const c_char) -> bool {
    setup_logger::<Class<2>>();
    true
}

extern "C" fn deinit() {}

/// # Safety
/// `id` is null or a C string.
pub(super) unsafe fn is(id: *const c_char, expected: &CStr) -> bool {
    // SAFETY: it is not null.
    !id.is_null() && unsafe { CStr::from_ptr(id) } == expected
}

unsafe extern "C" fn get_factory(id: *const c_char) -> *const c_void {
    // SAFETY: the host passes a C string.
    if unsafe { is(id, CLAP_PLUGIN_FACTORY_ID) } { (&raw const FACTORY).cast() } else { null() }
}

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    ENTRIES.len() as u32
}

extern "C" fn describe(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
    ENTRIES.get(index as usize).map_or(null(), |entry| entry.descriptor.clap_plugin_descriptor())
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: the host passes a C string, and itself, which outlives the plugin.
    unsafe {
        let entry = ENTRIES.iter().find(|entry| is(id, entry.descriptor.clap_id()));
        entry.filter(|_| !host.is_null()).map_or(null(), |entry| (entry.create)(host))
    }
}
