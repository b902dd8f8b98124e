//! Text tags under the four-letter ids of RIFF.

use crate::formats::tags::{Tag, Tags};

/// Of two rows that match, the first counts.
const IDS: [(&str, &str); 18] = [
    ("TITLE", "INAM"),
    ("ARTIST", "IART"),
    ("ALBUM", "IPRD"),
    ("DATE", "ICRD"),
    ("COMMENT", "ICMT"),
    // ffmpeg's name for a comment in FLAC and Ogg.
    ("DESCRIPTION", "ICMT"),
    ("GENRE", "IGNR"),
    ("COPYRIGHT", "ICOP"),
    ("TRACKNUMBER", "ITRK"),
    ("TRACKNUMBER", "IPRT"),
    ("ENCODER", "ISFT"),
    ("LANGUAGE", "ILNG"),
    ("ENGINEER", "IENG"),
    ("ENCODED_BY", "ITCH"),
    ("SUBJECT", "ISBJ"),
    ("KEYWORDS", "IKEY"),
    ("SOURCE", "ISRC"),
    ("TIMECODE", "ISMP"),
];

/// Keys that look like an id, but are the codes of a recording and of a work.
const NOT_IDS: [&str; 2] = ["ISRC", "ISWC"];

/// An id that has no name is its own key.
pub(super) fn key(own_id: &[u8]) -> Option<&str> {
    let own_id = str::from_utf8(own_id).ok()?;
    let named = IDS.iter().find(|&&(_, id)| id == own_id);
    named.map(|&(key, _)| key).or_else(|| id(own_id))
}

pub(super) fn id(key: &str) -> Option<&str> {
    let is_id = key.len() == 4
        && key.starts_with('I')
        && key.bytes().all(|byte| byte.is_ascii_alphanumeric())
        && !NOT_IDS.contains(&key);
    let named = IDS.iter().find(|&&(name, _)| name == key);
    named.map(|&(_, id)| id).or(is_id.then_some(key))
}

/// With ids as their keys.
pub(super) fn entries(tags: &Tags) -> Vec<Tag> {
    tags.text_once_each(|key| id(key).map(String::from))
}
