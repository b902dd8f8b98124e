//! A layout as a user states it, before the file's width is known.

use std::str::FromStr;

use super::named::NAMED;
use super::{Layout, Position};
use crate::channels::{harmonics, speakers};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Stated {
    Ambix,
    Fuma,
    Discrete,
    Exactly(Layout),
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum LayoutError {
    #[error(
        "\"{text}\" is not a layout; give ambix, fuma, discrete, labels such as \
         L,C,R,Ls,Rs,LFE, or one of {}",
        NAMED.map(|(name, _)| name).join(", ")
    )]
    Unknown { text: String },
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
            (name, None) => {
                named_otherwise(name).map_or_else(|| listed(text), Ok).map(Self::Exactly)
            }
        }
    }
}

/// `ambix:ORDER`, or a surround layout that ffmpeg lacks.
fn named_otherwise(name: &str) -> Option<Layout> {
    if let Some(order) = name.strip_prefix("ambix:") {
        let order =
            order.trim().parse().ok().filter(|order| (1..=harmonics::MAX_ORDER).contains(order))?;
        return Some(Layout::Ambix { order });
    }
    let labels = speakers::layout(name)?.into_iter().map(|speaker| speaker.label);
    Some(Layout::of_labels(labels.collect())).filter(|layout| !layout.is_discrete())
}

fn listed(text: &str) -> Result<Layout, LayoutError> {
    let words = text.split([',', ' ', '+']).filter(|word| !word.is_empty());
    let labels: Vec<String> = words.map(String::from).collect();
    let speakers = Position::all_named(&labels);
    // One word that names no speaker is far likelier a slip than a label.
    if matches!(speakers[..], [] | [None]) {
        return Err(LayoutError::Unknown { text: text.into() });
    }
    let repeats =
        |&index: &usize| speakers[index].is_some() && speakers[..index].contains(&speakers[index]);
    match (0..labels.len()).find(repeats) {
        Some(index) => Err(LayoutError::Repeated { label: labels[index].clone() }),
        None => Ok(Layout::of_labels(labels)),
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
            Self::Discrete => Ok(Layout::Discrete((1..=channels).map(|n| n.to_string()).collect())),
            Self::Exactly(layout) if layout.channels() == channels => Ok(layout.clone()),
            Self::Exactly(layout) => Err(LayoutError::Width { layout: layout.clone(), channels }),
        }
    }
}
