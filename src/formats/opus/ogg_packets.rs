//! The packets of an Ogg Opus stream, with what its granule positions say of gaps and padding.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufReader, SeekFrom};

use ogg::{OggReadError, PacketReader};

use super::{OpusReadError, Piece, duration, head, tags};

/// A minute. A longer jump is more likely a wrong position than lost audio.
const MAX_GAP: u64 = 60 * 48_000;

pub(super) struct OggPackets {
    reader: PacketReader<BufReader<File>>,
    serial: u32,
    ready: VecDeque<Piece>,
    /// Where the last page ended. A stream need not start at zero.
    position: Option<u64>,
    ended: bool,
}

impl OggPackets {
    /// Gives the identification header and the comments too.
    pub fn open(
        file: BufReader<File>,
        serial: Option<u32>,
    ) -> Result<(Vec<u8>, Vec<String>, Self), OpusReadError> {
        let mut reader = PacketReader::new(file);
        let mut next =
            || reader.read_packet_expected().map_err(|cause| OpusReadError::OggHeaders { cause });
        let is_wanted = |packet: &ogg::Packet| {
            packet.data.starts_with(head::MAGIC)
                && serial.is_none_or(|serial| serial == packet.stream_serial())
        };
        let head = loop {
            match next()? {
                packet if is_wanted(&packet) => break packet,
                packet if packet.first_in_stream() => {}
                _ => return Err(OpusReadError::NoOpus),
            }
        };
        let serial = head.stream_serial();
        let comments = loop {
            let packet = next()?;
            if packet.stream_serial() == serial {
                break tags::read(&packet.data).ok_or(OpusReadError::Comments)?;
            }
        };
        Ok((
            head.data,
            comments,
            Self { reader, serial, ready: VecDeque::new(), position: None, ended: false },
        ))
    }

    fn read_page(&mut self) {
        let mut packets = Vec::new();
        let fault = loop {
            match self.reader.read_packet() {
                Ok(Some(packet)) if packet.stream_serial() != self.serial => {}
                Ok(Some(packet)) => {
                    let end = packet.absgp_page();
                    let ends_page = packet.last_in_page();
                    let ends_stream = packet.last_in_stream();
                    packets.push(packet.data);
                    if ends_page {
                        return self.place(packets, end, ends_stream);
                    }
                }
                Ok(None)
                | Err(OggReadError::ReadError(_) | OggReadError::NoCapturePatternFound) => {
                    self.ended = true;
                    break "the file is cut short";
                }
                Err(_) => {
                    // A seek makes the reader let go of any packet that the page left unfinished.
                    self.ended = self.reader.seek_bytes(SeekFrom::Current(0)).is_err();
                    self.position.get_or_insert(0);
                    break "an Ogg page is damaged";
                }
            }
        };
        self.ready.extend(packets.into_iter().map(|packet| Piece::Packet(packet, 0)));
        self.ready.push_back(Piece::Fault(fault.into()));
    }

    fn place(&mut self, packets: Vec<Vec<u8>>, end: u64, is_last: bool) {
        let length: u64 = packets.iter().map(|packet| duration(packet) as u64).sum();
        let stated_start = end.saturating_sub(length);
        let mut position = self.position.unwrap_or(stated_start);
        if let Some(gap @ 1..=MAX_GAP) = stated_start.checked_sub(position) {
            let cause = format!(
                "{:.2} s of audio are missing, and silence takes their place",
                gap as f64 / 48_000.0
            );
            self.ready.extend([Piece::Fault(cause), Piece::Gap(gap as usize)]);
            position = stated_start;
        }
        for packet in packets {
            position = position.saturating_add(duration(&packet) as u64);
            let padding = if is_last { position.saturating_sub(end) } else { 0 };
            self.ready.push_back(Piece::Packet(packet, padding as usize));
        }
        (self.position, self.ended) = (Some(end), is_last);
        if is_last
            && matches!(self.reader.read_packet(), Ok(Some(packet)) if packet.first_in_stream())
        {
            self.ready
                .push_back(Piece::Fault("another stream is chained on, and was left out".into()));
        }
    }
}

impl Iterator for OggPackets {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        if self.ready.is_empty() && !self.ended {
            self.read_page();
        }
        self.ready.pop_front()
    }
}
