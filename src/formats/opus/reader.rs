//! Decoding an Opus file, to the rate that its audio had before.

use std::collections::VecDeque;

use super::{OpusReadError, OpusStream, Piece, duration, note_fault};
use crate::channels::planar;
use crate::channels::planar::Planar;
use crate::codec::libopus::{MAX_PACKET_FRAMES, OpusDecoder, RATE};
use crate::filter::resampler::Resampler;
use crate::formats::Warnings;
use crate::formats::source::{AudioInfo, SampleSource, SourceError};
use crate::matrix::mixer::{Mixer, Tile};

struct OpusDecoding {
    stream: OpusStream,
    decoder: OpusDecoder,
    mixer: Mixer,
    tile: Box<Tile>,
    interleaved: Vec<f32>,
    planar: Planar,
    /// For each output, with what is ready to be read.
    outputs: Vec<(Resampler, VecDeque<f32>)>,
    sample_rate: u32,
    /// Frames decoded, at 48 kHz and with the pre-skip.
    position: u64,
    /// What is left of a gap.
    silence: usize,
    given: u64,
    ended: bool,
}

/// At `sample_rate`, if one is given.
pub(in crate::formats) fn open(
    stream: OpusStream,
    sample_rate: Option<u32>,
) -> Result<(AudioInfo, Box<dyn SampleSource>), OpusReadError> {
    let matrix = stream.output_matrix();
    let sample_rate = sample_rate.unwrap_or(stream.head.original_rate());
    let layout = stream.layout(matrix.rows());
    let decoding = OpusDecoding {
        decoder: OpusDecoder::new(&stream.head.packing)?,
        mixer: Mixer::new(&matrix),
        tile: Tile::new(),
        interleaved: vec![0.0; matrix.columns() * MAX_PACKET_FRAMES],
        planar: Planar::new(matrix.columns().max(matrix.rows()), MAX_PACKET_FRAMES),
        outputs: vec![(Resampler::new(RATE, sample_rate), VecDeque::new()); matrix.rows()],
        stream,
        sample_rate,
        position: 0,
        silence: 0,
        given: 0,
        ended: false,
    };
    let info = AudioInfo { layout, ..AudioInfo::plain(matrix.rows(), sample_rate) }.checked()?;
    Ok((info, Box::new(decoding)))
}

impl OpusDecoding {
    fn advance(&mut self) {
        if self.silence > 0 {
            let frames = self.silence.min(MAX_PACKET_FRAMES);
            self.silence -= frames;
            self.interleaved.fill(0.0);
            return self.deliver(frames);
        }
        match self.stream.pieces.next() {
            Some(Piece::Packet(packet, _)) if packet.is_empty() => {}
            Some(Piece::Packet(packet, padding)) => {
                let frames =
                    self.decoder.decode(&packet, &mut self.interleaved).unwrap_or_else(|cause| {
                        self.fault(&format!(
                            "a packet cannot be decoded ({cause}), and silence takes its place"
                        ));
                        self.interleaved.fill(0.0);
                        duration(&packet)
                    });
                self.deliver(frames.saturating_sub(padding));
            }
            Some(Piece::Gap(frames)) => self.silence = frames,
            Some(Piece::Fault(cause)) => self.fault(&cause),
            None => self.finish(),
        }
    }

    fn fault(&mut self, cause: &str) {
        note_fault(&mut self.stream.warnings, self.position, &self.stream.head, cause);
    }

    fn deliver(&mut self, frames: usize) {
        let width = self.stream.head.packing.mapping.len();
        let skipped = u64::from(self.stream.head.pre_skip).saturating_sub(self.position) as usize;
        self.position += frames as u64;
        self.planar.with(width.max(self.outputs.len()), frames, |channels| {
            for (index, channel) in channels.iter_mut().take(width).enumerate() {
                channel
                    .iter_mut()
                    .zip(self.interleaved[index..].iter().step_by(width))
                    .for_each(|(to, &x)| *to = x);
            }
            self.mixer.process(channels, &mut self.tile);
            for ((resampler, ready), channel) in self.outputs.iter_mut().zip(channels) {
                channel
                    .iter()
                    .skip(skipped)
                    .for_each(|&x| resampler.push(x, |x| ready.push_back(x)));
            }
        });
    }

    /// The writer rounds the length up, so rounding down here gives back the input's.
    fn finish(&mut self) {
        let frames = self.position.saturating_sub(self.stream.head.pre_skip.into());
        let left = (frames * u64::from(self.sample_rate) / u64::from(RATE))
            .saturating_sub(self.given) as usize;
        for (resampler, ready) in &mut self.outputs {
            while ready.len() < left {
                resampler.push(0.0, |x| ready.push_back(x));
            }
            ready.truncate(left);
        }
        self.ended = true;
    }
}

impl SampleSource for OpusDecoding {
    fn read(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, SourceError> {
        while self.outputs[0].1.len() < planar::frames(channels) && !self.ended {
            self.advance();
        }
        let frames = self.outputs[0].1.len().min(planar::frames(channels));
        for (channel, (_, ready)) in channels.iter_mut().zip(&mut self.outputs) {
            channel.iter_mut().zip(ready.drain(..frames)).for_each(|(to, x)| *to = x);
        }
        self.given += frames as u64;
        Ok(frames)
    }

    fn warnings(&self) -> Warnings {
        self.stream.warnings.clone()
    }
}
