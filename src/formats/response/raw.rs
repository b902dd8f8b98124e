//! Responses as bare samples: mono, little-endian, and with no header.

use crate::choice::choice;
use crate::filter::MAX_TAPS;
use crate::formats::encoding::SampleEncoding;

/// Raw samples have no mark, but other bytes seldom all make floats below this.
const LARGEST_SAMPLE: f32 = 1e6;

choice! {
    /// How a raw file stores one sample.
    pub(crate) enum RawFormat {
        Float32 = "f32",
        Float64 = "f64",
        Signed16 = "s16",
        Signed24 = "s24",
        /// In the lower three of four bytes.
        Signed24In32 = "s24-in-32",
        Signed32 = "s32",
    }
}

#[derive(Debug, thiserror::Error)]
pub(super) enum RawError {
    #[error(
        "this is not audio, a jconvolver .conf, a REW export or raw 32-bit floats; for other raw \
         samples, give --ir-format"
    )]
    Unrecognised,
    #[error("its {bytes} bytes are not a whole number of {format} samples, of {width} bytes each")]
    Length { bytes: usize, format: RawFormat, width: usize },
    #[error("it is longer than the limit of {MAX_TAPS} taps")]
    TooLong,
    #[error("sample {number} would be {value:e}, so it is not raw little-endian {format}")]
    Sample { number: usize, value: f32, format: RawFormat },
}

/// With no `format`, the bytes must pass for 32-bit floats.
pub(super) fn read(bytes: &[u8], format: Option<RawFormat>) -> Result<Vec<f32>, RawError> {
    if let Some(format) = format {
        return format.decode(bytes);
    }
    if bytes.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace()) {
        return Err(RawError::Unrecognised);
    }
    RawFormat::Float32.decode(bytes).map_err(|error| match error {
        RawError::TooLong => error,
        _ => RawError::Unrecognised,
    })
}

impl RawFormat {
    fn encoding(self) -> SampleEncoding {
        match self {
            Self::Float32 => SampleEncoding::Float32,
            Self::Float64 => SampleEncoding::Float64,
            Self::Signed16 => SampleEncoding::Signed16,
            Self::Signed24 => SampleEncoding::Signed24,
            Self::Signed24In32 => SampleEncoding::Low24In32,
            Self::Signed32 => SampleEncoding::Signed32,
        }
    }

    fn decode(self, bytes: &[u8]) -> Result<Vec<f32>, RawError> {
        let width = self.encoding().bytes();
        if !bytes.len().is_multiple_of(width) {
            return Err(RawError::Length { bytes: bytes.len(), format: self, width });
        }
        if bytes.len() / width > MAX_TAPS {
            return Err(RawError::TooLong);
        }
        let mut samples = vec![0.0; bytes.len() / width];
        self.encoding().decode(bytes, &mut [&mut samples]);
        let is_wild = |sample: &f32| sample.is_nan() || sample.abs() >= LARGEST_SAMPLE;
        match samples.iter().position(is_wild) {
            Some(index) => {
                Err(RawError::Sample { number: index + 1, value: samples[index], format: self })
            }
            None => Ok(samples),
        }
    }
}
