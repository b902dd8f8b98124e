//! Letting the host choose any pair of widths, and say what the channels are.

use std::ffi::CStr;
use std::ptr::null;
use std::slice;

use clap_sys::ext::ambisonic::*;
use clap_sys::ext::audio_ports::*;
use clap_sys::ext::audio_ports_config::*;
use clap_sys::ext::configurable_audio_ports::*;
use clap_sys::ext::surround::*;
use clap_sys::id::{CLAP_INVALID_ID, clap_id};
use clap_sys::plugin::clap_plugin;

use super::ClapPlugin;
use crate::channels::MAX_CHANNELS;
use crate::plugin::clap::layouts::{Port, PortKind, Ports};
use crate::plugin::clap::{fixed_text, is};

type PortRequest = clap_audio_port_configuration_request;

pub(super) static PORTS: clap_plugin_audio_ports =
    clap_plugin_audio_ports { count: Some(count), get: Some(describe) };
pub(super) static LIST: clap_plugin_audio_ports_config = clap_plugin_audio_ports_config {
    count: Some(count_listed),
    get: Some(describe_listed),
    select: Some(select),
};
pub(super) static CONFIGURABLE: clap_plugin_configurable_audio_ports =
    clap_plugin_configurable_audio_ports {
        can_apply_configuration: Some(can_apply),
        apply_configuration: Some(apply),
    };
pub(super) static SURROUND: clap_plugin_surround = clap_plugin_surround {
    is_channel_mask_supported: Some(supports_mask),
    get_channel_map: Some(channel_map),
};
pub(super) static AMBISONIC: clap_plugin_ambisonic = clap_plugin_ambisonic {
    is_config_supported: Some(supports_convention),
    get_config: Some(convention),
};

impl ClapPlugin {
    fn port(&self, is_input: bool, index: u32) -> Option<Port> {
        (index == 0).then(|| self.ports.lock().side(is_input).clone())
    }

    fn listed(&self, index: u32) -> Option<Ports> {
        Ports::listed(self.default_width).nth(index as usize)
    }

    /// Says whether there were any to take.
    fn take_ports(&self, ports: Option<Ports>) -> bool {
        let Some(ports) = ports else { return false };
        self.instance.session.set_bus(ports.bus());
        *self.ports.lock() = ports;
        true
    }

    /// A side that is not asked for stays as it is.
    ///
    /// # Safety
    /// `requests` is null or points to `count` valid requests.
    unsafe fn requested(&self, requests: *const PortRequest, count: u32) -> Option<Ports> {
        let mut ports = self.ports.lock().clone();
        if requests.is_null() {
            return (count == 0).then_some(ports);
        }
        // SAFETY: as promised by the caller.
        for request in unsafe { slice::from_raw_parts(requests, count as usize) } {
            let side = if request.is_input { &mut ports.input } else { &mut ports.output };
            // SAFETY: as promised by the caller.
            *side = unsafe { requested_port(request) }?;
        }
        Some(ports)
    }
}

/// # Safety
/// The request's details are null, or what CLAP prescribes for its type.
unsafe fn requested_port(request: &PortRequest) -> Option<Port> {
    let PortRequest { port_type, port_details: details, .. } = *request;
    let channels = request.channel_count as usize;
    if request.port_index != 0 || !(1..=MAX_CHANNELS).contains(&channels) {
        return None;
    }
    // SAFETY: as promised by the caller.
    let kind = unsafe {
        if details.is_null() {
            PortKind::Plain
        } else if is(port_type, CLAP_PORT_SURROUND) {
            PortKind::Surround(slice::from_raw_parts(details.cast(), channels).into())
        } else if is(port_type, CLAP_PORT_AMBISONIC) {
            let clap_ambisonic_config { ordering, normalization } = *details.cast();
            PortKind::Ambisonic { ordering, normalization }
        } else {
            PortKind::Plain
        }
    };
    Some(Port { channels, kind })
}

extern "C" fn count(_: *const clap_plugin, _is_input: bool) -> u32 {
    1
}

