//! The comment that states a WAV mask in FLAC, and in Opus too.

use super::Tag;

pub(crate) const KEY: &str = "WAVEFORMATEXTENSIBLE_CHANNEL_MASK";

/// `comments` are `NAME=text`.
pub(crate) fn find(comments: &[String]) -> Option<u64> {
    comments.iter().find_map(|comment| {
        let comment = comment.to_ascii_uppercase();
        let digits = comment.strip_prefix(KEY)?.strip_prefix("=0X")?;
        u64::from_str_radix(digits.trim(), 16).ok()
    })
}

pub(crate) fn tag(mask: u64) -> Tag {
    Tag { key: KEY.into(), value: format!("0x{mask:04X}") }
}
