//! Text in the fixed arrays of VST3's structures.

use std::ffi::c_char;

/// Cut short if need be, and ended with a zero.
pub(super) fn wide<const N: usize>(text: &str) -> [u16; N] {
    let mut units = text.encode_utf16().take(N - 1);
    std::array::from_fn(|_| units.next().unwrap_or(0))
}

/// Like [`wide`].
pub(super) fn narrow<const N: usize>(text: &str) -> [c_char; N] {
    let mut bytes = text.bytes().take(N - 1);
    std::array::from_fn(|_| bytes.next().map_or(0, |byte| byte as c_char))
}

/// # Safety
/// `text` is null or ends with a zero.
pub(super) unsafe fn from_wide(text: *const u16) -> Option<String> {
    if text.is_null() {
        return None;
    }
    // SAFETY: nothing past the zero is read.
    let units = (0..).map(|index| unsafe { *text.add(index) }).take_while(|&unit| unit != 0);
    String::from_utf16(&units.collect::<Vec<_>>()).ok()
}
