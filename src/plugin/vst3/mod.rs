//! The VST3 plugin: one object that is both the processor and the controller, and its view.

#![allow(unsafe_code, non_snake_case)]
#![allow(clippy::unnecessary_cast, reason = "the SDK's constants are unsigned on some platforms")]

mod automation;
mod factory;
mod handler;
mod main_thread;
mod plugin;
mod speakers;
mod text;
mod view;

use vst3::Steinberg::{kInvalidArgument, kResultFalse, kResultOk, tresult};

fn result(success: bool) -> tresult {
    if success { kResultOk } else { kResultFalse }
}

/// Fills a host's out-parameter. A null pointer or no value is an invalid argument.
///
/// # Safety
/// `to` is null or can be written.
unsafe fn answer<T>(to: *mut T, value: Option<T>) -> tresult {
    let Some(value) = value.filter(|_| !to.is_null()) else { return kInvalidArgument };
    // SAFETY: it is not null.
    unsafe { to.write(value) };
    kResultOk
}
