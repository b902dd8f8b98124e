//! The module's entry point and its list of plugins.

use std::ffi::{c_char, c_void};
use std::ptr::{from_ref, null};

use clap_sys::entry::clap_plugin_entry;
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::plugin_features::*;
use clap_sys::version::CLAP_VERSION;

use super::is;
use super::plugin::ClapPlugin;
use crate::plugin::classes::{CLASSES, Class, VENDOR, VERSION};

const FEATURES: &[*const c_char] = &[
    CLAP_PLUGIN_FEATURE_AUDIO_EFFECT.as_ptr(),
    CLAP_PLUGIN_FEATURE_UTILITY.as_ptr(),
    CLAP_PLUGIN_FEATURE_MONO.as_ptr(),
    CLAP_PLUGIN_FEATURE_STEREO.as_ptr(),
    CLAP_PLUGIN_FEATURE_SURROUND.as_ptr(),
    CLAP_PLUGIN_FEATURE_AMBISONIC.as_ptr(),
    null(),
];

const fn descriptor(class: &Class) -> clap_plugin_descriptor {
    clap_plugin_descriptor {
        clap_version: CLAP_VERSION,
        id: class.clap_id.as_ptr(),
        name: class.name.as_ptr(),
        vendor: VENDOR.as_ptr(),
        url: c"".as_ptr(),
        manual_url: null(),
        support_url: null(),
        version: VERSION.as_ptr(),
        description: c"A channel matrix and its least-squares inverse".as_ptr(),
        features: FEATURES.as_ptr(),
    }
}

static DESCRIPTORS: [clap_plugin_descriptor; CLASSES.len()] = [
    descriptor(&CLASSES[0]),
    descriptor(&CLASSES[1]),
    descriptor(&CLASSES[2]),
    descriptor(&CLASSES[3]),
];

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
    true
}

extern "C" fn deinit() {}

unsafe extern "C" fn get_factory(id: *const c_char) -> *const c_void {
    // SAFETY: the host passes a C string.
    if unsafe { is(id, CLAP_PLUGIN_FACTORY_ID) } { (&raw const FACTORY).cast() } else { null() }
}

extern "C" fn count(_: *const clap_plugin_factory) -> u32 {
    CLASSES.len() as u32
}

extern "C" fn describe(_: *const clap_plugin_factory, index: u32) -> *const clap_plugin_descriptor {
    DESCRIPTORS.get(index as usize).map_or(null(), from_ref)
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: the host passes a C string, and itself, which outlives the plugin.
    unsafe {
        match CLASSES.iter().position(|class| is(id, class.clap_id)) {
            Some(index) if !host.is_null() => {
                ClapPlugin::create(host, &DESCRIPTORS[index], CLASSES[index].width)
            }
            _ => null(),
        }
    }
}
