//! Reading any number of frames from a decoder that gives a packet's worth at a time.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::packet::Packet;

use super::{AudioInfo, SampleSource};
use crate::channels::planar;
use crate::formats::Warnings;
use crate::formats::container::Fault;
use crate::formats::source::{DecoderPanic, SourceError};

/// After one fault a file often has nothing else.
const MAX_WARNINGS: usize = 10;

/// The decoders panic on some damaged files.
pub(super) fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, DecoderPanic> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|_| DecoderPanic)
}

/// What one packet gives.
#[derive(Default)]
pub(super) struct Block {
    /// Frames that come before the audio.
    pub silence: usize,
    pub audio: Vec<Vec<f32>>,
    /// What was wrong with it.
    pub faults: Warnings,
    /// The file ends here, before it should.
    pub is_cut: bool,
}

impl Block {
    pub fn frames(&self) -> usize {
        self.audio.first().map_or(0, Vec::len)
    }

    pub fn drop_end(&mut self, frames: usize) {
        let kept = self.frames().saturating_sub(frames);
        self.audio.iter_mut().for_each(|channel| channel.truncate(kept));
    }

    /// With `conceals`, a bad packet becomes silence as long as the last, as players have it.
    pub fn fail(&mut self, error: impl Display, conceals: bool) -> Result<(), SourceError> {
        if !conceals || self.audio.is_empty() {
            return Err(SourceError::Packet { message: error.to_string() });
        }
        self.audio.iter_mut().for_each(|channel| channel.fill(0.0));
        self.faults
            .push(format!("a packet cannot be decoded ({error}), and silence takes its place"));
        Ok(())
    }

    /// For `conceals`, see [`Self::fail`].
    pub fn decode(
        &mut self,
        decoder: &mut dyn AudioDecoder,
        packet: &Packet,
        conceals: bool,
    ) -> Result<(), SourceError> {
        match decoder.decode(packet) {
            Ok(audio) => audio.copy_to_vecs_planar(&mut self.audio),
            Err(error) => self.fail(error, conceals)?,
        }
        Ok(())
    }
}

pub(super) trait Blocks: Send {
    /// Says whether there was another packet. If not, it may still add a fault.
    fn next(&mut self, block: &mut Block) -> Result<bool, SourceError>;
}

struct Buffered<B> {
    blocks: B,
    block: Block,
    /// How much of the block's audio has been read.
    offset: usize,
    ended: bool,
    sample_rate: u32,
    position: u64,
    warnings: Warnings,
    cut_warning: Option<String>,
}

/// `first` is what has been decoded already.
pub(super) fn source(
    blocks: impl Blocks + 'static,
    first: Block,
    info: &AudioInfo,
) -> Box<dyn SampleSource> {
    Box::new(Buffered {
        blocks,
        block: first,
        offset: 0,
        ended: false,
        sample_rate: info.sample_rate,
        position: 0,
        warnings: Vec::new(),
        cut_warning: None,
    })
}

impl<B: Blocks> Buffered<B> {
    fn advance(&mut self) -> Result<(), SourceError> {
        self.ended = !guarded(|| self.blocks.next(&mut self.block))??;
        self.offset = 0;
        let seconds = self.position as f64 / f64::from(self.sample_rate);
        let placed = self.block.faults.drain(..).map(|fault| format!("at {seconds:.2} s: {fault}"));
        self.warnings.extend(placed);
        self.warnings.truncate(MAX_WARNINGS);
        if self.block.is_cut && self.warnings.len() < MAX_WARNINGS {
            self.cut_warning = Some(format!("at {seconds:.2} s: {}", Fault::Cut));
        }
        Ok(())
    }
}

impl<B: Blocks> SampleSource for Buffered<B> {
    fn read(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, SourceError> {
        while !self.ended && self.block.silence == 0 && self.offset == self.block.frames() {
            self.advance()?;
        }
        if self.ended {
            return Ok(0);
        }
        if self.block.audio.len() != channels.len() {
            return Err(SourceError::ChannelsChange);
        }
        let mut frames = planar::frames(channels);
        if self.block.silence > 0 {
            frames = frames.min(self.block.silence);
            channels.iter_mut().for_each(|channel| channel[..frames].fill(0.0));
            self.block.silence -= frames;
        } else {
            frames = frames.min(self.block.frames() - self.offset);
            for (channel, decoded) in channels.iter_mut().zip(&self.block.audio) {
                channel[..frames].copy_from_slice(&decoded[self.offset..][..frames]);
            }
            self.offset += frames;
        }
        self.position += frames as u64;
        Ok(frames)
    }

    fn warnings(&self) -> Warnings {
        self.warnings.clone()
    }

    fn cut_warning(&self) -> Option<String> {
        self.cut_warning.clone()
    }
}
