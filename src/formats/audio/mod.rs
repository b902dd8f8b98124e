//! Audio files, streamed in constant memory.
//!
//! WAV and uncompressed CAF are read here, because symphonia lacks RF64 and RIFX and refuses the
//! widest files. symphonia and lewton decode what they can, and the user's ffmpeg the rest.

mod adm;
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
mod opening;
mod pcm;
mod stem_reader;
mod tagging;
mod track_decoder;
mod tracks;
mod trimmed;
mod uncompressed;
mod vorbis;
mod wav_reader;
mod write;

use std::path::{Path, PathBuf};

pub(crate) use opened::Description;
pub(super) use opening::recognises;
pub use pcm::Depth;
pub(crate) use write::{AudioWriter, Container, Conversion, write_whole};

use self::error::{AudioError, FramePlace};
use self::opened::{OpenRequest, OpenedAudio};
use self::opening::open_by_content;
pub(crate) use super::container::TrackListing;
use super::container::WantedTrack;
pub(crate) use super::source::AudioInfo;
use super::source::SampleSource;
use super::tags::Tags;
use super::{Context, Error, Warnings, naming, opus, stems};
use crate::channels::planar;
use crate::channels::planar::Planar;

/// Of the files that are read, by us or by ffmpeg. A reader goes by the content, so others may open too.
pub(crate) const ENDINGS: &str = "wav wave bwf rf64 bw64 w64 amb ambix aif aiff aifc caf flac mp3 ogg oga opus wv \
                                  au amr ape tta ac3 eac3 ec3 dts thd aac m4a mp4 mov mkv mka webm mxf avi flv ts m2ts";

/// True of a file or a set of stems, but not of a pipe.
pub(crate) fn can_be_read_again(path: &Path) -> bool {
    path.is_file() || stems::is_pattern(path)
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
    /// Recognises the format by content, and takes the default track. `{ch}` in the name gives a set of [stems].
    pub fn open(path: &Path) -> Result<Self, Error> {
        Self::open_track(path, None)
    }

    /// `track` counts the audio tracks from 1.
    pub fn open_track(path: &Path, track: Option<usize>) -> Result<Self, Error> {
        let track = track.map_or(WantedTrack::Default, WantedTrack::Number);
        let request = OpenRequest { path, track, may_run_ffmpeg: true };
        let opened = if stems::is_pattern(path) {
            stem_reader::open(request)
        } else {
            open_by_content(request).map(OpenedAudio::with_layout_decided)
        };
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
        Ok(Self::of(path, open_by_content(request).in_file(path)?.with_layout_decided()))
    }

    /// Decodes to `sample_rate`, or else to the rate that the audio had before.
    pub fn open_opus(path: &Path, sample_rate: Option<u32>) -> Result<Self, Error> {
        let opened = tracks::open_opus(opus::OpusStream::open(path)?, sample_rate);
        Ok(Self::of(path, opened.in_file(path)?.with_layout_decided()))
    }

    fn of(path: &Path, opened: OpenedAudio) -> Self {
        let OpenedAudio { info, source, description, gathered } = opened;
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
        let cut = self.shortfall();
        let mut damage = self.source.warnings();
        // The warning that has the length says more.
        damage.extend(self.source.cut_warning().filter(|_| cut.is_none()));
        let damage = self.header_warnings().into_iter().chain(naming(&self.path, &damage));
        damage.chain(cut).chain(self.not_finite_warning()).collect()
    }

    fn shortfall(&self) -> Option<String> {
        /// An index counts in ticks that its recorder's clock gave, and in whole packets.
        const INDEX_ERROR_SECONDS: f64 = 0.1;
        let promised = self.info.frames.filter(|&promised| promised > self.position)?;
        let (path, place) = (self.path.display(), self.place());
        if !self.description.is_whole || self.source.cut_warning().is_some() {
            return Some(format!("{path}: the file is cut short at {place} of {promised} frames"));
        }
        let seconds = (promised - self.position) as f64 / f64::from(self.info.sample_rate);
        (seconds > INDEX_ERROR_SECONDS).then(|| {
            format!("{path}: its audio ends at {place}, though its index states {promised} frames")
        })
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
