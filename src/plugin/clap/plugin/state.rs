//! The state extension: our document, with nothing around it.

use clap_sys::ext::state::clap_plugin_state;
use clap_sys::plugin::clap_plugin;
use clap_sys::stream::{clap_istream, clap_ostream};

use super::ClapPlugin;
use crate::plugin::stream::HostStream;

pub(super) static STATE: clap_plugin_state =
    clap_plugin_state { save: Some(save), load: Some(load) };

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    // SAFETY: the plugin is ours, the host lends the stream, and `Stream` passes a whole buffer.
    unsafe {
        let Some(write) = stream.as_ref().and_then(|stream| stream.write) else { return false };
        let write = |buffer: *const u8, length| write(stream, buffer.cast(), length as u64);
        ClapPlugin::of(plugin).instance.save_to(HostStream(write))
    }
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: as for `save`.
    unsafe {
        let Some(read) = stream.as_ref().and_then(|stream| stream.read) else { return false };
        let read = |buffer: *mut u8, length| read(stream, buffer.cast(), length as u64);
        ClapPlugin::of(plugin).instance.load(HostStream(read))
    }
}
