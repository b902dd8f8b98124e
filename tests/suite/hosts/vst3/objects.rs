//! The data that a VST3 host lends to a plugin.

#![allow(non_snake_case)]

use std::cell::RefCell;
use std::ffi::c_void;
use std::io::{Cursor, Read, Seek, SeekFrom, Write};

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComPtr, ComWrapper, Interface};

use crate::hosts::{Size, is_framework_build};

/// Methods that our plugin has no reason to call.
macro_rules! unsupported {
    ($($method:ident($($type:ty),*);)+) => {$(
        unsafe fn $method(&self, $(_: $type),*) -> tresult {
            kNotImplemented
        }
    )+};
}
pub(super) use unsupported;

fn bytes_to_move(asked: int32) -> usize {
    (if is_framework_build() { asked } else { asked.min(1000) }) as usize
}

/// Moves a little at a time, as a host's stream may.
pub struct Stream(pub RefCell<Cursor<Vec<u8>>>);

impl Class for Stream {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for Stream {
    unsafe fn read(&self, buffer: *mut c_void, length: int32, count: *mut int32) -> tresult {
        // SAFETY: the plugin passes a buffer of this length, and a place for the count.
        unsafe {
            let buffer = std::slice::from_raw_parts_mut(buffer.cast(), bytes_to_move(length));
            *count = self.0.borrow_mut().read(buffer).unwrap() as int32;
        }
        kResultOk
    }

    unsafe fn write(&self, buffer: *mut c_void, length: int32, count: *mut int32) -> tresult {
        // SAFETY: as for `read`.
        unsafe {
            let buffer = std::slice::from_raw_parts(buffer.cast(), bytes_to_move(length));
            *count = self.0.borrow_mut().write(buffer).unwrap() as int32;
        }
        kResultOk
    }

    unsafe fn seek(&self, offset: int64, mode: int32, place: *mut int64) -> tresult {
        if !is_framework_build() {
            return kNotImplemented;
        }
        let from =
            [SeekFrom::Start(offset as u64), SeekFrom::Current(offset), SeekFrom::End(offset)];
        let position = self.0.borrow_mut().seek(from[mode as usize]).unwrap();
        // SAFETY: the plugin passes a place for the position, or null.
        if let Some(place) = unsafe { place.as_mut() } {
            *place = position as int64;
        }
        kResultOk
    }

    unsafe fn tell(&self, place: *mut int64) -> tresult {
        // SAFETY: as for `seek`.
        unsafe { self.seek(0, IBStream_::IStreamSeekMode_::kIBSeekCur as int32, place) }
    }
}

pub struct Queue(pub ParamID, pub Vec<(int32, ParamValue)>);

impl Class for Queue {
    type Interfaces = (IParamValueQueue,);
}

impl IParamValueQueueTrait for Queue {
    unsafe fn getParameterId(&self) -> ParamID {
        self.0
    }

    unsafe fn getPointCount(&self) -> int32 {
        self.1.len() as int32
    }

    unsafe fn getPoint(&self, index: int32, offset: *mut int32, value: *mut ParamValue) -> tresult {
        // SAFETY: the plugin passes places for both.
        unsafe { (*offset, *value) = self.1[index as usize] };
        kResultOk
    }

    unsupported! { addPoint(int32, ParamValue, *mut int32); }
}

pub struct Changes(pub Vec<ComWrapper<Queue>>);

impl Class for Changes {
    type Interfaces = (IParameterChanges,);
}

impl IParameterChangesTrait for Changes {
    unsafe fn getParameterCount(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getParameterData(&self, index: int32) -> *mut IParamValueQueue {
        self.0[index as usize].as_com_ref().unwrap().as_ptr()
    }

    unsafe fn addParameterData(&self, _: *const ParamID, _: *mut int32) -> *mut IParamValueQueue {
        std::ptr::null_mut()
    }
}

pub fn lend<C: Class, I: Interface>(object: &ComWrapper<C>) -> *mut I {
    object.as_com_ref().unwrap().as_ptr()
}

pub fn get_state(component: &ComPtr<IComponent>) -> Vec<u8> {
    let stream = ComWrapper::new(Stream(Default::default()));
    // SAFETY: the stream outlives the call.
    assert_eq!(unsafe { component.getState(lend(&stream)) }, kResultOk);
    stream.0.take().into_inner()
}

pub fn set_state(component: &ComPtr<IComponent>, state: &[u8]) -> bool {
    let stream = ComWrapper::new(Stream(Cursor::new(state.to_vec()).into()));
    // SAFETY: the stream outlives the call.
    unsafe { component.setState(lend(&stream)) == kResultOk }
}

pub fn to_string128(text: &str) -> String128 {
    let mut units = text.encode_utf16();
    std::array::from_fn(|_| units.next().unwrap_or(0))
}

pub fn from_string128(text: &String128) -> String {
    String::from_utf16(text.split(|&unit| unit == 0).next().unwrap()).unwrap()
}

pub fn size_of_rect(rect: &ViewRect) -> Size {
    ((rect.right - rect.left) as u32, (rect.bottom - rect.top) as u32)
}
