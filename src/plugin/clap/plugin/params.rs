//! The parameters. A list or a switch counts its positions; any other goes from 0 to 1.

use std::ffi::{CStr, c_char};
use std::ptr::{from_ref, null_mut};
use std::slice;

use clap_sys::events::*;
use clap_sys::ext::params::*;
use clap_sys::id::clap_id;
use clap_sys::plugin::clap_plugin;

use super::ClapPlugin;
use crate::document::controls::Control;
use crate::engine::gestures::Gesture;
use crate::plugin::clap::{fixed_text, write_text};
use crate::plugin::params::{Parameter, Parameters, SLOT_GROUP};

pub(super) static PARAMS: clap_plugin_params = clap_plugin_params {
    count: Some(count),
    get_info: Some(describe),
    get_value: Some(value),
    value_to_text: Some(value_to_text),
    text_to_value: Some(text_to_value),
    flush: Some(flush),
};

fn highest(parameter: &Parameter) -> f64 {
    parameter.step_count().unwrap_or(1) as f64
}

fn to_host(parameter: &Parameter, normalized: f64) -> f64 {
    match parameter.step_count() {
        Some(steps) => (normalized * steps as f64).round(),
        None => normalized,
    }
}

extern "C" fn count(_: *const clap_plugin) -> u32 {
    Control::COUNT as u32
}

unsafe extern "C" fn describe(
    plugin: *const clap_plugin,
    index: u32,
    to: *mut clap_param_info,
) -> bool {
    // SAFETY: the plugin is ours.
    let parameters = &unsafe { ClapPlugin::of(plugin) }.instance.parameters;
    let Some(parameter) = parameters.at(index).filter(|_| !to.is_null()) else { return false };
    let mut flags = CLAP_PARAM_IS_AUTOMATABLE | CLAP_PARAM_IS_MODULATABLE;
    if parameter.step_count().is_some() {
        flags |= CLAP_PARAM_IS_STEPPED;
    }
    if parameter.control == Control::Bypass {
        flags |= CLAP_PARAM_IS_BYPASS;
    }
    let info = clap_param_info {
        id: parameter.id,
        flags,
        cookie: null_mut(),
        name: fixed_text(&parameter.control.title()),
        module: fixed_text(if parameter.is_slot() { SLOT_GROUP } else { "" }),
        min_value: 0.0,
        max_value: highest(parameter),
        default_value: to_host(parameter, parameter.default_normalized()),
    };
    // SAFETY: the host lends the place.
    unsafe { to.write(info) };
    true
}

/// Writes what `normalized` gives for the parameter, if there is one and it gives anything.
///
/// # Safety
/// The plugin is ours, and `to` is null or can be written.
unsafe fn answer(
    plugin: *const clap_plugin,
    id: clap_id,
    to: *mut f64,
    normalized: impl FnOnce(&Parameter) -> Option<f64>,
) -> bool {
    // SAFETY: as promised by the caller.
    unsafe {
        let Some(parameter) = ClapPlugin::of(plugin).instance.parameters.with_id(id) else {
            return false;
        };
        let Some(value) = normalized(parameter).filter(|_| !to.is_null()) else { return false };
        to.write(to_host(parameter, value));
    }
    true
}

unsafe extern "C" fn value(plugin: *const clap_plugin, id: clap_id, to: *mut f64) -> bool {
    // SAFETY: the plugin is ours, and the host lends the place.
    unsafe { answer(plugin, id, to, |parameter| Some(parameter.normalized())) }
}

unsafe extern "C" fn text_to_value(
    plugin: *const clap_plugin,
    id: clap_id,
    text: *const c_char,
    to: *mut f64,
) -> bool {
    // SAFETY: the plugin is ours, and the host lends a C string and the place.
    !text.is_null()
        && unsafe {
            answer(plugin, id, to, |parameter| parameter.parse(CStr::from_ptr(text).to_str().ok()?))
        }
}

unsafe extern "C" fn value_to_text(
    plugin: *const clap_plugin,
    id: clap_id,
    value: f64,
    to: *mut c_char,
    capacity: u32,
) -> bool {
    // SAFETY: the plugin is ours, and the host lends room for `capacity` bytes.
    unsafe {
        let parameter = ClapPlugin::of(plugin).instance.parameters.with_id(id);
        let Some(parameter) = parameter.filter(|_| !to.is_null()) else { return false };
        let text = parameter.text(value / highest(parameter));
        write_text(&text, slice::from_raw_parts_mut(to, capacity as usize));
    }
    true
}

