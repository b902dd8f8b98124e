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

use vst3::Steinberg::{kResultFalse, kResultOk, tresult};

fn result(success: bool) -> tresult {
    if success { kResultOk } else { kResultFalse }
}
