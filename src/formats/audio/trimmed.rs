//! Leaving out an encoder's delay and padding, and what an edit list hides.

use super::{AudioInfo, SampleSource};
use crate::formats::Warnings;
use crate::formats::container::Span;
use crate::formats::source::SourceError;

struct Trimmed {
    source: Box<dyn SampleSource>,
    to_skip: u64,
    to_give: u64,
}

pub(super) fn to_span(
    span: Span,
    info: AudioInfo,
    source: Box<dyn SampleSource>,
) -> (AudioInfo, Box<dyn SampleSource>) {
    let in_frames = |seconds: f64| (seconds * f64::from(info.sample_rate)).round() as u64;
    let frames = span.length.map(in_frames);
    let trimmed =
        Trimmed { source, to_skip: in_frames(span.start), to_give: frames.unwrap_or(u64::MAX) };
    (AudioInfo { frames, ..info }, Box::new(trimmed))
}

impl SampleSource for Trimmed {
    fn read(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, SourceError> {
        // Past the end too, since only there does a decoder tell how it went.
        while let read @ 1.. = self.source.read(channels)? {
            let start = self.to_skip.min(read as u64);
            let frames = self.to_give.min(read as u64 - start);
            self.to_skip -= start;
            self.to_give -= frames;
            if frames > 0 {
                let kept = start as usize..(start + frames) as usize;
                channels.iter_mut().for_each(|channel| channel.copy_within(kept.clone(), 0));
                return Ok(kept.len());
            }
        }
        Ok(0)
    }

    fn warnings(&self) -> Warnings {
        self.source.warnings()
    }

    fn cut_warning(&self) -> Option<String> {
        self.source.cut_warning()
    }
}
