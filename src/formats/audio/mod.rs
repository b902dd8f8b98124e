//! Audio files, streamed in constant memory.
//!
//! WAV and uncompressed CAF are read here, because symphonia lacks RF64 and RIFX and refuses the
//! widest files. symphonia and lewton decode what they can, and the user's ffmpeg the rest.

mod ambix;
mod apple_layout;
mod blocks;
mod caf;
mod codec_layout;
mod decoded;
mod error;
mod ffmpeg;
mod foreign;
mod id3;
mod info_list;
mod opened;
mod pcm;
mod tagging;
mod track_decoder;
mod tracks;
mod trimmed;
mod uncompressed;
mod vorbis;
mod wav_reader;
mod write;

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

pub(crate) use opened::Description;
pub use pcm::Depth;
pub(crate) use write::{AudioWriter, Container, Conversion, write_whole};

use self::error::{AudioError, FramePlace};
use self::opened::{OpenRequest, OpenedAudio};
pub(crate) use super::container::TrackListing;
use super::container::{Fault, WantedTrack, matroska, mp4, ogg};
pub(crate) use super::source::AudioInfo;
use super::source::SampleSource;
use super::tags::Tags;
use super::{Context, Error, Warnings, naming, opus};
use crate::channels::planar;
use crate::channels::planar::Planar;

/// Whether a file that starts like this is surely audio, damaged or not. A bare stream such as MP3
/// is not: raw samples can start as it does.
pub(super) fn recognises(start: &[u8]) -> bool {
    let marked = [wav_reader::recognises, caf::recognises, mp4::recognises, opus::recognises];
    marked.iter().any(|recognises| recognises(start))
        || [&b"FORM"[..], b"fLaC", b"ID3"].iter().any(|magic| start.starts_with(magic))
}

fn open_by_content(request: OpenRequest) -> Result<OpenedAudio, AudioError> {
    let mut file = BufReader::new(File::open(request.path)?);
    let start = file.fill_buf()?;
    let opened = match (foreign::ForeignKind::of(start), decoded::DecodedKind::of(start)) {
        _ if start.is_empty() => return Err(AudioError::Empty),
        _ if start.starts_with(ogg::MAGIC) => tracks::open_ogg(file, request),
        _ if start.starts_with(&matroska::MAGIC) => {
            tracks::open(matroska::open(file, request.track)?, request)
        }
        _ if mp4::recognises(start) => tracks::open(mp4::open(file, request.track)?, request),
        _ if caf::recognises(start) => caf::open(file, request).map_err(Into::into),
        _ if wav_reader::recognises(start) && !foreign::is_avi(start) => {
            wav_reader::open(file).map_err(Into::into)
        }
        _ if start.starts_with(b"ID3") => id3::open(file, request),
        (_, Some(kind)) => decoded::open(file, kind).map_err(Into::into),
        (Some(kind), _) => kind.open(request).map_err(Into::into),
        _ => Err(AudioError::Unrecognised),
    }?;
    match request.track {
        WantedTrack::Number(wanted) if wanted != opened.description.track => {
            Err(Fault::NoTrack { wanted, count: 1 }.into())
        }
        _ => Ok(opened),
    }
}

pub(crate) struct AudioReader {
    pub info: AudioInfo,
    pub tags: Tags,
    pub description: Description,
    pub path: PathBuf,
    source: Box<dyn SampleSource>,
    header_warnings: Warnings,
    position: u64,
    not_finite: u64,
}

