//! The packets of an Opus track in Matroska or MP4, with its gaps and padding.

use std::collections::VecDeque;

use super::{Piece, duration};
use crate::codec::libopus::RATE;
use crate::formats::container::{Packet, Packets, Timeline};

pub(super) fn in_frames(seconds: f64) -> u64 {
    (seconds * f64::from(RATE)).round() as u64
}

pub(super) struct TrackPackets {
    /// `None` once they have ended.
    packets: Option<Box<dyn Packets>>,
    timeline: Timeline,
    /// Until the end that the container states, with the pre-skip.
    frames_left: u64,
    ready: VecDeque<Piece>,
}

impl TrackPackets {
    pub fn new(packets: Box<dyn Packets>, frames: Option<u64>) -> Self {
        Self {
            packets: Some(packets),
            timeline: Timeline::new(RATE),
            frames_left: frames.unwrap_or(u64::MAX),
            ready: VecDeque::new(),
        }
    }

    fn place(&mut self, Packet { bytes, time, padding, .. }: Packet) {
        if let Some(gap) = time.and_then(|time| self.timeline.gap_until(time)) {
            self.ready.extend([Piece::Fault(gap.warning), Piece::Gap(gap.frames)]);
        }
        let frames = duration(&bytes) as u64;
        self.timeline.advance(frames as usize);
        let padding = in_frames(padding).max(frames.saturating_sub(self.frames_left));
        self.frames_left = self.frames_left.saturating_sub(frames);
        self.ready.push_back(Piece::Packet(bytes, padding as usize));
    }
}

impl Iterator for TrackPackets {
    type Item = Piece;

    fn next(&mut self) -> Option<Piece> {
        if self.ready.is_empty() {
            match self.packets.as_mut()?.next() {
                Ok(Some(packet)) => self.place(packet),
                ending => {
                    self.packets = None;
                    return ending.err().map(|fault| Piece::Fault(fault.to_string()));
                }
            }
        }
        self.ready.pop_front()
    }
}
