//! The comment header, and our comment that carries a decode matrix.

use serde::{Deserialize, Serialize};

use super::error::DecodeTagError;
use crate::formats::json;
use crate::formats::tags::{Tag, Tags};
use crate::matrix::Matrix;

const MAGIC: &[u8] = b"OpusTags";
const NAME: &str = "DEMATRIX_DECODE=";
const FORMAT: &str = "dematrix-opus";
const VERSION: u64 = 1;

/// From a file's channels to what they stand for.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Decode {
    pub matrix: Matrix,
    /// Of the outputs.
    #[serde(default)]
    pub labels: Vec<String>,
    /// Their WAV speaker mask, or zero.
    #[serde(default)]
    pub mask: u32,
}

pub(super) fn is_ours(comment: &str) -> bool {
    comment.get(..NAME.len()).is_some_and(|name| name.eq_ignore_ascii_case(NAME))
}

impl Decode {
    /// `comment` must be ours.
    pub(super) fn parse(comment: &str, channels: usize) -> Result<Self, DecodeTagError> {
        let text = &comment[NAME.len()..];
        json::check_header(text, FORMAT, VERSION)?;
        let decode: Self = json::parse(text)?;
        decode.matrix.check_real()?;
        match decode.matrix.columns() {
            columns if columns == channels => Ok(decode),
            columns => Err(DecodeTagError::Columns { columns, channels }),
        }
    }

    fn to_comment(&self) -> String {
        let Self { matrix, labels, mask } = self;
        format!(
            "{NAME}{}",
            serde_json::json!({ "format": FORMAT, "version": VERSION, "matrix": matrix, "labels": labels, "mask": mask })
        )
    }
}

pub(super) fn write(decode: Option<&Decode>, mut tags: Tags) -> Vec<u8> {
    let counted = |text: &str| [&(text.len() as u32).to_le_bytes(), text.as_bytes()].concat();
    let vendor = concat!("Dematrix ", env!("CARGO_PKG_VERSION"));
    tags.move_chunks_to_text();
    let mut comments: Vec<String> = tags.text.iter().filter_map(Tag::to_comment).collect();
    comments.extend(decode.map(Decode::to_comment));
    let mut header = [MAGIC, &counted(vendor), &(comments.len() as u32).to_le_bytes()].concat();
    header.extend(comments.iter().flat_map(|comment| counted(comment)));
    header
}

/// `None` if the header is damaged.
pub(super) fn read(bytes: &[u8]) -> Option<Vec<String>> {
    fn number(rest: &mut &[u8]) -> Option<usize> {
        Some(u32::from_le_bytes(rest.split_off(..4)?.try_into().ok()?) as usize)
    }
    fn text(rest: &mut &[u8]) -> Option<String> {
        let length = number(rest)?;
        Some(String::from_utf8_lossy(rest.split_off(..length)?).into())
    }
    let rest = &mut bytes.strip_prefix(MAGIC)?;
    text(rest)?;
    (0..number(rest)?).map(|_| text(rest)).collect()
}
