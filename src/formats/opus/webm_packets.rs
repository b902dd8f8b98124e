//! The packets of the first Opus track of a WebM or Matroska file.
//!
//! The demuxers on crates.io drop DiscardPadding, without which the length is wrong. Reading the
//! elements as one flat run also suits recordings whose sizes were never filled in.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};

use super::Piece;

pub(super) const MAGIC: [u8; 4] = [0x1a, 0x45, 0xdf, 0xa3];
const MAX_ELEMENT_BYTES: u64 = 16 << 20;

const SEGMENT: u64 = 0x1853_8067;
const TRACKS: u64 = 0x1654_ae6b;
const TRACK: u64 = 0xae;
const TRACK_NUMBER: u64 = 0xd7;
const CODEC_PRIVATE: u64 = 0x63a2;
const TAGS: u64 = 0x1254_c367;
const TAG: u64 = 0x7373;
const SIMPLE_TAG: u64 = 0x67c8;
const TAG_NAME: u64 = 0x45a3;
const TAG_STRING: u64 = 0x4487;
const CLUSTER: u64 = 0x1f43_b675;
const BLOCK_GROUP: u64 = 0xa0;
const BLOCK: u64 = 0xa1;
const SIMPLE_BLOCK: u64 = 0xa3;
const DISCARD_PADDING: u64 = 0x75a2;

pub(super) struct WebmPackets {
    file: BufReader<File>,
    /// The bytes read, and how many the segment says that there are.
    position: u64,
    stated_end: u64,
    track: u64,
    /// The last waits for the next block, since its padding comes after it.
    ready: VecDeque<Piece>,
    last_block_is_ours: bool,
    ended: bool,
}

impl WebmPackets {
    /// Gives the identification header and the tags before the first cluster too.
    pub fn open(file: BufReader<File>) -> Result<(Vec<u8>, Vec<String>, Self), String> {
        let mut this = Self {
            file,
            position: 0,
            stated_end: 0,
            track: 0,
            ready: VecDeque::new(),
            last_block_is_ours: false,
            ended: false,
        };
        let mut tracks = Vec::<(u64, Vec<u8>)>::new();
        let mut comments = Vec::<String>::new();
        while let Some((id, body)) =
            this.element().map_err(|cause| format!("in the WebM headers: {cause}"))?
        {
            match (id, tracks.last_mut(), comments.last_mut()) {
                (CLUSTER, ..) => break,
                (TRACK, ..) => tracks.push((0, Vec::new())),
                (TRACK_NUMBER, Some(track), _) => track.0 = integer(&body),
                (CODEC_PRIVATE, Some(track), _) => track.1 = body,
                (TAG_NAME, ..) => comments.push(format!("{}=", String::from_utf8_lossy(&body))),
                (TAG_STRING, _, Some(comment)) => {
                    *comment += String::from_utf8_lossy(&body).trim_end_matches('\0')
                }
                _ => {}
            }
        }
        let (track, head) = tracks
            .into_iter()
            .find(|track| track.1.starts_with(super::head::MAGIC))
            .ok_or("this WebM file holds no Opus")?;
        Ok((head, comments, Self { track, ..this }))
    }

