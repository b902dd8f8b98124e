//! A host's audio, in whatever form it comes.

#![allow(unsafe_code)]

use std::slice;

/// One block. Its inputs and outputs may differ in number, and may be the same memory.
pub(super) trait HostAudio {
    fn inputs(&self) -> usize;
    fn outputs(&self) -> usize;
    /// Fills `samples` from frame `start` on.
    fn read(&self, input: usize, start: usize, samples: &mut [f32]);
    fn write(&mut self, output: usize, start: usize, samples: &[f32]);

    /// Those past the last input are silent.
    fn read_all(&self, start: usize, channels: &mut [&mut [f32]]) {
        for (index, channel) in channels.iter_mut().enumerate() {
            if index < self.inputs() { self.read(index, start, channel) } else { channel.fill(0.0) }
        }
    }
}

/// A pointer for each channel, as plugin formats have it.
pub(super) struct Pointers<'a> {
    inputs: &'a [*mut f32],
    outputs: &'a [*mut f32],
    frames: usize,
}

/// One side of a block. Its list may be null.
#[derive(Clone, Copy)]
pub(super) struct PointerList {
    pub channels: *mut *mut f32,
    pub count: usize,
}

impl Pointers<'_> {
    /// A channel that is missing is silent, or is not written.
    ///
    /// # Safety
    /// Each list is null or as long as it says, and each channel in it is null or holds `frames`
    /// samples, for as long as the result lives.
    pub unsafe fn new(
        inputs: Option<PointerList>,
        outputs: Option<PointerList>,
        frames: usize,
    ) -> Self {
        let present = |list: Option<PointerList>| {
            let Some(list) = list.filter(|list| !list.channels.is_null()) else { return &[][..] };
            // SAFETY: as promised by the caller.
            unsafe { slice::from_raw_parts(list.channels, list.count) }
        };
        Self { inputs: present(inputs), outputs: present(outputs), frames }
    }
}

impl HostAudio for Pointers<'_> {
    fn inputs(&self) -> usize {
        self.inputs.len()
    }

    fn outputs(&self) -> usize {
        self.outputs.len()
    }

    fn read(&self, input: usize, start: usize, samples: &mut [f32]) {
        if self.inputs[input].is_null() {
            return samples.fill(0.0);
        }
        // SAFETY: see `new`. Nothing writes to the channel while this slice lives.
        let channel = unsafe { slice::from_raw_parts(self.inputs[input], self.frames) };
        samples.copy_from_slice(&channel[start..][..samples.len()]);
    }

    fn write(&mut self, output: usize, start: usize, samples: &[f32]) {
        if self.outputs[output].is_null() {
            return;
        }
        // SAFETY: see `new`. It is the only slice of the host's memory that lives.
        let channel = unsafe { slice::from_raw_parts_mut(self.outputs[output], self.frames) };
        channel[start..][..samples.len()].copy_from_slice(samples);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_missing_channel_takes_no_other_with_it() {
        let mut second = [0.5];
        let mut channels = [std::ptr::null_mut(), second.as_mut_ptr()];
        let list = Some(PointerList { channels: channels.as_mut_ptr(), count: 2 });
        // SAFETY: the list and its one channel outlive `audio`.
        let mut audio = unsafe { Pointers::new(list, list, 1) };
        let mut heard = [[1.0]; 2];
        for (index, samples) in heard.iter_mut().enumerate() {
            audio.read(index, 0, samples);
            audio.write(index, 0, &[0.25]);
        }
        assert_eq!((heard, second), ([[0.0], [0.5]], [0.25]));
    }
}
