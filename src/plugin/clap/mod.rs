//! Our CLAP adapter. The host gets a copy of the function table of nice-plug's wrapper, in which
//! some entries are ours.

#![allow(unsafe_code)]

mod adapter;
mod agreed;
mod factory;
mod ports;
mod state;
mod timing;
