//! Latency and tail. CLAP lets the latency change only during activation.

use std::sync::atomic::Ordering;

use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency, clap_plugin_latency};
use clap_sys::ext::tail::clap_plugin_tail;
use clap_sys::plugin::clap_plugin;

use super::adapter::Adapter;
use super::agreed::Agreed;

pub(super) static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
pub(super) static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };

unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the plugin is ours.
    unsafe { Adapter::of(plugin) }.announced_latency.load(Ordering::Relaxed)
}

unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the plugin is ours.
    unsafe { Adapter::of(plugin) }.instance.tail()
}

pub(super) unsafe extern "C" fn activate(
    plugin: *const clap_plugin,
    rate: f64,
    least: u32,
    most: u32,
) -> bool {
    // SAFETY: the plugin is ours, and the extension's id and type belong together.
    unsafe {
        let Adapter { wrapped, instance, host, announced_latency, agreed, .. } =
            Adapter::of(plugin);
        let active = wrapped.activate.is_some_and(|activate| activate(plugin, rate, least, most));
        *agreed.lock() = Agreed::new(instance.session.bus().width, most as usize);
        if announced_latency.swap(instance.latency(), Ordering::Relaxed) != instance.latency()
            && let Some(changed) = host
                .extension::<clap_host_latency>(CLAP_EXT_LATENCY)
                .and_then(|latency| latency.changed)
        {
            changed(host.0);
        }
        active
    }
}
