//! Two extensions that clack's would not serve. Its state logs each refusal as the plugin's error,
//! and its tail cannot be read until the plugin is active.

#![allow(unsafe_code)]

use std::ffi::CStr;

use clack_plugin::extensions::prelude::*;
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::stream::{clap_istream, clap_ostream};

use super::plugin::{ClapMainThread, ClapShared};
use crate::plugin::stream::HostStream;

/// The plugin that these serve, which is declared with them.
trait Wrapped: for<'a> Plugin<Shared<'a> = ClapShared, MainThread<'a> = ClapMainThread<'a>> {}

impl<P: for<'a> Plugin<Shared<'a> = ClapShared, MainThread<'a> = ClapMainThread<'a>>> Wrapped
    for P
{
}

macro_rules! extension {
    ($name:ident, $id:expr, $table:expr) => {
        #[derive(Clone, Copy)]
        pub(super) struct $name;

        // SAFETY: it holds nothing of the extension, so no pointer can be misread.
        unsafe impl Extension for $name {
            const IDENTIFIERS: &[&CStr] = &[$id];
            type ExtensionSide = PluginExtensionSide;

            unsafe fn from_raw(_: RawExtension<PluginExtensionSide>) -> Self {
                Self
            }
        }

        // SAFETY: the table is the one that CLAP prescribes for that id.
        unsafe impl<P: Wrapped> ExtensionImplementation<P> for $name {
            const IMPLEMENTATION: RawExtensionImplementation =
                RawExtensionImplementation::new(&$table);
        }
    };
}

extension!(
    StateExtension,
    CLAP_EXT_STATE,
    clap_plugin_state { save: Some(save::<P>), load: Some(load::<P>) }
);
extension!(TailExtension, CLAP_EXT_TAIL, clap_plugin_tail { get: Some(tail::<P>) });

unsafe extern "C" fn save<P: Wrapped>(
    plugin: *const clap_plugin,
    stream: *const clap_ostream,
) -> bool {
    // SAFETY: the plugin is ours, the host lends the stream, and `HostStream` passes a whole buffer.
    unsafe {
        let Some(write) = stream.as_ref().and_then(|stream| stream.write) else { return false };
        let stream =
            HostStream(|buffer: *const u8, length| write(stream, buffer.cast(), length as u64));
        PluginWrapper::<P>::handle(plugin, |plugin| Ok(plugin.shared().instance().save_to(stream)))
            == Some(true)
    }
}

unsafe extern "C" fn load<P: Wrapped>(
    plugin: *const clap_plugin,
    stream: *const clap_istream,
) -> bool {
    // SAFETY: as for `save`, and CLAP makes this call on the main thread.
    unsafe {
        let Some(read) = stream.as_ref().and_then(|stream| stream.read) else { return false };
        let stream =
            HostStream(|buffer: *mut u8, length| read(stream, buffer.cast(), length as u64));
        let loaded = PluginWrapper::<P>::handle(plugin, |plugin| {
            Ok(plugin.shared().instance().load(stream, plugin.main_thread()))
        });
        loaded == Some(true)
    }
}

unsafe extern "C" fn tail<P: Wrapped>(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the plugin is ours.
    unsafe { PluginWrapper::<P>::handle(plugin, |plugin| Ok(plugin.shared().instance().tail())) }
        .unwrap_or(0)
}