impl AudioReader {
    /// Recognises the format by content, and takes the default track.
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::open_track(path, None)
    }

    /// `track` counts the audio tracks from 1.
    pub fn open_track(path: &Path, track: Option<usize>) -> Result<Self, Error> {
        let track = track.map_or(WantedTrack::Default, WantedTrack::Number);
        let opened = open_by_content(OpenRequest { path, track, may_run_ffmpeg: true });
        Ok(Self::of(path, opened.in_file(path)?))
    }

    /// The same track, from its start.
    pub fn reopen(&self) -> Result<Self, Error> {
        Self::open_track(&self.path, Some(self.description.track))
    }

    /// For fuzzing, which tests our own code alone.
    #[cfg(any(feature = "fuzz", all(test, feature = "opus")))]
    pub(super) fn open_without_ffmpeg(path: &Path) -> Result<Self, Error> {
        let request = OpenRequest { path, track: WantedTrack::Default, may_run_ffmpeg: false };
        Ok(Self::of(path, open_by_content(request).in_file(path)?))
    }

    /// Decodes to `sample_rate`, or else to the rate that the audio had before.
    pub fn open_opus(path: &Path, sample_rate: Option<u32>) -> Result<Self, Error> {
        let opened = tracks::open_opus(opus::OpusStream::open(path)?, sample_rate);
        Ok(Self::of(path, opened.in_file(path)?))
    }

    fn of(path: &Path, OpenedAudio { info, source, description, gathered }: OpenedAudio) -> Self {
        Self {
            info,
            tags: gathered.tags,
            description,
            path: path.into(),
            source,
            header_warnings: gathered.warnings,
            position: 0,
            not_finite: 0,
        }
    }

    /// Fills the start of the first `info.channels` of `channels`, and says how many frames that
    /// was: none at the end.
    pub fn read(&mut self, channels: &mut [&mut [f32]]) -> Result<usize, Error> {
        let frames = (self.source.read(&mut channels[..self.info.channels]))
            .map_err(|cause| AudioError::Samples { place: self.place(), cause })
            .in_file(&self.path)?;
        self.position += frames as u64;
        for channel in &channels[..self.info.channels] {
            let count: u32 = channel[..frames].iter().map(|x| u32::from(!x.is_finite())).sum();
            self.not_finite += u64::from(count);
        }
        Ok(frames)
    }

    /// Gives fewer than `frames` only at the end. What is not finite becomes silence.
    pub fn read_block(&mut self, frames: usize) -> Result<Vec<Vec<f32>>, Error> {
        let mut channels = vec![vec![0.0; frames]; self.info.channels];
        let mut filled = 0;
        while filled < frames {
            match planar::lend(channels.iter_mut().map(|channel| &mut channel[filled..]), |rest| {
                self.read(rest)
            })? {
                0 => break,
                read => filled += read,
            }
        }
        for channel in &mut channels {
            channel.truncate(filled);
            planar::silence_not_finite(channel);
        }
        Ok(channels)
    }

    /// Hands the rest of the file to `take` in blocks, within `most` samples over all channels.
    pub fn stream<E: From<Error>>(
        &mut self,
        most: usize,
        mut take: impl FnMut(&mut [&mut [f32]]) -> Result<(), E>,
    ) -> Result<(), E> {
        const BLOCK_SAMPLES: usize = 1 << 15;
        self.check_length(most)?;
        let (width, frames) = (self.info.channels, BLOCK_SAMPLES / self.info.channels);
        Planar::new(width, frames).with(width, frames, |block| {
            while let read @ 1.. = self.read(block)? {
                self.check_length(most)?;
                planar::with_range(block, 0..read, &mut take)?;
            }
            Ok(())
        })
    }

    fn check_length(&self, most_samples: usize) -> Result<(), Error> {
        let (channels, most) = (self.info.channels, most_samples / self.info.channels);
        if self.position.max(self.info.frames.unwrap_or(0)) > most as u64 {
            let cause = AudioError::TooLong { most, channels };
            return Err(cause).in_file(&self.path);
        }
        Ok(())
    }

    /// What was wrong with the headers. [`Self::warnings`] has these too.
    pub fn header_warnings(&self) -> Warnings {
        naming(&self.path, &self.header_warnings)
    }

    /// What was wrong with the file, once all of it is read.
    pub fn warnings(&self) -> Warnings {
        let (path, place) = (self.path.display(), self.place());
        let cut = (self.info.frames.filter(|&promised| promised > self.position)).map(|promised| {
            format!("{path}: the file is cut short at {place} of {promised} frames")
        });
        let mut damage = self.source.warnings();
        // The warning that has the length says more.
        damage.extend(self.source.cut_warning().filter(|_| cut.is_none()));
        let damage = self.header_warnings().into_iter().chain(naming(&self.path, &damage));
        damage.chain(cut).chain(self.not_finite_warning()).collect()
    }

    pub fn not_finite_warning(&self) -> Option<String> {
        let (path, count) = (self.path.display(), self.not_finite);
        (count > 0).then(|| {
            format!("{path}: samples that are NaN or infinite ({count} of them) count as silence")
        })
    }

    fn place(&self) -> FramePlace {
        FramePlace { frame: self.position, sample_rate: self.info.sample_rate }
    }
}

/// A whole file in memory.
pub(crate) struct Clip {
    pub info: AudioInfo,
    pub channels: Vec<Vec<f32>>,
}

/// Refuses a file with more than `most` samples over all its channels, by its header if it can.
pub(crate) fn read_whole(path: &Path, most: usize, warnings: &mut Warnings) -> Result<Clip, Error> {
    read_rest(AudioReader::open(path)?, most, warnings)
}

/// [`read_whole`], for a file that is open.
pub(crate) fn read_rest(
    mut reader: AudioReader,
    most: usize,
    warnings: &mut Warnings,
) -> Result<Clip, Error> {
    reader.check_length(most)?;
    let info = reader.info.clone();
    let room = |_| Vec::with_capacity(info.frames.unwrap_or(0) as usize);
    let mut channels: Vec<Vec<f32>> = (0..info.channels).map(room).collect();
    reader.stream(most, |block| {
        channels.iter_mut().zip(block).for_each(|(all, part)| all.extend_from_slice(part));
        Ok::<_, Error>(())
    })?;
    warnings.extend(reader.warnings());
    Ok(Clip { info, channels })
}
