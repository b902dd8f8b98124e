//! AIFF, FLAC and compressed CAF, through symphonia.

use std::fs::File;
use std::io::{BufReader, ErrorKind, Seek};
use std::panic::{AssertUnwindSafe, catch_unwind};

use symphonia::core::audio::Channels;
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_ALAC, CODEC_ID_FLAC};
use symphonia::core::errors::Error;
use symphonia::core::formats::probe::Probe;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::MediaSourceStream;
use symphonia::default::formats::{AiffReader, CafReader, FlacReader};
use symphonia::default::meta::Id3v2Reader;

use super::{Info, Source};
use crate::planar;

struct Decoded {
    format: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    packet: Vec<Vec<f32>>,
    /// How much of `packet` has been read.
    offset: usize,
    /// FLAC numbers its frames, which shows when a damaged one was passed over.
    next_frame: Option<i64>,
}

pub(super) fn recognises(start: &[u8]) -> bool {
    [&b"FORM"[..], b"fLaC", b"ID3"].iter().any(|magic| start.starts_with(magic))
}

/// symphonia panics on some damaged files.
fn guarded<T>(work: impl FnOnce() -> Result<T, String>) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err("the audio is damaged".into()))
}

/// `file` is at its start.
pub(super) fn open(mut file: BufReader<File>) -> Result<(Info, Box<dyn Source>), String> {
    // Only the format that the file claims, since a probe searches all of it for any that it knows.
    let mut probe = Probe::new();
    match file.buffer() {
        [b'F', ..] => probe.register_format::<AiffReader>(),
        [b'c', ..] => probe.register_format::<CafReader>(),
        _ => {
            probe.register_metadata::<Id3v2Reader>();
            probe.register_format::<FlacReader>();
        }
    }
    file.rewind().map_err(|_| "this format cannot be read from a pipe")?;
    guarded(|| start(&probe, file.into_inner()))
}

fn start(probe: &Probe, file: File) -> Result<(Info, Box<dyn Source>), String> {
    let stream = MediaSourceStream::new(Box::new(file), Default::default());
    let format = probe
        .probe(&Default::default(), stream, Default::default(), Default::default())
        .map_err(|error| {
        format!("it is cut short, damaged, or not WAV, AIFF, CAF, FLAC or Opus ({error})")
    })?;
    let track = format.default_track(TrackType::Audio).ok_or("it holds no audio")?;
    let codec =
        track.codec_params.as_ref().and_then(|codec| codec.audio()).ok_or("it holds no audio")?;
    let is_flac = codec.codec == CODEC_ID_FLAC;
    // Only FLAC keeps its speakers in the order of a WAV mask.
    let mask = match codec.channels {
        Some(Channels::Positioned(speakers)) if is_flac => speakers.bits(),
        _ => 0,
    };
    let channels = codec.channels.as_ref().map_or(0, Channels::count);
    let info = Info {
        // Some writers count ALAC in whole packets.
        frames: track.num_frames.filter(|_| codec.codec != CODEC_ID_ALAC),
        ..Info::plain(channels, codec.sample_rate.unwrap_or(0)).with_mask(mask)
    }
    .checked()?;
    let decoder = symphonia::default::get_codecs()
        .make_audio_decoder(codec, &Default::default())
        .map_err(|error| format!("its audio cannot be decoded: {error}"))?;
    let next_frame = is_flac.then_some(0);
    Ok((info, Box::new(Decoded { format, decoder, packet: Vec::new(), offset: 0, next_frame })))
}

impl Decoded {
    fn unread(&self) -> usize {
        self.packet.first().map_or(0, Vec::len) - self.offset
    }

    /// Says whether there was another packet.
    fn decode_packet(&mut self) -> Result<bool, String> {
        let packet = match self.format.next_packet() {
            Ok(Some(packet)) => packet,
            Ok(None) => return Ok(false),
            Err(Error::IoError(error)) if error.kind() == ErrorKind::UnexpectedEof => {
                return Ok(false);
            }
            Err(error) => return Err(error.to_string()),
        };
        let audio = self.decoder.decode(&packet).map_err(|error| error.to_string())?;
        audio.copy_to_vecs_planar(&mut self.packet);
        self.offset = 0;
        if let Some(expected) = &mut self.next_frame {
            if packet.pts.get() != *expected {
                return Err("the audio is damaged here".into());
            }
            *expected = packet.pts.get() + audio.frames() as i64;
        }
        Ok(true)
    }
}

impl Source for Decoded {
    fn read(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, String> {
        while self.unread() == 0 {
            if !guarded(|| self.decode_packet())? {
                return Ok(0);
            }
        }
        let frames = self.unread().min(planar::frames(channels));
        for (channel, decoded) in channels.iter_mut().zip(&self.packet) {
            channel[..frames].copy_from_slice(&decoded[self.offset..][..frames]);
        }
        self.offset += frames;
        Ok(frames)
    }
}
