//! The one place where bytes become text, however they were saved.

use std::fs::File;
use std::io;
use std::io::Read;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::Warnings;

/// A full matrix with every digit takes about 100 kB.
pub(crate) const MAX_MATRIX_BYTES: u64 = 16 << 20;

/// Why a file's bytes cannot be had, or are no text.
#[derive(Debug, thiserror::Error)]
pub(crate) enum TextError {
    #[error("it is over the limit of {} MB", limit >> 20)]
    TooLarge { limit: u64 },
    #[error("this is a workbook or an archive; save the sheet as CSV")]
    Archive,
    #[error("this is not a text file")]
    Binary,
    #[error(transparent)]
    Io(#[from] io::Error),
}

/// Reads a whole file, unless it is longer than `limit`.
pub(crate) fn read_limited(path: &Path, limit: u64) -> Result<Vec<u8>, TextError> {
    let file = File::open(path)?;
    match file.metadata() {
        Ok(metadata) if metadata.len() > limit => Err(TextError::TooLarge { limit }),
        _ => read_at_most(file, limit),
    }
}

/// [`read_limited`], then [`decode`].
pub(super) fn read(path: &Path, limit: u64, warnings: &mut Warnings) -> Result<String, TextError> {
    decode(&read_limited(path, limit)?, warnings)
}

/// For a pipe or a host's stream, which has no length to check beforehand.
pub(crate) fn read_at_most(source: impl Read, limit: u64) -> Result<Vec<u8>, TextError> {
    let mut bytes = Vec::new();
    source.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit { Err(TextError::TooLarge { limit }) } else { Ok(bytes) }
}

/// Up to `count` bytes, to tell a format by. None from a pipe, which can be read only once, or from
/// a file that cannot be read.
pub(crate) fn peek(path: &Path, count: u64) -> Vec<u8> {
    let mut start = Vec::new();
    if path.is_file() {
        let _ = File::open(path).and_then(|file| file.take(count).read_to_end(&mut start));
    }
    start
}

/// Decodes UTF-8, UTF-16 or the likeliest legacy code page, and ends every line with `\n`.
pub(crate) fn decode(bytes: &[u8], warnings: &mut Warnings) -> Result<String, TextError> {
    let zeros = |parity| bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let encoding = match Encoding::for_bom(bytes) {
        Some((encoding, _)) => encoding,
        None if zeros(1) > bytes.len() / 4 => UTF_16LE,
        None if zeros(0) > bytes.len() / 4 => UTF_16BE,
        None if is_mostly_utf8(bytes) => UTF_8,
        None => {
            let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
            detector.feed(&bytes[..bytes.len().min(1 << 16)], true);
            detector.guess(None, Utf8Detection::Deny)
        }
    };
    let (text, damaged) = encoding.decode_with_bom_removal(bytes);
    // Old DOS tools end a file with Ctrl-Z, and some writers pad it.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\0', '\u{1a}']);
    if text.contains('\0') || damaged && encoding != UTF_8 {
        return Err(if bytes.starts_with(b"PK") { TextError::Archive } else { TextError::Binary });
    }
    if ![UTF_8, UTF_16LE, UTF_16BE].contains(&encoding) || damaged {
        let name = encoding.name();
        warnings
            .push(format!("the text is not clean UTF-8 and was read as {name}; check the labels"));
    }
    Ok(unix_lines(text))
}

/// A stray byte does not make the rest another encoding.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += chunk.invalid().len();
    }
    good >= 3 * bad
}

pub(crate) fn unix_lines(text: &str) -> String {
    text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
}

/// Quotes the user's text in a message, cut short if it is long.
pub(crate) fn quoted(text: &str) -> String {
    const MOST_CHARACTERS: usize = 40;
    match text.char_indices().nth(MOST_CHARACTERS) {
        Some((end, _)) => format!("\"{}…\"", &text[..end]),
        None => format!("\"{text}\""),
    }
}

/// A copy that is cut short, or has a few bytes changed, dropped or repeated.
#[cfg(test)]
pub(crate) fn mutated(sample: &[u8], rng: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    for _ in 0..rng.usize(1..4) {
        let from = rng.usize(..=bytes.len());
        let other = rng.usize(..sample.len());
        let to = bytes.len().min(from + rng.usize(..4));
        let inserts: [&[u8]; 8] = [
            b"",
            b"0",
            b"-",
            b"99999999999",
            b"1e308",
            "é".as_bytes(),
            &[rng.u8(..)],
            &sample[other..sample.len().min(other + 20)],
        ];
        match inserts.get(rng.usize(..=inserts.len())) {
            Some(insert) => drop(bytes.splice(from..to, insert.iter().copied())),
            None => bytes.truncate(from),
        }
    }
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(order).collect()
        };
        for bytes in [
            "\u{feff}Côté,1\r\n".into(),
            b"C\xf4t\xe9,1\r".to_vec(),
            utf16("\u{feff}Côté,1\r\n", u16::to_le_bytes),
            utf16("\u{feff}Côté,1\n", u16::to_be_bytes),
            utf16("Côté,1\n", u16::to_le_bytes),
        ] {
            assert_eq!(decode(&bytes, &mut Vec::new()).unwrap(), "Côté,1\n");
        }
        assert!(
            decode(b"PK\x03\x04\0\0workbook", &mut Vec::new())
                .unwrap_err()
                .to_string()
                .contains("CSV")
        );
    }
}
