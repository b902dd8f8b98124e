//! Deciding what a file's channels are, from all that it says of them.

use std::fmt;

use super::Warnings;
use crate::channels::{Layout, harmonics};

/// Where a file can say what its channels are, from the most trusted to the least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum LayoutSource {
    User,
    /// Those of a set of stems.
    FileNames,
    Adaptor,
    Adm,
    SpatialAudioBox,
    BFormatMark,
    /// A DAW names here what a mask has no bits for.
    IxmlFunctions,
    /// A recorder's mask is the same in every mode.
    Recorder,
    IsoBox,
    AppleLayout,
    Mask,
    Codec,
    /// They are whatever someone typed.
    TrackNames,
    PartOfMask,
    Width,
}

impl fmt::Display for LayoutSource {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::User => "--input-layout",
            Self::FileNames => "the names of the files",
            Self::Adaptor => "the AmbiX adaptor matrix",
            Self::Adm => "ADM",
            Self::SpatialAudioBox => "the SA3D box",
            Self::BFormatMark => "the B-format mark",
            Self::IxmlFunctions => "iXML",
            Self::Recorder => "the recorder's notes in bext or iXML",
            Self::IsoBox => "the chnl box",
            Self::AppleLayout => "Apple's layout",
            Self::Mask => "the channel mask",
            Self::Codec => "the codec",
            Self::TrackNames => "the track names in bext or iXML",
            Self::PartOfMask => "the channel mask, which names only some",
            Self::Width => "the number of channels in a CAF file",
        })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Claim {
    pub source: LayoutSource,
    pub layout: Layout,
}

impl LayoutSource {
    pub fn says(self, layout: Layout) -> Claim {
        Claim { source: self, layout }
    }
}

/// The most trusted claim that says anything of that many `channels`. Warns if another that is worth
/// trusting disagrees.
pub(super) fn decide(
    mut claims: Vec<Claim>,
    channels: usize,
    warnings: &mut Warnings,
) -> Option<Claim> {
    claims.retain(|claim| !claim.layout.is_unknown());
    for Claim { source, layout } in
        claims.extract_if(.., |claim| claim.layout.channels() != channels)
    {
        if source < LayoutSource::IxmlFunctions {
            let count = layout.channels();
            warnings.push(format!(
                "{source} describes {count} channels of {channels}, and is left out"
            ));
        }
    }
    claims.sort_by_key(|claim| claim.source);
    let mut claims = claims.into_iter().map(|claim| claim.source.says(claim.layout.with_wides()));
    let best = claims.next()?;
    let disagrees = |other: &Claim| {
        // AAC has no layout for a sound field, so it always names speakers.
        let is_overruled = other.source == LayoutSource::Codec && best.layout.is_sound_field();
        let is_weak = other.source > LayoutSource::Codec && !other.layout.is_sound_field();
        !is_overruled && !is_weak && best.layout.contradicts(&other.layout)
    };
    if let Some(other) = claims.find(disagrees) {
        warnings.push(format!(
            "it is taken as {}, from {}, though {} gives {}; a render's --input-layout chooses",
            best.layout, best.source, other.source, other.layout
        ));
    }
    if best.layout == n3d(channels) {
        warnings.push("it is Ambisonics in N3D; the matrix n3d-to-sn3d makes it AmbiX".into());
    }
    Some(best)
}

pub(super) fn n3d(channels: usize) -> Layout {
    Layout::of_labels(harmonics::n3d_labels(channels))
}

/// The capsules of a tetrahedral microphone, in their usual order.
pub(super) fn a_format() -> Layout {
    Layout::of_labels(["FLU", "FRD", "BLD", "BRU"].map(String::from).into())
}

/// A mask with too few bits names the first channels, as a DAW's does for 7.1.2. One with far too
/// few, or with only the first 18, was written without knowing.
pub(super) fn of_mask(mask: u64, channels: usize) -> Claim {
    const FEWEST_NAMED: usize = 5;
    const MOST_UNNAMED: usize = 2;
    let named = mask.count_ones() as usize;
    let is_part = named >= FEWEST_NAMED && (named + 1..=named + MOST_UNNAMED).contains(&channels);
    if !is_part {
        return LayoutSource::Mask.says(Layout::of_mask(mask, channels));
    }
    let mut labels = Layout::of_mask(mask, named).with_wides().labels();
    labels.resize(channels, String::new());
    LayoutSource::PartOfMask.says(Layout::of_labels(labels))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn claim(source: LayoutSource, layout: &str) -> Claim {
        source.says(layout.parse().unwrap())
    }

    #[test]
    fn the_most_trusted_wins_and_a_disagreement_is_named() {
        let mut warnings = Vec::new();
        let claims = vec![
            claim(LayoutSource::Mask, "quad"),
            claim(LayoutSource::Recorder, "W,Y,Z,X"),
            LayoutSource::Adm.says(Layout::unlabelled(4)),
            claim(LayoutSource::IxmlFunctions, "5.1"),
        ];
        let best = decide(claims, 4, &mut warnings).unwrap();
        assert_eq!(best, claim(LayoutSource::Recorder, "ambix:1"));
        assert!(matches!(&warnings[..], [only] if only.contains("the channel mask gives quad")));
    }

    #[test]
    fn a_short_mask_names_the_first_channels_unless_it_is_filler() {
        assert_eq!(of_mask(0x63f, 10).layout.labels()[6..], ["Lss", "Rss", "", ""]);
        assert!(of_mask(0x3, 4).layout.is_unknown() && of_mask(0x3_ffff, 25).layout.is_unknown());
    }
}
