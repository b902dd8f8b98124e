//! The module's entry points and its list of classes.

use std::ffi::c_void;

use nice_plug::wrapper::setup_logger;
use nice_plug::wrapper::vst3::PluginInfo;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{self, ComPtr, ComWrapper};

use super::adapter::Adapter;
use crate::plugin::WIDTHS;
use crate::plugin::classes::{Class, for_each_class};

struct Entry {
    info: PluginInfo,
    create: fn() -> Option<ComPtr<FUnknown>>,
}

fn entry<const WIDTH: usize>() -> Entry {
    Entry {
        info: PluginInfo::for_plugin::<Class<WIDTH>>(),
        create: || ComWrapper::new(Adapter::<WIDTH>::new()).to_com_ptr(),
    }
}

struct Factory([Entry; WIDTHS.len()]);

impl vst3::Class for Factory {
    type Interfaces = (IPluginFactory, IPluginFactory2, IPluginFactory3);
}

impl Factory {
    /// # Safety
    /// `to` is null or can be written.
    unsafe fn describe<T>(&self, index: int32, to: *mut T, info: fn(&PluginInfo) -> T) -> tresult {
        let Some(entry) = self.0.get(index as usize).filter(|_| !to.is_null()) else {
            return kInvalidArgument;
        };
        // SAFETY: it is not null.
        unsafe { to.write(info(&entry.info)) };
        kResultOk
    }
}

impl IPluginFactoryTrait for Factory {
    unsafe fn getFactoryInfo(&self, info: *mut PFactoryInfo) -> tresult {
        // SAFETY: the host passes a place to write to.
        unsafe { self.describe(0, info, PluginInfo::create_factory_info) }
    }

    unsafe fn countClasses(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getClassInfo(&self, index: int32, info: *mut PClassInfo) -> tresult {
        // SAFETY: the host passes a place to write to.
        unsafe { self.describe(index, info, PluginInfo::create_class_info) }
    }

    unsafe fn createInstance(
        &self,
        cid: FIDString,
        iid: FIDString,
        to: *mut *mut c_void,
    ) -> tresult {
        // SAFETY: a class id is 16 bytes.
        let cid = unsafe { cid.cast::<[u8; 16]>().as_ref() };
        let entry = self.0.iter().find(|entry| Some(entry.info.cid) == cid);
        match entry.filter(|_| !iid.is_null() && !to.is_null()).and_then(|entry| (entry.create)()) {
            // SAFETY: the object is live, and the query takes a reference of its own for the host.
            Some(object) => unsafe {
                ((*(*object.as_ptr()).vtbl).queryInterface)(object.as_ptr(), iid.cast(), to)
            },
            None => kInvalidArgument,
        }
    }
}

impl IPluginFactory2Trait for Factory {
    unsafe fn getClassInfo2(&self, index: int32, info: *mut PClassInfo2) -> tresult {
        // SAFETY: the host passes a place to write to.
        unsafe { self.describe(index, info, PluginInfo::create_class_info_2) }
    }
}

impl IPluginFactory3Trait for Factory {
    unsafe fn getClassInfoUnicode(&self, index: int32, info: *mut PClassInfoW) -> tresult {
        // SAFETY: the host passes a place to write to.
        unsafe { self.describe(index, info, PluginInfo::create_class_info_unicode) }
    }

    unsafe fn setHostContext(&self, _: *mut FUnknown) -> tresult {
        kResultOk
    }
}

#[unsafe(no_mangle)]
extern "system" fn GetPluginFactory() -> *mut IPluginFactory {
    setup_logger::<Class<2>>();
    let factory = ComWrapper::new(Factory(for_each_class!(entry))).to_com_ptr::<IPluginFactory>();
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
