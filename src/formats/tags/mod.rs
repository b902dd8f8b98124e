//! What an audio file says besides its audio.

mod bext;
mod carry;
mod change;
mod ixml;
pub(crate) mod mask;
mod tracks;

use std::collections::BTreeSet;

pub(crate) use self::change::AudioChange;

/// The text tag that holds iXML where there is no chunk for it.
const IXML_KEY: &str = "IXML";

/// Nothing in it is larger than this; a larger chunk is left behind, with a warning.
pub(crate) const MAX_BYTES: usize = 4 << 20;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Tags {
    /// The body of a BWF `bext` chunk, which holds the time reference.
    pub bext: Option<Vec<u8>>,
    /// The body of an `iXML` chunk.
    pub ixml: Option<Vec<u8>>,
    pub text: Vec<Tag>,
    /// What else the file has that we cannot carry over, such as "markers".
    pub unkept: BTreeSet<&'static str>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tag {
    /// As in a Vorbis comment, in upper case: TITLE, ARTIST, ALBUM, DATE, COMMENT, GENRE,
    /// COPYRIGHT, TRACKNUMBER and so on.
    pub key: String,
    pub value: String,
}

impl Tag {
    /// As a Vorbis comment, if one can have its key.
    pub fn to_comment(&self) -> Option<String> {
        is_comment_key(&self.key).then(|| format!("{}={}", self.key, self.value))
    }
}

pub(crate) fn is_comment_key(key: &str) -> bool {
    !key.is_empty() && key.bytes().all(|byte| matches!(byte, b' '..=b'}') && byte != b'=')
}

/// Up to the first zero, as UTF-8 or else in the code page that Windows programs mostly wrote.
pub(crate) fn legacy_text(bytes: &[u8]) -> String {
    let bytes = bext::until_nul(bytes);
    match str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode(bytes).0.into(),
    }
}
