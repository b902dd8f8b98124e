//! The pages of the window.

use crate::document::switches::StageSwitch;

#[derive(Clone, Copy, Debug, Hash, PartialEq, Eq)]
pub(super) enum Page {
    Start,
    Matrix,
    Speakers,
    Correct,
    Headphones,
    Filter,
    Spectrum,
    Codec,
    Upmix,
    Mic,
    Rotate,
}

impl Page {
    /// All but Start, in the order in which [`Offscreen`](super::Offscreen) numbers them.
    pub const ALL: [Self; 10] = [
        Self::Matrix,
        Self::Speakers,
        Self::Correct,
        Self::Headphones,
        Self::Filter,
        Self::Spectrum,
        Self::Codec,
        Self::Upmix,
        Self::Mic,
        Self::Rotate,
    ];

    pub fn title(self) -> &'static str {
        self.words().0
    }

    pub fn purpose(self) -> &'static str {
        self.words().1
    }

    /// `None` where there is no stage, or where that keeps its settings by itself.
    pub fn switch(self) -> Option<StageSwitch> {
        match self {
            Self::Mic => Some(StageSwitch::Microphones),
            Self::Rotate => Some(StageSwitch::Rotation),
            Self::Matrix => Some(StageSwitch::Matrix),
            Self::Filter => Some(StageSwitch::Filter),
            Self::Upmix => Some(StageSwitch::Upmix),
            Self::Speakers => Some(StageSwitch::Speakers),
            Self::Start | Self::Spectrum | Self::Codec | Self::Headphones | Self::Correct => None,
        }
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Start => ("Start", "Choose a job"),
            Self::Matrix => ("Matrix", "Route, downmix and decode channels on a grid"),
            Self::Speakers => {
                ("Speakers", "Decode to your room, and make up for its distances and bass")
            }
            Self::Correct => {
                ("Correct", "Measure your room or headphones, and even out their sound")
            }
            Self::Headphones => {
                ("Headphones", "Hear surround and Ambisonics through a head, without the speakers")
            }
            Self::Filter => ("Filter", "Play an impulse response, or undo it"),
            Self::Spectrum => ("Spectrum", "See any channel's spectrum, and listen to a band"),
            Self::Codec => ("Codec", "Hear what Opus does to the encoded channels"),
            Self::Upmix => ("Upmix", "Spread stereo over more speakers, or sharpen Ambisonics"),
            Self::Mic => {
                ("Mic", "Make Ambisonics of a microphone's capsules, or aim a microphone into it")
            }
            Self::Rotate => ("Rotate", "Turn an Ambisonic scene, and see where its sound is"),
        }
    }
}
