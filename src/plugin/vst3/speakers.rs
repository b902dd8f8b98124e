//! VST3 speaker masks.

use vst3::Steinberg::Vst::SpeakerArr::*;
use vst3::Steinberg::Vst::SpeakerArrangement;

use crate::channels::{Bus, Layout, harmonics};

const AMBISONIC: [SpeakerArrangement; 7] = [
    kAmbi1stOrderACN,
    kAmbi2cdOrderACN,
    kAmbi3rdOrderACN,
    kAmbi4thOrderACN,
    kAmbi5thOrderACN,
    kAmbi6thOrderACN,
    kAmbi7thOrderACN,
];

#[derive(Clone, Copy)]
pub(super) struct Masks {
    pub input: SpeakerArrangement,
    pub output: SpeakerArrangement,
}

impl Masks {
    /// Stereo, or an Ambisonic order.
    pub fn of_class(width: usize) -> Self {
        let field = AMBISONIC.into_iter().find(|mask| mask.count_ones() as usize == width);
        let mask = field.unwrap_or(kStereo);
        Self { input: mask, output: mask }
    }

    pub fn bus(self, is_ardour: bool) -> Bus {
        Bus { input: layout(self.input, is_ardour), output: layout(self.output, is_ardour) }
    }
}

fn layout(mask: SpeakerArrangement, is_ardour: bool) -> Layout {
    let channels = mask.count_ones() as usize;
    // Hosts ask for plain numbered channels by setting the lowest bits. Three and six of those are
    // also common layouts, but Ardour has no layouts.
    let may_be_speakers = mask == kStereo || [k30Cine, k51].contains(&mask) && !is_ardour;
    let is_count = mask.trailing_ones() as usize == channels && !may_be_speakers;
    match AMBISONIC.iter().position(|&ambisonic| ambisonic == mask) {
        Some(index) => Layout::of_labels(harmonics::labels(index + 1)),
        None if is_count => Layout::unlabelled(channels),
        None => Layout::of_host_bits((0..64).filter(|bit| mask >> bit & 1 == 1)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::channels::speakers;

    #[test]
    fn the_sdk_layouts_get_their_names_and_plain_channels_none() {
        assert_eq!(layout(k51, false).labels().join(" "), speakers::SURROUND_5_1);
        assert_eq!(layout(k71_4, true).labels().join(" "), speakers::SURROUND_7_1_4);
        assert_eq!(Masks::of_class(16).bus(false).output.labels()[15], "ACN15");
        for (channels, is_ardour) in [(4, false), (4, true), (6, true), (16, false)] {
            assert_eq!(layout((1 << channels) - 1, is_ardour), Layout::unlabelled(channels));
        }
    }

    #[test]
    fn any_mask_has_a_label_for_each_channel() {
        let mut rng = fastrand::Rng::with_seed(1);
        for mask in (0..500).map(|_| rng.u64(..) >> rng.u32(..64) | 1) {
            assert_eq!(layout(mask, false).channels(), mask.count_ones() as usize);
        }
    }
}
