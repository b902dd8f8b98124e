//! Core Audio's channel layouts, which CAF, AIFF and QuickTime files hold.

use crate::channels::{Layout, Position};
use crate::formats::Warnings;
use crate::formats::claims::{self, Claim, LayoutSource};

const USES_DESCRIPTIONS: u32 = 0;
const USES_BITMAP: u32 = 1;
const B_FORMAT: u32 = 107;
const DISCRETE: u32 = 147;
const ACN_SN3D: u32 = 190;
const ACN_N3D: u32 = 191;
const UNKNOWN: u32 = 0xffff;

/// By the upper half of the tag.
#[rustfmt::skip]
const TAGGED: &[(u32, &str)] = &[
    (100, "FC"), (101, "FL FR"), (102, "FL FR"), (103, "DL DR"), (104, "M S"), (105, "FL FR"),
    (106, "FL FR"), (108, "FL FR BL BR"), (109, "FL FR BL BR FC"), (110, "FL FR BL BR FC BC"),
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
    (155, "FL FC FR SL SR BC"), (156, "FL FC FR SL SR BL BR"), (157, "FL FC FR SL SR LFE BC"),
    (158, "FL FC FR SL SR LFE TC"), (159, "FL FC FR SL SR LFE TFC"),
    (160, "FL FC FR SL SR LFE BL BR"), (161, "FL FC FR SL SR LFE FLC FRC"),
    (162, "FL FC FR BL BR LFE SL SR"), (163, "FL FC FR SL SR LFE WL WR"),
    (164, "FL FC FR SL SR LFE TFL TFR"), (165, "FL FC FR SL SR LFE BC TC"),
    (166, "FL FC FR SL SR LFE BC TFC"), (167, "FL FC FR SL SR LFE TC TFC"),
    (168, "FC FL FR LFE"), (169, "FC FL FR BC LFE"), (170, "FLC FRC FL FR SL SR"),
    (171, "FC FL FR BL BR TC"), (172, "FC BC FL FR BL BR"), (173, "FLC FRC FL FR SL SR LFE"),
    (174, "FC FL FR BL BR TC LFE"), (175, "FC BC FL FR BL BR LFE"), (176, "FLC FC FRC FL FR SL SR"),
    (177, "FLC FC FRC FL FR SL SR LFE"), (178, "FLC FRC FL FR SL SR BL BR"),
    (179, "FLC FC FRC FL FR SL BC SR"), (180, "FLC FRC FL FR SL SR BL BR LFE"),
    (181, "FLC FC FRC FL FR SL BC SR LFE"), (182, "FC FL FR SL SR LFE BC"),
    (183, "FC FL FR SL SR BL BR LFE"), (184, "FC FL FR SL SR LFE TFL TFR"), (185, "FL FR BL BR"),
    (186, "FL FR FC BL BR"), (187, "FL FR FC LFE BL BR"), (188, "FL FR FC LFE BC SL SR"),
    (189, "FL FR FC LFE BL BR SL SR"), (192, "FL FR FC LFE SL SR BL BR TFL TFR TBL TBR"),
    (193, "FL FR FC LFE SL SR BL BR WL WR TFL TFR TSL TSR TBL TBR"),
    (194, "FL FR FC LFE SL SR TSL TSR"), (195, "FL FR FC LFE SL SR TFL TFR TBL TBR"),
    (196, "FL FR FC LFE SL SR BL BR TSL TSR"), (197, "FL FR BC FC"), (198, "FL FR SL SR BC FC"),
    (199, "FL FR SL SR BC FC LFE"), (200, "FL FC FR SL BC SR LFE"),
    (201, "FL FR SL SR BL BR FC LFE"), (202, "FL FR BL BR SL SR FC LFE TFL TFR TBL TBR"),
    (203, "FL FR BL BR SL SR FC LFE TFL TFR TSL TSR TBL TBR"),
    (204, "FL FR FC LFE BL BR FLC FRC BC LFE2 SL SR TFL TFR TFC TC TBL TBR TSL TSR TBC BFC BFL BFR"),
    (205, "FL FR FC LFE SL SR TFL TFR"), (206, "FL FR FC LFE BL BR LFE2 SL SR TFL TFR TBC"),
    (207, "FL FR FC LFE SL SR TFL TFR TBL TBR"), (208, "FL FR FC LFE SL SR TFL TFR TFC TBL TBR TC"),
    (209, "FL FR FC LFE SL SR BL BR TFL TFR TFC TBL TBR TC"),
    (210, "FL FR FC LFE BL BR SL SR TFL TFR TBL TBR"),
    (211, "FL FR FC LFE BL BR SL SR TFL TFR TBL TBR FLC FRC"),
    (212, "FL FC FR BL BR"), (213, "FL FC FR BL BR LFE"), (214, "FL FC FR SL SR BC LFE"),
    (215, "FL FC FR SL SR BL BR LFE"), (216, "FL FR BL BR FC"), (217, "FL FR BL BR FC LFE"),
    (218, "FL FR SL SR FC BC LFE"), (219, "FL FR BL BR SL SR FC LFE"),
];
/// The two of 7.1, which ffmpeg writes over samples in WAV order.
const MISUSED: [u32; 2] = [126, 128];
/// ffmpeg's layout is its three fields alone. Apple's tools leave room for a description.
const BARE_BYTES: usize = 12;

