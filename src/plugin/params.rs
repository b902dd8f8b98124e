//! The controls as host parameters.

#![allow(unsafe_code)]

use std::sync::Arc;

use nice_plug::params::InternalParamMut;
use nice_plug::prelude::*;

use crate::document::Controls;
use crate::document::controls::Control;
use crate::document::units::Unit;
use crate::engine::Session;

enum Parameter {
    Number(FloatParam),
    List(IntParam),
    Switch(BoolParam),
}

/// One parameter for each control, in its order. Each passes its changes on to the session.
pub(super) struct Parameters(Vec<Parameter>);

impl Parameters {
    pub fn new(session: &Arc<Session>) -> Self {
        let parameters = Self(Control::all().map(|c| parameter(c, session.clone())).collect());
        parameters.set_all(&session.document().controls);
        parameters
    }

    pub fn pointer(&self, control: Control) -> ParamPtr {
        match &self.0[control.index()] {
            Parameter::Number(parameter) => parameter.as_ptr(),
            Parameter::List(parameter) => parameter.as_ptr(),
            Parameter::Switch(parameter) => parameter.as_ptr(),
        }
    }

    /// Without any modulation by the host, which is not part of the state.
    pub fn controls(&self) -> Controls {
        // SAFETY: the pointer is to a parameter that `self` owns.
        Controls::from_fn(|control| unsafe { self.pointer(control).unmodulated_plain_value() })
    }

    pub fn normalized(&self, control: Control) -> f32 {
        // SAFETY: as above.
        unsafe { self.pointer(control).unmodulated_normalized_value() }
    }

    /// Sets an exact value, without telling the host.
    pub fn set(&self, control: Control, value: f32) {
        // SAFETY: these only store atomics. They are reserved for wrappers, which is our role.
        unsafe {
            match &self.0[control.index()] {
                Parameter::Number(parameter) => parameter._internal_set_plain_value(value),
                Parameter::List(parameter) => parameter._internal_set_plain_value(value as i32),
                Parameter::Switch(parameter) => parameter._internal_set_plain_value(value >= 0.5),
            };
        }
    }

    pub fn set_all(&self, controls: &Controls) {
        Control::all().for_each(|control| self.set(control, controls.get(control)));
    }

    /// Takes a value from the host. An echo of the present one is ignored, since it would round it.
    pub fn set_normalized(&self, control: Control, value: f32) {
        if value.is_finite() && value != self.normalized(control) {
            // SAFETY: as for `set`.
            unsafe { self.pointer(control)._internal_set_normalized_value(value) };
        }
    }
}

// SAFETY: the list is never changed, so the pointers stay valid as long as `self`.
unsafe impl Params for Parameters {
    fn param_map(&self) -> Vec<(String, ParamPtr, String)> {
        let group = |control| if let Control::Slot(_) = control { "Slots" } else { "" }.into();
        Control::all()
            .map(|control| (control.id(), self.pointer(control), group(control)))
            .collect()
    }
}

fn parameter(control: Control, session: Arc<Session>) -> Parameter {
    let title = control.title();
    let default = Controls::default().get(control);
    let (min, max) = control.range().into_inner();
    let number = |range| FloatParam::new(title.clone(), default, range);
    let number = match control.unit() {
        Unit::Switch => {
            let pass_on = move |on: bool| session.set_control(control, on.into());
            let switch = BoolParam::new(title, default >= 0.5).with_callback(Arc::new(pass_on));
            let is_bypass = control == Control::Bypass;
            return Parameter::Switch(if is_bypass { switch.make_bypass() } else { switch });
        }
        Unit::List(_) => {
            let range = IntRange::Linear { min: 0, max: max as i32 };
            let list = IntParam::new(title, default as i32, range)
                .with_value_to_string(Arc::new(move |index| control.format(index as f32)))
                .with_string_to_value(Arc::new(move |text| Some(control.parse(text)? as i32)))
                .with_callback(Arc::new(move |index| session.set_control(control, index as f32)));
            return Parameter::List(list);
        }
        // Silence is at the middle, and unity three quarters up.
        Unit::Factor => {
            number(FloatRange::SymmetricalSkewed { min, max, factor: 0.5, center: 0.0 })
        }
        Unit::Percent | Unit::Octaves => number(FloatRange::Linear { min, max }),
        Unit::Weight => number(FloatRange::Skewed { min, max, factor: 0.1 }),
        Unit::LowEdge | Unit::HighEdge => number(FloatRange::Skewed { min, max, factor: 0.25 }),
        // Steps keep 0 dB exact on its way through the host.
        Unit::Decibels | Unit::BoostLimit | Unit::Bitrate => {
            number(FloatRange::Linear { min, max }).with_step_size(0.01)
        }
    };
    Parameter::Number(
        number
            .with_value_to_string(Arc::new(move |value| control.format(value)))
            .with_string_to_value(Arc::new(move |text| control.parse(text)))
            .with_callback(Arc::new(move |value| session.set_control(control, value))),
    )
}
