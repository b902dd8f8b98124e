//! VST3 speaker masks.

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::SpeakerArr::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::SpeakerArrangement;

use crate::matrix::{ambisonics, speakers};

const AMBISONIC: [SpeakerArrangement; 7] = [
    kAmbi1stOrderACN,
    kAmbi2cdOrderACN,
    kAmbi3rdOrderACN,
    kAmbi4thOrderACN,
    kAmbi5thOrderACN,
    kAmbi6thOrderACN,
    kAmbi7thOrderACN,
];

/// For the default width of a class: stereo, or an Ambisonic order.
pub(super) fn default_mask(width: usize) -> SpeakerArrangement {
    AMBISONIC.into_iter().find(|mask| mask.count_ones() as usize == width).unwrap_or(kStereo)
}

/// Empty if the mask names no speakers.
pub(super) fn labels(mask: SpeakerArrangement) -> Vec<String> {
    // Hosts ask for plain numbered channels by setting the lowest bits.
    let is_count = mask.count_ones() > 6 && mask.trailing_ones() == mask.count_ones();
    match AMBISONIC.iter().position(|&ambisonic| ambisonic == mask) {
        Some(index) => ambisonics::labels(index + 1),
        None if is_count => Vec::new(),
        None => speakers::labels_of_mask(mask),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sdk_layouts_get_their_names() {
        assert_eq!(labels(k51).join(" "), speakers::SURROUND_5_1);
        assert_eq!(labels(k71_4).join(" "), speakers::SURROUND_7_1_4);
        assert_eq!(labels(default_mask(16))[15], "ACN15");
        assert!(labels(0xffff).is_empty());
    }
}
