//! The boxes of an MP4 index that is in memory.

use super::big_endian;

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

    pub fn at(self, path: &[&[u8; 4]]) -> Self {
        path.iter().try_fold(self, |body, kind| body.child(kind)).unwrap_or_default()
    }

    /// The rows of a table that starts with a version and a count.
    pub fn rows(self, row_bytes: usize) -> impl Iterator<Item = Self> {
        self.after(8).0.chunks_exact(row_bytes).take(self.number(4, 4) as usize).map(Self)
    }
}
