//! The module's entry points and its list of classes.

use std::ffi::{c_char, c_void};

use nice_plug_core::plugin::Plugin;
use vst3::Steinberg::PClassInfo_::ClassCardinality_::kManyInstances;
use vst3::Steinberg::PFactoryInfo_::FactoryFlags_::kUnicode;
use vst3::Steinberg::Vst::ComponentFlags_::kSimpleModeSupported;
use vst3::Steinberg::*;
use vst3::{ComPtr, ComWrapper};

use super::answer;
use super::plugin::Vst3Plugin;
use super::text::{narrow, wide};
use crate::plugin::classes::{CLASSES, Class, class_id};
use crate::plugin::dematrix::Dematrix;

const CATEGORY: &str = "Audio Module Class";
const SUBCATEGORIES: &str = "Fx|Spatial|Tools";
const SDK_VERSION: &str = "VST 3.6.14";

struct Factory;

impl vst3::Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

/// On Windows an id is a COM GUID, whose first three fields are little-endian.
fn platform_id(class: &Class) -> TUID {
    let mut id = class_id(class.width);
    if cfg!(windows) {
        [0..4, 4..6, 6..8].into_iter().for_each(|field| id[field].reverse());
    }
    id.map(|byte| byte as c_char)
}

/// # Safety
/// `to` is null or can be written.
unsafe fn describe<T>(index: int32, to: *mut T, info: fn(&Class) -> T) -> tresult {
    // SAFETY: as promised by the caller.
    unsafe { answer(to, CLASSES.get(index as usize).map(info)) }
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, to: *mut PFactoryInfo) -> tresult {
        let info = |_: &Class| PFactoryInfo {
            vendor: narrow(Dematrix::VENDOR),
            url: narrow(""),
            email: narrow(""),
            flags: kUnicode as int32,
        };
        // SAFETY: the host passes a place to write to.
        unsafe { describe(0, to, info) }
    }

    unsafe fn countClasses(&self) -> int32 {
        CLASSES.len() as int32
    }

    unsafe fn getClassInfo(&self, index: int32, to: *mut PClassInfo) -> tresult {
        let info = |class: &Class| PClassInfo {
            cid: platform_id(class),
            cardinality: kManyInstances as int32,
            category: narrow(CATEGORY),
            name: narrow(class.name),
        };
        // SAFETY: the host passes a place to write to.
        unsafe { describe(index, to, info) }
    }

    unsafe fn createInstance(
        &self,
        cid: FIDString,
        iid: FIDString,
        to: *mut *mut c_void,
    ) -> tresult {
        // SAFETY: a class id is 16 bytes.
        let cid = unsafe { cid.cast::<TUID>().as_ref() };
        let class = CLASSES.iter().find(|class| Some(&platform_id(class)) == cid);
        let create =
            |class: &Class| ComWrapper::new(Vst3Plugin::new(class.width)).to_com_ptr::<FUnknown>();
        match class.filter(|_| !iid.is_null() && !to.is_null()).and_then(create) {
            // SAFETY: the object is live, and the query takes a reference of its own for the host.
            Some(object) => unsafe {
                ((*(*object.as_ptr()).vtbl).queryInterface)(object.as_ptr(), iid.cast(), to)
            },
            None => kInvalidArgument,
        }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, to: *mut PClassInfo2) -> tresult {
        let info = |class: &Class| PClassInfo2 {
            cid: platform_id(class),
            cardinality: kManyInstances as int32,
            category: narrow(CATEGORY),
            name: narrow(class.name),
            classFlags: kSimpleModeSupported as uint32,
            subCategories: narrow(SUBCATEGORIES),
            vendor: narrow(Dematrix::VENDOR),
            version: narrow(Dematrix::VERSION),
            sdkVersion: narrow(SDK_VERSION),
        };
        // SAFETY: the host passes a place to write to.
        unsafe { describe(index, to, info) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, to: *mut PClassInfoW) -> tresult {
        let info = |class: &Class| PClassInfoW {
            cid: platform_id(class),
            cardinality: kManyInstances as int32,
            category: narrow(CATEGORY),
            name: wide(class.name),
            classFlags: kSimpleModeSupported as uint32,
            subCategories: narrow(SUBCATEGORIES),
            vendor: wide(Dematrix::VENDOR),
            version: wide(Dematrix::VERSION),
            sdkVersion: wide(SDK_VERSION),
        };
        // SAFETY: the host passes a place to write to.
        unsafe { describe(index, to, info) }
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}

#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut IPluginFactory {
    let factory = ComWrapper::new(Factory).to_com_ptr::<IPluginFactory>();
    factory.map_or(std::ptr::null_mut(), ComPtr::into_raw)
}

/// Hosts require these under a name for each platform. We have nothing to do in them.
macro_rules! module_hooks {
    ($platform:meta, $enter:ident($($argument:ty)?), $exit:ident) => {
        #[cfg($platform)]
        #[unsafe(no_mangle)]
        extern "system" fn $enter($(_: $argument)?) -> bool {
            true
        }

        #[cfg($platform)]
        #[unsafe(no_mangle)]
        extern "system" fn $exit() -> bool {
            true
        }
    };
}

module_hooks!(all(unix, not(target_os = "macos")), ModuleEntry(*mut c_void), ModuleExit);
module_hooks!(target_os = "macos", bundleEntry(*mut c_void), bundleExit);
module_hooks!(windows, InitDll(), ExitDll);
