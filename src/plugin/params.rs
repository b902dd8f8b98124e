//! The framework's parameters, one for each of our controls.

#![allow(unsafe_code)]

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
use nice_plug_core::params::internals::ParamPtr;
use nice_plug_core::params::range::{FloatRange, IntRange};
use nice_plug_core::params::{BoolParam, FloatParam, IntParam, InternalParamMut, Param};

use crate::document::Controls;
use crate::document::controls::Control;
use crate::document::units::Unit;
use crate::engine::Session;

/// The group that hosts show the slots in.
pub(super) const SLOT_GROUP: &str = "Slots";

enum AnyParam {
    Float(FloatParam),
    List(IntParam),
    Switch(BoolParam),
}

/// Runs the same code on whichever kind it is.
macro_rules! with_param {
    ($any:expr, $param:ident => $code:expr) => {
        match $any {
            AnyParam::Float($param) => $code,
            AnyParam::List($param) => $code,
            AnyParam::Switch($param) => $code,
        }
    };
}

/// The value of a parameter of any kind, as a control has it.
trait Number: Sized {
    fn of(number: f32) -> Self;
    fn number(self) -> f32;
}

impl Number for f32 {
    fn of(number: f32) -> Self {
        number
    }

    fn number(self) -> f32 {
        self
    }
}

impl Number for i32 {
    fn of(number: f32) -> Self {
        number.round() as i32
    }

    fn number(self) -> f32 {
        self as f32
    }
}

impl Number for bool {
    fn of(number: f32) -> Self {
        number >= 0.5
    }

    fn number(self) -> f32 {
        self.into()
    }
}

impl AnyParam {
    /// It passes each change on to `session`.
    fn new(control: Control, session: &Arc<Session>) -> Self {
        macro_rules! for_control {
            ($kind:ident $(, $range:expr)?) => {{
                let session = session.clone();
                let default = Number::of(Controls::default().get(control));
                $kind::new(control.title(), default $(, $range)?)
                    .with_value_to_string(Arc::new(move |value| control.format(value.number())))
                    .with_string_to_value(Arc::new(move |text| control.parse(text).map(Number::of)))
                    .with_callback(Arc::new(move |value| session.set_control(control, value.number())))
            }};
        }
        let (min, max) = control.range().into_inner();
        let linear = FloatRange::Linear { min, max };
        let float = |range| for_control!(FloatParam, range);
        match control.unit() {
            Unit::List(_) => {
                Self::List(for_control!(IntParam, IntRange::Linear { min: 0, max: max as i32 }))
            }
            Unit::Switch if control == Control::Bypass => {
                Self::Switch(for_control!(BoolParam).make_bypass())
            }
            Unit::Switch => Self::Switch(for_control!(BoolParam)),
            // Steps keep 0 dB exact on its way through the host.
            Unit::Decibels | Unit::Send | Unit::BoostLimit | Unit::Bitrate => {
                Self::Float(float(linear).with_step_size(0.01))
            }
            // And these keep whole degrees exact, and are too fine to be heard.
            Unit::Degrees => Self::Float(float(linear).with_step_size(1.0 / 1024.0)),
            Unit::Percent | Unit::Octaves | Unit::PolarPattern => Self::Float(float(linear)),
            // Silence is at the middle, and unity three quarters up.
            Unit::Factor => Self::Float(float(FloatRange::SymmetricalSkewed {
                min,
                max,
                factor: 0.5,
                center: 0.0,
            })),
            Unit::Weight => Self::Float(float(FloatRange::Skewed { min, max, factor: 0.1 })),
            Unit::LowEdge | Unit::HighEdge => {
                Self::Float(float(FloatRange::Skewed { min, max, factor: 0.25 }))
            }
        }
    }
}

/// How a host sees one control. Its normalised values go from 0 to 1.
pub(super) struct Parameter {
    pub control: Control,
    /// Permanent: projects refer to it.
    pub id: u32,
    param: AnyParam,
    /// The framework keeps this too, but to itself.
    modulation: AtomicF32,
    /// How often the value has been set.
    moves: AtomicU32,
}

impl Parameter {
    fn new(control: Control, session: &Arc<Session>) -> Self {
        let hash = |hash: u32, byte: u8| hash.wrapping_mul(31).wrapping_add(byte.into());
        // As the framework makes it. VST3 keeps the top bit for the host.
        let id = control.id().bytes().fold(0, hash) & (u32::MAX >> 1);
        let param = AnyParam::new(control, session);
        Self { control, id, param, modulation: AtomicF32::new(0.0), moves: AtomicU32::new(0) }
    }

    pub fn pointer(&self) -> ParamPtr {
        with_param!(&self.param, param => param.as_ptr())
    }

    /// For a list or a switch, one less than the number of its values.
    pub fn step_count(&self) -> Option<usize> {
        with_param!(&self.param, param => param.step_count())
    }

