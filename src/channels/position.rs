//! The speakers that a channel can be meant for.

/// A speaker's place, numbered as ffmpeg does. The first 18 are the bits of a WAV mask, and WAV
/// order is rising order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position(u8);

struct Names {
    bit: u8,
    label: &'static str,
    /// As Microsoft and ffmpeg have it.
    alias: &'static str,
}

const fn names(bit: u8, label: &'static str, alias: &'static str) -> Names {
    Names { bit, label, alias }
}

#[rustfmt::skip]
const NAMES: [Names; 28] = [
    names(0, "L", "FL"), names(1, "R", "FR"), names(2, "C", "FC"), names(3, "LFE", "LFE"),
    names(4, "Ls", "BL"), names(5, "Rs", "BR"), names(6, "Lc", "FLC"), names(7, "Rc", "FRC"),
    names(8, "Cs", "BC"), names(9, "Lss", "SL"), names(10, "Rss", "SR"), names(11, "Tc", "TC"),
    names(12, "Ltf", "TFL"), names(13, "Ctf", "TFC"), names(14, "Rtf", "TFR"),
    names(15, "Ltr", "TBL"), names(16, "Ctr", "TBC"), names(17, "Rtr", "TBR"),
    names(29, "Lt", "DL"), names(30, "Rt", "DR"), names(31, "Lw", "WL"), names(32, "Rw", "WR"),
    names(35, "LFE2", "LFE2"), names(36, "Lts", "TSL"), names(37, "Rts", "TSR"),
    names(38, "Cbf", "BFC"), names(39, "Lbf", "BFL"), names(40, "Rbf", "BFR"),
];

/// What the back pair is called beside a side pair.
const REAR_LABELS: [&str; 2] = ["Lrs", "Rrs"];
const FRONT: [Position; 2] = [Position(0), Position(1)];
const DOWNMIX: [Position; 2] = [Position(29), Position(30)];
const BACK: [Position; 2] = [Position(4), Position(5)];
const SIDES: [Position; 2] = [Position(9), Position(10)];
const WAV_BITS: u8 = 18;

impl Position {
    pub fn of_bit(bit: u8) -> Option<Self> {
        NAMES.iter().any(|names| names.bit == bit).then_some(Self(bit))
    }

    /// By our label or by ffmpeg's, in any case.
    pub fn named(label: &str) -> Option<Self> {
        let is = |name: &str| name.eq_ignore_ascii_case(label);
        let known = NAMES.iter().find(|names| is(names.label) || is(names.alias));
        let rear = || REAR_LABELS.iter().position(|name| is(name)).map(|side| BACK[side]);
        known.map(|names| Self(names.bit)).or_else(rear)
    }

    /// Beside a rear pair, Ls and Rs are the side pair.
    pub fn all_named(labels: &[String]) -> Vec<Option<Self>> {
        let side_of = |pair: [&str; 2], label: &str| {
            pair.iter().position(|name| name.eq_ignore_ascii_case(label))
        };
        let has_rear = labels.iter().any(|label| side_of(REAR_LABELS, label).is_some());
        let named = |label: &String| match side_of(["Ls", "Rs"], label) {
            Some(side) if has_rear => Some(SIDES[side]),
            _ => Self::named(label),
        };
        labels.iter().map(named).collect()
    }

    pub fn bit(self) -> u8 {
        self.0
    }

    pub fn is_in_wav_masks(self) -> bool {
        self.0 < WAV_BITS
    }

    /// Its name among the speakers of a layout.
    pub fn label(self, all: &[Self]) -> &'static str {
        let has_sides = all.iter().any(|other| SIDES.contains(other));
        match BACK.iter().position(|&back| back == self) {
            Some(side) if has_sides => REAR_LABELS[side],
            _ => self.names().label,
        }
    }

    pub fn alias(self) -> &'static str {
        self.names().alias
    }

    /// A layout's only pair of surrounds does the same job, whether it is called side or back, and
    /// a downmix plays on the front pair.
    pub fn role(self, all: &[Self]) -> Self {
        let stands_in = |pair: [Self; 2], missing: [Self; 2]| {
            let side = pair.iter().position(|&speaker| speaker == self)?;
            let has_both = [pair, missing].iter().all(|pair| all.contains(&pair[side]));
            (!has_both).then_some(missing[side])
        };
        stands_in(SIDES, BACK).or(stands_in(DOWNMIX, FRONT)).unwrap_or(self)
    }

    pub fn roles(all: &[Self]) -> Vec<Self> {
        all.iter().map(|speaker| speaker.role(all)).collect()
    }

    fn names(self) -> &'static Names {
        NAMES.iter().find(|names| names.bit == self.0).expect("a position is one of the table's")
    }
}
