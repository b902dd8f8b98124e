//! The parameters. A list or a switch counts its positions; any other goes from 0 to 1.

use std::ffi::CStr;
use std::fmt::{self, Write};

use clack_extensions::params::*;
use clack_plugin::events::EventFlags;
use clack_plugin::events::event_types::*;
use clack_plugin::events::spaces::CoreEventSpace;
use clack_plugin::prelude::*;
use clack_plugin::utils::Cookie;

use super::plugin::{ClapMainThread, ClapShared};
use crate::document::controls::Control;
use crate::plugin::instance::HostGesture;
use crate::plugin::params::{Parameter, Parameters};

fn highest(parameter: &Parameter) -> f64 {
    parameter.step_count().unwrap_or(1) as f64
}

fn to_host(parameter: &Parameter, normalized: f64) -> f64 {
    match parameter.step_count() {
        Some(steps) => (normalized * steps as f64).round(),
        None => normalized,
    }
}

impl ClapMainThread<'_> {
    fn parameter(&self, id: ClapId) -> Option<&Parameter> {
        self.shared.instance().parameters.with_id(id.get())
    }
}

impl PluginMainThreadParams for ClapMainThread<'_> {
    fn count(&self) -> u32 {
        Control::COUNT as u32
    }

    fn get_info(&self, index: u32, writer: &mut ParamInfoWriter) {
        let Some(parameter) = self.shared.instance().parameters.at(index) else { return };
        let mut flags = ParamInfoFlags::IS_AUTOMATABLE | ParamInfoFlags::IS_MODULATABLE;
        flags.set(ParamInfoFlags::IS_STEPPED, parameter.step_count().is_some());
        flags.set(ParamInfoFlags::IS_BYPASS, parameter.control == Control::Bypass);
        writer.set(&ParamInfo {
            id: ClapId::new(parameter.id),
            flags,
            cookie: Cookie::empty(),
            name: parameter.control.title().as_bytes(),
            module: parameter.group().as_bytes(),
            min_value: 0.0,
            max_value: highest(parameter),
            default_value: to_host(parameter, parameter.default_normalized()),
        });
    }

    fn get_value(&self, id: ClapId) -> Option<f64> {
        self.parameter(id).map(|parameter| to_host(parameter, parameter.normalized()))
    }

    fn value_to_text(
        &self,
        id: ClapId,
        value: f64,
        writer: &mut ParamDisplayWriter,
    ) -> fmt::Result {
        // With nothing written, the host is told that there is no text.
        let Some(parameter) = self.parameter(id) else { return Ok(()) };
        let text = parameter.text(value / highest(parameter));
        writer.write_str(&text[..text.floor_char_boundary(writer.remaining_len())])
    }

    fn text_to_value(&self, id: ClapId, text: &CStr) -> Option<f64> {
        let parameter = self.parameter(id)?;
        Some(to_host(parameter, parameter.parse(text.to_str().ok()?)?))
    }

    fn flush(&self, incoming: &InputEvents, outgoing: &mut OutputEvents) {
        flush(self.shared, incoming, outgoing);
    }
}

pub(super) fn flush(shared: &ClapShared, incoming: &InputEvents, outgoing: &mut OutputEvents) {
    let parameters = &shared.instance().parameters;
    changes(parameters, incoming).for_each(|change| change.apply(parameters));
    send_gestures(shared, outgoing);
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
            self.parameter.modulate(normalized)
        } else {
            parameters.set_normalized(self.parameter, normalized)
        }
    }
}

pub(super) fn changes<'a>(
    parameters: &'a Parameters,
    events: &'a InputEvents,
) -> impl Iterator<Item = ParamEvent<'a>> {
    events.iter().filter_map(|event| {
        let (id, amount, is_modulation) = match event.as_core_event()? {
            CoreEventSpace::ParamValue(event) => (event.param_id()?, event.value(), false),
            CoreEventSpace::ParamMod(event) => (event.param_id()?, event.amount(), true),
            _ => return None,
        };
        let parameter = parameters.with_id(id.get())?;
        Some(ParamEvent { frame: event.header().time() as usize, parameter, amount, is_modulation })
    })
}

/// Passes on what the user has done in the editor.
pub(super) fn send_gestures(shared: &ClapShared, events: &mut OutputEvents) {
    const LIVE: EventFlags = EventFlags::IS_LIVE;
    let Some(mut gestures) = shared.gestures.try_lock() else { return };
    while let Ok((id, gesture)) = gestures.pop() {
        let Some(parameter) = shared.instance().parameters.with_id(id.get()) else { continue };
        // A host that has no room for it records nothing.
        let _ = match gesture {
            HostGesture::Begin => {
                events.try_push(ParamGestureBeginEvent::new(0, id).with_flags(LIVE))
            }
            HostGesture::End => events.try_push(ParamGestureEndEvent::new(0, id).with_flags(LIVE)),
            HostGesture::Set(normalized) => {
                let value = to_host(parameter, normalized);
                events.try_push(
                    ParamValueEvent::new(0, id, Pckn::match_all(), value).with_flags(LIVE),
                )
            }
        };
    }
}
