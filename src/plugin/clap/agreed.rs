//! Showing the wrapper exactly the channels that were agreed. It panics on more, and passes the
//! audio through unprocessed on fewer.

use std::ptr::{from_ref, null, null_mut};

use clap_sys::audio_buffer::clap_audio_buffer;
use clap_sys::process::clap_process;

use crate::matrix::MAX_CHANNELS;

/// A spare buffer for each channel, to stand in for an output that the host leaves out.
#[derive(Default)]
pub(super) struct Agreed(Vec<Vec<f32>>);

impl Agreed {
    pub fn new(width: usize, longest_block: usize) -> Self {
        Self((0..width).map(|_| vec![0.0; longest_block]).collect())
    }

    /// Surplus outputs are silenced.
    ///
    /// # Safety
    /// The block's buffers are valid.
    pub unsafe fn fit<T>(
        &mut self,
        block: &clap_process,
        play: impl FnOnce(&clap_process) -> T,
    ) -> T {
        let width = self.0.len() as u32;
        let frames = block.frames_count as usize;
        // SAFETY: as promised by the caller. A spare buffer is lent only if it is long enough.
        unsafe {
            let inputs = block.audio_inputs.as_ref().filter(|_| block.audio_inputs_count > 0);
            let outputs = block
                .audio_outputs
                .as_ref()
                .filter(|bus| block.audio_outputs_count > 0 && !bus.data32.is_null());
            let Some(&outputs) = outputs else { return play(block) };
            let passed = std::slice::from_raw_parts(outputs.data32, outputs.channel_count as usize);

            let spares = self
                .0
                .iter_mut()
                .skip(passed.len())
                .filter(|spare| spare.len() >= frames)
                .map(|spare| spare.as_mut_ptr());
            let mut pointers = [null_mut(); MAX_CHANNELS];
            let channels = passed.iter().copied().chain(spares);
            let count = pointers
                .iter_mut()
                .zip(channels)
                .take(width as usize)
                .map(|(place, channel)| *place = channel)
                .count() as u32;
            let mut output = clap_audio_buffer {
                data32: pointers.as_mut_ptr(),
                channel_count: count,
                ..outputs
            };
            let input = inputs.map(|&bus| clap_audio_buffer {
                channel_count: bus.channel_count.min(count),
                ..bus
            });

            let audio_inputs = input.as_ref().map_or(null(), from_ref);
            let status = play(&clap_process { audio_inputs, audio_outputs: &mut output, ..*block });
            passed[passed.len().min(count as usize)..]
                .iter()
                .for_each(|channel| channel.write_bytes(0, frames));
            status
        }
    }
}
