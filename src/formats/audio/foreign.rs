//! The kinds of file that we only recognise, and leave to ffmpeg.

use super::ffmpeg;
use super::ffmpeg::{FfmpegError, FfmpegInput};
use super::opened::{OpenRequest, OpenedAudio};
use crate::formats::container::WantedTrack;

pub(super) fn is_avi(start: &[u8]) -> bool {
    start.starts_with(b"RIFF") && start.get(8..12) == Some(b"AVI ")
}

#[derive(Clone, Copy)]
pub(super) struct ForeignKind {
    container: &'static str,
    /// Empty for a container that can hold any.
    codec: &'static str,
    /// ffmpeg's name for it.
    demuxer: &'static str,
}

impl ForeignKind {
    pub const fn new(container: &'static str, codec: &'static str, demuxer: &'static str) -> Self {
        Self { container, codec, demuxer }
    }

    pub fn of(start: &[u8]) -> Option<Self> {
        let has_packets = |first: usize, bytes: usize| {
            (0..3).all(|packet| start.get(first + packet * bytes) == Some(&0x47))
        };
        let raw = |codec, demuxer| Self::new("Raw stream", codec, demuxer);
        Some(match start {
            [0x0b, 0x77, _, _, _, version, ..] if version >> 3 > 10 => raw("E-AC-3", "eac3"),
            [0x0b, 0x77, ..] => raw("AC-3", "ac3"),
            [0x7f, 0xfe, 0x80, 0x01, ..] | [0xfe, 0x7f, 0x01, 0x80, ..] => raw("DTS", "dts"),
            [_, _, _, _, 0xf8, 0x72, 0x6f, 0xba, ..] => raw("TrueHD", "truehd"),
            [0xff, 0xf0 | 0xf1 | 0xf8 | 0xf9, ..] => Self::new("ADTS", "AAC", "aac"),
            [0xff, 0xf4 | 0xf5 | 0xfc | 0xfd, ..] => raw("MP2", "mp3"),
            [0x30, 0x26, 0xb2, 0x75, ..] => Self::new("ASF", "", "asf"),
            [0, 0, 1, 0xba, ..] => Self::new("MPEG program stream", "", "mpeg"),
            [0x06, 0x0e, 0x2b, 0x34, ..] => Self::new("MXF", "", "mxf"),
            _ if start.starts_with(b"DTSHDHDR") => Self::new("DTS-HD", "DTS", "dtshd"),
            _ if start.starts_with(b"wvpk") => Self::new("WavPack", "WavPack", "wv"),
            _ if start.starts_with(b"#!AMR") => Self::new("AMR", "AMR", "amr"),
            _ if start.starts_with(b"MAC ") => Self::new("Monkey's Audio", "APE", "ape"),
            _ if start.starts_with(b"TTA1") => Self::new("TTA", "TTA", "tta"),
            _ if start.starts_with(b"FLV\x01") => Self::new("FLV", "", "flv"),
            _ if start.starts_with(b".snd") => Self::new("AU", "", "au"),
            _ if is_avi(start) => Self::new("AVI", "", "avi"),
            _ if has_packets(0, 188) || has_packets(4, 192) => {
                Self::new("MPEG transport stream", "", "mpegts")
            }
            _ => return None,
        })
    }

    pub fn open(self, request: OpenRequest) -> Result<OpenedAudio, FfmpegError> {
        let Self { container, codec, demuxer } = self;
        let index = match request.track {
            WantedTrack::Number(number) if codec.is_empty() => number.saturating_sub(1),
            _ => 0,
        };
        let what = if codec.is_empty() { container } else { codec };
        // A broadcast that was badly received has holes, and must stay in time.
        let may_have_gaps = ["mpegts", "matroska"].contains(&demuxer);
        let input = FfmpegInput { demuxer, track: index, may_have_gaps, is_iso_pcm: false };
        let (info, source) = ffmpeg::decode(request, input, what)?;
        let mut opened = OpenedAudio::new(container, codec, info, source).among(Vec::new(), index);
        opened.description.uses_ffmpeg = true;
        Ok(opened)
    }
}