/// Labels 1 to 18 are the bits of a WAV mask, plus one. These are the others.
#[rustfmt::skip]
const LABELS: [(u32, &str); 30] = [
    (33, "BL"), (34, "BR"), (35, "WL"), (36, "WR"), (37, "LFE2"), (38, "DL"), (39, "DR"),
    (42, "FC"), (49, "TSL"), (51, "TSR"), (52, "TBL"), (54, "TBR"),
    (55, "SL"), (56, "SR"), (57, "BFL"), (58, "BFR"), (59, "BFC"), (60, "TBL"), (61, "TBR"),
    (62, "LFE2"), (208, "FL"), (209, "FR"),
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
) -> Claim {
    let words: Vec<u32> = body.as_chunks().0.iter().copied().map(u32::from_be_bytes).collect();
    let word = |index: usize| words.get(index).copied().unwrap_or(0);
    let layout = match word(0) >> 16 {
        DISCRETE | UNKNOWN => Some(Layout::unlabelled(channels)),
        USES_BITMAP => match claims::of_mask(word(1).into(), channels) {
            Claim { source: LayoutSource::Mask, layout } => Some(layout),
            part => return part,
        },
        USES_DESCRIPTIONS => {
            // Each has a label, flags and three coordinates.
            let labels = words.iter().skip(3).step_by(5).take(channels);
            Some(described(&labels.copied().collect::<Vec<_>>()))
        }
        B_FORMAT => Layout::fuma(channels),
        ACN_SN3D => Layout::ambix(channels),
        ACN_N3D => Some(claims::n3d(channels)),
        tag => tagged(tag, from_ffmpeg),
    };
    let layout = layout.filter(|layout| layout.channels() == channels).unwrap_or_else(|| {
        warnings.push(format!(
            "its channel layout ({:#x}) is not one that we know for {channels} channels, so they \
             are taken as discrete",
            word(0)
        ));
        Layout::unlabelled(channels)
    });
    LayoutSource::AppleLayout.says(layout)
}

/// For a file that does not name its writer.
pub(super) fn looks_like_ffmpegs(body: &[u8]) -> bool {
    let tag = body.first_chunk().map(|&tag| u32::from_be_bytes(tag) >> 16);
    body.len() == BARE_BYTES && tag.is_some_and(|tag| MISUSED.contains(&tag))
}

fn tagged(tag: u32, from_ffmpeg: bool) -> Option<Layout> {
    let (_, names) = TAGGED.iter().find(|(known, _)| *known == tag)?;
    let layout = Layout::of_labels(names.split(' ').map(String::from).collect());
    Some(if from_ffmpeg { layout.in_wav_order() } else { layout })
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
