//! Matroska and WebM (RFC 9559).
//!
//! The elements are read as one flat run, which suits pipes, and recordings whose sizes were never
//! filled in.

use std::collections::VecDeque;
use std::fs::File;
use std::io::BufReader;

use super::cursor::Cursor;
use super::ebml::{float, unlace, variable};
use super::{
    Codec, Demuxed, Fault, MAX_PACKET_BYTES, MAX_TRACKS, Packet, PacketTime, Packets,
    SampleEncoding, Span, Track, TrackListing, WantedTrack, big_endian, text,
};
use crate::formats::tags;

pub const MAGIC: [u8; 4] = [0x1a, 0x45, 0xdf, 0xa3];

const EBML: u64 = 0x1a45_dfa3;
const DOC_TYPE: u64 = 0x4282;
const SEGMENT: u64 = 0x1853_8067;
const SEEK_HEAD: u64 = 0x114d_9b74;
const SEEK: u64 = 0x4dbb;
const SEEK_ID: u64 = 0x53ab;
const SEEK_POSITION: u64 = 0x53ac;
const INFO: u64 = 0x1549_a966;
const TIMESTAMP_SCALE: u64 = 0x2a_d7b1;
const DURATION: u64 = 0x4489;
const TITLE: u64 = 0x7ba9;
const TRACKS: u64 = 0x1654_ae6b;
const TRACK: u64 = 0xae;
const TRACK_NUMBER: u64 = 0xd7;
const TRACK_UID: u64 = 0x73c5;
const TRACK_TYPE: u64 = 0x83;
const FLAG_DEFAULT: u64 = 0x88;
const NAME: u64 = 0x536e;
const LANGUAGE: u64 = 0x22_b59c;
const CODEC_ID: u64 = 0x86;
const CODEC_PRIVATE: u64 = 0x63a2;
const CODEC_DELAY: u64 = 0x56aa;
const CONTENT_ENCODINGS: u64 = 0x6d80;
const AUDIO: u64 = 0xe1;
const SAMPLING_FREQUENCY: u64 = 0xb5;
const CHANNELS: u64 = 0x9f;
const BIT_DEPTH: u64 = 0x6264;
const TAGS: u64 = 0x1254_c367;
const TAG: u64 = 0x7373;
const TARGETS: u64 = 0x63c0;
const TAG_CHAPTER_UID: u64 = 0x63c4;
const TAG_TRACK_UID: u64 = 0x63c5;
const TAG_ATTACHMENT_UID: u64 = 0x63c6;
const SIMPLE_TAG: u64 = 0x67c8;
const TAG_NAME: u64 = 0x45a3;
const TAG_STRING: u64 = 0x4487;
const CLUSTER: u64 = 0x1f43_b675;
const TIMESTAMP: u64 = 0xe7;
const BLOCK_GROUP: u64 = 0xa0;
const BLOCK: u64 = 0xa1;
const SIMPLE_BLOCK: u64 = 0xa3;
const DISCARD_PADDING: u64 = 0x75a2;

#[rustfmt::skip]
const PARENTS: [u64; 14] = [
    EBML, SEGMENT, SEEK_HEAD, SEEK, INFO, TRACKS, TRACK, AUDIO, TAGS, TAG, TARGETS, SIMPLE_TAG,
    CLUSTER, BLOCK_GROUP,
];
const AUDIO_TYPE: u64 = 2;
const NANOSECOND: f64 = 1e-9;

struct EbmlElement {
    id: u64,
    /// Of a body that is still to be read or skipped: none for a parent, whose children follow.
    size: u64,
}

struct Elements {
    cursor: Cursor,
    /// `None` if its size was never filled in.
    segment_end: Option<u64>,
}

impl Elements {
    fn next(&mut self) -> Result<Option<EbmlElement>, Fault> {
        if self.cursor.is_at_end()? {
            return if Some(self.cursor.position) < self.segment_end {
                Err(Fault::Cut)
            } else {
                Ok(None)
            };
        }
        let (id, id_bytes) = self.variable()?;
        let (size, size_bytes) = self.variable()?;
        let id = id | 1 << (7 * id_bytes);
        if !PARENTS.contains(&id) {
            return Ok(Some(EbmlElement { id, size }));
        }
        let is_unknown = size + 1 == 1 << (7 * size_bytes);
        if id == SEGMENT && !is_unknown {
            self.segment_end = self.segment_end.or(Some(self.cursor.position + size));
        }
        Ok(Some(EbmlElement { id, size: 0 }))
    }

