//! The boxes of an MP4 file.

use super::cursor::Cursor;
use super::{Fault, big_endian};

/// A long film's is a tenth of this.
const MAX_INDEX_BYTES: u64 = 256 << 20;

/// Of a box at the top level of a file.
pub(super) struct BoxHeader {
    pub kind: [u8; 4],
    pub start: u64,
    body_bytes: u64,
}

impl BoxHeader {
    /// `None` at the end of the file.
    pub fn read(cursor: &mut Cursor) -> Result<Option<Self>, Fault> {
        let (start, length) = (cursor.position, cursor.length.ok_or(Fault::Pipe)?);
        if start >= length {
            return Ok(None);
        }
        let header = cursor.bytes(8, 8, "an MP4 box")?;
        let body_bytes = match big_endian(&header[..4]) {
            0 => length.checked_sub(cursor.position),
            1 => big_endian(&cursor.bytes(8, 8, "an MP4 box")?).checked_sub(16),
            size => size.checked_sub(8),
        };
        let body_bytes = body_bytes.ok_or(Fault::Damaged { part: "an MP4 box" })?;
        Ok(Some(Self { kind: std::array::from_fn(|index| header[4 + index]), start, body_bytes }))
    }

    /// Passes over any other boxes.
    pub fn find(cursor: &mut Cursor, kind: &[u8; 4]) -> Result<Option<Self>, Fault> {
        while let Some(header) = Self::read(cursor)? {
            if header.kind == *kind {
                return Ok(Some(header));
            }
            cursor.skip(header.body_bytes)?;
        }
        Ok(None)
    }

    pub fn body(&self, cursor: &mut Cursor) -> Result<Vec<u8>, Fault> {
        cursor.bytes(self.body_bytes, MAX_INDEX_BYTES, "the MP4 index")
    }
}

/// The body of a box. What lies past its end reads as zero, or as empty.
#[derive(Clone, Copy, Default)]
pub(super) struct BoxBody<'a>(pub &'a [u8]);

impl<'a> BoxBody<'a> {
    pub fn number(self, offset: usize, length: usize) -> u64 {
        big_endian(self.after(offset).0.get(..length).unwrap_or_default())
    }

    pub fn after(self, offset: usize) -> Self {
        Self(self.0.get(offset..).unwrap_or_default())
    }

    /// How wide its times are, which depends on its version.
    pub fn time_bytes(self) -> usize {
        if self.number(0, 1) == 1 { 8 } else { 4 }
    }

    /// Each with its kind, up to the first that is damaged.
    pub fn children(mut self) -> impl Iterator<Item = (&'a [u8], Self)> {
        std::iter::from_fn(move || {
            let (header, size) = match self.number(0, 4) {
                1 => (16, self.number(8, 8) as usize),
                size => (8, size as usize),
            };
            let child = (self.0.get(4..8)?, Self(self.0.get(header..size)?));
            self = self.after(size);
            Some(child)
        })
    }

    pub fn child(self, kind: &[u8; 4]) -> Option<Self> {
        self.children().find(|(found, _)| found == kind).map(|(_, body)| body)
    }

    pub fn all(self, kind: &'a [u8; 4]) -> impl Iterator<Item = Self> {
        self.children().filter(move |(found, _)| found == kind).map(|(_, body)| body)
    }

    pub fn at(self, path: &[&[u8; 4]]) -> Self {
        path.iter().try_fold(self, |body, kind| body.child(kind)).unwrap_or_default()
    }

    /// The rows of a table that starts with a version and a count.
    pub fn rows(self, row_bytes: usize) -> impl Iterator<Item = Self> {
        self.after(8).0.chunks_exact(row_bytes).take(self.number(4, 4) as usize).map(Self)
    }
}
