//! VST3 speaker masks.

use vst3::Steinberg::Vst::SpeakerArr::*;
use vst3::Steinberg::Vst::{
    Speaker, SpeakerArrangement, kSpeakerBfc, kSpeakerBfl, kSpeakerBfr, kSpeakerLfe2, kSpeakerLw,
    kSpeakerM, kSpeakerRw, kSpeakerTsl, kSpeakerTsr,
};

use crate::channels::{Bus, Layout, Position};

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
    // Hosts ask for plain numbered channels by setting the lowest bits. Some numbers of those
    // are also the SDK's layouts, but Ardour has no layouts.
    let may_be_speakers =
        mask == kStereo || [k30Cine, k31Cine, k51, k71Cine].contains(&mask) && !is_ardour;
    let is_count = mask.trailing_ones() as usize == channels && !may_be_speakers;
    match AMBISONIC.iter().position(|&ambisonic| ambisonic == mask) {
        Some(index) => Layout::of_order(index + 1),
        None if is_count => Layout::unlabelled(channels),
        None => Layout::of_positions((0..64).filter(|bit| mask >> bit & 1 == 1).map(position)),
    }
}

/// The first bits are those of a WAV mask.
fn position(bit: u8) -> Option<Position> {
    const OTHERS: [(Speaker, Position); 9] = [
        (kSpeakerLfe2, Position::LFE[1]),
        (kSpeakerM, Position::CENTRE),
        (kSpeakerTsl, Position::TOP_SIDES[0]),
        (kSpeakerTsr, Position::TOP_SIDES[1]),
        (kSpeakerBfc, Position::BOTTOM[0]),
        (kSpeakerBfl, Position::BOTTOM[1]),
        (kSpeakerBfr, Position::BOTTOM[2]),
        (kSpeakerLw, Position::WIDES[0]),
        (kSpeakerRw, Position::WIDES[1]),
    ];
    let other = OTHERS.iter().find(|&&(speaker, _)| speaker == 1 << bit);
    other
        .map(|&(_, position)| position)
        .or(Position::of_bit(bit).filter(|position| position.is_in_wav_masks()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_sdk_layouts_get_their_names_and_plain_channels_none() {
        for (mask, name) in [(k51, "5.1"), (k71_4, "7.1.4"), (k71_2, "7.1.2"), (k222, "22.2")] {
            assert_eq!(layout(mask, false).in_wav_order().name(), Some(name));
        }
        assert_eq!(
            [k31Cine, k71Cine].map(|mask| layout(mask, false).name()),
            [Some("3.1"), Some("7.1(wide)")]
        );
        assert_eq!(layout(k91_6_W, true).in_wav_order().name(), Some("9.1.6"));
        assert_eq!(Masks::of_class(16).bus(false).output.labels()[15], "ACN15");
        for (channels, is_ardour) in [(4, true), (6, true), (8, true), (10, false), (16, false)] {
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
