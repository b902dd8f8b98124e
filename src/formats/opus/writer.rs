//! Coding streams into an Ogg Opus file.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use ogg::{PacketWriteEndInfo, PacketWriter};

use super::error::GainTooHigh;
use super::{Decode, MappingFamily, OpusHead, SURROUND, tags};
use crate::codec::libopus;
use crate::codec::libopus::{Demixing, FRAME, LOOKAHEAD, OpusEncoder, Packing, RATE, STREAM_BYTES};
use crate::filter::resampler::Resampler;
use crate::formats::output::OutputFile;
use crate::formats::tags::Tags;
use crate::formats::{Context, Error};
use crate::math::gain::to_db;
use crate::matrix::Matrix;

/// Any number would do; a fixed one makes the same input give the same file.
const SERIAL: u32 = u32::from_le_bytes(*b"Dmtx");
/// Half a second, which is the most that one damaged page can lose.
const PACKETS_PER_PAGE: u64 = 25;

pub(crate) struct Coding {
    pub family: MappingFamily,
    pub streams: usize,
    /// The streams that share stereo Opus streams, in families 3 and 255.
    pub pairs: Vec<[usize; 2]>,
    /// For all streams together.
    pub kbps: f64,
    /// What the streams are multiplied by so that they do not clip. Decoding undoes it.
    pub scale: f64,
    /// Family 3 needs one, with no more streams than outputs. Family 255 may have one.
    pub decode: Option<Decode>,
    pub sample_rate: u32,
}

pub(crate) struct OpusWriter {
    path: PathBuf,
    output: OutputFile,
    ogg: PacketWriter<'static, BufWriter<File>>,
    encoder: OpusEncoder,
    pub head: OpusHead,
    /// How far the header's matrix is from the one asked for, as a share of its power.
    pub rounding: Option<f64>,
    /// For each stream: its place in a frame, and what waits for one.
    streams: Vec<(usize, Resampler, VecDeque<f32>)>,
    scale: f32,
    frame: Vec<f32>,
    packet: Vec<u8>,
    taken: u64,
    packets: u64,
    bytes: u64,
}

/// The least output gain, in 1/256 dB, that is not below `gain` or 0 dB.
fn gain_steps(gain: f64) -> Result<i16, GainTooHigh> {
    i16::try_from((256.0 * to_db(gain.max(1.0))).ceil() as i64).map_err(|_| GainTooHigh)
}

/// Gives Q15 gains for the coded channels, the output gain that scales them, and their error.
fn quantise(decode: &Matrix, packing: &Packing) -> Result<(Demixing, i16, f64), GainTooHigh> {
    let steps = gain_steps(decode.largest_gain() * 32768.0 / 32767.0)?;
    let outputs = decode.rows();
    let unit = libopus::linear_gain(steps) / 32768.0;
    let mut gains = vec![0; outputs * packing.coded_channels()];
    let mut error = 0.0;
    for (stream, &coded) in packing.mapping.iter().enumerate().take(decode.columns()) {
        for (output, gain) in decode.column(stream).enumerate() {
            gains[usize::from(coded) * outputs + output] = (gain / unit).round() as i16;
            error += (gain - unit * (gain / unit).round()).powi(2);
        }
    }
    Ok((Demixing { gains, outputs }, steps, error / decode.power().max(f64::MIN_POSITIVE)))
}

