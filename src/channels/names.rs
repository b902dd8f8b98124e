//! The one table of what channels are called, by us and by other tools.

use std::collections::HashMap;
use std::sync::LazyLock;

/// A speaker of the standard layouts.
pub(super) struct Names {
    /// As ffmpeg numbers it. The first 18 are the bits of a WAV mask.
    pub bit: u8,
    pub label: &'static str,
    pub ffmpeg: &'static str,
    /// Those of Pro Tools, Nuendo, Dolby and ITU-R BS.2051, and in words.
    others: &'static str,
}

const fn names(bit: u8, label: &'static str, ffmpeg: &'static str, others: &'static str) -> Names {
    Names { bit, label, ffmpeg, others }
}

#[rustfmt::skip]
pub(super) const NAMES: [Names; 28] = [
    names(0, "L", "FL", "M+030, left, left front"),
    names(1, "R", "FR", "Rf, M-030, right, right front"),
    names(2, "C", "FC", "M+000, centre, centre front"),
    names(3, "LFE", "LFE", "LFE1, LFE 1, low frequency, low frequency effects"),
    names(4, "Lrs", "BL", "Lsr, Rls, Lb, RL, M+135, left rear, left rear surround"),
    names(5, "Rrs", "BR", "Rsr, Rb, RR, M-135, right rear, right rear surround"),
    names(6, "Lc", "FLC", "M+SC, left centre, left centre front"),
    names(7, "Rc", "FRC", "M-SC, right centre, right centre front"),
    names(8, "Cs", "BC", "M+180, centre rear, centre surround"),
    names(9, "Lss", "SL", "SiL, SSL, M+090, left side, left side surround"),
    names(10, "Rss", "SR", "SiR, SSR, M-090, right side, right side surround"),
    names(11, "Tc", "TC", "TpC, Ts, VoG, T+000, top centre"),
    names(12, "Ltf", "TFL", "TpFL, Tl, Lfh, Lvh, Vhl, U+030, U+045, left top front"),
    names(13, "Ctf", "TFC", "TpFC, Cvh, Vhc, U+000, centre top front"),
    names(14, "Rtf", "TFR", "TpFR, Tr, Rfh, Rvh, Vhr, U-030, U-045, right top front"),
    names(15, "Ltr", "TBL", "Trl, TpBL, Ltb, Lrh, U+110, U+135, left top rear"),
    names(16, "Ctr", "TBC", "Trc, TpBC, U+180, UH+180, centre top rear"),
    names(17, "Rtr", "TBR", "Trr, TpBR, Rtb, Rrh, U-110, U-135, right top rear"),
    names(29, "Lt", "DL", "left total"),
    names(30, "Rt", "DR", "right total"),
    names(31, "Lw", "WL", "M+060, left wide"),
    names(32, "Rw", "WR", "M-060, right wide"),
    names(35, "LFE2", "LFE2", "LFE 2"),
    names(36, "Lts", "TSL", "Ltm, TpSiL, U+090, left top side"),
    names(37, "Rts", "TSR", "Rtm, TpSiR, U-090, right top side"),
    names(38, "Cbf", "BFC", "BtFC, B+000, centre bottom front"),
    names(39, "Lbf", "BFL", "BtFL, B+045, left bottom front"),
    names(40, "Rbf", "BFR", "BtFR, B-045, right bottom front"),
];

/// What the rear pair is called where there is no side pair.
pub(super) const SURROUND_LABELS: [&str; 2] = ["Ls", "Rs"];

/// Labels that the table alone does not settle.
const OPEN: [(Meaning, &str); 5] = [
    (Meaning::Surround { side: 0 }, "Ls, M+110, left surround"),
    (Meaning::Surround { side: 1 }, "Rs, M-110, right surround"),
    (Meaning::LeftOrLfe, "Lf"),
    (Meaning::SurroundOrSide, "S, surround"),
    (
        Meaning::Capsule,
        "FLU, FRD, BLD, BRU, FLD, FRU, BLU, BRD, LFU, RFD, LBD, RBU, LFD, RFU, LBU, RBD",
    ),
];

/// What a label says, before those beside it are known.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Speaker {
        bit: u8,
    },
    /// Left is 0. It is at the rear, unless another label names the rear.
    Surround {
        side: usize,
    },
    /// Some tools call the left front "Lf", and others the LFE.
    LeftOrLfe,
    /// "S" is the one surround of LCRS, and the side of mid and side.
    SurroundOrSide,
    /// Of a room, such as "Sub 2".
    Subwoofer,
    /// Of a tetrahedral microphone.
    Capsule,
    Harmonic,
    /// Of ADM. Its place is in metadata, and may move.
    Object,
}

impl Meaning {
    pub fn of(label: &str) -> Option<Self> {
        static KNOWN: LazyLock<HashMap<String, Meaning>> =
            LazyLock::new(|| spellings().map(|(text, meaning)| (key(text), meaning)).collect());
        if label.is_empty() {
            return None;
        }
        let known = KNOWN.get(&key(label)).or_else(|| KNOWN.get(&key(&spaced(label))));
        known.copied().or_else(|| Self::by_prefix(&label.trim().to_lowercase()))
    }

    fn by_prefix(label: &str) -> Option<Self> {
        let starts_with =
            |prefixes: &[&str]| prefixes.iter().any(|prefix| label.starts_with(prefix));
        let is_word = |word: &str| {
            label.strip_prefix(word).is_some_and(|rest| !rest.starts_with(char::is_alphabetic))
        };
        let is_sub = starts_with(&["sub"]) && !starts_with(&["submix", "subgroup", "subtitle"]);
        if is_sub || starts_with(&["lfe"]) || is_word("sw") {
            return Some(Self::Subwoofer);
        }
        if is_word("object") {
            return Some(Self::Object);
        }
        is_word("acn").then_some(Self::Harmonic)
    }
}

fn spellings() -> impl Iterator<Item = (&'static str, Meaning)> {
    let speakers = NAMES.iter().flat_map(|names| {
        let all = [names.label, names.ffmpeg].into_iter().chain(names.others.split(", "));
        all.map(|text| (text, Meaning::Speaker { bit: names.bit }))
    });
    let open =
        OPEN.iter().flat_map(|&(meaning, all)| all.split(", ").map(move |text| (text, meaning)));
    speakers.chain(open)
}

/// Neither case nor the order of the words counts.
fn key(label: &str) -> String {
    let label = label.to_lowercase();
    let words = label.split([' ', '_', '-', '.']).filter(|word| !["", "of"].contains(word));
    let mut words: Vec<&str> = words.map(usual_word).collect();
    words.sort_unstable();
    words.join(" ")
}

fn usual_word(word: &str) -> &str {
    match word {
        "center" => "centre",
        "back" => "rear",
        "height" | "upper" => "top",
        "middle" => "side",
        word => word,
    }
}

/// "FrontLeft" becomes two words.
fn spaced(label: &str) -> String {
    let mut spaced = String::new();
    for letter in label.chars() {
        if letter.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(letter);
    }
    spaced
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_spelling_has_two_meanings() {
        for (text, meaning) in spellings() {
            assert!(Meaning::of(text) == Some(meaning), "{text}");
        }
    }
}
