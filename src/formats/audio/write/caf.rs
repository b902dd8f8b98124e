//! Writing Core Audio Format files, which can name speakers in any order.

use super::b_format::FIRST_ORDER;
use super::{Contents, Envelope};
use crate::channels::{Layout, LayoutKind, Position};
use crate::formats::audio::Depth;
use crate::formats::tags::{Tag, Tags};

pub(super) const CAF: Envelope = Envelope { header, alignment: 1 };

const IS_FLOAT: u32 = 1;
const IS_LITTLE_ENDIAN: u32 = 2;
/// The size of audio that goes on to the end.
const OPEN_SIZE: u64 = u64::MAX;

// Layout tags. The lower half of the last three is the number of channels.
const USE_DESCRIPTIONS: u32 = 0;
const USE_BITMAP: u32 = 1 << 16;
const B_FORMAT: u32 = 107 << 16;
const DISCRETE_IN_ORDER: u32 = 147 << 16;
const ACN_SN3D: u32 = 190 << 16;

/// Apple's keys. Others stay in upper case, since it reserves those in lower case.
const KEYS: [(&str, &str); 9] = [
    ("TITLE", "title"),
    ("ARTIST", "artist"),
    ("ALBUM", "album"),
    ("COMMENT", "comments"),
    ("GENRE", "genre"),
    ("COPYRIGHT", "copyright"),
    ("TRACKNUMBER", "track number"),
    ("COMPOSER", "composer"),
    ("LYRICIST", "lyricist"),
];

fn header(contents: &Contents, frames: Option<u64>) -> Vec<u8> {
    let mut header = b"caff\0\x01\0\0".to_vec();
    header.extend(chunk(b"desc", &description(contents)));
    header.extend(chunk(b"chan", &channel_layout(&contents.info.layout)));
    if !contents.tags.text.is_empty() {
        header.extend(chunk(b"info", &information(&contents.tags)));
    }
    let edit_count = 0u32.to_be_bytes();
    let size = |frames| edit_count.len() as u64 + frames * contents.frame_bytes();
    header.extend(b"data");
    header.extend(frames.map_or(OPEN_SIZE, size).to_be_bytes());
    header.extend(edit_count);
    header
}

fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [&id[..], &(body.len() as u64).to_be_bytes(), body].concat()
}

fn description(contents: &Contents) -> Vec<u8> {
    let Contents { info, depth, .. } = contents;
    let flags = IS_LITTLE_ENDIAN | if *depth == Depth::Float { IS_FLOAT } else { 0 };
    let packet_bytes = contents.frame_bytes() as u32;
    let packet_frames = 1;
    let bits = 8 * depth.bytes() as u32;
    let fields = [flags, packet_bytes, packet_frames, info.channels as u32, bits];
    let mut body = f64::from(info.sample_rate).to_be_bytes().to_vec();
    body.extend(b"lpcm");
    body.extend(fields.map(u32::to_be_bytes).as_flattened());
    body
}

/// Every layout gets one, since a file with none is taken for AmbiX if its width allows.
fn channel_layout(layout: &Layout) -> Vec<u8> {
    let channels = layout.channels() as u32;
    let bitmap = layout.wav_mask();
    let (tag, described) = match layout.kind() {
        LayoutKind::Speakers(_) if bitmap != 0 => (USE_BITMAP, &[][..]),
        LayoutKind::Speakers(speakers) => (USE_DESCRIPTIONS, &speakers[..]),
        LayoutKind::Ambix { .. } => (ACN_SN3D | channels, &[][..]),
        LayoutKind::Fuma { letters: FIRST_ORDER } => (B_FORMAT | channels, &[][..]),
        _ => (DISCRETE_IN_ORDER | channels, &[][..]),
    };
    let mut fields = vec![tag, bitmap, described.len() as u32];
    for &speaker in described {
        // Flags and three coordinates follow the label.
        fields.extend([label(speaker), 0, 0, 0, 0]);
    }
    fields.into_iter().flat_map(u32::to_be_bytes).collect()
}

fn label(speaker: Position) -> u32 {
    const UNKNOWN: u32 = u32::MAX;
    match speaker.ffmpeg_name() {
        _ if speaker.is_in_wav_masks() => u32::from(speaker.bit()) + 1,
        "WL" => 35,
        "WR" => 36,
        "LFE2" => 37,
        "DL" => 38,
        "DR" => 39,
        "TSL" => 49,
        "TSR" => 51,
        "BFL" => 57,
        "BFR" => 58,
        "BFC" => 59,
        _ => UNKNOWN,
    }
}

fn information(tags: &Tags) -> Vec<u8> {
    let entries = tags.text_once_each(|key| {
        let apples = KEYS.iter().find(|&&(ours, _)| ours == key);
        Some(apples.map_or(key, |&(_, apples)| apples).into())
    });
    let mut body = (entries.len() as u32).to_be_bytes().to_vec();
    for Tag { key, value } in entries {
        body.extend(format!("{key}\0{value}\0").as_bytes());
    }
    body
}
