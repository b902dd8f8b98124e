//! Our VST3 adapter. It owns nice-plug's wrapper and forwards most calls to it.
//!
//! The wrapper forgets speaker masks and invents others, which makes hosts refuse most widths. It
//! also takes a lock in the callback for each automated change. So the buses, the state and the
//! audio are handled here.

#![allow(unsafe_code, non_snake_case)]

mod adapter;
mod audio;
mod factory;
mod forwarded;
mod handler;
mod speakers;
