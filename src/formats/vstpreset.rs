//! VST3 preset files: a header, the plugin's state, and a list of the one chunk that holds it.

use super::preset;
use crate::document::Document;

const HEADER_BYTES: u64 = 48;

/// The plugin's state, if these are the bytes of a VST3 preset.
pub(crate) fn state(bytes: &[u8]) -> Option<&[u8]> {
    let number = |at: usize| Some(u64::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let list = number(40).filter(|_| bytes.starts_with(b"VST3"))?;
    let entry = (list.checked_add(8)?..bytes.len())
        .step_by(20)
        .find(|&at| bytes[at..].starts_with(b"Comp"))?;
    bytes.get(number(entry + 4)?..)?.get(..number(entry + 12)?)
}

/// A host loads it only into the plugin of this class.
pub(crate) fn to_bytes(document: &Document, class: [u8; 16]) -> Vec<u8> {
    let state = preset::to_json(document);
    let length = state.len() as u64;
    let class: String = class.iter().map(|byte| format!("{byte:02X}")).collect();
    let one = 1u32.to_le_bytes();
    [
        &[b"VST3", &one, class.as_bytes(), &(HEADER_BYTES + length).to_le_bytes()].concat(),
        state.as_bytes(),
        &[&b"List"[..], &one, b"Comp", &HEADER_BYTES.to_le_bytes(), &length.to_le_bytes()].concat(),
    ]
    .concat()
}
