//! MP4, M4A and QuickTime (ISO 14496-12).

use std::fs::File;
use std::io::BufReader;

use super::cursor::Cursor;
use super::mp4_boxes::{BoxBody, BoxHeader};
use super::mp4_fragments::Fragments;
use super::mp4_samples::{SampleRun, SampleTable};
use super::{
    Codec, Demuxed, Fault, MAX_PACKET_BYTES, MAX_TRACKS, Packet, PacketTime, Packets, Span, Track,
    TrackListing, WantedTrack, mp4_entry, text,
};

const SAMPLE_TABLE: [&[u8; 4]; 3] = [b"mdia", b"minf", b"stbl"];
/// How iTunes states the delay and the length, in place of an edit list.
const GAPLESS_TAG: &str = "iTunSMPB=";

const TAG_NAMES: [(&[u8; 4], &str); 14] = [
    (b"\xa9nam", "TITLE"),
    (b"\xa9ART", "ARTIST"),
    (b"aART", "ALBUMARTIST"),
    (b"\xa9alb", "ALBUM"),
    (b"\xa9day", "DATE"),
    (b"\xa9cmt", "COMMENT"),
    (b"\xa9gen", "GENRE"),
    (b"\xa9wrt", "COMPOSER"),
    (b"cprt", "COPYRIGHT"),
    (b"\xa9cpy", "COPYRIGHT"),
    (b"desc", "DESCRIPTION"),
    (b"\xa9too", "ENCODER"),
    (b"\xa9swr", "ENCODER"),
    (b"trkn", "TRACKNUMBER"),
];

pub fn recognises(start: &[u8]) -> bool {
    matches!(start.get(4..8), Some(b"ftyp" | b"moov" | b"mdat" | b"wide"))
}

pub(in crate::formats) fn open(
    file: BufReader<File>,
    wanted: WantedTrack,
) -> Result<Demuxed, Fault> {
    let mut cursor = Cursor::new(file)?;
    let index = match BoxHeader::find(&mut cursor, b"moov") {
        Ok(Some(header)) => header
            .body(&mut cursor)
            .map_err(|fault| if matches!(fault, Fault::Cut) { Fault::NoIndex } else { fault })?,
        Ok(None) | Err(Fault::Cut) => return Err(Fault::NoIndex),
        Err(fault) => return Err(fault),
    };
    let index_end = cursor.position;
    // No box has this name, so the search goes through all of them.
    let is_whole = !matches!(BoxHeader::find(&mut cursor, &[0xff; 4]), Err(Fault::Cut));
    let movie = BoxBody(&index);
    let is_sound = |trak: &BoxBody| trak.at(&[b"mdia", b"hdlr"]).after(8).0.starts_with(b"soun");
    let sounds: Vec<BoxBody> = movie.all(b"trak").filter(is_sound).take(MAX_TRACKS + 1).collect();
    if sounds.len() > MAX_TRACKS {
        return Err(Fault::TooManyTracks);
    }
    let listings: Vec<TrackListing> = sounds.iter().copied().map(listing).collect();
    let chosen = wanted.index_in(&listings)?;
    let trak = sounds[chosen];
    let comments = comments(movie.at(&[b"udta"]));
    let mut track = described(trak);
    if track.codec.name() == mp4_entry::ENCRYPTED {
        return Err(Fault::Encrypted);
    }
    let is_fragmented = movie.child(b"mvex").is_some();
    match span(movie, trak, &comments) {
        // The index does not know how long its fragments are.
        Some(span) if is_fragmented => track.span.start = span.start,
        Some(span) => track.span = span,
        None => track.obstacle = Some("an MP4 track with several edits"),
    }
    let frame_bytes = match track.codec {
        Codec::Pcm { encoding, .. } => Some(encoding.bytes() as u64 * track.channels as u64),
        _ => None,
    };
    let ticks_per_second = media_timescale(trak) as f64;
    let table = SampleTable::new(trak.at(&SAMPLE_TABLE), frame_bytes);
    track.may_have_gaps = is_fragmented || table.has_gaps(ticks_per_second);
    let fragments =
        is_fragmented.then(|| Fragments::new(movie, trak, index_end, frame_bytes.is_some()));
    let packets = Mp4Packets { cursor, table, fragments, ticks_per_second, last_ticks: None };
    Ok(Demuxed {
        container: "MP4 or QuickTime",
        demuxer: "mov",
        listings,
        chosen,
        track,
        comments,
        seconds: None,
        is_whole,
        packets: Box::new(packets),
    })
}

struct Mp4Packets {
    cursor: Cursor,
    table: SampleTable,
    /// They come after the samples of the table.
    fragments: Option<Fragments>,
    ticks_per_second: f64,
    /// How long the last packet was said to be.
    last_ticks: Option<u64>,
}

