//! Core Audio's channel layouts, which CAF, AIFF and QuickTime files hold.

use crate::channels::{Layout, Position};
use crate::formats::Warnings;

const USES_DESCRIPTIONS: u32 = 0;
const USES_BITMAP: u32 = 1;
const B_FORMAT: u32 = 107;
const DISCRETE: u32 = 147;
const ACN_SN3D: u32 = 190;
const ACN_N3D: u32 = 191;
const UNKNOWN: u32 = 0xffff;

/// By the upper half of the tag.
#[rustfmt::skip]
const TAGGED: [(u32, &str); 54] = [
    (100, "FC"), (101, "FL FR"), (102, "FL FR"), (103, "DL DR"), (106, "FL FR"),
    (108, "FL FR BL BR"), (109, "FL FR BL BR FC"), (110, "FL FR BL BR FC BC"),
    (111, "FL FR BL BR FC BC SL SR"), (112, "FL FR BL BR TFL TFR TBL TBR"),
    (113, "FL FR FC"), (114, "FC FL FR"), (115, "FL FR FC BC"), (116, "FC FL FR BC"),
    (117, "FL FR FC SL SR"), (118, "FL FR SL SR FC"), (119, "FL FC FR SL SR"),
    (120, "FC FL FR SL SR"), (121, "FL FR FC LFE SL SR"), (122, "FL FR SL SR FC LFE"),
    (123, "FL FC FR SL SR LFE"), (124, "FC FL FR SL SR LFE"), (125, "FL FR FC LFE SL SR BC"),
    (126, "FL FR FC LFE SL SR FLC FRC"), (127, "FC FLC FRC FL FR SL SR LFE"),
    (128, "FL FR FC LFE SL SR BL BR"), (129, "FL FR SL SR FC LFE FLC FRC"),
    (130, "FL FR FC LFE SL SR DL DR"), (131, "FL FR BC"), (132, "FL FR SL SR"),
    (133, "FL FR LFE"), (134, "FL FR LFE BC"), (135, "FL FR LFE SL SR"), (136, "FL FR FC LFE"),
    (137, "FL FR FC LFE BC"), (138, "FL FR SL SR LFE"), (139, "FL FR SL SR FC BC"),
    (140, "FL FR SL SR FC BL BR"), (141, "FC FL FR SL SR BC"), (142, "FC FL FR SL SR BC LFE"),
    (143, "FC FL FR SL SR BL BR"), (144, "FC FL FR SL SR BL BR BC"),
    (148, "FL FR SL SR FC FLC FRC"), (149, "FC LFE"), (150, "FL FC FR"), (151, "FL FC FR BC"),
    (152, "FL FC FR LFE"), (153, "FL FR BC LFE"), (154, "FL FC FR BC LFE"),
    (183, "FC FL FR SL SR BL BR LFE"), (192, "FL FR FC LFE SL SR BL BR TFL TFR TBL TBR"),
    (194, "FL FR FC LFE SL SR TSL TSR"), (195, "FL FR FC LFE SL SR TFL TFR TBL TBR"),
    (196, "FL FR FC LFE SL SR BL BR TSL TSR"),
];

/// Labels 1 to 18 are the bits of a WAV mask, plus one. These are the others.
#[rustfmt::skip]
const LABELS: [(u32, &str); 23] = [
    (33, "BL"), (34, "BR"), (35, "WL"), (36, "WR"), (37, "LFE2"), (38, "DL"), (39, "DR"),
    (42, "FC"), (49, "TSL"), (51, "TSR"), (52, "TBL"), (54, "TBR"),
    (57, "BFL"), (58, "BFR"), (59, "BFC"),
    (200, "W"), (201, "X"), (202, "Y"), (203, "Z"), (204, "M"), (205, "S"),
    (301, "FL"), (302, "FR"),
];
const REAR_LEFT: u32 = 33;
/// The label of ACN 0 in SN3D. The others count up from it.
const FIRST_ACN: u32 = 2 << 16;
const NEXT_ACN: u32 = 500;

/// ffmpeg stores WAV order whatever its tag says, so `from_ffmpeg` makes a tag a set of speakers.
pub(super) fn parse(
    body: &[u8],
    channels: usize,
    from_ffmpeg: bool,
    warnings: &mut Warnings,
) -> Layout {
    let words: Vec<u32> = body.as_chunks().0.iter().copied().map(u32::from_be_bytes).collect();
    let word = |index: usize| words.get(index).copied().unwrap_or(0);
    let layout = match word(0) >> 16 {
        DISCRETE | UNKNOWN => Some(Layout::unlabelled(channels)),
        USES_BITMAP => Some(Layout::of_mask(word(1).into(), channels)),
        USES_DESCRIPTIONS => {
            // Each has a label, flags and three coordinates.
            let labels = words.iter().skip(3).step_by(5).take(channels);
            Some(described(&labels.copied().collect::<Vec<_>>()))
        }
        B_FORMAT => Layout::fuma(channels),
        ACN_SN3D => Layout::ambix(channels),
        ACN_N3D => {
            warnings.push("it is Ambisonics in N3D; the matrix n3d-to-sn3d makes it AmbiX".into());
            Some(Layout::unlabelled(channels))
        }
        tag => tagged(tag, from_ffmpeg),
    };
    layout.filter(|layout| layout.channels() == channels).unwrap_or_else(|| {
        warnings.push(format!(
            "its channel layout ({:#x}) is not one that we know for {channels} channels, so they \
             are taken as discrete",
            word(0)
        ));
        Layout::unlabelled(channels)
    })
}

fn tagged(tag: u32, from_ffmpeg: bool) -> Option<Layout> {
    let (_, names) = TAGGED.iter().find(|(known, _)| *known == tag)?;
    let mut speakers = names.split(' ').map(Position::named).collect::<Option<Vec<_>>>()?;
    if from_ffmpeg {
        speakers.sort();
    }
    Some(Layout::of_positions(speakers))
}

fn described(labels: &[u32]) -> Layout {
    let is_acn = labels.iter().zip(FIRST_ACN..).all(|(label, acn)| [acn, NEXT_ACN].contains(label));
    if let Some(field) = Layout::ambix(labels.len()).filter(|_| is_acn) {
        return field;
    }
    // Beside a rear pair, Apple's surrounds are at the sides.
    let has_rears = labels.contains(&REAR_LEFT);
    let name = |&label: &u32| match label {
        5 if has_rears => "SL",
        6 if has_rears => "SR",
        1..=18 => Position::of_bit(label as u8 - 1).map_or("", Position::ffmpeg_name),
        _ => LABELS.iter().find(|(known, _)| *known == label).map_or("", |(_, name)| name),
    };
    Layout::of_labels(labels.iter().map(name).map(String::from).collect())
}
