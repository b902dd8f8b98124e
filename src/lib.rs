#![allow(dead_code)]
//! x
mod choice;
pub mod engine;
pub mod formats;
pub mod matrix;
