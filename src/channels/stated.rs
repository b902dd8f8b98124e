//! A layout as a user states it, before the file's width is known.

use std::str::FromStr;

use super::harmonics::MAX_ORDER;
use super::named::NAMED;
use super::names::Meaning;
use super::{Channel, Layout, MAX_CHANNELS};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stated {
    Ambix,
    Fuma,
    Discrete,
    Exactly(Layout),
}

/// Why a text is not a [`Layout`], or not that of a file.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum LayoutError {
    #[error(
        "\"{text}\" is not a layout; give ambix, fuma, discrete, labels such as \
         L,C,R,Ls,Rs,LFE, or one of {}",
        NAMED.map(|known| known.name).join(", ")
    )]
    Unknown { text: String },
    #[error("\"{text}\" does not say how many channels there are; ambix:3 or 5.1 would")]
    NoWidth { text: String },
    #[error("it names {channels} channels; the limit is {MAX_CHANNELS}")]
    TooWide { channels: usize },
    #[error("the speaker {label} is named twice")]
    Repeated { label: String },
    #[error("{layout} has {} channels, but the file has {channels}", layout.channels())]
    Width { layout: Layout, channels: usize },
    #[error("AmbiX has 4, 9, 16, 25, 36, 49 or 64 channels, but the file has {channels}")]
    NotAmbix { channels: usize },
    #[error("FuMa has 3 to 9, 11 or 16 channels, but the file has {channels}")]
    NotFuma { channels: usize },
}

impl FromStr for Stated {
    type Err = LayoutError;

    fn from_str(text: &str) -> Result<Self, LayoutError> {
        let text = text.trim();
        match (text.to_lowercase().as_str(), Layout::named(text)) {
            ("ambix", _) => Ok(Self::Ambix),
            ("fuma", _) => Ok(Self::Fuma),
            ("discrete", _) => Ok(Self::Discrete),
            (_, Some(layout)) => Ok(Self::Exactly(layout)),
            (name, None) => with_order(name).map_or_else(|| listed(text), Ok).map(Self::Exactly),
        }
    }
}

/// `ambix:ORDER`.
fn with_order(name: &str) -> Option<Layout> {
    let order = name.strip_prefix("ambix:")?.trim().parse().ok()?;
    (1..=MAX_ORDER).contains(&order).then(|| Layout::of_order(order))
}

fn listed(text: &str) -> Result<Layout, LayoutError> {
    let labels = split(text, &[',', ' ', '+']);
    if labels.len() > MAX_CHANNELS {
        return Err(LayoutError::TooWide { channels: labels.len() });
    }
    let channels = Channel::all_named(labels.clone());
    let speakers: Vec<_> = channels.iter().map(|channel| channel.position).collect();
    // One word that names no speaker is far likelier a slip than a label.
    if matches!(speakers[..], [] | [None]) {
        return Err(LayoutError::Unknown { text: text.into() });
    }
    let repeats =
        |&index: &usize| speakers[index].is_some() && speakers[..index].contains(&speakers[index]);
    match (0..labels.len()).find(repeats) {
        Some(index) => Err(LayoutError::Repeated { label: labels[index].clone() }),
        None => Ok(Layout::of_tracks(labels)),
    }
}

/// At each of the `separators` in turn, but never inside a name such as "Front Left" or "M+030".
fn split(text: &str, separators: &[char]) -> Vec<String> {
    let Some((&separator, later)) = separators.split_first() else { return vec![text.into()] };
    let piece = |piece: &str| {
        let is_one_name = match Meaning::of(piece) {
            // It is known by its start alone, and "LFE Ls Rs" starts like one.
            Some(Meaning::Subwoofer | Meaning::Harmonic | Meaning::Object) => {
                separator == ',' && text.contains(',')
            }
            meaning => meaning.is_some(),
        };
        if is_one_name { vec![piece.into()] } else { split(piece, later) }
    };
    text.split(separator).map(str::trim).filter(|word| !word.is_empty()).flat_map(piece).collect()
}

impl FromStr for Layout {
    type Err = LayoutError;

    fn from_str(text: &str) -> Result<Self, LayoutError> {
        text.parse::<Stated>()?.alone().ok_or_else(|| LayoutError::NoWidth { text: text.into() })
    }
}

impl Stated {
    /// `None` if it depends on the number of channels.
    pub fn alone(&self) -> Option<Layout> {
        if let Self::Exactly(layout) = self { Some(layout.clone()) } else { None }
    }

    pub fn for_channels(&self, channels: usize) -> Result<Layout, LayoutError> {
        match self {
            Self::Ambix => Layout::ambix(channels).ok_or(LayoutError::NotAmbix { channels }),
            Self::Fuma => Layout::fuma(channels).ok_or(LayoutError::NotFuma { channels }),
            // Numbers tell these from channels of which nothing is known.
            Self::Discrete => {
                Ok(Layout::of_labels((1..=channels).map(|n| n.to_string()).collect()))
            }
            Self::Exactly(layout) if layout.channels() == channels => Ok(layout.clone()),
            Self::Exactly(layout) => Err(LayoutError::Width { layout: layout.clone(), channels }),
        }
    }
}
