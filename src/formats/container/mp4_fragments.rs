//! Finding the packets of an MP4 track in its fragments, as recorders and streams write them.

use std::collections::VecDeque;

use super::Fault;
use super::cursor::Cursor;
use super::mp4_boxes::{BoxBody, BoxHeader};
use super::mp4_samples::{PCM_PACKET_FRAMES, SampleRun};

/// In one fragment: hours of any codec.
const MAX_PACKETS: usize = 1 << 20;

// What the header of a track's fragment has.
const BASE_OFFSET: u64 = 0x1;
const DESCRIPTION: u64 = 0x2;
const USUAL_DURATION: u64 = 0x8;
const USUAL_SIZE: u64 = 0x10;
const STARTS_AT_FRAGMENT: u64 = 0x2_0000;
// What a run has, and then each of its samples.
const DATA_OFFSET: u64 = 0x1;
const FIRST_FLAGS: u64 = 0x4;
const DURATION: u64 = 0x100;
const SIZE: u64 = 0x200;
const SAMPLE_FLAGS: u64 = 0x400;
const TIME_OFFSET: u64 = 0x800;

/// The fields of a box whose flags say which are there.
struct FlaggedFields<'a> {
    flags: u64,
    rest: BoxBody<'a>,
}

impl<'a> FlaggedFields<'a> {
    /// They follow the flags, and one field that is always there.
    fn of(body: BoxBody<'a>) -> Self {
        Self { flags: body.number(1, 3), rest: body.after(8) }
    }

    fn take(&mut self, flag: u64, bytes: usize) -> Option<u64> {
        (self.flags & flag != 0).then(|| {
            let value = self.rest.number(0, bytes);
            self.rest = self.rest.after(bytes);
            value
        })
    }
}

pub(super) struct Fragments {
    track: u64,
    /// The `mvex` box, which has the usual size and duration of each track's samples.
    defaults: Vec<u8>,
    is_pcm: bool,
    /// Where the search for the next fragment starts.
    position: u64,
    /// When the samples so far end, if a fragment has said.
    end_ticks: Option<u64>,
    ready: VecDeque<SampleRun>,
}

impl Fragments {
    pub fn new(movie: BoxBody, trak: BoxBody, position: u64, is_pcm: bool) -> Self {
        let header = trak.at(&[b"tkhd"]);
        Self {
            track: header.number(4 + 2 * header.time_bytes(), 4),
            defaults: movie.at(&[b"mvex"]).0.into(),
            is_pcm,
            position,
            end_ticks: None,
            ready: VecDeque::new(),
        }
    }

    pub fn next(&mut self, cursor: &mut Cursor) -> Result<Option<SampleRun>, Fault> {
        while self.ready.is_empty() {
            cursor.go_to(self.position)?;
            let Some(header) = BoxHeader::find(cursor, b"moof")? else { return Ok(None) };
            let fragment = header.body(cursor)?;
            self.position = cursor.position;
            let mut offset = header.start;
            for part in BoxBody(&fragment).all(b"traf") {
                offset = self.read(part, header.start, offset)?;
            }
        }
        Ok(self.ready.pop_front())
    }

    /// Gives where its samples end. Those of any track, since the next may follow on from them.
    fn read(
        &mut self,
        part: BoxBody,
        fragment_start: u64,
        previous_end: u64,
    ) -> Result<u64, Fault> {
        let track = part.at(&[b"tfhd"]).number(4, 4);
        let defaults = BoxBody(&self.defaults).all(b"trex").find(|row| row.number(4, 4) == track);
        let default = |offset| defaults.unwrap_or_default().number(offset, 4);
        let mut header = FlaggedFields::of(part.at(&[b"tfhd"]));
        let implied =
            if header.flags & STARTS_AT_FRAGMENT == 0 { previous_end } else { fragment_start };
        let base = header.take(BASE_OFFSET, 8).unwrap_or(implied);
        header.take(DESCRIPTION, 4);
        let usual_ticks = header.take(USUAL_DURATION, 4).unwrap_or(default(12));
        let usual_bytes = header.take(USUAL_SIZE, 4).unwrap_or(default(16));

        let mut ticks_skipped = 0;
        if let Some(time) = part.child(b"tfdt").filter(|_| track == self.track) {
            let start = time.number(4, time.time_bytes());
            ticks_skipped =
                self.end_ticks.replace(start).map_or(0, |end| start.saturating_sub(end));
        }
        let mut offset = base;
        let mut packets = 0;
        for run in part.all(b"trun") {
            let mut fields = FlaggedFields::of(run);
            if let Some(stated) = fields.take(DATA_OFFSET, 4) {
                offset = base.saturating_add_signed((stated as i32).into());
            }
            fields.take(FIRST_FLAGS, 4);
            let are_frames =
                self.is_pcm && track == self.track && fields.flags < DURATION && usual_ticks == 1;
            let mut left = run.number(4, 4);
            while left > 0 {
                let count = if are_frames { left.min(PCM_PACKET_FRAMES) } else { 1 };
                let ticks = count * fields.take(DURATION, 4).unwrap_or(usual_ticks);
                let bytes = count * fields.take(SIZE, 4).unwrap_or(usual_bytes);
                fields.take(SAMPLE_FLAGS, 4);
                fields.take(TIME_OFFSET, 4);
                if track == self.track && bytes > 0 {
                    let ticks_skipped = std::mem::take(&mut ticks_skipped);
                    self.ready.push_back(SampleRun { offset, bytes, ticks, ticks_skipped });
                    self.end_ticks = self.end_ticks.map(|end| end.saturating_add(ticks));
                }
                offset = offset.saturating_add(bytes);
                left -= count;
                packets += 1;
                if packets.max(self.ready.len()) > MAX_PACKETS {
                    return Err(Fault::Damaged { part: "an MP4 fragment" });
                }
            }
        }
        Ok(offset)
    }
}
