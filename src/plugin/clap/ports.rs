//! Letting the host choose any width, and say what its channels are.
//!
//! A matrix takes whatever it is given, so every surround map and Ambisonic convention is accepted.
//! They are reported back, and name the channels in the editor.

use std::ffi::c_char;
use std::slice;

use clap_sys::ext::ambisonic::*;
use clap_sys::ext::audio_ports::*;
use clap_sys::ext::audio_ports_config::*;
use clap_sys::ext::configurable_audio_ports::*;
use clap_sys::ext::surround::*;
use clap_sys::plugin::clap_plugin;

use super::adapter::Adapter;
use super::factory::is;
use crate::engine::session::Bus;
use crate::matrix::MAX_CHANNELS;
use crate::matrix::speakers::labels_of_mask;
use crate::plugin::classes::layout_index;

pub(super) static PORTS: clap_plugin_audio_ports =
    clap_plugin_audio_ports { count: Some(count), get: Some(describe) };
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

/// What the host last asked for.
#[derive(Default)]
pub(super) struct Configuration {
    width: usize,
    /// Of the input and of the output.
    kinds: [Kind; 2],
}

#[derive(Clone, Default)]
enum Kind {
    #[default]
    Plain,
    /// A speaker for each channel, numbered as the bits of a WAV mask are.
    Surround(Vec<u8>),
    Ambisonic(clap_ambisonic_config),
}

impl Kind {
    /// # Safety
    /// The request's details are what CLAP prescribes for its type.
    unsafe fn of(request: &clap_audio_port_configuration_request) -> Self {
        let (kind, details) = (request.port_type, request.port_details);
        // SAFETY: as promised by the caller.
        unsafe {
            if details.is_null() {
                Self::Plain
            } else if is(kind, CLAP_PORT_SURROUND) {
                Self::Surround(
                    slice::from_raw_parts(details.cast(), request.channel_count as usize).into(),
                )
            } else if is(kind, CLAP_PORT_AMBISONIC) {
                Self::Ambisonic(*details.cast())
            } else {
                Self::Plain
            }
        }
    }

    fn name(&self) -> Option<*const c_char> {
        match self {
            Self::Plain => None,
            Self::Surround(_) => Some(CLAP_PORT_SURROUND.as_ptr()),
            Self::Ambisonic(_) => Some(CLAP_PORT_AMBISONIC.as_ptr()),
        }
    }

    fn labels(&self, width: usize) -> Vec<String> {
        match self {
            Self::Surround(speakers) => {
                let bit = |speaker: u8| 1 << speaker.min(63);
                let mask = speakers.iter().fold(0u64, |mask, &speaker| mask | bit(speaker));
                let labels = labels_of_mask(mask);
                speakers
                    .iter()
                    .map(|&speaker| {
                        labels[(mask & (bit(speaker) - 1)).count_ones() as usize].clone()
                    })
                    .collect()
            }
            Self::Ambisonic(config) if config.ordering == CLAP_AMBISONIC_ORDERING_ACN => {
                (0..width).map(|acn| format!("ACN{acn}")).collect()
            }
            _ => Vec::new(),
        }
    }
}

impl Configuration {
    /// `None` unless both sides would have the same width, from 1 to 64. A side that is not asked
    /// for follows the other.
    ///
    /// # Safety
    /// `requests` points to `count` valid requests.
    unsafe fn of(
        requests: *const clap_audio_port_configuration_request,
        count: u32,
    ) -> Option<Self> {
        // SAFETY: as promised by the caller.
        let requests = (!requests.is_null())
            .then(|| unsafe { slice::from_raw_parts(requests, count as usize) })?;
        let width = requests.first()?.channel_count as usize;
        let agree = requests
            .iter()
            .all(|request| request.port_index == 0 && request.channel_count as usize == width);
        let kind = |is_input| {
            let request = requests
                .iter()
                .rfind(|request| request.is_input == is_input)
                .unwrap_or(&requests[0]);
            // SAFETY: as promised by the caller.
            unsafe { Kind::of(request) }
        };
        (agree && (1..=MAX_CHANNELS).contains(&width))
            .then(|| Self { width, kinds: [true, false].map(kind) })
    }
}