    /// After a `fault` in the element at `start`, goes on at the next cluster. Its timestamp then shows
    /// how much was lost.
    fn recover(&mut self, start: u64, fault: Fault) -> Result<(), Fault> {
        let Some(length) = self.cursor.length.filter(|_| !matches!(fault, Fault::Io(_))) else {
            return Err(fault);
        };
        self.cursor.go_to(length.min(start + 1))?;
        if self.cursor.find((CLUSTER as u32).to_be_bytes())? {
            return Ok(());
        }
        let is_cut = self.segment_end.map_or(matches!(fault, Fault::Cut), |end| end > length);
        Err(if is_cut {
            Fault::Cut
        } else {
            Fault::Lost { percent: (100 * (length - start)).div_ceil(length) }
        })
    }

    fn variable(&mut self) -> Result<(u64, u32), Fault> {
        match variable(&mut self.cursor) {
            Some(number) => Ok(number),
            None if self.cursor.is_at_end()? => Err(Fault::Cut),
            None => Err(Fault::Damaged { part: "a Matroska element" }),
        }
    }

    fn body(&mut self, size: u64) -> Result<Vec<u8>, Fault> {
        self.cursor.bytes(size, MAX_PACKET_BYTES, "a Matroska element")
    }

    fn number(&mut self, size: u64) -> Result<u64, Fault> {
        Ok(big_endian(&self.cursor.bytes(size, 8, "a Matroska number")?))
    }

    /// Empty if it is too long to be a tag.
    fn text(&mut self, size: u64) -> Result<String, Fault> {
        if size > tags::MAX_BYTES as u64 {
            self.cursor.skip(size)?;
            return Ok(String::new());
        }
        Ok(text(&self.body(size)?))
    }
}

#[derive(Default)]
struct TrackEntry {
    number: u64,
    uid: u64,
    kind: u64,
    listing: TrackListing,
    codec_id: String,
    setup: Vec<u8>,
    delay: f64,
    is_encoded: bool,
    sample_rate: u32,
    channels: usize,
    bits: u64,
}

impl TrackEntry {
    fn new() -> Self {
        let listing = TrackListing { is_default: true, ..TrackListing::default() };
        Self { listing, sample_rate: 8000, channels: 1, ..Self::default() }
    }

    fn read(
        &mut self,
        EbmlElement { id, size }: EbmlElement,
        from: &mut Elements,
    ) -> Result<(), Fault> {
        match id {
            TRACK_NUMBER => self.number = from.number(size)?,
            TRACK_UID => self.uid = from.number(size)?,
            TRACK_TYPE => self.kind = from.number(size)?,
            FLAG_DEFAULT => self.listing.is_default = from.number(size)? != 0,
            NAME => self.listing.title = Some(from.text(size)?),
            LANGUAGE => self.listing.language = Some(from.text(size)?).filter(|code| code != "und"),
            CODEC_ID => self.codec_id = from.text(size)?,
            CODEC_PRIVATE => self.setup = from.body(size)?,
            CODEC_DELAY => self.delay = from.number(size)? as f64 * NANOSECOND,
            SAMPLING_FREQUENCY => self.sample_rate = float(&from.body(size)?).round() as u32,
            CHANNELS => self.channels = from.number(size)? as usize,
            BIT_DEPTH => self.bits = from.number(size)?,
            _ => from.cursor.skip(size)?,
        }
        self.is_encoded |= id == CONTENT_ENCODINGS;
        Ok(())
    }

    fn codec(&self) -> Codec {
        match self.codec_id.as_str() {
            "A_AAC" => Codec::Aac,
            "A_ALAC" => Codec::Alac,
            "A_FLAC" => Codec::Flac,
            "A_MPEG/L3" => Codec::Mp3,
            "A_OPUS" => Codec::Opus,
            "A_VORBIS" => Codec::Vorbis,
            "A_PCM/INT/LIT" | "A_PCM/INT/BIG" if self.bits == 8 => {
                Codec::bytewise(SampleEncoding::Unsigned8)
            }
            "A_PCM/INT/LIT" => Codec::signed(self.bits, false),
            "A_PCM/INT/BIG" => Codec::signed(self.bits, true),
            "A_PCM/FLOAT/IEEE" => Codec::float(self.bits, false),
            "A_AC3" => Codec::other("AC-3"),
            "A_EAC3" => Codec::other("E-AC-3"),
            "A_TRUEHD" => Codec::other("TrueHD"),
            id => Codec::other(&id.trim_start_matches("A_").escape_debug().to_string()),
        }
    }

