//! Keeping the system's graphics library loaded.

use std::ffi::{CStr, CString, c_char, c_int, c_void};
use std::sync::Once;

unsafe extern "C" {
    fn dlopen(name: *const c_char, flags: c_int) -> *mut c_void;
}

/// baseview unloads EGL with each window. But EGL leaves a destructor on every thread that used it,
/// so one window's thread would crash the host if it ended just after another's had unloaded it.
pub(super) fn keep_loaded() {
    static LOADED: Once = Once::new();
    LOADED.call_once(|| hold(c"libEGL.so.1"));
}

/// Mesa loads its driver for a window, and unloads it on that window's thread. A host that quits
/// just then would crash in the driver's exit handler.
pub(super) fn keep_driver_loaded() {
    static LOADED: Once = Once::new();
    LOADED.call_once(|| {
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap_or_default();
        let paths = maps.lines().filter_map(|line| line.get(line.find('/')?..));
        let drivers = paths.filter(|path| path.ends_with("_dri.so"));
        drivers.filter_map(|path| CString::new(path).ok()).for_each(|path| hold(&path));
    });
}

fn hold(library: &CStr) {
    const RTLD_LAZY: c_int = 1;
    // SAFETY: the name is a C string, and the window loads the same library.
    unsafe { dlopen(library.as_ptr(), RTLD_LAZY) };
}
