//! Tests from outside: the library, the program and the built bundles. They share one executable,
//! which links once.

mod adaptive;
#[cfg(target_os = "linux")]
mod alsa;
mod channels;
mod command_line;
mod correct;
mod delivery;
mod engine;
mod exchange;
mod filter;
mod fit;
mod headphones;
#[cfg(any(target_os = "linux", windows))]
mod hosts;
#[cfg(target_os = "linux")]
mod jack;
mod layers;
mod library;
mod monitor;
mod opus;
mod pfb;
mod reading;
mod recipes;
mod released;
mod released_api;
mod released_api_2;
mod render;
mod reshaping;
mod responses;
#[cfg(target_os = "linux")]
mod signals;
mod speakers;
mod support;
mod tracking;
#[cfg(target_os = "linux")]
mod window;
mod writing;
