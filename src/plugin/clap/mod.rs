//! The CLAP plugin.

#![allow(unsafe_code)]

mod factory;
mod host;
mod layouts;
mod plugin;

use std::ffi::{CStr, c_char};

/// # Safety
/// `id` is null or a C string.
unsafe fn is(id: *const c_char, expected: &CStr) -> bool {
    // SAFETY: it is not null.
    !id.is_null() && unsafe { CStr::from_ptr(id) } == expected
}

/// Cuts it short if need be, and ends it with a zero.
fn write_text(text: &str, to: &mut [c_char]) {
    let Some(room) = to.len().checked_sub(1) else { return };
    let bytes = text.as_bytes()[..text.floor_char_boundary(room)].iter().chain(&[0]);
    for (to, &byte) in to.iter_mut().zip(bytes) {
        *to = byte as c_char;
    }
}

fn fixed_text<const N: usize>(text: &str) -> [c_char; N] {
    let mut array = [0; N];
    write_text(text, &mut array);
    array
}
