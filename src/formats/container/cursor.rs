//! A place in a file or a pipe, and reading from it within limits.

use std::fs::File;
use std::io;
use std::io::{BufRead, BufReader, Read};

use super::Fault;

pub(super) struct Cursor {
    file: BufReader<File>,
    pub position: u64,
    /// `None` for a pipe.
    pub length: Option<u64>,
}

impl Cursor {
    /// `file` is at its start.
    pub fn new(file: BufReader<File>) -> Result<Self, Fault> {
        let metadata = file.get_ref().metadata()?;
        Ok(Self { file, position: 0, length: metadata.is_file().then_some(metadata.len()) })
    }

    pub fn is_at_end(&mut self) -> Result<bool, Fault> {
        Ok(self.file.fill_buf()?.is_empty())
    }

    /// Memory is taken only for bytes that are there.
    pub fn bytes(&mut self, count: u64, limit: u64, part: &'static str) -> Result<Vec<u8>, Fault> {
        if count > limit {
            return Err(Fault::TooLarge { part, bytes: count, limit });
        }
        let mut bytes = Vec::with_capacity(count.min(1 << 16) as usize);
        self.take(count).read_to_end(&mut bytes)?;
        if bytes.len() as u64 == count { Ok(bytes) } else { Err(Fault::Cut) }
    }

    pub fn skip(&mut self, count: u64) -> Result<(), Fault> {
        if self.length.is_some() {
            return self.go_to(self.position.saturating_add(count));
        }
        let skipped = io::copy(&mut self.take(count), &mut io::sink())?;
        if skipped == count { Ok(()) } else { Err(Fault::Cut) }
    }

    /// Goes to where `mark` next starts, and says whether it does.
    pub fn find(&mut self, mark: [u8; 4]) -> Result<bool, Fault> {
        let mut last = [0; 4];
        let mut byte = [0];
        while last != mark {
            if self.read(&mut byte)? == 0 {
                return Ok(false);
            }
            last = [last[1], last[2], last[3], byte[0]];
        }
        self.go_to(self.position - 4).map(|()| true)
    }

    pub fn go_to(&mut self, position: u64) -> Result<(), Fault> {
        if position > self.length.ok_or(Fault::Pipe)? {
            return Err(Fault::Cut);
        }
        self.file.seek_relative(position as i64 - self.position as i64)?;
        self.position = position;
        Ok(())
    }
}

impl Read for Cursor {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(bytes)?;
        self.position += count as u64;
        Ok(count)
    }
}