unsafe extern "C" fn flush(
    plugin: *const clap_plugin,
    incoming: *const clap_input_events,
    outgoing: *const clap_output_events,
) {
    // SAFETY: the plugin is ours, and the host lends both lists.
    unsafe {
        let plugin = ClapPlugin::of(plugin);
        let parameters = &plugin.instance.parameters;
        changes(parameters, incoming).for_each(|change| change.apply(parameters));
        send_gestures(plugin, outgoing);
    }
}

/// A new value from the host, or a new modulation.
pub(super) struct ParamEvent<'a> {
    pub frame: usize,
    parameter: &'a Parameter,
    amount: f64,
    is_modulation: bool,
}

impl ParamEvent<'_> {
    pub fn apply(&self, parameters: &Parameters) {
        let normalized = self.amount / highest(self.parameter);
        if self.is_modulation {
            parameters.modulate(self.parameter, normalized)
        } else {
            parameters.set_normalized(self.parameter, normalized)
        }
    }
}

/// # Safety
/// `events` is null, or lives with its events for as long as the result.
pub(super) unsafe fn changes(
    parameters: &Parameters,
    events: *const clap_input_events,
) -> impl Iterator<Item = ParamEvent<'_>> {
    // SAFETY: as promised by the caller. An event's header says which structure it begins.
    unsafe {
        let count = events.as_ref().and_then(|list| list.size).map_or(0, |size| size(events));
        (0..count).filter_map(move |index| {
            let event = (*events).get?(events, index);
            let header =
                event.as_ref().filter(|event| event.space_id == CLAP_CORE_EVENT_SPACE_ID)?;
            let (id, amount) = match header.type_ {
                CLAP_EVENT_PARAM_VALUE => {
                    let event = &*event.cast::<clap_event_param_value>();
                    (event.param_id, event.value)
                }
                CLAP_EVENT_PARAM_MOD => {
                    let event = &*event.cast::<clap_event_param_mod>();
                    (event.param_id, event.amount)
                }
                _ => return None,
            };
            Some(ParamEvent {
                frame: header.time as usize,
                parameter: parameters.with_id(id)?,
                amount,
                is_modulation: header.type_ == CLAP_EVENT_PARAM_MOD,
            })
        })
    }
}

/// Passes on what the user has done in the editor.
///
/// # Safety
/// `events` is null or live.
pub(super) unsafe fn send_gestures(plugin: &ClapPlugin, events: *const clap_output_events) {
    // SAFETY: as promised by the caller.
    let push = unsafe { events.as_ref() }.and_then(|list| list.try_push);
    let Some((push, mut gestures)) = push.zip(plugin.gestures.try_lock()) else { return };
    while let Ok((control, gesture)) = gestures.pop() {
        let parameter = plugin.instance.parameters.of(control);
        let param_id = parameter.id;
        let edge = |kind| {
            let header = header::<clap_event_param_gesture>(kind);
            // SAFETY: the event begins with its header, and the host copies it.
            unsafe { push(events, from_ref(&clap_event_param_gesture { header, param_id }).cast()) }
        };
        match gesture {
            Gesture::Begin => edge(CLAP_EVENT_PARAM_GESTURE_BEGIN),
            Gesture::End => edge(CLAP_EVENT_PARAM_GESTURE_END),
            Gesture::Set(value) => {
                let event = clap_event_param_value {
                    header: header::<clap_event_param_value>(CLAP_EVENT_PARAM_VALUE),
                    param_id,
                    cookie: null_mut(),
                    note_id: -1,
                    port_index: -1,
                    channel: -1,
                    key: -1,
                    value: to_host(parameter, parameter.normalize(value)),
                };
                // SAFETY: as above.
                unsafe { push(events, from_ref(&event).cast()) }
            }
        };
    }
}

fn header<Event>(kind: u16) -> clap_event_header {
    clap_event_header {
        size: size_of::<Event>() as u32,
        time: 0,
        space_id: CLAP_CORE_EVENT_SPACE_ID,
        type_: kind,
        flags: CLAP_EVENT_IS_LIVE,
    }
}
