//! The speakers of the standard layouts.

use super::Direction;
use super::names::{Meaning, NAMES, Names, SURROUND_LABELS};

/// A speaker's place, numbered as ffmpeg does. WAV order is rising order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position(u8);

const WAV_BITS: u8 = 18;

impl Position {
    pub const FRONT: [Self; 2] = [Self(0), Self(1)];
    pub const CENTRE: Self = Self(2);
    pub const LFE: [Self; 2] = [Self(3), Self(35)];
    pub const REAR: [Self; 2] = [Self(4), Self(5)];
    pub const SCREEN: [Self; 2] = [Self(6), Self(7)];
    pub const REAR_CENTRE: Self = Self(8);
    pub const SIDES: [Self; 2] = [Self(9), Self(10)];
    pub const DOWNMIX: [Self; 2] = [Self(29), Self(30)];
    pub const WIDES: [Self; 2] = [Self(31), Self(32)];
    pub const TOP_SIDES: [Self; 2] = [Self(36), Self(37)];
    /// Centre, left and right. Only 22.2 has them.
    pub const BOTTOM: [Self; 3] = [Self(38), Self(39), Self(40)];

    pub fn of_bit(bit: u8) -> Option<Self> {
        NAMES.iter().any(|names| names.bit == bit).then_some(Self(bit))
    }

    /// `None` unless the label alone settles it. "Ls" and "Rs" are then at the rear.
    pub fn named(label: &str) -> Option<Self> {
        match Meaning::of(label)? {
            Meaning::Speaker { bit } => Some(Self(bit)),
            Meaning::Surround { side } => Some(Self::REAR[side]),
            _ => None,
        }
    }

    pub fn bit(self) -> u8 {
        self.0
    }

    pub fn is_in_wav_masks(self) -> bool {
        self.0 < WAV_BITS
    }

    /// Its name among `all` the speakers of a layout.
    pub fn label(self, all: &[Self]) -> &'static str {
        let has_sides = all.iter().any(|other| Self::SIDES.contains(other));
        match Self::REAR.iter().position(|&rear| rear == self) {
            Some(side) if !has_sides => SURROUND_LABELS[side],
            _ => self.names().label,
        }
    }

    pub fn ffmpeg_name(self) -> &'static str {
        self.names().ffmpeg
    }

    /// A layout's only pair of surrounds does the same job, whether it is called side or rear, and
    /// a downmix plays on the front pair.
    pub fn plays_as(self, all: &[Self]) -> Self {
        let stands_in = |pair: [Self; 2], missing: [Self; 2]| {
            let side = pair.iter().position(|&speaker| speaker == self)?;
            let has_both = [pair, missing].iter().all(|pair| all.contains(&pair[side]));
            (!has_both).then_some(missing[side])
        };
        let as_rear = stands_in(Self::SIDES, Self::REAR);
        as_rear.or(stands_in(Self::DOWNMIX, Self::FRONT)).unwrap_or(self)
    }

    /// Where it usually stands among `all`, after ITU-R BS.2051. An LFE stands nowhere.
    pub fn direction(self, all: &[Self]) -> Option<Direction> {
        let is_22_2 = all.contains(&Self::BOTTOM[0]);
        let top = if is_22_2 { 30.0 } else { 45.0 };
        let label = self.label(all);
        let (azimuth, elevation) = match label {
            "C" => (0.0, 0.0),
            "L" | "R" if is_22_2 => (60.0, 0.0),
            "Lc" | "Rc" if is_22_2 => (30.0, 0.0),
            "L" | "R" | "Lt" | "Rt" => (30.0, 0.0),
            "Lc" | "Rc" => (15.0, 0.0),
            "Lw" | "Rw" => (60.0, 0.0),
            "Lss" | "Rss" if all.contains(&Self::REAR[0]) => (90.0, 0.0),
            "Ls" | "Rs" | "Lss" | "Rss" => (110.0, 0.0),
            "Lrs" | "Rrs" => (135.0, 0.0),
            "Cs" => (180.0, 0.0),
            "Tc" => (0.0, 90.0),
            "Ctf" => (0.0, top),
            "Ltf" | "Rtf" => (45.0, top),
            "Lts" | "Rts" => (90.0, if is_22_2 { top } else { 55.0 }),
            "Ltr" | "Rtr" => (135.0, top),
            "Ctr" => (180.0, top),
            "Cbf" => (0.0, -30.0),
            "Lbf" | "Rbf" => (45.0, -30.0),
            _ => return None,
        };
        let side = if label.starts_with('R') { -1.0 } else { 1.0 };
        Some(Direction { azimuth: side * azimuth, elevation })
    }

    fn names(self) -> &'static Names {
        NAMES.iter().find(|names| names.bit == self.0).expect("a position is one of the table's")
    }
}
