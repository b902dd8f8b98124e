//! Decoding the packets of a container's track, for the codecs that need no ffmpeg.

use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, well_known};
use symphonia::core::packet::Packet as CodedPacket;
use symphonia::core::units::{Duration, Timestamp};

use super::blocks::{Block, Blocks, guarded};
use super::error::AudioError;
use super::pcm::SampleEncoding;
use super::vorbis::Vorbis;
use super::{AudioInfo, SampleSource, blocks, codec_layout};
use crate::formats::container::{
    Codec, Fault, Packet, PacketTime, Packets, PageEnd, Timeline, Track, vorbis_comments,
};
use crate::formats::source::SourceError;

/// Up to this rate, AAC may hide the upper band of HE-AAC, which symphonia would drop unasked.
const MAX_AAC_CORE_RATE: u32 = 24_000;
const FLAC_STREAM_INFO: u8 = 0;
const FLAC_COMMENTS: u8 = 4;

pub(super) enum OpenedTrack {
    Decoding { info: AudioInfo, source: Box<dyn SampleSource> },
    NeedsFfmpeg { what: String },
}

enum PacketDecoder {
    Pcm { encoding: SampleEncoding, big_endian: bool, channels: usize },
    Coded { decoder: Box<dyn AudioDecoder>, conceals: bool },
    Vorbis(Box<Vorbis>),
}

impl PacketDecoder {
    fn decode(&mut self, mut bytes: Vec<u8>, block: &mut Block) -> Result<(), SourceError> {
        match *self {
            Self::Pcm { encoding, big_endian, channels } => {
                let frames = bytes.len() / (channels * encoding.bytes());
                bytes.truncate(frames * channels * encoding.bytes());
                if big_endian {
                    bytes.chunks_exact_mut(encoding.bytes()).for_each(<[u8]>::reverse);
                }
                block.audio.resize(channels, Vec::new());
                block.audio.iter_mut().for_each(|channel| channel.resize(frames, 0.0));
                let lanes = block.audio.iter_mut().map(Vec::as_mut_slice);
                crate::channels::planar::lend(lanes, |lanes| encoding.decode(&bytes, lanes));
                Ok(())
            }
            Self::Coded { ref mut decoder, conceals } => {
                let packet = CodedPacket::new(0, Timestamp::ZERO, Duration::ZERO, bytes);
                block.decode(decoder.as_mut(), &packet, conceals)
            }
            Self::Vorbis(ref mut vorbis) => {
                match vorbis.decode(&bytes) {
                    Ok(audio) => block.audio = audio,
                    Err(error) => block.fail(error, true)?,
                }
                Ok(())
            }
        }
    }
}

/// The body of one of the metadata blocks that follow `fLaC`.
fn flac_block(setup: &[u8], wanted: u8) -> Option<&[u8]> {
    let mut rest = setup.strip_prefix(b"fLaC")?;
    loop {
        let &[kind, a, b, c] = rest.split_off(..4)?.first_chunk()?;
        let body = rest.split_off(..u32::from_be_bytes([0, a, b, c]) as usize)?;
        if kind & 0x7f == wanted {
            return Some(body);
        }
    }
}

fn coded(track: &Track) -> Option<PacketDecoder> {
    let (id, setup) = match track.codec {
        Codec::Aac => (well_known::CODEC_ID_AAC, &track.setup[..]),
        Codec::Alac => (well_known::CODEC_ID_ALAC, &track.setup[..]),
        Codec::Flac => (well_known::CODEC_ID_FLAC, flac_block(&track.setup, FLAC_STREAM_INFO)?),
        Codec::Mp3 => (well_known::CODEC_ID_MP3, &[][..]),
        _ => return None,
    };
    let mut parameters = AudioCodecParameters::new();
    parameters.for_codec(id).with_extra_data(setup.into());
    let codecs = symphonia::default::get_codecs();
    let make = || codecs.make_audio_decoder(&parameters, &Default::default()).ok();
    let conceals = !matches!(track.codec, Codec::Alac | Codec::Flac);
    Some(PacketDecoder::Coded { decoder: guarded(make).ok()??, conceals })
}