impl OpusWriter {
    pub fn create(path: &Path, coding: Coding, tags: Tags) -> Result<Self, Error> {
        let Coding { family, streams, pairs, kbps, mut scale, decode, sample_rate } = coding;
        let mut decode =
            decode.map(|decode| Decode { matrix: decode.matrix.scaled(scale.recip()), ..decode });
        // libopus refuses fewer coded channels than outputs, so silent ones make up the number.
        let channels = decode
            .as_ref()
            .filter(|_| family == MappingFamily::Projection)
            .map_or(streams, |decode| decode.matrix.rows());
        let (mut encoder, packing) = match family {
            MappingFamily::Projection | MappingFamily::Discrete => {
                let packing = Packing::new(channels, &pairs);
                OpusEncoder::new(&packing).map(|encoder| (encoder, packing))
            }
            _ => OpusEncoder::for_family(family.number(), channels),
        }
        .in_file(path)?;
        // It shares the bits evenly, and the silent channels leave theirs unspent.
        encoder.set_bitrate(kbps * channels as f64 / streams as f64);

        let mut head = OpusHead {
            channels,
            pre_skip: LOOKAHEAD as u16,
            input_rate: sample_rate,
            gain: 0,
            family,
            packing,
            demixing: None,
        };
        let mut rounding = None;
        if let Some(decode) = decode.take_if(|_| family == MappingFamily::Projection) {
            let (demixing, gain, error) = quantise(&decode.matrix, &head.packing).in_file(path)?;
            head.demixing = Some(demixing);
            head.gain = gain;
            rounding = Some(error);
        } else if let Some(decode) = &decode {
            decode.matrix.check_gains().in_file(path)?;
        } else {
            head.gain = gain_steps(scale.recip()).in_file(path)?;
            scale = libopus::linear_gain(head.gain).recip();
        }

        let output = OutputFile::create(path).in_file(path)?;
        let mut ogg = PacketWriter::new(BufWriter::new(output.file.try_clone().in_file(path)?));
        for header in [head.to_bytes(), tags::write(decode.as_ref(), tags)] {
            ogg.write_packet(header, SERIAL, PacketWriteEndInfo::EndPage, 0).in_file(path)?;
        }
        let resampler = Resampler::new(sample_rate, RATE);
        let place = |stream: usize| match family {
            MappingFamily::Surround => {
                SURROUND[streams - 1].2.iter().take_while(|&&other| other != stream).count()
            }
            _ => stream,
        };
        Ok(Self {
            path: path.into(),
            output,
            ogg,
            encoder,
            head,
            rounding,
            streams: (0..streams)
                .map(|stream| (place(stream), resampler.clone(), VecDeque::new()))
                .collect(),
            scale: scale as f32,
            frame: vec![0.0; channels * FRAME],
            packet: vec![0; channels * STREAM_BYTES],
            taken: 0,
            packets: 0,
            bytes: 0,
        })
    }

    /// Takes as many of `channels` as there are streams.
    pub fn write(&mut self, channels: &[&mut [f32]]) -> Result<(), Error> {
        self.taken += channels[0].len() as u64;
        for ((_, resampler, waiting), channel) in self.streams.iter_mut().zip(channels) {
            channel.iter().for_each(|x| {
                resampler.push(if x.is_finite() { x * self.scale } else { 0.0 }, |x| {
                    waiting.push_back(x)
                })
            });
        }
        while self.streams[0].2.len() >= FRAME {
            self.code(u64::MAX)?;
        }
        Ok(())
    }

    /// Gives the mean bitrate of the packets, in kbit/s. For `flush`, see [`OutputFile::commit`].
    pub fn finish(mut self, flush: bool) -> Result<f64, Error> {
        let end =
            LOOKAHEAD as u64 + (self.taken * u64::from(RATE)).div_ceil(self.head.input_rate.into());
        while self.packets * (FRAME as u64) < end {
            for (_, resampler, waiting) in &mut self.streams {
                while waiting.len() < FRAME {
                    resampler.push(0.0, |x| waiting.push_back(x));
                }
            }
            self.code(end)?;
        }
        self.ogg.into_inner().flush().in_file(&self.path)?;
        self.output.commit(flush).in_file(&self.path)?;
        Ok(8e-3 * self.bytes as f64 * f64::from(RATE) / (self.packets as f64 * FRAME as f64))
    }

    /// `end` is the granule position at which the audio stops.
    fn code(&mut self, end: u64) -> Result<(), Error> {
        for (place, _, waiting) in &mut self.streams {
            self.frame[*place..]
                .iter_mut()
                .step_by(self.head.channels)
                .zip(waiting.drain(..FRAME))
                .for_each(|(to, x)| *to = x);
        }
        let packet =
            self.encoder.encode(&self.frame, &mut self.packet).in_file(&self.path)?.to_vec();
        self.packets += 1;
        self.bytes += packet.len() as u64;
        let position = end.min(self.packets * FRAME as u64);
        let ending = match self.packets % PACKETS_PER_PAGE {
            _ if position == end => PacketWriteEndInfo::EndStream,
            0 => PacketWriteEndInfo::EndPage,
            _ => PacketWriteEndInfo::NormalPacket,
        };
        self.ogg.write_packet(packet, SERIAL, ending, position).in_file(&self.path)
    }
}
