//! Activation, timing and the audio.

use std::sync::atomic::Ordering::Relaxed;

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::ext::latency::clap_plugin_latency;
use clap_sys::ext::render::{CLAP_RENDER_OFFLINE, clap_plugin_render, clap_plugin_render_mode};
use clap_sys::ext::tail::clap_plugin_tail;
use clap_sys::plugin::clap_plugin;
use clap_sys::process::*;

use super::{ClapPlugin, params};
use crate::engine::{Pace, SAMPLE_RATES};
use crate::plugin::audio::{PointerList, Pointers};

pub(super) static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency) };
pub(super) static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(tail) };
pub(super) static RENDER: clap_plugin_render = clap_plugin_render {
    has_hard_realtime_requirement: Some(needs_real_time),
    set: Some(set_render_mode),
};

unsafe extern "C" fn latency(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the plugin is ours.
    unsafe { ClapPlugin::of(plugin) }.announced_latency.load(Relaxed)
}

unsafe extern "C" fn tail(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the plugin is ours.
    unsafe { ClapPlugin::of(plugin) }.instance.tail()
}

extern "C" fn needs_real_time(_: *const clap_plugin) -> bool {
    false
}

unsafe extern "C" fn set_render_mode(
    plugin: *const clap_plugin,
    mode: clap_plugin_render_mode,
) -> bool {
    // SAFETY: the plugin is ours.
    unsafe { ClapPlugin::of(plugin) }.is_offline.store(mode == CLAP_RENDER_OFFLINE, Relaxed);
    true
}

pub(super) unsafe extern "C" fn activate(
    plugin: *const clap_plugin,
    rate: f64,
    _: u32,
    _: u32,
) -> bool {
    // SAFETY: the plugin is ours.
    let ClapPlugin { host, instance, announced_latency, .. } = unsafe { ClapPlugin::of(plugin) };
    if !SAMPLE_RATES.contains(&rate) {
        return false;
    }
    instance.activate(rate);
    let announced = announced_latency.swap(instance.latency(), Relaxed);
    if announced != instance.latency() {
        host.announce_latency();
    }
    host.is_active.store(true, Relaxed);
    true
}

pub(super) unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    // SAFETY: the plugin is ours.
    let plugin = unsafe { ClapPlugin::of(plugin) };
    plugin.host.is_active.store(false, Relaxed);
    plugin.instance.deactivate();
}

pub(super) extern "C" fn start_processing(_: *const clap_plugin) -> bool {
    true
}

pub(super) extern "C" fn stop_processing(_: *const clap_plugin) {}

pub(super) unsafe extern "C" fn reset(plugin: *const clap_plugin) {
    // SAFETY: the plugin is ours.
    unsafe { ClapPlugin::of(plugin) }.instance.reset();
}

pub(super) unsafe extern "C" fn process(
    plugin: *const clap_plugin,
    block: *const clap_process,
) -> clap_process_status {
    // SAFETY: the plugin is ours, and the host lends the block, with all that it points to.
    unsafe {
        let plugin = ClapPlugin::of(plugin);
        let Some(block) = block.as_ref() else { return CLAP_PROCESS_ERROR };
        let frames = block.frames_count as usize;
        let inputs = main_port(block.audio_inputs, block.audio_inputs_count);
        let outputs = main_port(block.audio_outputs, block.audio_outputs_count);
        if outputs.is_some() {
            (*block.audio_outputs).constant_mask = 0;
        }
        let mut audio = Pointers::new(inputs, outputs, frames);
        let pace = if plugin.is_offline.load(Relaxed) { Pace::Offline } else { Pace::Live };

        params::send_gestures(plugin, block.out_events);
        let mut start = 0;
        for change in params::changes(&plugin.instance.parameters, block.in_events) {
            let end = change.frame.clamp(start, frames);
            plugin.instance.play(&mut audio, start..end, pace);
            change.apply(&plugin.instance.parameters);
            start = end;
        }
        plugin.instance.play(&mut audio, start..frames, pace);
        status(plugin)
    }
}

fn status(plugin: &ClapPlugin) -> clap_process_status {
    let tail = plugin.instance.tail();
    let announced = plugin.announced_tail.swap(tail, Relaxed);
    if announced != tail {
        plugin.host.announce_tail();
    }
    match tail {
        // The test signal has to sound while the input is silent.
        _ if plugin.instance.session.meters.are_on() => CLAP_PROCESS_CONTINUE,
        0 => CLAP_PROCESS_CONTINUE_IF_NOT_QUIET,
        _ => CLAP_PROCESS_TAIL,
    }
}

/// # Safety
/// `ports` is null or points to `count` ports.
unsafe fn main_port(ports: *const clap_audio_buffer, count: u32) -> Option<PointerList> {
    if count == 0 {
        return None;
    }
    // SAFETY: as promised by the caller.
    let port = unsafe { ports.as_ref() }?;
    Some(PointerList { channels: port.data32, count: port.channel_count as usize })
}