/// The first packet shows whether the decoder can cope, and what the audio really is.
pub(super) fn open(
    track: &Track,
    comments: &[String],
    mut packets: Box<dyn Packets>,
) -> Result<OpenedTrack, AudioError> {
    let name = track.codec.name();
    let needs_ffmpeg = || {
        let what = match track.codec {
            Codec::Other { .. } => name.into(),
            Codec::Aac => "AAC other than mono or stereo AAC-LC above 24 kHz".into(),
            _ => format!("this {name}, which is unusual or damaged"),
        };
        Ok(OpenedTrack::NeedsFfmpeg { what })
    };
    let decoder = match track.codec {
        Codec::Pcm { encoding, big_endian } => {
            let info = AudioInfo::plain(track.channels, track.sample_rate).checked()?;
            Some(PacketDecoder::Pcm { encoding, big_endian, channels: info.channels })
        }
        Codec::Vorbis => {
            let vorbis = guarded(|| Vorbis::new(&track.setup))?;
            vorbis.map(|vorbis| PacketDecoder::Vorbis(Box::new(vorbis)))
        }
        _ => coded(track),
    };
    let Some(mut decoder) = decoder else { return needs_ffmpeg() };
    let Packet { bytes, time, padding, page_end } = packets.next()?.ok_or(Fault::NoAudio)?;
    let mut first = Block::default();
    if !matches!(guarded(|| decoder.decode(bytes, &mut first)), Ok(Ok(()))) {
        return needs_ffmpeg();
    }
    let sample_rate = match &decoder {
        PacketDecoder::Pcm { .. } => track.sample_rate,
        PacketDecoder::Coded { decoder, .. } => decoder.last_decoded().spec().rate(),
        PacketDecoder::Vorbis(vorbis) => vorbis.sample_rate(),
    };
    let mut info = AudioInfo::plain(first.audio.len(), sample_rate).checked()?;
    info.layout = match track.codec {
        Codec::Aac if info.sample_rate <= MAX_AAC_CORE_RATE => return needs_ffmpeg(),
        Codec::Pcm { .. } => info.layout,
        Codec::Alac => codec_layout::alac(info.channels),
        Codec::Flac => {
            let in_setup = flac_block(&track.setup, FLAC_COMMENTS).unwrap_or_default();
            codec_layout::flac(
                info.channels,
                &[&vorbis_comments::read(in_setup), comments].concat(),
            )
        }
        _ => codec_layout::by_count(info.channels),
    };
    let mut decoding = TrackDecoding {
        packets,
        decoder,
        sample_rate: info.sample_rate.into(),
        timeline: Timeline::new(info.sample_rate),
        decoded: 0,
        page_lead: None,
    };
    decoding.place(Packet { bytes: Vec::new(), time, padding, page_end }, &mut first);
    Ok(OpenedTrack::Decoding { source: blocks::source(decoding, first, &info), info })
}

struct TrackDecoding {
    packets: Box<dyn Packets>,
    decoder: PacketDecoder,
    sample_rate: f64,
    timeline: Timeline,
    decoded: i64,
    /// How far Ogg's count of frames is ahead of ours, since a stream need not start at zero.
    page_lead: Option<i64>,
}

impl TrackDecoding {
    /// Fits the audio of `packet` to what the container says of its time.
    fn place(&mut self, packet: Packet, block: &mut Block) {
        let frames = block.frames();
        self.decoded += frames as i64;
        let page_time =
            |end: PageEnd| PacketTime::At((end.frame as f64 - frames as f64) / self.sample_rate);
        let time = packet.time.or(packet.page_end.map(page_time));
        // Vorbis's first packet gives nothing, and its time means nothing.
        let gap = time.filter(|_| frames > 0).and_then(|time| self.timeline.gap_until(time));
        if let Some(gap) = gap {
            self.decoded += gap.frames as i64;
            block.silence = gap.frames;
            block.faults.push(gap.warning);
        }
        self.timeline.advance(frames);
        block.drop_end((packet.padding * self.sample_rate).round() as usize);
        if let Some(PageEnd { frame, is_last }) = packet.page_end {
            let lead = frame.saturating_sub(self.decoded);
            if is_last {
                block.drop_end(self.page_lead.unwrap_or(0).saturating_sub(lead).max(0) as usize);
            }
            self.page_lead = Some(lead);
        }
    }
}

impl Blocks for TrackDecoding {
    fn next(&mut self, block: &mut Block) -> Result<bool, SourceError> {
        let mut packet = match self.packets.next() {
            Ok(Some(packet)) => packet,
            Ok(None) => return Ok(false),
            Err(Fault::Cut) => {
                block.is_cut = true;
                return Ok(false);
            }
            Err(fault @ (Fault::Chained | Fault::Lost { .. })) => {
                block.faults.push(fault.to_string());
                return Ok(false);
            }
            Err(fault) => return Err(fault.into()),
        };
        match std::mem::take(&mut packet.bytes) {
            bytes if bytes.is_empty() => block.drop_end(usize::MAX),
            bytes => self.decoder.decode(bytes, block)?,
        }
        self.place(packet, block);
        Ok(true)
    }
}