/// The wrapper's description of a port, and what the host said of it unless it has since chosen
/// another width from the list of layouts.
///
/// # Safety
/// The plugin is ours.
unsafe fn port(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
) -> Option<(clap_audio_port_info, Kind)> {
    // SAFETY: the id and the type belong together, and the description is plain data.
    unsafe {
        let adapter = Adapter::of(plugin);
        let mut info = std::mem::zeroed::<clap_audio_port_info>();
        let get = adapter.wrapped_extension::<clap_plugin_audio_ports>(CLAP_EXT_AUDIO_PORTS)?.get?;
        get(plugin, index, is_input, &mut info).then_some(())?;
        let asked = adapter.configuration.lock();
        let is_current = asked.width == info.channel_count as usize;
        Some((
            info,
            if is_current { asked.kinds[usize::from(!is_input)].clone() } else { Kind::Plain },
        ))
    }
}

unsafe extern "C" fn count(_: *const clap_plugin, _is_input: bool) -> u32 {
    1
}

unsafe extern "C" fn describe(
    plugin: *const clap_plugin,
    index: u32,
    is_input: bool,
    place: *mut clap_audio_port_info,
) -> bool {
    // SAFETY: the plugin is ours, and the host lends the place.
    unsafe {
        let Some((info, kind)) = port(plugin, index, is_input).filter(|_| !place.is_null()) else {
            return false;
        };
        place.write(clap_audio_port_info {
            port_type: kind.name().unwrap_or(info.port_type),
            ..info
        });
    }
    true
}

unsafe extern "C" fn can_apply(
    _: *const clap_plugin,
    requests: *const clap_audio_port_configuration_request,
    count: u32,
) -> bool {
    // SAFETY: the host lends the requests.
    unsafe { Configuration::of(requests, count) }.is_some()
}

unsafe extern "C" fn apply(
    plugin: *const clap_plugin,
    requests: *const clap_audio_port_configuration_request,
    count: u32,
) -> bool {
    // SAFETY: the plugin is ours, the host lends the requests, and the id and the type belong
    // together.
    unsafe {
        let (adapter, Some(configuration)) =
            (Adapter::of(plugin), Configuration::of(requests, count))
        else {
            return false;
        };
        let layouts = adapter
            .wrapped_extension::<clap_plugin_audio_ports_config>(CLAP_EXT_AUDIO_PORTS_CONFIG);
        let width = configuration.width;
        let selected = layouts
            .and_then(|layouts| layouts.select)
            .is_some_and(|select| select(plugin, layout_index(adapter.class_width, width) as u32));
        if selected {
            adapter.instance.session.set_bus(Bus {
                width,
                labels: configuration.kinds.each_ref().map(|kind| kind.labels(width)),
            });
            *adapter.configuration.lock() = configuration;
        }
        selected
    }
}

unsafe extern "C" fn supports_mask(_: *const clap_plugin, mask: u64) -> bool {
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
        let Some((_, Kind::Surround(speakers))) =
            port(plugin, index, is_input).filter(|_| !map.is_null())
        else {
            return 0;
        };
        let count = speakers.len().min(capacity as usize);
        map.copy_from(speakers.as_ptr(), count);
        count as u32
    }
}

unsafe extern "C" fn supports_convention(
    _: *const clap_plugin,
    _: *const clap_ambisonic_config,
) -> bool {
    true
}

unsafe extern "C" fn convention(
    plugin: *const clap_plugin,
    is_input: bool,
    index: u32,
    place: *mut clap_ambisonic_config,
) -> bool {
    // SAFETY: the plugin is ours, and the host lends the place.
    unsafe {
        let Some((_, Kind::Ambisonic(config))) =
            port(plugin, index, is_input).filter(|_| !place.is_null())
        else {
            return false;
        };
        place.write(config);
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_surround_map_names_the_channels_in_its_own_order() {
        assert_eq!(
            Kind::Surround(vec![0, 2, 1, 9, 4, 3, 200]).labels(7),
            ["L", "C", "R", "Lss", "Lrs", "LFE", ""]
        );
    }
}
