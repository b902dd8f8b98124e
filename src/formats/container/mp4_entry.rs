//! The sample description of an MP4 or QuickTime sound track.

use super::mp4_boxes::BoxBody;
use super::mp4_layout::{self, SpatialAudio};
use super::{Codec, SampleEncoding, Track};

/// What such a track is listed as.
pub(super) const ENCRYPTED: &str = "encrypted";

/// From the body of an `stsd` box. `timescale` stands in for a rate that is too high for its field.
pub(super) fn track(descriptions: BoxBody, timescale: u64) -> Track {
    let mut entries = descriptions.after(8).children();
    let (kind, entry) = entries.next().unwrap_or((b"unknown", BoxBody::default()));
    let is_iso_pcm = matches!(kind, b"ipcm" | b"fpcm");
    // QuickTime's later versions have more fields, and ISO's have none.
    let is_iso = is_iso_pcm || descriptions.number(0, 1) == 1;
    let version = if is_iso { 0 } else { entry.number(8, 2) };
    let (channels, bits, sample_rate) = match version {
        2 => {
            let rate = f64::from_bits(entry.number(32, 8)).round() as u64;
            (entry.number(40, 4), entry.number(48, 4), rate)
        }
        _ => (entry.number(16, 2), entry.number(18, 2), entry.number(24, 2)),
    };
    let extensions = entry.after(match version {
        1 => 44,
        2 => 64,
        _ => 28,
    });
    // QuickTime wraps some of them.
    let find = |kind| extensions.child(kind).or_else(|| extensions.child(b"wave")?.child(kind));
    let extension = |kind| find(kind).unwrap_or_default();
    let big_endian = extension(b"enda").number(0, 2) == 0;
    let iso_pcm = extension(b"pcmC");
    let iso_big_endian = iso_pcm.number(4, 1) & 1 == 0;
    let mut setup = Vec::new();
    let codec = match kind {
        b"mp4a" => {
            let (object_type, config) = mpeg_config(extension(b"esds")).unwrap_or_default();
            setup = config.0.into();
            mpeg_codec(object_type)
        }
        b"alac" => {
            setup = extension(b"alac").after(4).0.into();
            Codec::Alac
        }
        b"fLaC" => {
            setup = [b"fLaC", extension(b"dfLa").after(4).0].concat();
            Codec::Flac
        }
        b"Opus" => {
            setup = opus_head(extension(b"dOps"));
            Codec::Opus
        }
        b".mp3" => Codec::Mp3,
        b"raw " if bits == 8 => Codec::bytewise(SampleEncoding::Unsigned8),
        b"ulaw" => Codec::bytewise(SampleEncoding::MuLaw),
        b"alaw" => Codec::bytewise(SampleEncoding::ALaw),
        b"sowt" => Codec::signed(bits, false),
        b"twos" => Codec::signed(bits, true),
        b"in24" => Codec::signed(24, big_endian),
        b"in32" => Codec::signed(32, big_endian),
        b"fl32" => Codec::float(32, big_endian),
        b"fl64" => Codec::float(64, big_endian),
        b"ipcm" => Codec::signed(iso_pcm.number(5, 1), iso_big_endian),
        b"fpcm" => Codec::float(iso_pcm.number(5, 1), iso_big_endian),
        b"lpcm" => {
            let flags = entry.number(52, 4);
            let codec = if flags & 1 == 0 { Codec::signed } else { Codec::float };
            codec(bits, flags & 2 != 0)
        }
        b"ac-3" => Codec::other("AC-3"),
        b"ec-3" => Codec::other("E-AC-3"),
        b"dtsc" | b"dtsh" | b"dtsl" | b"dtse" => Codec::other("DTS"),
        b"ac-4" => Codec::other("AC-4"),
        b"mha1" | b"mhm1" => Codec::other("MPEG-H"),
        b"enca" => Codec::other(ENCRYPTED),
        b"mlpa" => Codec::other("TrueHD"),
        _ => Codec::other(&kind.escape_ascii().to_string()),
    };
    let sample_rate = match extension(b"srat").number(4, 4) {
        0 if sample_rate == 0 || sample_rate == timescale & 0xffff => timescale,
        0 => sample_rate,
        stated => stated,
    };
    let spatial_audio = find(b"SA3D").map(SpatialAudio::parse);
    let warnings = [
        matches!(spatial_audio, Some(None))
            .then_some("its SA3D box tells of Ambisonics of a kind that we do not know"),
        has_atmos_objects(extension(b"dec3"))
            .then_some("its Atmos objects are heard only as they are mixed into its channels"),
    ];
    Track {
        channels: channels as usize,
        sample_rate: sample_rate as u32,
        apple_layout: find(b"chan").map(|layout| layout.after(4).0.into()),
        iso_layout: find(b"chnl").map(|body| mp4_layout::of_chnl(body, channels as usize)),
        spatial_audio: spatial_audio.flatten(),
        is_iso_pcm,
        warnings: warnings.into_iter().flatten().map(String::from).collect(),
        obstacle: (entries.any(|(other, body)| other != kind || body.0 != entry.0))
            .then_some("an MP4 track whose format changes"),
        ..Track::of(codec, setup)
    }
}

/// By a flag after the only substream of E-AC-3 (ETSI TS 103 420).
fn has_atmos_objects(dec3: BoxBody) -> bool {
    let has_dependents = dec3.number(4, 1) & 0x1e != 0;
    dec3.number(1, 1) & 7 == 0 && dec3.number(5 + usize::from(has_dependents), 1) & 1 == 1
}

fn mpeg_codec(object_type: u64) -> Codec {
    match object_type {
        0x40 | 0x66..=0x68 => Codec::Aac,
        0x69 | 0x6b => Codec::Mp3,
        0xa9..=0xac => Codec::other("DTS"),
        _ => Codec::other(&format!("MPEG-4 audio of type {object_type:#x}")),
    }
}

/// The object type and the decoder's header, from three nested descriptors (ISO 14496-1).
fn mpeg_config(esds: BoxBody<'_>) -> Option<(u64, BoxBody<'_>)> {
    let stream = descriptor(esds.after(4), 3)?;
    let flags = stream.number(2, 1);
    let optional = |flag, bytes| if flags & flag == 0 { 0 } else { bytes };
    let url_place = 3 + optional(0x80, 2);
    let url_bytes = optional(0x40, 1 + stream.number(url_place, 1) as usize);
    let decoder = descriptor(stream.after(url_place + url_bytes + optional(0x20, 2)), 4)?;
    Some((decoder.number(0, 1), descriptor(decoder.after(13), 5).unwrap_or_default()))
}

fn descriptor(bytes: BoxBody<'_>, tag: u8) -> Option<BoxBody<'_>> {
    let rest = bytes.0.strip_prefix(&[tag])?;
    let last = rest.iter().take(4).position(|byte| byte & 0x80 == 0)?;
    let (size, body) = rest.split_at(last + 1);
    let size = size.iter().fold(0, |size, byte| size << 7 | usize::from(byte & 0x7f));
    Some(BoxBody(body.get(..size).unwrap_or(body)))
}

/// MP4 has Ogg's fields, big-endian.
fn opus_head(fields: BoxBody) -> Vec<u8> {
    let mut fields = fields.0.to_vec();
    for number in [2..4, 4..8, 8..10] {
        fields.get_mut(number).unwrap_or_default().reverse();
    }
    [b"OpusHead", &fields[..]].concat()
}
