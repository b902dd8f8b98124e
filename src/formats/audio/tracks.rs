//! Opening one track of an MP4, Matroska or Ogg file with the decoder that suits it.

use std::fs::File;
use std::io::BufReader;

use super::error::AudioError;
use super::opened::{OpenRequest, OpenedAudio};
use super::tagging::Gathered;
use super::track_decoder::OpenedTrack;
use super::{apple_layout, ffmpeg, track_decoder, trimmed};
use crate::formats::container::{Codec, Demuxed, Span, TrackListing, ogg};
use crate::formats::opus;

pub(super) fn open_ogg(
    file: BufReader<File>,
    request: OpenRequest,
) -> Result<OpenedAudio, AudioError> {
    let streams = ogg::audio_streams(file.buffer())?;
    let listings: Vec<TrackListing> = streams.iter().map(ogg::OggStream::listing).collect();
    let chosen = request.track.index_in(&listings)?;
    if streams[chosen].codec != Codec::Opus {
        return open(ogg::open(file, &streams, chosen)?, request);
    }
    let stream = opus::OpusStream::of_ogg(file, Some(streams[chosen].serial))?;
    Ok(open_opus(stream, None)?.among(listings, chosen))
}

/// Decodes to `sample_rate`, or else to the rate that the audio had before.
pub(super) fn open_opus(
    stream: opus::OpusStream,
    sample_rate: Option<u32>,
) -> Result<OpenedAudio, AudioError> {
    let (container, gathered) = (stream.container, Gathered::of_comments(&stream.comments));
    let (info, source) = opus::open(stream, sample_rate)?;
    Ok(OpenedAudio { gathered, ..OpenedAudio::new(container, Codec::Opus.name(), info, source) })
}

pub(super) fn open(demuxed: Demuxed, request: OpenRequest) -> Result<OpenedAudio, AudioError> {
    let (listings, chosen, seconds) = (demuxed.listings.clone(), demuxed.chosen, demuxed.seconds);
    let mut opened = match demuxed.track.codec {
        Codec::Opus if opus::OpusStream::can_follow(&demuxed.track) => {
            open_opus(opus::OpusStream::of_track(demuxed)?, None)?
        }
        _ => open_other(demuxed, request)?,
    };
    opened.description.seconds = seconds;
    Ok(opened.among(listings, chosen))
}

fn open_other(demuxed: Demuxed, request: OpenRequest) -> Result<OpenedAudio, AudioError> {
    let Demuxed { container, demuxer, chosen, track, comments, packets, .. } = demuxed;
    let mut gathered = Gathered::of_comments(&comments);
    let outcome = match track.obstacle {
        Some(what) => OpenedTrack::NeedsFfmpeg { what: what.into() },
        None => track_decoder::open(&track, &comments, packets)?,
    };
    let uses_ffmpeg = matches!(outcome, OpenedTrack::NeedsFfmpeg { .. });
    let (info, source) = match outcome {
        OpenedTrack::Decoding { mut info, source } => {
            if let (Codec::Pcm { .. }, Some(layout)) = (&track.codec, &track.apple_layout) {
                let from_ffmpeg = gathered.is_from_ffmpeg();
                info.layout =
                    apple_layout::parse(layout, info.channels, from_ffmpeg, &mut gathered.warnings);
            }
            trimmed::to_span(track.span, info, source)
        }
        OpenedTrack::NeedsFfmpeg { what } => {
            let (info, source) = ffmpeg::decode(request, demuxer, chosen, &what)?;
            // ffmpeg leaves out the delay, but not always the padding.
            trimmed::to_span(Span { start: 0.0, ..track.span }, info, source)
        }
    };
    let mut opened =
        OpenedAudio { gathered, ..OpenedAudio::new(container, track.codec.name(), info, source) };
    opened.description.uses_ffmpeg = uses_ffmpeg;
    Ok(opened)
}
