//! Opening one track of an MP4, Matroska or Ogg file with the decoder that suits it.

use std::fs::File;
use std::io::BufReader;

use super::error::AudioError;
use super::ffmpeg::FfmpegInput;
use super::opened::{OpenRequest, OpenedAudio};
use super::tagging::Gathered;
use super::track_decoder::OpenedTrack;
use super::{ambix, apple_layout, ffmpeg, track_decoder, trimmed};
use crate::formats::claims::LayoutSource;
use crate::formats::container::{Codec, Demuxed, Span, SpatialAudio, Track, TrackListing, ogg};
use crate::formats::opus;
use crate::matrix::Matrix;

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

pub(super) fn open(mut demuxed: Demuxed, request: OpenRequest) -> Result<OpenedAudio, AudioError> {
    let Demuxed { chosen, seconds, is_whole, .. } = demuxed;
    let listings = demuxed.listings.clone();
    let warnings = std::mem::take(&mut demuxed.track.warnings);
    let spatial_audio = demuxed.track.spatial_audio.take();
    let mut opened = match demuxed.track.codec {
        Codec::Opus if opus::OpusStream::can_follow(&demuxed.track) => {
            open_opus(opus::OpusStream::of_track(demuxed)?, None)?
        }
        _ => open_other(demuxed, request)?,
    };
    if let Some(SpatialAudio { layout, sources }) = spatial_audio {
        let channels = opened.info.channels;
        if sources.len() == channels && !sources.is_sorted() {
            let order =
                Matrix::from_fn(channels, channels, |to, from| f64::from(sources[to] == from));
            opened.source = ambix::through(&order, channels, opened.source);
        }
        opened.gathered.claims.push(LayoutSource::SpatialAudioBox.says(layout));
    }
    opened.gathered.warnings.extend(warnings);
    opened.description.seconds = seconds;
    opened.description.is_whole = is_whole;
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
        OpenedTrack::Decoding { info, source } => trimmed::to_span(track.span, info, source),
        OpenedTrack::NeedsFfmpeg { what } => {
            let Track { may_have_gaps, is_iso_pcm, .. } = track;
            let input = FfmpegInput { demuxer, track: chosen, may_have_gaps, is_iso_pcm };
            let (info, source) = ffmpeg::decode(request, input, &what)?;
            // ffmpeg leaves out the delay, but not always the padding.
            trimmed::to_span(Span { start: 0.0, ..track.span }, info, source)
        }
    };
    // Any other codec has an order of its own.
    if matches!(track.codec, Codec::Pcm { .. }) {
        add_layouts(&track, info.channels, &mut gathered);
    }
    let mut opened =
        OpenedAudio { gathered, ..OpenedAudio::new(container, track.codec.name(), info, source) };
    opened.description.uses_ffmpeg = uses_ffmpeg;
    Ok(opened)
}

fn add_layouts(track: &Track, channels: usize, gathered: &mut Gathered) {
    /// Before 7.1, ffmpeg stored WAV order whatever order it named.
    const NAMES_ITS_ORDER: [u32; 2] = [61, 7];
    let is_in_wav_order =
        gathered.ffmpeg_version().is_some_and(|version| version < NAMES_ITS_ORDER);
    let Gathered { claims, warnings, .. } = gathered;
    if let Some(body) = &track.apple_layout {
        claims.push(apple_layout::parse(body, channels, is_in_wav_order, warnings));
    }
    if let Some(layout) = &track.iso_layout {
        let layout = if is_in_wav_order { layout.in_wav_order() } else { layout.clone() };
        claims.push(LayoutSource::IsoBox.says(layout));
    }
}
