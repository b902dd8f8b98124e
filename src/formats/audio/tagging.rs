//! Gathering a file's tags under the names that Vorbis comments use.

use super::info_list;
use crate::formats::Warnings;
use crate::formats::claims::Claim;
use crate::formats::tags::{MAX_BYTES, Tag, Tags, legacy_text};

/// Other formats' names for the same things.
const SYNONYMS: [(&str, &str); 8] = [
    ("ALBUM_ARTIST", "ALBUMARTIST"),
    ("COMMENTS", "COMMENT"),
    ("DATE_RELEASED", "DATE"),
    ("ENCODING APPLICATION", "ENCODER"),
    ("PART_NUMBER", "TRACKNUMBER"),
    ("TRACK", "TRACKNUMBER"),
    ("TRACK NUMBER", "TRACKNUMBER"),
    ("YEAR", "DATE"),
];

/// These tell how the file is stored, or are not text.
const NOT_TAGS: [&str; 11] = [
    "BPS",
    "COMPATIBLE_BRANDS",
    "DURATION",
    "HANDLER_NAME",
    "ITUNSMPB",
    "MAJOR_BRAND",
    "METADATA_BLOCK_PICTURE",
    "MINOR_VERSION",
    "NUMBER_OF_BYTES",
    "NUMBER_OF_FRAMES",
    crate::formats::tags::mask::KEY,
];

#[derive(Default)]
pub(super) struct Gathered {
    pub tags: Tags,
    /// What the container says of the channels.
    pub claims: Vec<Claim>,
    pub warnings: Warnings,
    text_bytes: usize,
}

impl Gathered {
    /// Each is `NAME=text`.
    pub fn of_comments(comments: &[String]) -> Self {
        let mut gathered = Self::default();
        for (key, value) in comments.iter().filter_map(|comment| comment.split_once('=')) {
            gathered.add(key, value);
        }
        gathered
    }

    pub fn add(&mut self, key: &str, value: &str) {
        let key = key.to_ascii_uppercase();
        if key.is_empty() || value.is_empty() || key.starts_with('_') || NOT_TAGS.contains(&&*key) {
            return;
        }
        // A tag takes room however short it is.
        let bytes = self.text_bytes + size_of::<Tag>() + key.len() + value.len();
        if self.has_room("tags", bytes as u64) {
            let synonym = SYNONYMS.iter().find(|(other, _)| *other == key);
            let key = synonym.map_or(key, |&(_, ours)| ours.into());
            self.tags.text.push(Tag { key, value: value.into() });
            self.text_bytes = bytes;
        }
    }

    /// Warns if not.
    pub fn has_room(&mut self, what: &str, bytes: u64) -> bool {
        if bytes <= MAX_BYTES as u64 {
            return true;
        }
        let warning = format!("{what} over the limit of {} MB are left behind", MAX_BYTES >> 20);
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
        false
    }

    /// The body of a RIFF `LIST` chunk, of which only `INFO` holds tags.
    pub fn add_riff_list(&mut self, list: &[u8], big_endian: bool) {
        let number = if big_endian { u32::from_be_bytes } else { u32::from_le_bytes };
        let mut rest = list.strip_prefix(b"INFO").unwrap_or_default();
        while let Some((&[a, b, c, d, size @ ..], body)) = rest.split_first_chunk::<8>() {
            let size = number(size) as usize;
            let Some(value) = body.get(..size) else { break };
            if let Some(key) = info_list::key(&[a, b, c, d]) {
                self.add(key, &legacy_text(value));
            }
            rest = body.get(size.next_multiple_of(2)..).unwrap_or_default();
        }
    }

    /// The body of a Wave64 summary list: a count, and then RIFF's ids with values in UTF-16.
    pub fn add_summary_list(&mut self, list: &[u8]) {
        let mut rest = list.get(4..).unwrap_or_default();
        while let Some((&[a, b, c, d, size @ ..], body)) = rest.split_first_chunk::<8>() {
            let size = u32::from_le_bytes(size) as usize;
            let Some((value, after)) = body.split_at_checked(size) else { break };
            if let Some(key) = info_list::key(&[a, b, c, d]) {
                let (text, _) = encoding_rs::UTF_16LE.decode_with_bom_removal(value);
                self.add(key, text.trim_end_matches('\0'));
            }
            rest = after;
        }
    }

    /// The body of a CAF `info` chunk: a count, and then names and values that end with a zero.
    pub fn add_caf_info(&mut self, info: &[u8]) {
        let mut strings = info.get(4..).unwrap_or_default().split(|&byte| byte == 0);
        while let (Some(key), Some(value)) = (strings.next(), strings.next()) {
            self.add(&legacy_text(key), &legacy_text(value));
        }
    }

    /// The major and minor version of ffmpeg's libavformat, if that wrote the file.
    pub fn ffmpeg_version(&self) -> Option<[u32; 2]> {
        let mut encoders = self.tags.text.iter().filter(|tag| tag.key == "ENCODER");
        let version = encoders.find_map(|tag| tag.value.strip_prefix("Lavf"))?;
        let mut numbers = version.split('.').map(|number| number.parse().ok());
        Some([0; 2].map(|_| numbers.next().flatten().unwrap_or(0)))
    }
}
