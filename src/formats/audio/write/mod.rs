//! Writing audio in the format that a file's name promises.

mod b_format;
mod caf;
mod container;
mod flac;
mod w64;
mod wav;

use std::io;
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};

pub(crate) use self::b_format::Conversion;
pub(crate) use self::container::Container;
use self::container::Refusal;
use super::{AudioInfo, Depth};
use crate::channels::planar;
use crate::formats::output::OutputFile;
use crate::formats::tags::Tags;
use crate::formats::{Context, Error, Warnings};

/// All that a header says, but for the length.
struct Contents {
    info: AudioInfo,
    depth: Depth,
    /// Only those that the container has a place for.
    tags: Tags,
}

impl Contents {
    fn frame_bytes(&self) -> u64 {
        (self.info.channels * self.depth.bytes()) as u64
    }
}

/// What stands around uncompressed samples.
struct Envelope {
    /// Equally long for any number of frames. `None` is for a stream, whose length is never told.
    header: fn(&Contents, Option<u64>) -> Vec<u8>,
    /// The samples are padded to a multiple of this many bytes.
    alignment: u64,
}

enum Payload {
    Uncompressed(Envelope),
    Flac(Box<flac::FlacEncoder>),
}

pub(crate) struct AudioWriter {
    path: PathBuf,
    /// Before `output`, so that it lets go of an unfinished file before that is removed.
    body: Payload,
    output: OutputFile,
    contents: Contents,
    warnings: Warnings,
    dither: Option<fastrand::Rng>,
    frames: u64,
    bytes: Vec<u8>,
}

impl AudioWriter {
    /// The samples are stored as they come; see [`Conversion`]. `info.frames` is not needed: the
    /// header is completed by [`Self::finish`].
    pub fn create(path: &Path, info: AudioInfo, depth: Depth, tags: &Tags) -> Result<Self, Error> {
        let container = Container::of(path)?;
        container.check(&info, depth).in_file(path)?;
        let mut tags = tags.stored_as(info.sample_rate, 8 * depth.bytes());
        tags.agree_with(&info.layout);
        if !container.states(&info.layout) {
            tags.list_tracks(&info.layout);
        }
        let left_out = container.fit(&mut tags);
        let mut warnings = Vec::new();
        if !left_out.is_empty() {
            let (path, keys) = (path.display(), left_out.join(", "));
            warnings.push(format!("{path}: {container} has no place for these tags: {keys}"));
        }
        for part in &tags.unkept {
            warnings.push(format!("{}: the input's {part} cannot be kept", path.display()));
        }
        let contents = Contents { info, depth, tags };

        let mut output = OutputFile::create_or_stdout(path).in_file(path)?;
        if output.is_terminal() {
            return Err(Refusal::Terminal).in_file(path);
        }
        if output.is_stream() && !container.can_stream() {
            return Err(Refusal::Stream { container }).in_file(path);
        }
        let body = match container {
            Container::Wav => Payload::Uncompressed(wav::WAV),
            Container::Amb => Payload::Uncompressed(wav::AMB),
            Container::W64 => Payload::Uncompressed(w64::W64),
            Container::Caf => Payload::Uncompressed(caf::CAF),
            Container::Flac => Payload::Flac(Box::new(
                flac::FlacEncoder::new(&output.file, &contents).in_file(path)?,
            )),
        };
        if let Payload::Uncompressed(envelope) = &body {
            let frames = (!output.is_stream()).then_some(0);
            let header = (envelope.header)(&contents, frames);
            output.write_all(&header).map_err(|cause| Error::of_write(path, cause))?;
        }
        Ok(Self {
            path: path.into(),
            body,
            output,
            contents,
            warnings,
            dither: None,
            frames: 0,
            bytes: Vec::new(),
        })
    }

    /// What the file cannot keep.
    pub fn warnings(&self) -> Warnings {
        self.warnings.clone()
    }

    /// For one that will be finished with a flush.
    pub fn flush_as_it_grows(&mut self) -> Result<(), Error> {
        self.output.flush_as_it_grows().in_file(&self.path)
    }

    /// Adds triangular dither of ±1 step to integer samples; the same every time. Files that are played
    /// together need different numbers, or their dither would add up in phase.
    pub fn dither(&mut self, number: usize) {
        self.dither = Some(fastrand::Rng::with_seed(1 + number as u64));
    }

    /// Appends the first `info.channels` of `channels`.
    pub fn write(&mut self, channels: &[&mut [f32]]) -> Result<(), Error> {
        let depth = self.contents.depth;
        let channels = &channels[..self.contents.info.channels];
        let frames = planar::frames(channels);
        self.bytes.resize(frames * channels.len() * depth.bytes(), 0);
        match &mut self.dither {
            Some(rng) => depth.encode(channels, &mut self.bytes, || rng.f32() - rng.f32()),
            None => depth.encode(channels, &mut self.bytes, || 0.0),
        }
        self.frames += frames as u64;
        match &mut self.body {
            Payload::Uncompressed(_) => self.output.write_all(&self.bytes),
            Payload::Flac(encoder) => encoder.write(&self.bytes),
        }
        .map_err(|cause| Error::of_write(&self.path, cause))
    }

    /// Only now does the file appear. For `flush`, see [`OutputFile::commit`].
    pub fn finish(self, flush: bool) -> Result<(), Error> {
        let path = self.path.clone();
        self.complete()?.commit(flush).in_file(&path)
    }

    /// Writes all that is left, but does not yet give the file its name.
    pub fn complete(mut self) -> Result<OutputFile, Error> {
        match self.body {
            Payload::Flac(encoder) => encoder.finish(),
            Payload::Uncompressed(_) if self.output.is_stream() => Ok(()),
            Payload::Uncompressed(envelope) => {
                envelope.complete(&mut self.output, &self.contents, self.frames)
            }
        }
        .in_file(&self.path)?;
        Ok(self.output)
    }
}

impl Envelope {
    fn complete(
        &self,
        output: &mut OutputFile,
        contents: &Contents,
        frames: u64,
    ) -> io::Result<()> {
        let data_bytes = frames * contents.frame_bytes();
        let padding = data_bytes.next_multiple_of(self.alignment) - data_bytes;
        output.file.write_all(&vec![0; padding as usize])?;
        output.file.rewind()?;
        output.file.write_all(&(self.header)(contents, Some(frames)))
    }
}

/// Writes channels that are no speakers, as suits a response: as floats, or in FLAC as 24 bits.
/// For `flush`, see [`AudioWriter::finish`].
pub(crate) fn write_whole(
    path: &Path,
    sample_rate: u32,
    mut channels: Vec<Vec<f32>>,
    flush: bool,
) -> Result<(), Error> {
    let container = Container::of(path)?;
    let depth = container.finest_depth();
    // A clipped response is another response, so a warning would not do.
    let peak = channels.iter().flatten().fold(0.0, |peak, x| x.abs().max(peak));
    if depth != Depth::Float && peak > 1.0 {
        return Err(Refusal::WouldClip { container, peak }).in_file(path);
    }
    let info = AudioInfo::plain(channels.len(), sample_rate);
    let mut writer = AudioWriter::create(path, info, depth, &Tags::default())?;
    writer.write(&channels.iter_mut().map(Vec::as_mut_slice).collect::<Vec<_>>())?;
    writer.finish(flush)
}
