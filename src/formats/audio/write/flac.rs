//! Writing FLAC, through flac-codec.

use std::fs::File;
use std::io;
use std::io::{BufWriter, Seek, SeekFrom, Write};

use flac_codec::byteorder::LittleEndian;
use flac_codec::encode::{FlacByteWriter, Options};
use flac_codec::metadata::VorbisComment;

use super::Contents;
use crate::channels::Layout;
use crate::formats::tags::{Tag, mask};

pub(super) const MAX_CHANNELS: usize = 8;
pub(super) const MAX_SAMPLE_RATE: u32 = (1 << 20) - 1;

/// The masks that go without saying. Those of 5 and 6 channels are not among them, since readers
/// differ on whether the surrounds are at the back or the sides.
const DEFAULT_MASKS: [u32; 6] = [0x4, 0x3, 0x7, 0x33, 0x70f, 0x63f];

pub(super) struct FlacEncoder {
    writer: FlacByteWriter<SeekBuffer, LittleEndian>,
    is_empty: bool,
}

impl FlacEncoder {
    pub fn new(file: &File, contents: &Contents) -> io::Result<Self> {
        let Contents { info, depth, tags } = contents;
        let mut fields: Vec<String> = tags.text.iter().filter_map(Tag::to_comment).collect();
        if let Some(mask) = stated_mask(&info.layout) {
            fields.extend(mask::tag(mask.into()).to_comment());
        }
        let vendor_string = concat!("Dematrix ", env!("CARGO_PKG_VERSION")).into();
        let options = Options::default().comment(VorbisComment { vendor_string, fields });
        let file = SeekBuffer { file: BufWriter::new(file.try_clone()?), is_rewound: false };
        let bits = 8 * depth.bytes() as u32;
        let channels = info.channels as u8;
        let writer = FlacByteWriter::new(file, options, info.sample_rate, bits, channels, None)?;
        Ok(Self { writer, is_empty: true })
    }

    /// `samples` are interleaved and little-endian.
    pub fn write(&mut self, samples: &[u8]) -> io::Result<()> {
        self.is_empty &= samples.is_empty();
        self.writer.write_all(samples)
    }

    pub fn finish(mut self) -> io::Result<()> {
        if self.is_empty {
            // flac-codec will not finish a file with no audio, whose header is right as it is.
            return self.writer.flush();
        }
        Ok(self.writer.finalize()?)
    }
}

/// Zero says that the channels are not the speakers which their number suggests.
fn stated_mask(layout: &Layout) -> Option<u32> {
    let mask = layout.wav_mask();
    let is_mono_or_stereo = layout.is_discrete() && layout.channels() <= 2;
    (!is_mono_or_stereo && !DEFAULT_MASKS.contains(&mask)).then_some(mask)
}

/// Buffered until the encoder goes back to complete the header. It never flushes that, and a
/// buffer that is dropped keeps its errors to itself.
struct SeekBuffer {
    file: BufWriter<File>,
    is_rewound: bool,
}

impl Write for SeekBuffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_rewound { self.file.get_mut().write(bytes) } else { self.file.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Seek for SeekBuffer {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let place = self.file.seek(to)?;
        self.is_rewound |= matches!(to, SeekFrom::Start(_));
        Ok(place)
    }
}
