//! Keeping the system's graphics library loaded.

#![allow(unsafe_code)]

use std::ffi::{c_char, c_int, c_void};
use std::sync::Once;

unsafe extern "C" {
    fn dlopen(name: *const c_char, flags: c_int) -> *mut c_void;
}

/// baseview unloads EGL with each window. But EGL leaves a destructor on every thread that used it,
/// so one window's thread would crash the host if it ended just after another's had unloaded it.
pub(super) fn keep_loaded() {
    const RTLD_LAZY: c_int = 1;
    static LOADED: Once = Once::new();
    // SAFETY: the name is a C string, and the window is about to load the same library.
    LOADED.call_once(|| _ = unsafe { dlopen(c"libEGL.so.1".as_ptr(), RTLD_LAZY) });
}
