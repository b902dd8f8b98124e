//! What an audio file says besides its audio.

/// Nothing in it is larger than this; a larger chunk is left behind, with a warning.
pub(crate) const MAX_BYTES: usize = 4 << 20;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Tags {
    /// The body of a BWF `bext` chunk, which holds the time reference.
    pub bext: Option<Vec<u8>>,
    /// The body of an `iXML` chunk.
    pub ixml: Option<Vec<u8>>,
    pub text: Vec<Tag>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Tag {
    /// As in a Vorbis comment, in upper case: TITLE, ARTIST, ALBUM, DATE, COMMENT, GENRE,
    /// COPYRIGHT, TRACKNUMBER and so on.
    pub key: String,
    pub value: String,
}
