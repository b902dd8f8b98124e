//! Our CLAP wrapper, on clack.

mod audio;
mod factory;
mod gui;
mod host;
mod layouts;
mod params;
mod plugin;
mod ports;
mod raw;
