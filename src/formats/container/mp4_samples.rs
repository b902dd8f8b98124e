//! Finding the packets of an MP4 track by its sample table.

use super::cursor::Cursor;
use super::mp4_boxes::BoxBody;
use super::{Fault, MAX_PACKET_BYTES, Packet, Packets};

/// PCM has a sample for each frame, and this many of them make a packet.
const PCM_PACKET_FRAMES: u64 = 2048;

/// Chunks that have the same number of samples.
struct ChunkRun {
    /// From 1.
    first_chunk: usize,
    samples: u64,
}

enum Sizes {
    Frames { bytes: u64 },
    Equal { bytes: u64 },
    Listed(std::vec::IntoIter<u32>),
}

pub(super) struct SampleTable {
    cursor: Cursor,
    chunk_offsets: Vec<u64>,
    runs: Vec<ChunkRun>,
    sizes: Sizes,
    chunks_begun: usize,
    left_in_chunk: u64,
    left: u64,
}

impl SampleTable {
    /// `frame_bytes` is for PCM, whose sizes QuickTime gives as 1.
    pub fn new(cursor: Cursor, table: BoxBody, frame_bytes: Option<u64>) -> Self {
        let offsets = |kind, bytes| table.at(&[kind]).rows(bytes).map(move |r| r.number(0, bytes));
        let run = |row: BoxBody| ChunkRun {
            first_chunk: row.number(0, 4) as usize,
            samples: row.number(4, 4),
        };
        let stated = table.at(&[b"stsz"]);
        let sizes = match (frame_bytes, stated.number(4, 4)) {
            (Some(bytes), _) => Sizes::Frames { bytes },
            (None, 0) => {
                let sizes = stated.after(4).rows(4).map(|row| row.number(0, 4) as u32);
                Sizes::Listed(sizes.collect::<Vec<_>>().into_iter())
            }
            (None, bytes) => Sizes::Equal { bytes },
        };
        Self {
            cursor,
            chunk_offsets: offsets(b"stco", 4).chain(offsets(b"co64", 8)).collect(),
            runs: table.at(&[b"stsc"]).rows(12).map(run).collect(),
            sizes,
            chunks_begun: 0,
            left_in_chunk: 0,
            left: stated.number(8, 4),
        }
    }
}

impl Packets for SampleTable {
    fn next(&mut self) -> Result<Option<Packet>, Fault> {
        let damaged = || Fault::Damaged { part: "the MP4 sample table" };
        if self.left == 0 {
            return Ok(None);
        }
        while self.left_in_chunk == 0 {
            let offset = *self.chunk_offsets.get(self.chunks_begun).ok_or_else(damaged)?;
            self.chunks_begun += 1;
            let begun = self.runs.partition_point(|run| run.first_chunk <= self.chunks_begun);
            self.left_in_chunk = self.runs[..begun].last().ok_or_else(damaged)?.samples;
            self.cursor.go_to(offset)?;
        }
        let (count, each) = match &mut self.sizes {
            Sizes::Frames { bytes } => {
                (self.left_in_chunk.min(self.left).min(PCM_PACKET_FRAMES), *bytes)
            }
            Sizes::Equal { bytes } => (1, *bytes),
            Sizes::Listed(sizes) => (1, sizes.next().ok_or_else(damaged)?.into()),
        };
        self.left_in_chunk -= count;
        self.left -= count;
        let bytes = self.cursor.bytes(count * each, MAX_PACKET_BYTES, "an MP4 packet")?;
        Ok(Some(Packet { bytes, ..Packet::default() }))
    }
}
