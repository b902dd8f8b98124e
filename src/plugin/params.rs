//! The controls as host parameters, which go from 0 to 1.

use std::sync::Arc;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
use nice_plug_core::params::range::FloatRange;

use crate::document::Controls;
use crate::document::controls::Control;
use crate::document::units::Unit;
use crate::engine::Session;

/// The group that hosts show the slots in.
pub(super) const SLOT_GROUP: &str = "Slots";

/// How a host sees one control.
pub(super) struct Parameter {
    pub control: Control,
    /// Permanent: projects refer to it.
    pub id: u32,
    range: FloatRange,
    /// What its values are rounded to.
    step: Option<f32>,
    /// Without any modulation, which is not part of the state.
    value: AtomicF32,
    modulation: AtomicF32,
    /// How often the value has been set.
    moves: AtomicU32,
}

impl Parameter {
    fn new(control: Control, value: f32) -> Self {
        let (min, max) = control.range().into_inner();
        let linear = FloatRange::Linear { min, max };
        let (range, step) = match control.unit() {
            Unit::List(_) | Unit::Switch => (linear, Some(1.0)),
            // Steps keep 0 dB exact on its way through the host.
            Unit::Decibels | Unit::BoostLimit | Unit::Bitrate => (linear, Some(0.01)),
            // And these keep whole degrees exact, and are too fine to be heard.
            Unit::Degrees => (linear, Some(1.0 / 1024.0)),
            Unit::Percent | Unit::Octaves => (linear, None),
            // Silence is at the middle, and unity three quarters up.
            Unit::Factor => {
                (FloatRange::SymmetricalSkewed { min, max, factor: 0.5, center: 0.0 }, None)
            }
            Unit::Weight => (FloatRange::Skewed { min, max, factor: 0.1 }, None),
            Unit::LowEdge | Unit::HighEdge => (FloatRange::Skewed { min, max, factor: 0.25 }, None),
        };
        let hash = |hash: u32, byte: u8| hash.wrapping_mul(31).wrapping_add(byte.into());
        // VST3 keeps the top bit for the host.
        let id = control.id().bytes().fold(0, hash) & (u32::MAX >> 1);
        Self {
            control,
            id,
            range,
            step,
            value: value.into(),
            modulation: AtomicF32::new(0.0),
            moves: AtomicU32::new(0),
        }
    }

    /// For a list or a switch, one less than the number of its values.
    pub fn step_count(&self) -> Option<usize> {
        let is_stepped = matches!(self.control.unit(), Unit::List(_) | Unit::Switch);
        is_stepped.then(|| *self.control.range().end() as usize)
    }

    pub fn is_slot(&self) -> bool {
        matches!(self.control, Control::Slot(_))
    }

    pub fn normalize(&self, plain: f32) -> f64 {
        self.range.normalize(plain).into()
    }

    pub fn plain(&self, normalized: f64) -> f32 {
        let plain = self.range.unnormalize(normalized as f32);
        self.step.map_or(plain, |step| self.range.snap_to_step(plain, step))
    }

    pub fn normalized(&self) -> f64 {
        self.normalize(self.value.load(Relaxed))
    }

    pub fn moves(&self) -> u32 {
        self.moves.load(Relaxed)
    }

    pub fn default_normalized(&self) -> f64 {
        self.normalize(Controls::default().get(self.control))
    }

    pub fn text(&self, normalized: f64) -> String {
        self.control.format(self.plain(normalized))
    }

    pub fn parse(&self, text: &str) -> Option<f64> {
        Some(self.normalize(self.control.parse(text)?))
    }
}

/// One parameter for each control, in its order. Each passes its changes on to the session. All
/// that sets a value is safe on the audio thread, and tells the host nothing.
pub(super) struct Parameters {
    session: Arc<Session>,
    list: Vec<Parameter>,
}

impl Parameters {
    pub fn new(session: &Arc<Session>) -> Self {
        let parameter = |control| Parameter::new(control, session.control(control));
        Self { session: session.clone(), list: Control::all().map(parameter).collect() }
    }

    pub fn of(&self, control: Control) -> &Parameter {
        &self.list[control.index()]
    }

    pub fn at(&self, index: impl TryInto<usize>) -> Option<&Parameter> {
        self.list.get(index.try_into().ok()?)
    }

    pub fn with_id(&self, id: u32) -> Option<&Parameter> {
        self.list.iter().find(|parameter| parameter.id == id)
    }

    pub fn controls(&self) -> Controls {
        Controls::from_fn(|control| self.of(control).value.load(Relaxed))
    }

    pub fn set(&self, control: Control, plain: f32) {
        self.of(control).value.store(plain, Relaxed);
        self.of(control).moves.fetch_add(1, Relaxed);
        self.pass_on(self.of(control));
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

    pub fn modulate(&self, parameter: &Parameter, offset: f64) {
        if offset.is_finite() {
            parameter.modulation.store(offset as f32, Relaxed);
            self.pass_on(parameter);
        }
    }

    fn pass_on(&self, parameter: &Parameter) {
        let heard = match parameter.modulation.load(Relaxed) {
            0.0 => parameter.value.load(Relaxed),
            offset => parameter.plain(parameter.normalized() + f64::from(offset)),
        };
        self.session.set_control(parameter.control, heard);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_to_value_to_text_is_stable() {
        let mut rng = fastrand::Rng::with_seed(13);
        for control in Control::all() {
            let parameter = Parameter::new(control, 0.0);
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
        parameters.modulate(parameters.of(Control::Gain), -0.25);
        assert_eq!((session.control(Control::Gain), parameters.controls().gain_db), (-24.0, 0.0));
    }
}
