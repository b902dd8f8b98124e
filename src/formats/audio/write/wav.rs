//! Writing WAV, which becomes RF64 if it grows past 4 GB.

use super::{Contents, Envelope};
use crate::formats::audio::wav_reader::{EXTENSIBLE, FLOAT, PCM};
use crate::formats::audio::{AudioInfo, Depth, info_list};
use crate::formats::tags::{Tag, Tags};

pub(super) const WAV: Envelope = Envelope { header: wav_header, alignment: 2 };
pub(super) const AMB: Envelope = Envelope { header: amb_header, alignment: 2 };

/// In place of a size that is in RF64's own chunk, or that a stream does not know.
const OPEN_SIZE: u32 = u32::MAX;
/// RF64's three sizes, and the length of a table of more.
const DS64_BYTES: usize = 28;

/// What the extensible form says that the channels are.
#[derive(Clone, Copy)]
pub(super) enum Subformat {
    Standard,
    BFormat,
}

impl Subformat {
    /// What follows the format tag in its GUID.
    fn guid_tail(self) -> [u8; 14] {
        match self {
            Self::Standard => [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xaa, 0, 0x38, 0x9b, 0x71],
            Self::BFormat => [0, 0, 0x21, 7, 0xd3, 0x11, 0x86, 0x44, 0xc8, 0xc1, 0xca, 0, 0, 0],
        }
    }
}

fn wav_header(contents: &Contents, frames: Option<u64>) -> Vec<u8> {
    let subformat = (!is_mono_or_stereo(&contents.info)).then_some(Subformat::Standard);
    header(contents, subformat, frames)
}

fn amb_header(contents: &Contents, frames: Option<u64>) -> Vec<u8> {
    header(contents, Some(Subformat::BFormat), frames)
}

/// These get the plain form, which is all that some programs read.
pub(super) fn is_mono_or_stereo(info: &AudioInfo) -> bool {
    matches!((info.channels, info.layout.wav_mask()), (1, 0 | 0x4) | (2, 0 | 0x3))
}

fn header(contents: &Contents, subformat: Option<Subformat>, frames: Option<u64>) -> Vec<u8> {
    let format = chunk(b"fmt ", &format(contents, subformat));
    let tags = tag_chunks(&contents.tags);
    let Some(frames) = frames else {
        let [riff, data] = [b"RIFF", b"data"].map(|id| head(id, OPEN_SIZE));
        return [riff, b"WAVE".to_vec(), format, tags, data].concat();
    };

    let data_bytes = frames * contents.frame_bytes();
    let header_bytes = 4 + (8 + DS64_BYTES) + format.len() + (8 + 4) + tags.len() + 8;
    let riff_bytes = header_bytes as u64 + data_bytes.next_multiple_of(2);
    let is_long = riff_bytes >= OPEN_SIZE.into();
    let short = |size: u64| if is_long { OPEN_SIZE } else { size as u32 };
    let (magic, sizes) = if is_long {
        let sizes = [riff_bytes, data_bytes, frames].map(u64::to_le_bytes);
        (b"RF64", chunk(b"ds64", &[sizes.as_flattened(), &[0; 4]].concat()))
    } else {
        // It holds the place of RF64's sizes.
        (b"RIFF", chunk(b"JUNK", &[0; DS64_BYTES]))
    };
    let riff = head(magic, short(riff_bytes));
    let fact = chunk(b"fact", &short(frames).to_le_bytes());
    let data = head(b"data", short(data_bytes));
    [riff, b"WAVE".to_vec(), sizes, format, fact, tags, data].concat()
}

/// The body of the `fmt ` chunk: in the plain form if there is no `subformat`.
pub(super) fn format(contents: &Contents, subformat: Option<Subformat>) -> Vec<u8> {
    let Contents { info, depth, .. } = contents;
    let tag = if *depth == Depth::Float { FLOAT } else { PCM };
    let frame_bytes = contents.frame_bytes() as u16;
    let bits = 8 * depth.bytes() as u16;
    let mut body = Vec::new();
    body.extend(if subformat.is_some() { EXTENSIBLE } else { tag }.to_le_bytes());
    body.extend((info.channels as u16).to_le_bytes());
    body.extend(info.sample_rate.to_le_bytes());
    body.extend((info.sample_rate * u32::from(frame_bytes)).to_le_bytes());
    body.extend([frame_bytes, bits].map(u16::to_le_bytes).as_flattened());
    if let Some(subformat) = subformat {
        body.extend([22, bits].map(u16::to_le_bytes).as_flattened());
        body.extend(info.layout.wav_mask().to_le_bytes());
        body.extend(tag.to_le_bytes());
        body.extend(subformat.guid_tail());
    } else if tag != PCM {
        body.extend([0, 0]);
    }
    body
}

/// They go before the audio, where a reader of a pipe finds them in time.
fn tag_chunks(tags: &Tags) -> Vec<u8> {
    let mut chunks = Vec::new();
    if let Some(bext) = &tags.bext {
        chunks.extend(chunk(b"bext", bext));
    }
    if let Some(mut ixml) = tags.ixml.clone() {
        // XML may end in spaces, but not in the NUL that would pad it.
        ixml.resize(ixml.len().next_multiple_of(2), b' ');
        chunks.extend(chunk(b"iXML", &ixml));
    }
    let entries = info_list::entries(tags);
    if !entries.is_empty() {
        let mut list = b"INFO".to_vec();
        for Tag { key, value } in entries {
            list.extend(chunk(key.as_bytes(), format!("{value}\0").as_bytes()));
        }
        chunks.extend(chunk(b"LIST", &list));
    }
    chunks
}

fn head(id: &[u8], size: u32) -> Vec<u8> {
    [id, &size.to_le_bytes()].concat()
}

/// The padding counts in the size, since some readers forget to skip it.
fn chunk(id: &[u8], body: &[u8]) -> Vec<u8> {
    let padding = &[0][..body.len() % 2];
    let size = (body.len() + padding.len()) as u32;
    [&head(id, size)[..], body, padding].concat()
}

// It needs ffprobe and sparse files.
#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::process::Command;

    use super::*;
    use crate::formats::audio::AudioReader;

    /// The files are sparse, so they take no room.
    #[test]
    fn ffprobe_and_our_reader_agree_on_each_side_of_4_gb() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("long.wav");
        for (frames, magic) in
            [((1 << 26) - 10, b"RIFF"), (1 << 26, b"RF64"), (100_000_000, b"RF64")]
        {
            let info = AudioInfo { frames: Some(frames), ..AudioInfo::plain(16, 48_000) };
            let contents =
                Contents { info: info.clone(), depth: Depth::Float, tags: Tags::default() };
            let header = wav_header(&contents, Some(frames));
            assert!(header.starts_with(magic));
            std::fs::write(&path, &header).unwrap();
            let file = std::fs::File::options().write(true).open(&path).unwrap();
            file.set_len(header.len() as u64 + frames * 64).unwrap();

            assert_eq!(AudioReader::open(&path).unwrap().info, info);
            let probe = ["-v", "error", "-show_entries", "stream=duration_ts", "-of", "csv=p=0"];
            let output = Command::new("ffprobe").args(probe).arg(&path).output().unwrap();
            assert_eq!(String::from_utf8_lossy(&output.stdout).trim(), frames.to_string());
        }
    }
}
