//! Tests from outside: the library, the program and the built bundles. They share one executable,
//! which links once.

mod command_line;
mod engine;
mod exchange;
mod filter;
#[cfg(target_os = "linux")]
mod hosts;
mod opus;
mod pfb;
mod render;
mod support;
#[cfg(target_os = "linux")]
mod window;
