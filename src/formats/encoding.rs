//! The ways in which files store uncompressed samples.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum SampleEncoding {
    Unsigned8,
    Signed8,
    Signed16,
    Signed24,
    Signed32,
    /// 24 bits at the bottom of 32, as ALSA's `S24_LE` is saved against the specification.
    Low24In32,
    Float32,
    Float64,
    MuLaw,
    ALaw,
}

impl SampleEncoding {
    pub fn name(self) -> &'static str {
        match self {
            Self::Unsigned8 | Self::Signed8 => "8-bit PCM",
            Self::Signed16 => "16-bit PCM",
            Self::Signed24 | Self::Low24In32 => "24-bit PCM",
            Self::Signed32 => "32-bit PCM",
            Self::Float32 => "32-bit float",
            Self::Float64 => "64-bit float",
            Self::MuLaw => "µ-law",
            Self::ALaw => "A-law",
        }
    }

    pub fn bytes(self) -> usize {
        match self {
            Self::Unsigned8 | Self::Signed8 | Self::MuLaw | Self::ALaw => 1,
            Self::Signed16 => 2,
            Self::Signed24 => 3,
            Self::Signed32 | Self::Low24In32 | Self::Float32 => 4,
            Self::Float64 => 8,
        }
    }
}
