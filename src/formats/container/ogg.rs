//! The audio streams of an Ogg file, and the packets of those that are not Opus.

use std::fs::File;
use std::io::BufReader;

use ogg::{OggReadError, PacketReader};

use super::{
    Codec, Demuxed, Fault, Packet, Packets, PageEnd, Track, TrackListing, vorbis_comments,
};

pub const MAGIC: &[u8] = b"OggS";
/// What comes before the native FLAC header in the first packet.
const FLAC_PREFIX_BYTES: usize = 9;

pub(in crate::formats) struct OggStream {
    pub serial: u32,
    pub codec: Codec,
}

impl OggStream {
    pub fn listing(&self) -> TrackListing {
        TrackListing { codec: self.codec.name().into(), ..TrackListing::default() }
    }
}

/// From the start of a file, where each stream has a page to itself.
pub(in crate::formats) fn audio_streams(mut start: &[u8]) -> Result<Vec<OggStream>, Fault> {
    let mut streams = Vec::new();
    let mut is_whole = false;
    while let Some((serial, packet)) = opening_page(&mut start) {
        is_whole = true;
        let codec = match packet {
            _ if packet.starts_with(b"OpusHead") => Codec::Opus,
            _ if packet.starts_with(b"\x01vorbis") => Codec::Vorbis,
            _ if packet.starts_with(b"\x7fFLAC") => Codec::Flac,
            _ if packet.starts_with(b"Speex") => Codec::other("Speex"),
            _ => continue,
        };
        streams.push(OggStream { serial, codec });
    }
    if is_whole { Ok(streams) } else { Err(Fault::Damaged { part: "the first Ogg page" }) }
}

/// The serial number, and as much of the packet as `rest` has.
fn opening_page<'a>(rest: &mut &'a [u8]) -> Option<(u32, &'a [u8])> {
    let header = rest.split_off(..27)?;
    let begins_stream = header.starts_with(MAGIC) && header[5] & 2 != 0;
    let lacing = rest.split_off(..usize::from(header[26]))?;
    let size: usize = lacing.iter().map(|&size| usize::from(size)).sum();
    let packet = rest.split_off(..size.min(rest.len()))?;
    begins_stream.then_some((u32::from_le_bytes(*header[14..].first_chunk()?), packet))
}

pub(in crate::formats) fn open(
    file: BufReader<File>,
    streams: &[OggStream],
    chosen: usize,
) -> Result<Demuxed, Fault> {
    let OggStream { serial, ref codec } = streams[chosen];
    let mut pages = Pages { reader: PacketReader::new(file), serial, ended: false, held: None };
    let mut header = || match pages.next().map_err(Fault::in_header)? {
        Some(packet) => Ok(packet),
        None => Err(Fault::CutHeader),
    };
    let mut setup = header()?.bytes;
    let comment_packet = header()?.bytes;
    let mut comment_offset = 0;
    if *codec == Codec::Vorbis {
        comment_offset = b"\x03vorbis".len();
        setup.extend(header()?.bytes);
    } else if *codec == Codec::Flac {
        comment_offset = 4;
        setup.drain(..FLAC_PREFIX_BYTES.min(setup.len()));
        // Only a frame of audio starts with a sync code.
        pages.held = loop {
            match pages.next().map_err(Fault::in_header)? {
                Some(packet) if packet.bytes.first() != Some(&0xff) => {}
                audio => break audio,
            }
        };
    }
    Ok(Demuxed {
        container: "Ogg",
        demuxer: "ogg",
        listings: streams.iter().map(OggStream::listing).collect(),
        chosen,
        track: Track::of(codec.clone(), setup),
        comments: vorbis_comments::read(comment_packet.get(comment_offset..).unwrap_or(&[])),
        seconds: None,
        is_whole: false,
        packets: Box::new(pages),
    })
}

struct Pages {
    reader: PacketReader<BufReader<File>>,
    serial: u32,
    ended: bool,
    /// Read in search of the end of the headers.
    held: Option<Packet>,
}

impl Packets for Pages {
    fn next(&mut self) -> Result<Option<Packet>, Fault> {
        if self.held.is_some() {
            return Ok(self.held.take());
        }
        loop {
            let packet = match self.reader.read_packet() {
                Ok(Some(next)) if self.ended && next.first_in_stream() => {
                    return Err(Fault::Chained);
                }
                _ if self.ended => return Ok(None),
                Ok(Some(packet)) => packet,
                Ok(None) | Err(OggReadError::NoCapturePatternFound) => return Err(Fault::Cut),
                Err(OggReadError::ReadError(error)) => return Err(error.into()),
                Err(_) => return Err(Fault::Damaged { part: "an Ogg page" }),
            };
            if packet.stream_serial() == self.serial {
                self.ended = packet.last_in_stream();
                let end = PageEnd { frame: packet.absgp_page() as i64, is_last: self.ended };
                let page_end = packet.last_in_page().then_some(end);
                return Ok(Some(Packet { bytes: packet.data, page_end, ..Packet::default() }));
            }
        }
    }
}
