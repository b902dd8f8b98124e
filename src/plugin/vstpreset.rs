//! VST3 preset files: a header, the plugin's state, and a list of the one chunk that holds it.

use super::classes::class_id;
use crate::engine::Document;
use crate::formats::preset;

const HEADER_BYTES: u64 = 48;

/// A host loads it only into the class of this default `width`.
pub(crate) fn to_bytes(document: &Document, width: usize) -> Vec<u8> {
    let state = preset::to_json(document);
    let length = state.len() as u64;
    let class: String = class_id(width).iter().map(|byte| format!("{byte:02X}")).collect();
    let one = 1u32.to_le_bytes();
    [
        &[b"VST3", &one, class.as_bytes(), &(HEADER_BYTES + length).to_le_bytes()].concat(),
        state.as_bytes(),
        &[&b"List"[..], &one, b"Comp", &HEADER_BYTES.to_le_bytes(), &length.to_le_bytes()].concat(),
    ]
    .concat()
}
