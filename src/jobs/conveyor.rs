//! Reading, processing and writing at the same time, in constant memory.

use std::ops::Range;
use std::panic::resume_unwind;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use crate::channels::planar;
use crate::channels::planar::Planar;
use crate::formats;

/// A block of all channels is this many samples, which stay in the second-level cache.
const BLOCK_SAMPLES: usize = 1 << 16;
/// Enough that no thread waits for a slow moment of another.
const BLOCKS: usize = 8;

struct AudioBlock {
    audio: Planar,
    /// The frames that hold something.
    span: Range<usize>,
}

impl AudioBlock {
    fn with<T>(&mut self, width: usize, work: impl FnOnce(&mut [&mut [f32]]) -> T) -> T {
        let span = self.span.clone();
        self.audio.with(width, span.end, |channels| planar::with_range(channels, span, work))
    }
}

/// Passes blocks of `width` channels through all three, in order, until one of them fails.
///
/// `read` says how many frames it filled: none at the end. `process` runs on the caller's thread,
/// and says how many frames to drop from the start of its block.
pub(super) fn run<E: From<formats::Error>>(
    width: usize,
    mut read: impl FnMut(&mut [&mut [f32]]) -> Result<usize, formats::Error> + Send,
    mut process: impl FnMut(&mut [&mut [f32]]) -> Result<usize, E>,
    mut write: impl FnMut(&mut [&mut [f32]]) -> Result<(), formats::Error> + Send,
) -> Result<(), E> {
    let frames = (BLOCK_SAMPLES / width).next_power_of_two();
    let (to_reader, empty) = channel();
    let (to_processor, filled) = channel();
    let (to_writer, processed) = channel();
    for _ in 0..BLOCKS {
        let block = AudioBlock { audio: Planar::new(width, frames), span: 0..0 };
        to_reader.send(block).expect("the receiver is still here");
    }
    thread::scope(|scope| {
        let reader = scope.spawn(|| {
            relay(empty, to_processor, |block| {
                block.span = 0..block.audio.with(width, frames, &mut read)?;
                Ok::<_, formats::Error>(!block.span.is_empty())
            })
        });
        let writer = scope.spawn(|| {
            relay(processed, to_reader, |block| block.with(width, &mut write).map(|()| true))
        });
        let processing = relay(filled, to_writer, |block| {
            block.span.start = block.with(width, &mut process)?;
            Ok::<_, E>(true)
        });
        for worker in [writer, reader] {
            worker.join().unwrap_or_else(|panic| resume_unwind(panic))?;
        }
        processing
    })
}

/// Ends when `work` says so or no more blocks can come, which in turn ends the next thread.
fn relay<E>(
    from: Receiver<AudioBlock>,
    to: Sender<AudioBlock>,
    mut work: impl FnMut(&mut AudioBlock) -> Result<bool, E>,
) -> Result<(), E> {
    for mut block in from {
        if !work(&mut block)? {
            break;
        }
        // The reader leaves first, while the writer still has blocks to hand back.
        let _ = to.send(block);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;
    use crate::formats::Context;

    #[test]
    fn a_failure_in_any_of_the_three_ends_an_endless_input_and_is_reported() {
        for failing in ["read", "process", "write"] {
            let step = |name: &'static str| {
                let mut calls = 0;
                move || {
                    calls += 1;
                    let fails = name == failing && calls == 3 * BLOCKS;
                    if fails { Err(name).in_file(Path::new("file")) } else { Ok(()) }
                }
            };
            let [mut read, mut process, mut write] = ["read", "process", "write"].map(step);
            let outcome = run(2, |_| read().map(|()| 1), |_| process().map(|()| 0), |_| write());
            assert_eq!(outcome.unwrap_err().to_string(), format!("file: {failing}"));
        }
    }
}
