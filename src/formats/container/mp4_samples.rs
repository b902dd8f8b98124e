//! Finding the packets of an MP4 track by its sample table.

use std::collections::VecDeque;

use super::Fault;
use super::mp4_boxes::BoxBody;
use super::timeline::TOLERANCE_SECONDS;

/// PCM may have a sample for each frame, and this many of them make a packet.
pub(super) const PCM_PACKET_FRAMES: u64 = 2048;

/// One sample, or several of PCM that follow each other.
pub(super) struct SampleRun {
    pub offset: u64,
    pub bytes: u64,
    pub ticks: u64,
    /// Since the end of the one before.
    pub ticks_skipped: u64,
}

/// Chunks that have the same number of samples.
struct ChunkRun {
    /// From 1.
    first_chunk: usize,
    samples: u64,
}

/// Samples that are equally long.
struct DurationRun {
    samples: u64,
    ticks: u64,
}

enum Sizes {
    Frames { bytes: u64 },
    Equal { bytes: u64 },
    Listed(std::vec::IntoIter<u32>),
}

pub(super) struct SampleTable {
    chunk_offsets: Vec<u64>,
    runs: Vec<ChunkRun>,
    sizes: Sizes,
    durations: VecDeque<DurationRun>,
    chunks_begun: usize,
    offset: u64,
    left_in_chunk: u64,
    left: u64,
}

impl SampleTable {
    /// `frame_bytes` is for PCM, whose sizes QuickTime gives as 1.
    pub fn new(table: BoxBody, frame_bytes: Option<u64>) -> Self {
        let offsets = |kind, bytes| table.at(&[kind]).rows(bytes).map(move |r| r.number(0, bytes));
        let run = |row: BoxBody| ChunkRun {
            first_chunk: row.number(0, 4) as usize,
            samples: row.number(4, 4),
        };
        let duration =
            |row: BoxBody| DurationRun { samples: row.number(0, 4), ticks: row.number(4, 4) };
        let durations = table.at(&[b"stts"]).rows(8).map(duration);
        let stated = table.at(&[b"stsz"]);
        let sizes = match (frame_bytes, stated.number(4, 4)) {
            (_, 0) => {
                let sizes = stated.after(4).rows(4).map(|row| row.number(0, 4) as u32);
                Sizes::Listed(sizes.collect::<Vec<_>>().into_iter())
            }
            (Some(bytes), stated) if stated <= bytes => Sizes::Frames { bytes },
            (_, bytes) => Sizes::Equal { bytes },
        };
        Self {
            chunk_offsets: offsets(b"stco", 4).chain(offsets(b"co64", 8)).collect(),
            runs: table.at(&[b"stsc"]).rows(12).map(run).collect(),
            sizes,
            durations: durations.filter(|run| run.samples > 0).collect(),
            chunks_begun: 0,
            offset: 0,
            left_in_chunk: 0,
            left: stated.number(8, 4),
        }
    }

    /// Whether any sample is said to be much longer than most.
    pub fn has_gaps(&self, ticks_per_second: f64) -> bool {
        let usual = self.durations.iter().max_by_key(|run| run.samples).map_or(0, |run| run.ticks);
        let longest = self.durations.iter().map(|run| run.ticks).max().unwrap_or(0);
        (longest - usual) as f64 >= TOLERANCE_SECONDS * ticks_per_second
    }

    pub fn next(&mut self) -> Result<Option<SampleRun>, Fault> {
        let damaged = || Fault::Damaged { part: "the MP4 sample table" };
        if self.left == 0 {
            return Ok(None);
        }
        while self.left_in_chunk == 0 {
            self.offset = *self.chunk_offsets.get(self.chunks_begun).ok_or_else(damaged)?;
            self.chunks_begun += 1;
            let begun = self.runs.partition_point(|run| run.first_chunk <= self.chunks_begun);
            self.left_in_chunk = self.runs[..begun].last().ok_or_else(damaged)?.samples;
        }
        let mut untimed = DurationRun { samples: u64::MAX, ticks: 0 };
        let duration = self.durations.front_mut().unwrap_or(&mut untimed);
        let (count, each) = match &mut self.sizes {
            Sizes::Frames { bytes } => {
                let alike = self.left_in_chunk.min(self.left).min(duration.samples);
                (alike.min(PCM_PACKET_FRAMES), *bytes)
            }
            Sizes::Equal { bytes } => (1, *bytes),
            Sizes::Listed(sizes) => (1, sizes.next().ok_or_else(damaged)?.into()),
        };
        let (bytes, ticks) = (count * each, count * duration.ticks);
        let run = SampleRun { offset: self.offset, bytes, ticks, ticks_skipped: 0 };
        duration.samples -= count;
        self.durations.pop_front_if(|duration| duration.samples == 0);
        self.offset = self.offset.saturating_add(bytes);
        self.left_in_chunk -= count;
        self.left -= count;
        Ok(Some(run))
    }
}
