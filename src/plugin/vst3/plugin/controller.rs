//! The parameters as the host's main thread sees them, and the way to the editor.

use std::ptr::null_mut;
use std::sync::atomic::Ordering::Relaxed;

use vst3::ComRef;
use vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_::{kCanAutomate, kIsBypass, kIsList};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use super::Vst3Plugin;
use crate::document::controls::Control;
use crate::document::units::Unit;
use crate::plugin::params::{Parameter, SLOT_GROUP};
use crate::plugin::vst3::view::PlugView;
use crate::plugin::vst3::{answer, text};

/// A unit's id is its place here.
const UNITS: [&str; 2] = ["Root", SLOT_GROUP];

/// A value that the host has set, and expects to read back. While audio runs it is not played
/// from here: the same change arrives there, at its exact time.
#[derive(Clone, Copy)]
pub(super) struct HostValue {
    value: ParamValue,
    /// It holds until the parameter moves again.
    moves: u32,
}

impl Vst3Plugin {
    fn parameter(&self, id: ParamID) -> Option<&Parameter> {
        self.instance.parameters.with_id(id)
    }
}

fn describe(parameter: &Parameter) -> ParameterInfo {
    let control = parameter.control;
    let flags = match control.unit() {
        _ if control == Control::Bypass => kCanAutomate | kIsBypass,
        Unit::List(_) => kCanAutomate | kIsList,
        _ => kCanAutomate,
    };
    ParameterInfo {
        id: parameter.id,
        title: text::wide(&control.title()),
        shortTitle: text::wide(&control.title()),
        units: text::wide(""),
        stepCount: parameter.step_count().unwrap_or(0) as int32,
        defaultNormalizedValue: parameter.default_normalized(),
        unitId: (parameter.group() == SLOT_GROUP).into(),
        flags,
    }
}

impl IEditControllerTrait for Vst3Plugin {
    /// The component is this same object, and has read it.
    unsafe fn setComponentState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn setState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn getState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn getParameterCount(&self) -> int32 {
        Control::COUNT as int32
    }

    unsafe fn getParameterInfo(&self, index: int32, to: *mut ParameterInfo) -> tresult {
        // SAFETY: the host passes a place to write to.
        unsafe { answer(to, self.instance.parameters.at(index).map(describe)) }
    }

    unsafe fn getParamStringByValue(
        &self,
        id: ParamID,
        value: ParamValue,
        to: *mut String128,
    ) -> tresult {
        let text = self.parameter(id).map(|parameter| text::wide(&parameter.text(value)));
        // SAFETY: the host passes a place to write to.
        unsafe { answer(to, text) }
    }

    unsafe fn getParamValueByString(
        &self,
        id: ParamID,
        text: *mut TChar,
        to: *mut ParamValue,
    ) -> tresult {
        // SAFETY: the host passes a string, and a place to write to.
        unsafe {
            let Some((parameter, text)) = self.parameter(id).zip(text::from_wide(text)) else {
                return kInvalidArgument;
            };
            parameter.parse(&text).map_or(kResultFalse, |value| answer(to, Some(value)))
        }
    }

    unsafe fn normalizedParamToPlain(&self, id: ParamID, value: ParamValue) -> ParamValue {
        self.parameter(id).map_or(value, |parameter| parameter.plain(value).into())
    }

    unsafe fn plainParamToNormalized(&self, id: ParamID, value: ParamValue) -> ParamValue {
        self.parameter(id).map_or(value, |parameter| parameter.normalize(value as f32))
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        let Some(parameter) = self.parameter(id) else { return 0.0 };
        let playing = parameter.normalized();
        let stored = &mut self.host_values.lock()[parameter.control.index()];
        *stored = stored.filter(|stored| stored.moves == parameter.moves());
        stored.map_or(playing, |stored| stored.value)
    }

    unsafe fn setParamNormalized(&self, id: ParamID, value: ParamValue) -> tresult {
        let Some(parameter) = self.parameter(id).filter(|_| value.is_finite()) else {
            return kInvalidArgument;
        };
        if !self.processing.load(Relaxed) {
            self.instance.parameters.set_normalized(parameter, value);
        }
        let stored = HostValue { value: value.clamp(0.0, 1.0), moves: parameter.moves() };
        self.host_values.lock()[parameter.control.index()] = Some(stored);
        kResultOk
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the handler is null or live, and we take a reference of our own.
        let handler = unsafe { ComRef::from_raw(handler) }.map(|handler| handler.to_com_ptr());
        *self.handler.host.lock() = handler;
        kResultOk
    }

    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        // SAFETY: the host passes a C string.
        let is_editor = name.is_null() || unsafe { std::ffi::CStr::from_ptr(name) } == c"editor";
        if is_editor { PlugView::create(&self.wrapper, &self.handler) } else { null_mut() }
    }
}

/// Methods that only programs would need.
macro_rules! without_programs {
    ($($method:ident($($type:ty),*);)+) => {$(
        unsafe fn $method(&self, $(_: $type),*) -> tresult {
            kResultFalse
        }
    )+};
}

impl IUnitInfoTrait for Vst3Plugin {
    unsafe fn getUnitCount(&self) -> int32 {
        UNITS.len() as int32
    }

    unsafe fn getUnitInfo(&self, index: int32, to: *mut UnitInfo) -> tresult {
        let info = UNITS.get(index as usize).map(|name| UnitInfo {
            id: index,
            parentUnitId: if index == kRootUnitId { kNoParentUnitId } else { kRootUnitId },
            name: text::wide(name),
            programListId: kNoProgramListId,
        });
        // SAFETY: the host passes a place to write to.
        unsafe { answer(to, info) }
    }

    unsafe fn getProgramListCount(&self) -> int32 {
        0
    }

    unsafe fn getSelectedUnit(&self) -> UnitID {
        kRootUnitId
    }

    without_programs! {
        getProgramListInfo(int32, *mut ProgramListInfo);
        getProgramName(ProgramListID, int32, *mut String128);
        getProgramInfo(ProgramListID, int32, Vst::CString, *mut String128);
        hasProgramPitchNames(ProgramListID, int32);
        getProgramPitchName(ProgramListID, int32, int16, *mut String128);
        selectUnit(UnitID);
        getUnitByBus(MediaType, BusDirection, int32, int32, *mut UnitID);
        setUnitProgramData(int32, int32, *mut IBStream);
    }
}
