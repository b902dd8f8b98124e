//! The stages, in their order.

use crate::document::stages::Part;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum StageId {
    Array,
    SceneTurnBefore,
    FilterBefore,
    /// The matrix's input at 90°, for gains that have a phase.
    Quadrature,
    Matrix,
    Codec,
    NoiseQuadrature,
    CodingNoise,
    Adaptive,
    KeepEnergy,
    FilterAfter,
    SceneTurnAfter,
    Upmix,
    VirtualMic,
    #[cfg(test)]
    Late,
    HeadTurn,
    CheckAs,
    Speakers,
    Bass,
    RoomCorrection,
    Align,
    Head,
    HeadphoneCorrection,
}

impl StageId {
    /// From input to output. The output gain and the bypass come after these.
    pub const ALL: &[Self] = &[
        Self::Array,
        Self::SceneTurnBefore,
        Self::FilterBefore,
        Self::Quadrature,
        Self::Matrix,
        Self::Codec,
        Self::NoiseQuadrature,
        Self::CodingNoise,
        Self::Adaptive,
        Self::KeepEnergy,
        Self::FilterAfter,
        Self::SceneTurnAfter,
        Self::Upmix,
        Self::VirtualMic,
        #[cfg(test)]
        Self::Late,
        Self::HeadTurn,
        Self::CheckAs,
        Self::Speakers,
        Self::Bass,
        Self::RoomCorrection,
        Self::Align,
        Self::Head,
        Self::HeadphoneCorrection,
    ];

    pub const FIRST: Self = Self::ALL[0];
    pub const FIRST_OF_MONITOR: Self = Self::HeadTurn;

    pub fn part(self) -> Part {
        if self < Self::FIRST_OF_MONITOR { Part::Programme } else { Part::Monitor }
    }

    /// As a sentence has it.
    pub fn noun(self) -> &'static str {
        match self {
            Self::SceneTurnBefore | Self::SceneTurnAfter => "the rotation",
            Self::FilterBefore | Self::FilterAfter => "the filter",
            Self::Quadrature | Self::Matrix => "the matrix",
            Self::Codec | Self::NoiseQuadrature | Self::CodingNoise => "the codec",
            Self::Array => "the microphone array",
            Self::Upmix => "the upmix",
            Self::VirtualMic => "the virtual microphone",
            Self::Adaptive => "the adaptive decode",
            Self::KeepEnergy => "the keeping of energy",
            #[cfg(test)]
            Self::Late => "the delay",
            Self::HeadTurn => "the turn of the head",
            Self::CheckAs => "the fold of \"check as\"",
            Self::Speakers => "the room",
            Self::Bass => "the bass management",
            Self::RoomCorrection | Self::HeadphoneCorrection => "the correction",
            Self::Align => "the alignment",
            Self::Head => "the head",
        }
    }

    /// Whether it decides what each speaker is given.
    pub(super) fn mixes(self) -> bool {
        (Self::Matrix..=Self::KeepEnergy).contains(&self)
            || matches!(self, Self::Upmix | Self::VirtualMic | Self::CheckAs | Self::Speakers)
    }

    pub fn is_part_of_matrix(self) -> bool {
        (Self::Quadrature..=Self::KeepEnergy).contains(&self)
    }

    /// Whether it only serves the stage beside it, and is nothing that a user sets up.
    pub fn is_helper(self) -> bool {
        matches!(self, Self::Quadrature | Self::NoiseQuadrature | Self::CodingNoise)
    }

    /// Whether a speaker could be harmed in a moment without it.
    pub(super) fn guards_speakers(self) -> bool {
        matches!(self, Self::Bass | Self::Align)
    }
}