unsafe extern "C" fn describe(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    to: *mut clap_audio_port_info,
) -> bool {
    // SAFETY: the plugin is ours.
    let plugin = unsafe { ClapPlugin::of(plugin) };
    let Some(port) = plugin.port(is_input, index).filter(|_| !to.is_null()) else { return false };
    let id = |is_input: bool| clap_id::from(!is_input);
    let is_like_the_other = plugin.port(!is_input, 0).as_ref() == Some(&port);
    let info = clap_audio_port_info {
        id: id(is_input),
        name: fixed_text(if is_input { "Input" } else { "Output" }),
        flags: CLAP_AUDIO_PORT_IS_MAIN,
        channel_count: port.channels as u32,
        port_type: port.type_name().map_or(null(), CStr::as_ptr),
        in_place_pair: if is_like_the_other { id(!is_input) } else { CLAP_INVALID_ID },
    };
    // SAFETY: the host lends the place.
    unsafe { to.write(info) };
    true
}

unsafe extern "C" fn count_listed(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the plugin is ours.
    Ports::listed(unsafe { ClapPlugin::of(plugin) }.default_width).count() as u32
}

unsafe extern "C" fn describe_listed(
    plugin: *const clap_plugin,
    index: u32,
    to: *mut clap_audio_ports_config,
) -> bool {
    // SAFETY: the plugin is ours.
    let ports = unsafe { ClapPlugin::of(plugin) }.listed(index);
    let Some(ports) = ports.filter(|_| !to.is_null()) else { return false };
    let config = clap_audio_ports_config {
        id: index,
        name: fixed_text(&ports.name()),
        input_port_count: 1,
        output_port_count: 1,
        has_main_input: true,
        main_input_channel_count: ports.input.channels as u32,
        main_input_port_type: ports.input.type_name().map_or(null(), CStr::as_ptr),
        has_main_output: true,
        main_output_channel_count: ports.output.channels as u32,
        main_output_port_type: ports.output.type_name().map_or(null(), CStr::as_ptr),
    };
    // SAFETY: the host lends the place.
    unsafe { to.write(config) };
    true
}

unsafe extern "C" fn select(plugin: *const clap_plugin, id: clap_id) -> bool {
    // SAFETY: the plugin is ours.
    let plugin = unsafe { ClapPlugin::of(plugin) };
    plugin.take_ports(plugin.listed(id))
}

unsafe extern "C" fn can_apply(
    plugin: *const clap_plugin,
    requests: *const PortRequest,
    count: u32,
) -> bool {
    // SAFETY: the plugin is ours, and the host lends the requests.
    unsafe { ClapPlugin::of(plugin).requested(requests, count) }.is_some()
}

unsafe extern "C" fn apply(
    plugin: *const clap_plugin,
    requests: *const PortRequest,
    count: u32,
) -> bool {
    // SAFETY: the plugin is ours, and the host lends the requests.
    unsafe {
        let plugin = ClapPlugin::of(plugin);
        plugin.take_ports(plugin.requested(requests, count))
    }
}

extern "C" fn supports_mask(_: *const clap_plugin, mask: u64) -> bool {
    mask != 0
}

unsafe extern "C" fn channel_map(
    plugin: *const clap_plugin,
    is_input: bool,
    index: u32,
    map: *mut u8,
    capacity: u32,
) -> u32 {
    // SAFETY: the plugin is ours, and the host lends room for `capacity` speakers.
    unsafe {
        let port = ClapPlugin::of(plugin).port(is_input, index).filter(|_| !map.is_null());
        let Some(Port { kind: PortKind::Surround(speakers), .. }) = port else { return 0 };
        let count = speakers.len().min(capacity as usize);
        map.copy_from(speakers.as_ptr(), count);
        count as u32
    }
}

extern "C" fn supports_convention(_: *const clap_plugin, _: *const clap_ambisonic_config) -> bool {
    true
}

unsafe extern "C" fn convention(
    plugin: *const clap_plugin,
    is_input: bool,
    index: u32,
    to: *mut clap_ambisonic_config,
) -> bool {
    // SAFETY: the plugin is ours, and the host lends the place.
    unsafe {
        let port = ClapPlugin::of(plugin).port(is_input, index).filter(|_| !to.is_null());
        let Some(Port { kind: PortKind::Ambisonic { ordering, normalization }, .. }) = port else {
            return false;
        };
        to.write(clap_ambisonic_config { ordering, normalization });
    }
    true
}