    fn into_track(self) -> Track {
        let codec = self.codec();
        // These two codecs drop their own delay.
        let start = if matches!(codec, Codec::Opus | Codec::Vorbis) { 0.0 } else { self.delay };
        let setup = match codec {
            Codec::Vorbis => vorbis_setup(&self.setup).unwrap_or_default(),
            _ => self.setup,
        };
        Track {
            channels: self.channels,
            sample_rate: self.sample_rate,
            span: Span { start, length: None },
            may_have_gaps: true,
            obstacle: self.is_encoded.then_some("a compressed or encrypted Matroska track"),
            ..Track::of(codec, setup)
        }
    }
}

/// The three headers are laced as the packets of a block are, and the second holds only tags.
fn vorbis_setup(laced: &[u8]) -> Option<Vec<u8>> {
    const XIPH_LACED_BLOCK: &[u8] = &[0, 0, 2];
    let block = [XIPH_LACED_BLOCK, laced].concat();
    let [identification, _, setup] = unlace(&block)?[..] else { return None };
    Some([identification, setup].concat())
}

struct Comment {
    /// The UID of what it is about, or zero for the whole file.
    target: u64,
    text: String,
}

#[derive(Default)]
struct SegmentHeader {
    is_webm: bool,
    segment_start: u64,
    nanoseconds_per_tick: Option<u64>,
    ticks: Option<f64>,
    entries: Vec<TrackEntry>,
    comments: Vec<Comment>,
    comment_bytes: usize,
    /// From the start of the segment.
    tags_offset: Option<u64>,
}

impl SegmentHeader {
    /// Reads up to the next cluster.
    fn read(&mut self, from: &mut Elements) -> Result<(), Fault> {
        let mut sought = 0;
        let mut target = 0;
        let mut name = String::new();
        while let Some(EbmlElement { id, size }) = from.next()? {
            match id {
                CLUSTER => break,
                DOC_TYPE => self.is_webm = from.text(size)? == "webm",
                SEGMENT => self.segment_start = from.cursor.position,
                SEEK_ID => sought = from.number(size)?,
                SEEK_POSITION if sought == TAGS => self.tags_offset = Some(from.number(size)?),
                TIMESTAMP_SCALE => self.nanoseconds_per_tick = Some(from.number(size)?),
                DURATION => self.ticks = Some(float(&from.body(size)?)),
                TITLE => self.add_comment(0, "TITLE", &from.text(size)?),
                TRACK if self.entries.len() == MAX_TRACKS => return Err(Fault::TooManyTracks),
                TRACK => self.entries.push(TrackEntry::new()),
                TAG => target = 0,
                TAG_TRACK_UID | TAG_CHAPTER_UID | TAG_ATTACHMENT_UID => {
                    target = from.number(size)?
                }
                TAG_NAME => name = from.text(size)?,
                TAG_STRING => self.add_comment(target, &name, &from.text(size)?),
                _ => match self.entries.last_mut() {
                    Some(entry) => entry.read(EbmlElement { id, size }, from)?,
                    None => from.cursor.skip(size)?,
                },
            }
        }
        Ok(())
    }

    fn add_comment(&mut self, target: u64, name: &str, value: &str) {
        // One past the limit is kept, so that the limit is seen to be passed.
        if self.comment_bytes <= tags::MAX_BYTES {
            let text = format!("{name}={value}");
            self.comment_bytes += text.len();
            self.comments.push(Comment { target, text });
        }
    }

    /// A recorder may list its tracks only once it has finished.
    fn read_late_tracks(&mut self, from: &mut Elements) -> Result<(), Fault> {
        let Elements { cursor: Cursor { position, length, .. }, .. } = *from;
        if !self.entries.is_empty() || length.is_none() {
            return Ok(());
        }
        while self.entries.is_empty() && !from.cursor.is_at_end()? {
            self.read(from).map_err(Fault::in_header)?;
        }
        self.tags_offset = None;
        from.cursor.go_to(position)
    }

    /// mkvmerge puts the tags after the audio, which is worth reading even if they are lost.
    fn read_late_tags(&mut self, from: &mut Elements) -> Result<(), Fault> {
        let Elements { cursor: Cursor { position, length, .. }, .. } = *from;
        let start = self.segment_start.saturating_add(self.tags_offset.unwrap_or(0));
        if start < position || length.is_none() {
            return Ok(());
        }
        let mut late = Self::default();
        let _ = from.cursor.go_to(start).and_then(|()| late.read(from));
        self.comments.append(&mut late.comments);
        from.cursor.go_to(position)
    }
}

