//! Filter-bank frames: a .npy array of (audio channel, frame, bin), with its settings in JSON
//! beside it.

use std::fs::File;
use std::io::{BufReader, BufWriter, Cursor, Read, Seek, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::json::JsonError;
use super::npy::NpyHeader;
use super::output::OutputFile;
use super::text::TextError;
use super::{Context, Error, json, output, text};
use crate::channels::MAX_CHANNELS;
use crate::math::fft::Complex;
use crate::pfb::offline::Framing;
use crate::pfb::{BankSize, Window};

const FORMAT: &str = "dematrix-pfb";
const VERSION: u64 = 1;
const BUFFER_BYTES: usize = 1 << 18;
/// Padding brings that of every shape within our limits to this.
const HEADER_BYTES: usize = 128;

#[derive(Debug, thiserror::Error)]
pub(crate) enum FrameFileError {
    #[error("the name must end in .npy")]
    Ending,
    #[error("the settings would replace this file, which is something else")]
    ForeignSettings,
    #[error("the array is not complex64 or complex128")]
    NotComplex,
    #[error("it is too short for its shape {shape}")]
    TooShort { shape: String },
    /// As numpy prints it.
    #[error(
        "its shape is {shape}, not (audio channel, frame, bin) with 1 to {MAX_CHANNELS} audio \
         channels"
    )]
    Shape { shape: String },
    #[error("it ends within frame [{channel}, {index}]")]
    Cut { channel: usize, index: usize },
    #[error("frame [{channel}, {index}] holds NaN or infinity")]
    NotFinite { channel: usize, index: usize },
    #[error(transparent)]
    Text(#[from] TextError),
    #[error(transparent)]
    Json(#[from] JsonError),
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredFramesSettings {
    format: String,
    version: u64,
    channels: usize,
    taps: usize,
    window: Window,
    padded: bool,
    length: usize,
    sample_rate: u32,
}

fn settings_path(frames: &Path) -> PathBuf {
    frames.with_extension("json")
}

#[derive(Clone, Copy)]
pub(crate) struct FramesSettings {
    pub framing: Framing,
    pub sample_rate: u32,
}

/// `None` if there is no JSON file beside `frames`.
pub(crate) fn read_settings(frames: &Path) -> Result<Option<FramesSettings>, Error> {
    let path = settings_path(frames);
    let read = || {
        let text = text::read(&path, 1 << 20, &mut Vec::new())?;
        json::check_header(&text, FORMAT, VERSION)?;
        let StoredFramesSettings { channels, taps, window, padded, length, sample_rate, .. } =
            json::parse(&text)?;
        let framing = Framing { shape: BankSize { channels, taps, window }, padded, length };
        Ok::<_, FrameFileError>(FramesSettings { framing, sample_rate })
    };
    path.exists().then(read).transpose().in_file(&path)
}

pub(crate) struct FramesWriter {
    path: PathBuf,
    output: OutputFile,
    file: BufWriter<File>,
    /// Of one complex number.
    element_bytes: usize,
    bytes: Vec<u8>,
}

impl FramesWriter {
    /// Of complex128 if `double`, and else of complex64.
    pub fn create(path: &Path, double: bool) -> Result<Self, Error> {
        if output::extension(path) != "npy" {
            return Err(FrameFileError::Ending).in_file(path);
        }
        if read_settings(path).is_err() {
            return Err(FrameFileError::ForeignSettings).in_file(&settings_path(path));
        }
        let output = OutputFile::create(path).in_file(path)?;
        let mut file =
            BufWriter::with_capacity(BUFFER_BYTES, output.file.try_clone().in_file(path)?);
        file.write_all(&[0; HEADER_BYTES]).in_file(path)?;
        let element_bytes = if double { 16 } else { 8 };
        Ok(Self { path: path.into(), output, file, element_bytes, bytes: Vec::new() })
    }

    /// All frames of the first audio channel come first.
    pub fn write(&mut self, frame: &[Complex]) -> Result<(), Error> {
        fn encode<const N: usize>(parts: &[f64], bytes: &mut [u8], code: impl Fn(f64) -> [u8; N]) {
            bytes.as_chunks_mut().0.iter_mut().zip(parts).for_each(|(to, &x)| *to = code(x));
        }
        self.bytes.resize(self.element_bytes * frame.len(), 0);
        let parts = bytemuck::cast_slice(frame);
        match self.element_bytes {
            16 => encode(parts, &mut self.bytes, f64::to_le_bytes),
            _ => encode(parts, &mut self.bytes, |x| (x as f32).to_le_bytes()),
        }
        self.file.write_all(&self.bytes).in_file(&self.path)
    }

    /// Only now is the length known, and do the two files appear.
    pub fn finish(
        mut self,
        framing: Framing,
        audio_channels: usize,
        sample_rate: u32,
    ) -> Result<(), Error> {
        let shape = vec![audio_channels, framing.frames(), framing.shape.bins()];
        let header = NpyHeader::new('c', self.element_bytes, shape).to_bytes();
        assert_eq!(header.len(), HEADER_BYTES);
        self.file.rewind().and_then(|()| self.file.write_all(&header)).in_file(&self.path)?;
        drop(self.file.into_inner().in_file(&self.path)?);

        let Framing { shape: BankSize { channels, taps, window }, padded, length } = framing;
        let (format, version) = (FORMAT.into(), VERSION);
        let stored = StoredFramesSettings {
            format,
            version,
            channels,
            taps,
            window,
            padded,
            length,
            sample_rate,
        };
        let path = settings_path(&self.path);
        let mut settings = OutputFile::create(&path).in_file(&path)?;
        settings.file.write_all(json::to_text(&stored).as_bytes()).in_file(&path)?;
        self.output.commit(false).in_file(&self.path)?;
        settings.commit(false).in_file(&path)
    }
}

pub(crate) struct FramesReader {
    path: PathBuf,
    header: NpyHeader,
    data: Box<dyn Read>,
    bytes: Vec<u8>,
    /// Frames read, over all audio channels.
    position: usize,
    pub audio_channels: usize,
    pub frames: usize,
    pub bins: usize,
}

impl FramesReader {
    /// An array of (frame, bin) is one audio channel.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let file = File::open(path).in_file(path)?;
        let size = file.metadata().in_file(path)?.len();
        let mut file = BufReader::with_capacity(BUFFER_BYTES, file);
        let mut header = NpyHeader::read(&mut file).in_file(path)?;
        let shape = header.shape_text();
        let [audio_channels, frames, bins] = match header.shape[..] {
            _ if header.kind != 'c' || ![8, 16].contains(&header.bytes) => {
                Err(FrameFileError::NotComplex)
            }
            _ if header.data_bytes().is_none_or(|bytes| bytes as u64 > size) => {
                Err(FrameFileError::TooShort { shape })
            }
            [frames @ (1..), bins @ (2..)] => Ok([1, frames, bins]),
            [channels @ 1..=MAX_CHANNELS, frames @ (1..), bins @ (2..)] => {
                Ok([channels, frames, bins])
            }
            _ => Err(FrameFileError::Shape { shape }),
        }
        .in_file(path)?;
        let mut data: Box<dyn Read> = Box::new(file);
        if header.column_major {
            let mut whole = vec![0; audio_channels * frames * bins * header.bytes];
            data.read_exact(&mut whole).in_file(path)?;
            header.normalise(&mut whole);
            data = Box::new(Cursor::new(whole));
            header = NpyHeader::new('c', header.bytes, header.shape);
        }
        Ok(Self {
            path: path.into(),
            bytes: vec![0; bins * header.bytes],
            header,
            data,
            position: 0,
            audio_channels,
            frames,
            bins,
        })
    }

    /// For an array that ends below the Nyquist bin, which then reads as zero.
    pub fn add_nyquist_bin(&mut self) {
        self.bins += 1;
    }

    pub fn stored_bins(&self) -> usize {
        self.bytes.len() / self.header.bytes
    }

    pub fn is_double(&self) -> bool {
        self.header.bytes == 16
    }

    /// All frames of the first audio channel come first.
    pub fn next(&mut self, frame: &mut [Complex]) -> Result<(), Error> {
        let channel = self.position / self.frames;
        let index = self.position % self.frames;
        self.position += 1;
        self.data
            .read_exact(&mut self.bytes)
            .map_err(|_| FrameFileError::Cut { channel, index })
            .in_file(&self.path)?;
        self.header.normalise(&mut self.bytes);
        let (stored, added) = frame.split_at_mut(self.stored_bins());
        added.fill(Complex::ZERO);
        let parts = bytemuck::cast_slice_mut::<_, f64>(stored);
        if self.is_double() {
            parts
                .iter_mut()
                .zip(self.bytes.as_chunks().0)
                .for_each(|(to, &bytes)| *to = f64::from_le_bytes(bytes))
        } else {
            parts
                .iter_mut()
                .zip(self.bytes.as_chunks().0)
                .for_each(|(to, &bytes)| *to = f32::from_le_bytes(bytes).into())
        }
        if parts.iter().fold(true, |finite, part| finite & part.is_finite()) {
            Ok(())
        } else {
            Err(FrameFileError::NotFinite { channel, index }).in_file(&self.path)
        }
    }
}
