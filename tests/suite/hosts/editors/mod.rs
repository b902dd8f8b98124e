//! The editor's X11 window inside a host.

pub mod desk;
mod edits;
mod hiding;
mod keys;
mod labels;
mod leaks;
mod measuring;
mod sizes;