pub(in crate::formats) fn open(
    file: BufReader<File>,
    wanted: WantedTrack,
) -> Result<Demuxed, Fault> {
    let mut elements = Elements { cursor: Cursor::new(file)?, segment_end: None };
    let mut header = SegmentHeader::default();
    header.read(&mut elements).map_err(Fault::in_header)?;
    header.read_late_tracks(&mut elements)?;
    header.read_late_tags(&mut elements)?;
    header.entries.retain(|entry| entry.kind == AUDIO_TYPE);
    let listing = |entry: &TrackEntry| TrackListing {
        codec: entry.codec().name().into(),
        ..entry.listing.clone()
    };
    let listings: Vec<TrackListing> = header.entries.iter().map(listing).collect();
    let chosen = wanted.index_in(&listings)?;
    let entry = header.entries.swap_remove(chosen);
    header.comments.retain(|comment| [0, entry.uid].contains(&comment.target));
    let tick = header.nanoseconds_per_tick.unwrap_or(1_000_000) as f64 * NANOSECOND;
    let blocks = MatroskaBlocks {
        elements,
        track: entry.number,
        tick,
        cluster_ticks: 0,
        ready: VecDeque::new(),
        last_is_ours: false,
        end: None,
    };
    Ok(Demuxed {
        container: if header.is_webm { "WebM" } else { "Matroska" },
        demuxer: "matroska",
        listings,
        chosen,
        track: entry.into_track(),
        comments: header.comments.into_iter().map(|comment| comment.text).collect(),
        seconds: header.ticks.map(|ticks| ticks * tick).filter(|&seconds| seconds > 0.0),
        is_whole: false,
        packets: Box::new(blocks),
    })
}

struct MatroskaBlocks {
    elements: Elements,
    track: u64,
    /// In seconds.
    tick: f64,
    cluster_ticks: u64,
    /// The last waits for the next block, since its padding comes after it.
    ready: VecDeque<Packet>,
    last_is_ours: bool,
    /// How the file ended, which is told once `ready` is empty.
    end: Option<Result<(), Fault>>,
}

impl MatroskaBlocks {
    /// Says whether there was one.
    fn read_element(&mut self) -> Result<bool, Fault> {
        let Some(EbmlElement { id, size }) = self.elements.next()? else { return Ok(false) };
        match id {
            TIMESTAMP => self.cluster_ticks = self.elements.number(size)?,
            BLOCK | SIMPLE_BLOCK => self.read_block(size)?,
            DISCARD_PADDING if self.last_is_ours => {
                let body = self.elements.body(size)?;
                // A negative one would be padding at the start, which the codec's delay covers.
                if let Some(packet) = self.ready.back_mut()
                    && body.first() < Some(&0x80)
                {
                    packet.padding = big_endian(&body) as f64 * NANOSECOND;
                }
            }
            _ => self.elements.cursor.skip(size)?,
        }
        Ok(true)
    }

    fn read_block(&mut self, size: u64) -> Result<(), Fault> {
        let damaged = || Fault::Damaged { part: "a Matroska block" };
        let (track, track_bytes) = self.elements.variable()?;
        let size = size.checked_sub(track_bytes.into()).ok_or_else(damaged)?;
        self.last_is_ours = track == self.track;
        if !self.last_is_ours {
            return self.elements.cursor.skip(size);
        }
        let body = self.elements.body(size)?;
        let packets = unlace(&body).ok_or_else(damaged)?;
        let ticks = self.cluster_ticks as f64 + f64::from(i16::from_be_bytes([body[0], body[1]]));
        let mut time = Some(PacketTime::At(ticks * self.tick));
        for bytes in packets {
            self.ready.push_back(Packet { bytes: bytes.into(), time, ..Packet::default() });
            time = None;
        }
        Ok(())
    }
}

impl Packets for MatroskaBlocks {
    fn next(&mut self) -> Result<Option<Packet>, Fault> {
        while self.ready.len() < 2 && self.end.is_none() {
            let start = self.elements.cursor.position;
            match self.read_element() {
                Ok(true) => {}
                Ok(false) => self.end = Some(Ok(())),
                Err(fault) => self.end = self.elements.recover(start, fault).err().map(Err),
            }
        }
        match (self.ready.pop_front(), &mut self.end) {
            (None, Some(end)) => std::mem::replace(end, Ok(())).map(|()| None),
            (packet, _) => Ok(packet),
        }
    }
}
