//! Writing Wave64: the chunks of WAV, under GUIDs and with 64-bit sizes.

use super::wav::Subformat;
use super::{Contents, Envelope, wav};
use crate::formats::audio::info_list;
use crate::formats::tags::Tag;

pub(super) const W64: Envelope = Envelope { header, alignment: ALIGNMENT };

const ALIGNMENT: u64 = 8;
/// A GUID and a size, which counts them too.
const HEAD_BYTES: u64 = 24;
const RIFF: [u8; 16] = *b"riff\x2e\x91\xcf\x11\xa5\xd6\x28\xdb\x04\xc1\x00\x00";
const SUMMARY_LIST: [u8; 16] = *b"\xbc\x94\x5f\x92\x5a\x52\xd2\x11\x86\xdc\x00\xc0\x4f\x8e\xdb\x8a";
/// What follows the id of a WAV chunk in its GUID.
const GUID_TAIL: [u8; 12] = *b"\xf3\xac\xd3\x11\x8c\xd1\x00\xc0\x4f\x8e\xdb\x8a";

fn header(contents: &Contents, frames: Option<u64>) -> Vec<u8> {
    let frames = frames.expect("W64 is refused for a stream");
    let data_bytes = frames * contents.frame_bytes();
    let mut chunks = guid(b"wave");
    // libsndfile takes the extensible form for integers, so it is kept for where it has a use.
    let is_plain = contents.info.layout.wav_mask() == 0 || wav::is_mono_or_stereo(&contents.info);
    let subformat = (!is_plain).then_some(Subformat::Standard);
    chunks.extend(chunk(&guid(b"fmt "), &wav::format(contents, subformat)));
    chunks.extend(chunk(&guid(b"fact"), &frames.to_le_bytes()));
    if let Some(bext) = &contents.tags.bext {
        chunks.extend(chunk(&guid(b"bext"), bext));
    }
    if let Some(ixml) = &contents.tags.ixml {
        chunks.extend(chunk(&guid(b"iXML"), ixml));
    }
    let entries = info_list::entries(&contents.tags);
    if !entries.is_empty() {
        chunks.extend(chunk(&SUMMARY_LIST, &summary_list(&entries)));
    }
    chunks.extend(head(&guid(b"data"), data_bytes));

    let mut header = head(&RIFF, chunks.len() as u64 + data_bytes.next_multiple_of(ALIGNMENT));
    header.extend(chunks);
    header
}

fn summary_list(entries: &[Tag]) -> Vec<u8> {
    let mut body = (entries.len() as u32).to_le_bytes().to_vec();
    for Tag { key, value } in entries {
        let text: Vec<u8> = value.encode_utf16().chain([0]).flat_map(u16::to_le_bytes).collect();
        body.extend(key.as_bytes());
        body.extend((text.len() as u32).to_le_bytes());
        body.extend(text);
    }
    body
}

fn guid(id: &[u8; 4]) -> Vec<u8> {
    [&id[..], &GUID_TAIL].concat()
}

fn head(guid: &[u8], body_bytes: u64) -> Vec<u8> {
    [guid, &(HEAD_BYTES + body_bytes).to_le_bytes()].concat()
}

fn chunk(guid: &[u8], body: &[u8]) -> Vec<u8> {
    let mut chunk = head(guid, body.len() as u64);
    chunk.extend(body);
    chunk.resize(chunk.len().next_multiple_of(ALIGNMENT as usize), 0);
    chunk
}