impl Packets for Mp4Packets {
    fn next(&mut self) -> Result<Option<Packet>, Fault> {
        let sample = match (self.table.next()?, &mut self.fragments) {
            (None, Some(fragments)) => fragments.next(&mut self.cursor)?,
            (sample, _) => sample,
        };
        let Some(SampleRun { offset, bytes, ticks, ticks_skipped }) = sample else {
            return Ok(None);
        };
        self.cursor.go_to(offset)?;
        let bytes = self.cursor.bytes(bytes, MAX_PACKET_BYTES, "an MP4 packet")?;
        let step = self.last_ticks.replace(ticks).map(|last| last as f64 + ticks_skipped as f64);
        let time = step.map(|ticks| PacketTime::After(ticks / self.ticks_per_second));
        Ok(Some(Packet { bytes, time, ..Packet::default() }))
    }
}

/// Ticks in a second, from the header of a movie or of a track's media.
fn timescale(header: BoxBody) -> u64 {
    header.number(4 + 2 * header.time_bytes(), 4).max(1)
}

fn media_timescale(trak: BoxBody) -> u64 {
    timescale(trak.at(&[b"mdia", b"mdhd"]))
}

fn described(trak: BoxBody) -> Track {
    let descriptions = trak.at(&SAMPLE_TABLE).at(&[b"stsd"]);
    mp4_entry::track(descriptions, media_timescale(trak))
}

fn listing(trak: BoxBody) -> TrackListing {
    let media = trak.at(&[b"mdia", b"mdhd"]);
    // Three letters of five bits each. QuickTime's own numbers make no letters.
    let packed = media.number(8 + 3 * media.time_bytes(), 2);
    let letters = [10, 5, 0].map(|shift| 0x60 + (packed >> shift & 31) as u8);
    let is_language = letters.iter().all(u8::is_ascii_lowercase) && &letters != b"und";
    TrackListing {
        codec: described(trak).codec.name().into(),
        language: is_language.then(|| text(&letters)),
        title: trak.at(&[b"udta"]).child(b"name").map(|name| text(name.0)),
        is_default: trak.at(&[b"tkhd"]).number(3, 1) & 1 == 1,
    }
}

/// `None` if the track is pieced together from several edits.
fn span(movie: BoxBody, trak: BoxBody, comments: &[String]) -> Option<Span> {
    let media_scale = media_timescale(trak) as f64;
    let movie_scale = timescale(movie.at(&[b"mvhd"])) as f64;
    let durations = trak.at(&SAMPLE_TABLE).at(&[b"stts"]).rows(8);
    let ticks: f64 = durations.map(|row| (row.number(0, 4) * row.number(4, 4)) as f64).sum();
    let whole = ticks / media_scale;
    let list = trak.at(&[b"edts", b"elst"]);
    let width = list.time_bytes();
    // An edit that starts at −1 only makes the track wait for the picture.
    let mut edits = list.rows(2 * width + 4).filter(|edit| edit.number(width, 1) < 0x80);
    let Some(edit) = edits.next() else {
        let stated = comments.iter().find_map(|comment| gapless_span(comment, media_scale));
        return Some(stated.unwrap_or(Span { start: 0.0, length: Some(whole) }));
    };
    let start = edit.number(width, width) as f64 / media_scale;
    let rest = (whole - start).max(0.0);
    let stated = edit.number(0, width) as f64 / movie_scale;
    // The movie's ticks are coarse, so within one of them the media's own length is the better.
    let is_shortened = stated > 0.0 && stated + 1.0 / movie_scale <= rest;
    let length = Some(if is_shortened { stated } else { rest });
    edits.next().is_none().then_some(Span { start, length })
}

fn gapless_span(comment: &str, media_scale: f64) -> Option<Span> {
    let fields = comment.strip_prefix(GAPLESS_TAG)?.split_whitespace();
    let seconds = |index| {
        let frames = u64::from_str_radix(fields.clone().nth(index)?, 16).ok()?;
        Some(frames as f64 / media_scale)
    };
    Some(Span { start: seconds(1)?, length: seconds(3).filter(|&length| length > 0.0) })
}

fn comments(user_data: BoxBody) -> Vec<String> {
    let name = |kind: &[u8]| TAG_NAMES.iter().find(|known| known.0 == kind).map(|known| known.1);
    let quicktime = user_data.children().filter_map(|(kind, body)| {
        let value = body.after(4).0.get(..body.number(0, 2) as usize)?;
        Some(format!("{}={}", name(kind)?, text(value)))
    });
    let items = user_data.at(&[b"meta"]).after(4).at(&[b"ilst"]);
    let itunes = items.children().filter_map(|(kind, item)| {
        let value = item.child(b"data")?.after(8);
        Some(match kind {
            b"----" => format!("{}={}", text(item.child(b"name")?.after(4).0), text(value.0)),
            b"trkn" => format!("{}={}", name(kind)?, value.number(2, 2)),
            _ => format!("{}={}", name(kind)?, text(value.0)),
        })
    });
    quicktime.chain(itunes).collect()
}