    /// Empty for none.
    pub fn group(&self) -> &'static str {
        if matches!(self.control, Control::Slot(_)) { SLOT_GROUP } else { "" }
    }

    pub fn normalize(&self, plain: f32) -> f64 {
        with_param!(&self.param, param => param.preview_normalized(Number::of(plain))).into()
    }

    pub fn plain(&self, normalized: f64) -> f32 {
        with_param!(&self.param, param => param.preview_plain(normalized as f32).number())
    }

    /// Without any modulation, which is not part of the state.
    fn value(&self) -> f32 {
        with_param!(&self.param, param => param.unmodulated_plain_value().number())
    }

    pub fn normalized(&self) -> f64 {
        self.normalize(self.value())
    }

    pub fn moves(&self) -> u32 {
        self.moves.load(Relaxed)
    }

    pub fn default_normalized(&self) -> f64 {
        with_param!(&self.param, param => param.default_normalized_value()).into()
    }

    pub fn text(&self, normalized: f64) -> String {
        with_param!(&self.param, param => param.normalized_value_to_string(normalized as f32, true))
    }

    pub fn parse(&self, text: &str) -> Option<f64> {
        with_param!(&self.param, param => param.string_to_normalized_value(text)).map(f64::from)
    }

    /// Gives the value that is heard.
    fn store(&self, plain: f32) -> f32 {
        with_param!(&self.param, param => {
            // SAFETY: the framework keeps these calls for a wrapper, which tells the host itself.
            unsafe {
                param._internal_set_plain_value(Number::of(plain));
                // It drops a new value while modulation holds the parameter at one of its ends.
                let modulation = self.modulation.load(Relaxed);
                if modulation != 0.0 && self.value() != plain {
                    param._internal_modulate_value(0.0);
                    param._internal_set_plain_value(Number::of(plain));
                    param._internal_modulate_value(modulation);
                }
            }
            param.modulated_plain_value().number()
        })
    }

    pub fn modulate(&self, offset: f64) {
        if offset.is_finite() {
            self.modulation.store(offset as f32, Relaxed);
            // SAFETY: as in `store`.
            with_param!(&self.param, param => unsafe { param._internal_modulate_value(offset as f32) });
        }
    }
}

/// One parameter for each control, in its order. All that sets a value is safe on the audio thread,
/// and tells the host nothing.
pub(super) struct Parameters {
    session: Arc<Session>,
    list: Box<[Parameter]>,
}

impl Parameters {
    /// `session` has the default controls.
    pub fn new(session: &Arc<Session>) -> Self {
        let list = Control::all().map(|control| Parameter::new(control, session)).collect();
        Self { session: session.clone(), list }
    }

    pub fn iter(&self) -> impl Iterator<Item = &Parameter> {
        self.list.iter()
    }

    pub fn of(&self, control: Control) -> &Parameter {
        &self.list[control.index()]
    }

    pub fn at(&self, index: impl TryInto<usize>) -> Option<&Parameter> {
        self.list.get(index.try_into().ok()?)
    }

    pub fn with_id(&self, id: u32) -> Option<&Parameter> {
        self.iter().find(|parameter| parameter.id == id)
    }

    pub fn controls(&self) -> Controls {
        Controls::from_fn(|control| self.of(control).value())
    }

    pub fn set(&self, control: Control, plain: f32) {
        let parameter = self.of(control);
        // An edit gives the session a value with no modulation, and the parameter may not have moved.
        self.session.set_control(control, parameter.store(plain));
        parameter.moves.fetch_add(1, Relaxed);
    }

    pub fn set_all(&self, controls: &Controls) {
        Control::all().for_each(|control| self.set(control, controls.get(control)));
    }

    /// An echo of the present value is ignored, since it would round it.
    pub fn set_normalized(&self, parameter: &Parameter, normalized: f64) {
        if normalized.is_finite() && normalized as f32 != parameter.normalized() as f32 {
            self.set(parameter.control, parameter.plain(normalized));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_to_value_to_text_is_stable() {
        let mut rng = fastrand::Rng::with_seed(13);
        let session = Session::new(Default::default()).unwrap();
        for control in Control::all() {
            let parameter = Parameter::new(control, &session);
            for _ in 0..3000 {
                // Texts change their form near the ends and the middle.
                let offset = (rng.f64() - 0.5) * 10f64.powi(-rng.i32(0..7));
                let value = (rng.choice([0.0, 0.5, 0.75, 1.0]).unwrap() + offset).clamp(0.0, 1.0);
                let text = parameter.text(value);
                assert_eq!(parameter.text(parameter.parse(&text).unwrap()), text, "{control:?}");
            }
        }
    }

    #[test]
    fn modulation_is_heard_but_not_saved() {
        let session = Session::new(Default::default()).unwrap();
        let parameters = Parameters::new(&session);
        parameters.of(Control::Gain).modulate(-0.25);
        assert_eq!((session.control(Control::Gain), parameters.controls().gain_db), (-24.0, 0.0));

        parameters.of(Control::Gain).modulate(-1.0);
        parameters.set(Control::Gain, -6.0);
        assert_eq!((session.control(Control::Gain), parameters.controls().gain_db), (-72.0, -6.0));
    }
}
