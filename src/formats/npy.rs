//! numpy's array files: a header that is a Python dictionary, then the numbers.

use std::io::Read;

const MAGIC: &[u8] = b"\x93NUMPY";
const MAX_HEADER_BYTES: usize = 1 << 16;

#[derive(Debug, thiserror::Error)]
pub(crate) enum NpyError {
    #[error("this is not a .npy file")]
    Unrecognised,
    #[error("the .npy header is cut short")]
    Cut,
    #[error("the .npy header is over the limit of {MAX_HEADER_BYTES} bytes")]
    TooLong,
    #[error("the .npy header is damaged, or the array does not hold plain numbers")]
    Damaged,
}

pub(crate) fn recognises(start: &[u8]) -> bool {
    start.starts_with(MAGIC)
}

#[derive(Debug, PartialEq)]
pub(crate) struct NpyHeader {
    /// numpy's letter: `f`, `c`, `i`, `u` or `b`.
    pub kind: char,
    /// Of one element.
    pub bytes: usize,
    pub big_endian: bool,
    /// The first index runs fastest.
    pub column_major: bool,
    pub shape: Vec<usize>,
}

impl NpyHeader {
    pub fn new(kind: char, bytes: usize, shape: Vec<usize>) -> Self {
        Self { kind, bytes, big_endian: false, column_major: false, shape }
    }

    pub fn read(file: &mut impl Read) -> Result<Self, NpyError> {
        let mut take = |count: usize| {
            let mut bytes = vec![0; count];
            file.read_exact(&mut bytes).map(|()| bytes).map_err(|_| NpyError::Cut)
        };
        let start = take(8).ok().filter(|start| recognises(start)).ok_or(NpyError::Unrecognised)?;
        let length = take(if start[6] == 1 { 2 } else { 4 })?
            .iter()
            .rev()
            .fold(0, |sum, &byte| sum << 8 | usize::from(byte));
        if length > MAX_HEADER_BYTES {
            return Err(NpyError::TooLong);
        }
        let text = String::from_utf8_lossy(&take(length)?).replace('"', "'").replace(' ', "");
        Self::parse(&text).ok_or(NpyError::Damaged)
    }

    fn parse(text: &str) -> Option<Self> {
        let between = |start: &str, end: char| Some(text.split_once(start)?.1.split_once(end)?.0);
        let descr = between("'descr':'", '\'')?;
        let sizes = between("'shape':(", ')')?.split(',').filter(|size| !size.is_empty());
        let header = Self {
            kind: descr.chars().nth(1).filter(|&kind| "fciub".contains(kind))?,
            bytes: descr.get(2..)?.parse().ok()?,
            big_endian: descr.starts_with('>'),
            column_major: text.contains("'fortran_order':True"),
            shape: sizes
                .map(|size| size.trim_end_matches('L').parse().ok())
                .collect::<Option<_>>()?,
        };
        header.data_bytes().map(|_| header)
    }

    /// `None` if that overflows.
    pub fn data_bytes(&self) -> Option<usize> {
        self.shape.iter().try_fold(self.bytes, |product, &size| product.checked_mul(size))
    }

    /// As numpy prints it.
    pub fn shape_text(&self) -> String {
        let sizes: Vec<String> = self.shape.iter().map(usize::to_string).collect();
        format!("({}{})", sizes.join(", "), if sizes.len() == 1 { "," } else { "" })
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let text = format!(
            "{{'descr': '<{}{}', 'fortran_order': False, 'shape': {}, }}",
            self.kind,
            self.bytes,
            self.shape_text()
        );
        // The numbers start on a multiple of 64.
        let text = format!("{text:<width$}\n", width = (text.len() + 11).next_multiple_of(64) - 11);
        [MAGIC, &[1, 0], &(text.len() as u16).to_le_bytes(), text.as_bytes()].concat()
    }

    /// Puts `data` in little-endian order, with the last index running fastest.
    pub fn normalise(&self, data: &mut Vec<u8>) {
        if self.big_endian {
            data.chunks_mut(if self.kind == 'c' { self.bytes / 2 } else { self.bytes })
                .for_each(<[u8]>::reverse);
        }
        if self.column_major {
            let place = |mut index: usize| {
                self.shape.iter().rev().fold(0, |place, size| {
                    let digit = index % size;
                    index /= size;
                    place * size + digit
                })
            };
            *data = (0..data.len() / self.bytes)
                .flat_map(|index| &data[place(index) * self.bytes..][..self.bytes])
                .copied()
                .collect();
        }
    }
}