    /// Goes into the elements that hold others, and gives no body for those that do not matter.
    fn element(&mut self) -> Result<Option<(u64, Vec<u8>)>, &'static str> {
        const CUT: &str = "the file is cut short";
        if self.file.fill_buf().map_err(|_| CUT)?.is_empty() {
            return if self.position < self.stated_end { Err(CUT) } else { Ok(None) };
        }
        let mut number = || variable(&mut self.file).ok_or("an element is damaged or cut short");
        let (id, id_bytes) = number()?;
        let (size, size_bytes) = number()?;
        let (id, mut body) = (id | 1 << (7 * id_bytes), Vec::new());
        self.position += u64::from(id_bytes + size_bytes);
        let mut content = (&mut self.file).take(size);
        let read = match id {
            SEGMENT | TRACKS | TRACK | TAGS | TAG | SIMPLE_TAG | CLUSTER | BLOCK_GROUP => {
                let is_unknown = size + 1 == 1 << (7 * size_bytes);
                self.stated_end =
                    self.stated_end.max(if is_unknown { 0 } else { self.position + size });
                return Ok(Some((id, body)));
            }
            TRACK_NUMBER | CODEC_PRIVATE | TAG_NAME | TAG_STRING | BLOCK | SIMPLE_BLOCK
            | DISCARD_PADDING
                if size <= MAX_ELEMENT_BYTES =>
            {
                io::copy(&mut content, &mut body)
            }
            _ => io::copy(&mut content, &mut io::sink()),
        };
        self.position += size;
        if read.ok() == Some(size) { Ok(Some((id, body))) } else { Err(CUT) }
    }

    fn read_element(&mut self) -> Result<(), &'static str> {
        match self.element()? {
            None => self.ended = true,
            Some((BLOCK | SIMPLE_BLOCK, body)) => {
                let mut rest = &body[..];
                self.last_block_is_ours =
                    variable(&mut rest).is_some_and(|(track, _)| track == self.track);
                if self.last_block_is_ours {
                    let packets = unlace(rest).ok_or("a block is damaged")?;
                    self.ready.extend(
                        packets.into_iter().map(|packet| Piece::Packet(packet.to_vec(), 0)),
                    );
                }
            }
            // A negative one would be padding at the start, which the header's pre-skip covers.
            Some((DISCARD_PADDING, body))
                if self.last_block_is_ours && body.first() < Some(&0x80) =>
            {
                if let Some(Piece::Packet(_, padding)) = self.ready.back_mut() {
                    *padding = (integer(&body) as f64 * 48e-6).round() as usize;
                }
            }
            Some(_) => {}
        }
        Ok(())
    }
}

impl Iterator for WebmPackets {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        while self.ready.len() < 2 && !self.ended {
            if let Err(cause) = self.read_element() {
                self.ready.push_back(Piece::Fault(cause.into()));
                self.ended = true;
            }
        }
        self.ready.pop_front()
    }
}

fn integer(bytes: &[u8]) -> u64 {
    bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// A number whose first set bit marks its length, and that length.
fn variable(source: &mut impl Read) -> Option<(u64, u32)> {
    let mut bytes = [0; 8];
    source.read_exact(&mut bytes[..1]).ok()?;
    let length = bytes[0].leading_zeros() + 1;
    source.read_exact(bytes.get_mut(1..length as usize)?).ok()?;
    Some((integer(&bytes[..length as usize]) ^ 1 << (7 * length), length))
}

/// The packets of a block, from after its track number.
fn unlace(block: &[u8]) -> Option<Vec<&[u8]>> {
    let (&[_, _, flags], mut rest) = block.split_first_chunk()?;
    let lacing = flags >> 1 & 3;
    let count = if lacing == 0 { 1 } else { usize::from(*rest.split_off_first()?) + 1 };
    let mut sizes: Vec<usize> = Vec::new();
    for _ in 1..count {
        let size = match (lacing, sizes.last()) {
            (1, _) => {
                let run = rest.split_off(..=rest.iter().position(|&byte| byte < 255)?)?;
                run.iter().map(|&byte| usize::from(byte)).sum()
            }
            (2, _) => rest.len() / count,
            (_, None) => variable(&mut rest)?.0 as usize,
            (_, Some(last)) => {
                let (biased, length) = variable(&mut rest)?;
                last.checked_add(biased as usize)?.checked_sub((1 << (7 * length - 1)) - 1)?
            }
        };
        sizes.push(size);
    }
    let mut packets =
        sizes.into_iter().map(|size| rest.split_off(..size)).collect::<Option<Vec<_>>>()?;
    packets.push(rest);
    Some(packets)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_lacing_is_undone() {
        let sizes = |header: &[u8], bytes: usize| {
            unlace(&[header, &vec![0; bytes]].concat())
                .map(|packets| packets.iter().map(|p| p.len()).collect::<Vec<_>>())
        };
        // The examples of RFC 9559, section 10.3.
        assert_eq!(
            sizes(&[0, 0, 2, 2, 255, 255, 255, 35, 255, 245], 2300).unwrap(),
            [800, 500, 1000]
        );
        assert_eq!(sizes(&[0, 0, 6, 2, 0x43, 0x20, 0x5e, 0xd3], 2300).unwrap(), [800, 500, 1000]);
        assert_eq!(sizes(&[0, 0, 4, 2], 2400).unwrap(), [800; 3]);
        assert_eq!(sizes(&[0, 0, 2, 1, 200], 100), None);
    }
}
