//! What a set of channels is: speakers, a sound field, or neither.

use std::fmt;

use super::Position;
use super::named::NAMED;
use crate::channels::harmonics;
use crate::channels::harmonics::{FUMA_SETS, MAX_ORDER};

/// The channels of a file, of a host's bus, or of one place in the chain.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Layout {
    /// All different, and in the order in which they come, which need not be WAV's.
    Speakers(Vec<Position>),
    /// ACN order and SN3D scale.
    Ambix { order: usize },
    /// One of [`FUMA_SETS`].
    Fuma { letters: &'static str },
    /// Nothing is known but these labels, which may be empty.
    Discrete(Vec<String>),
}

impl Layout {
    pub fn unlabelled(channels: usize) -> Self {
        Self::Discrete(vec![String::new(); channels])
    }

    /// Discrete, unless the mask has a known speaker for each channel.
    pub fn of_mask(mask: u64, channels: usize) -> Self {
        let bits = (0..64).filter(|bit| mask >> bit & 1 == 1);
        let speakers: Option<Vec<Position>> = bits.map(Position::of_bit).collect();
        match speakers {
            // Some programs call a lone channel "left".
            Some(speakers) if speakers.len() == channels && mask != 1 => Self::Speakers(speakers),
            _ => Self::unlabelled(channels),
        }
    }

    /// A host's speakers, as bits of a WAV mask. Past those, hosts number them their own way, so
    /// such a channel gets no label.
    pub fn of_host_bits(bits: impl IntoIterator<Item = u8>) -> Self {
        let known = |bit| Position::of_bit(bit).filter(|speaker| speaker.is_in_wav_masks());
        let channels: Vec<Option<Position>> = bits.into_iter().map(known).collect();
        let all: Vec<Position> = channels.iter().flatten().copied().collect();
        let label = |channel: &Option<Position>| channel.map_or("", |speaker| speaker.label(&all));
        Self::of_labels(channels.iter().map(label).map(String::from).collect())
    }

    /// What the labels say, if they all say the same kind of thing.
    pub fn of_labels(labels: Vec<String>) -> Self {
        if labels.iter().any(String::is_empty) {
            return Self::Discrete(labels);
        }
        let fields = [Self::ambix(labels.len()), Self::fuma(labels.len())];
        let is_spelled = |field: &Self| {
            field.labels().iter().zip(&labels).all(|(own, label)| own.eq_ignore_ascii_case(label))
        };
        if let Some(field) = fields.into_iter().flatten().find(is_spelled) {
            return field;
        }
        let speakers: Option<Vec<_>> = Position::all_named(&labels).into_iter().collect();
        speakers.and_then(Self::speakers).unwrap_or(Self::Discrete(labels))
    }

    /// `None` if a speaker comes twice.
    pub fn speakers(speakers: Vec<Position>) -> Option<Self> {
        let repeats = (1..speakers.len()).any(|index| speakers[..index].contains(&speakers[index]));
        (!repeats).then_some(Self::Speakers(speakers))
    }

    /// `None` unless that many channels make a whole order from 1 up.
    pub fn ambix(channels: usize) -> Option<Self> {
        let order = (1..=MAX_ORDER).find(|&order| harmonics::channels(order) == channels)?;
        Some(Self::Ambix { order })
    }

    pub fn fuma(channels: usize) -> Option<Self> {
        FUMA_SETS.iter().find(|set| set.len() == channels).map(|&letters| Self::Fuma { letters })
    }

    /// One of [`NAMED`].
    pub fn named(name: &str) -> Option<Self> {
        let &(_, mask) = NAMED.iter().find(|(known, _)| known.eq_ignore_ascii_case(name))?;
        Some(Self::of_mask(mask, mask.count_ones() as usize))
    }

    /// What that many channels most often are, if nothing is known of them.
    pub fn likeliest(channels: usize) -> Option<Self> {
        let names = ["mono", "stereo", "5.0", "5.1", "7.1", "5.1.4", "7.1.4", "22.2"];
        let surround =
            || names.into_iter().filter_map(Self::named).find(|own| own.channels() == channels);
        Self::ambix(channels).or_else(surround)
    }

    /// Those that a menu offers.
    pub fn usual() -> impl Iterator<Item = Self> {
        let feeds = ["mono", "stereo", "quad", "5.1", "7.1", "5.1.4", "7.1.2", "7.1.4", "22.2"];
        let fields = (1..=MAX_ORDER).map(|order| Self::Ambix { order });
        fields.chain(feeds.into_iter().filter_map(Self::named))
    }

    /// As a menu has it.
    pub fn short_name(&self) -> Option<String> {
        match self {
            Self::Ambix { order } => Some(format!("Ambisonics, order {order}")),
            _ => self.name().map(String::from),
        }
    }

    pub fn is_sound_field(&self) -> bool {
        matches!(self, Self::Ambix { .. } | Self::Fuma { .. })
    }

    pub fn channels(&self) -> usize {
        match self {
            Self::Speakers(speakers) => speakers.len(),
            Self::Ambix { order } => harmonics::channels(*order),
            Self::Fuma { letters } => letters.len(),
            Self::Discrete(labels) => labels.len(),
        }
    }

    /// One for each channel; empty where a channel has none.
    pub fn labels(&self) -> Vec<String> {
        match self {
            Self::Speakers(all) => all.iter().map(|speaker| speaker.label(all).into()).collect(),
            Self::Ambix { order } => harmonics::labels(*order),
            Self::Fuma { letters } => letters.chars().map(String::from).collect(),
            Self::Discrete(labels) => labels.clone(),
        }
    }

    /// The speakers as bits, if they stand in WAV order.
    pub fn mask(&self) -> Option<u64> {
        let Self::Speakers(speakers) = self else { return None };
        let add = |mask, speaker: &Position| mask | 1 << speaker.bit();
        speakers.is_sorted().then(|| speakers.iter().fold(0, add))
    }

    /// Zero unless a WAV file can say all of it.
    pub fn wav_mask(&self) -> u32 {
        match self {
            Self::Speakers(all) if all.iter().all(|speaker| speaker.is_in_wav_masks()) => {
                self.mask().unwrap_or(0) as u32
            }
            _ => 0,
        }
    }

    pub fn name(&self) -> Option<&'static str> {
        let mask = self.mask()?;
        NAMED.iter().find(|&&(_, known)| known == mask).map(|&(name, _)| name)
    }

    /// Whether nothing at all is said of its channels.
    pub fn is_unknown(&self) -> bool {
        matches!(self, Self::Discrete(labels) if labels.iter().all(String::is_empty))
    }

    pub fn is_discrete(&self) -> bool {
        matches!(self, Self::Discrete(_))
    }
}

/// Such as "5.1 (L R C LFE Ls Rs)".
impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let labels = self.labels().join(" ");
        match (self, self.name()) {
            (_, Some(name)) => write!(f, "{name} ({labels})"),
            (Self::Speakers(_), None) => f.write_str(&labels),
            (Self::Ambix { order }, _) => write!(f, "AmbiX of order {order}"),
            (Self::Fuma { .. }, _) => write!(f, "FuMa ({labels})"),
            (Self::Discrete(_), _) if self.is_unknown() => f.write_str("discrete channels"),
            (Self::Discrete(_), _) => write!(f, "discrete channels ({labels})"),
        }
    }
}
