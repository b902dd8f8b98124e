//! The settings that a host can automate. Each is one entry in the table below.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::units::{MAX_BAND_HZ, MAX_BOOST_DB, SEND_OFF_DB, Unit};
use crate::choice::{Choice, choice};
use crate::codec;
use crate::filter::design::Weights;
use crate::matrix::{DecodeNormalize, Normalize};
use crate::spatial::rotation::Angles;

pub(crate) const SLOTS: usize = 32;
pub(crate) const MAX_SLOT_GAIN: f32 = 4.0;
/// To the step of a host's parameter.
const HALF_POWER_DB: f32 = -3.01;
/// Hosts know parameters by their place, so any control past these stands after the slots.
const BEFORE_SLOTS: usize = 14;

choice! {
    /// What is played, for an encode matrix M and its decode D.
    pub enum Mode {
        /// M x
        Encode = "encode",
        /// D s
        Decode = "decode",
        /// D M x
        RoundTrip = "round-trip",
        /// x − D M x: what the matrix loses.
        Residual = "residual",
    }
}

/// What has to be worked out again before a change of a control is heard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Solves {
    /// The callback reads the control itself.
    Nothing,
    Matrix,
    /// The design of some other stage.
    Stage,
}

/// All that hosts, the editor and the engine need to know of a control.
pub(crate) struct Spec {
    pub title: &'static str,
    pub unit: Unit,
    pub range: RangeInclusive<f32>,
    pub solves: Solves,
    /// The first version of the document that has it.
    pub since: u64,
}

/// Declares [`Controls`] and [`Control`] from one entry for each control.
macro_rules! controls {
    ($(
        $(#[doc = $doc:literal])+
        $(#[cfg($condition:meta)])?
        $field:ident: $type:ty = $default:expr, $variant:ident { $($spec:tt)+ }
    )+) => {
        /// The part of a [`Document`](super::Document) that plugins show as parameters.
        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct Controls {
            $($(#[doc = $doc])+ $(#[cfg($condition)])? pub $field: $type,)+
            /// Linear gains, which replace those of the cells bound to them.
            pub(crate) slots: [f32; SLOTS],
        }

        impl Default for Controls {
            fn default() -> Self {
                Self { $($(#[cfg($condition)])? $field: $default,)+ slots: [1.0; SLOTS] }
            }
        }

        /// One field of [`Controls`] as a number, which is how hosts and atomics carry it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Control {
            $($(#[cfg($condition)])? $variant,)+
            Slot(usize),
        }

        impl Control {
            const NAMED: &[Self] = &[$($(#[cfg($condition)])? Self::$variant,)+];

            /// Permanent: projects refer to parameters by it.
            pub fn id(self) -> String {
                match self {
                    $($(#[cfg($condition)])? Self::$variant => stringify!($field).into(),)+
                    Self::Slot(slot) => format!("slot_{}", slot + 1),
                }
            }

            pub fn spec(self) -> Spec {
                match self {
                    $($(#[cfg($condition)])? Self::$variant => Spec { $($spec)+ },)+
                    Self::Slot(_) => SLOT,
                }
            }

            /// Its place among a host's parameters.
            pub fn index(self) -> usize {
                enum NamedControl {
                    $($(#[cfg($condition)])? $variant,)+
                }
                let entry = match self {
                    $($(#[cfg($condition)])? Self::$variant => NamedControl::$variant as usize,)+
                    Self::Slot(slot) => return BEFORE_SLOTS + slot,
                };
                if entry < BEFORE_SLOTS { entry } else { entry + SLOTS }
            }
        }

        impl Controls {
            pub(crate) fn get(&self, control: Control) -> f32 {
                match control {
                    $($(#[cfg($condition)])?
                    Control::$variant => self.$field.to_number(control),)+
                    Control::Slot(slot) => self.slots[slot],
                }
            }

            pub(crate) fn set(&mut self, control: Control, value: f32) {
                match control {
                    $($(#[cfg($condition)])?
                    Control::$variant => self.$field = Value::from_number(value, control),)+
                    Control::Slot(slot) => self.slots[slot] = value,
                }
            }
        }
    };
}

// The field's name is the parameter's id, and the order is the host's: add new entries at the end.
controls! {
    /// What is played.
    mode: Mode = Mode::Encode, Mode {
        title: "Mode", unit: Unit::List(Mode::NAMES), range: positions::<Mode>(),
        solves: Solves::Matrix, since: 1,
    }
    /// How the encode matrix is scaled.
    normalize: Normalize = Normalize::None, Normalize {
        title: "Normalise encode", unit: Unit::List(Normalize::NAMES),
        range: positions::<Normalize>(), solves: Solves::Matrix, since: 1,
    }
    /// How the decode matrix is scaled.
    decode_normalize: DecodeNormalize = DecodeNormalize::None, DecodeNormalize {
        title: "Normalise decode", unit: Unit::List(DecodeNormalize::NAMES),
        range: positions::<DecodeNormalize>(), solves: Solves::Matrix, since: 1,
    }
    /// The most that the decode may raise any direction, from 0 to 120 dB.
    max_boost_db: Option<f32> = Some(24.0), MaxBoost {
        title: "Boost limit", unit: Unit::BoostLimit, range: 0.0..=MAX_BOOST_DB + OFF,
        solves: Solves::Matrix, since: 1,
    }
    /// From matrix A at 0 to matrix B at 1.
    morph: f32 = 0.0, Morph {
        title: "Morph", unit: Unit::Percent, range: 0.0..=1.0,
        solves: Solves::Matrix, since: 1,
    }
    /// The output gain, from −72 to +24 dB.
    gain_db: f32 = 0.0, Gain {
        title: "Output gain", unit: Unit::Decibels, range: -72.0..=24.0,
        solves: Solves::Nothing, since: 1,
    }
    /// Passes the input through.
    bypass: bool = false, Bypass {
        title: "Bypass", unit: Unit::Switch, range: 0.0..=1.0,
        solves: Solves::Nothing, since: 1,
    }
    /// The filter's share of the output, from 0 to 1.
    filter_mix: f32 = 1.0, FilterMix {
        title: "Filter dry/wet", unit: Unit::Percent, range: 0.0..=1.0,
        solves: Solves::Nothing, since: 1,
    }
    /// The weight on an inverse filter's energy, against its response's, from 0 to 1.
    regularize: f32 = Weights::DEFAULT.regularize as f32, Regularize {
        title: "Filter regularisation", unit: Unit::Weight, range: 0.0..=1.0,
        solves: Solves::Stage, since: 1,
    }
    /// An inverse filter corrects from here up, to at most 20 kHz.
    band_low_hz: f32 = Weights::DEFAULT.low_hz as f32, BandLow {
        title: "Filter band low", unit: Unit::LowEdge, range: 0.0..=20_000.0,
        solves: Solves::Stage, since: 1,
    }
    /// It corrects up to here, from 20 Hz to 96 kHz.
    band_high_hz: Option<f32> = Some(Weights::DEFAULT.high_hz as f32), BandHigh {
        title: "Filter band high", unit: Unit::HighEdge, range: 20.0..=MAX_BAND_HZ + OFF,
        solves: Solves::Stage, since: 1,
    }
    /// Its highest gain, from 0 to 120 dB.
    filter_boost_db: Option<f32> = Weights::DEFAULT.max_boost_db.map(|db| db as f32), FilterBoost {
        title: "Filter boost limit", unit: Unit::BoostLimit, range: 0.0..=MAX_BOOST_DB + OFF,
        solves: Solves::Stage, since: 1,
    }
    /// What a minimum-phase inverse smooths the response over, from 0 to 1.
    smoothing_octaves: f32 = Weights::DEFAULT.smoothing_octaves as f32, Smoothing {
        title: "Filter smoothing", unit: Unit::Octaves, range: 0.0..=1.0,
        solves: Solves::Stage, since: 1,
    }
    /// The bitrate of each stream while Opus is switched in, from 6 to 256 kbit/s.
    opus_kbps: f32 = codec::DEFAULT_KBPS, OpusBitrate {
        title: "Opus bitrate per stream", unit: Unit::Bitrate, range: codec::KBPS,
        solves: Solves::Nothing, since: 1,
    }
    /// Turns an Ambisonic scene to the left, from −180 to 180 degrees.
    yaw_degrees: f32 = 0.0, Yaw {
        title: "Yaw", unit: Unit::Degrees, range: -180.0..=180.0,
        solves: Solves::Nothing, since: 3,
    }
    /// Turns its front up, from −180 to 180 degrees.
    pitch_degrees: f32 = 0.0, Pitch {
        title: "Pitch", unit: Unit::Degrees, range: -180.0..=180.0,
        solves: Solves::Nothing, since: 3,
    }
    /// Turns its left side up, from −180 to 180 degrees.
    roll_degrees: f32 = 0.0, Roll {
        title: "Roll", unit: Unit::Degrees, range: -180.0..=180.0,
        solves: Solves::Nothing, since: 3,
    }
    /// How far the listener's head has turned to the left, from −180 to 180 degrees. It is heard
    /// only through a head, on headphones.
    head_yaw_degrees: f32 = 0.0, HeadYaw {
        title: "Head yaw", unit: Unit::Degrees, range: -180.0..=180.0,
        solves: Solves::Stage, since: 4,
    }
    /// How far the listener looks up.
    head_pitch_degrees: f32 = 0.0, HeadPitch {
        title: "Head pitch", unit: Unit::Degrees, range: -180.0..=180.0,
        solves: Solves::Stage, since: 4,
    }
    /// How far the listener's left ear is raised.
    head_roll_degrees: f32 = 0.0, HeadRoll {
        title: "Head roll", unit: Unit::Degrees, range: -180.0..=180.0,
        solves: Solves::Stage, since: 4,
    }
    /// How far an adaptive decode follows the sound: from the pseudoinverse at 0 to fully at 1.
    steering: f32 = 1.0, Steering {
        title: "Steering", unit: Unit::Percent, range: 0.0..=1.0,
        solves: Solves::Nothing, since: 4,
    }
    /// How quickly it follows, from 0 to 1.
    steering_speed: f32 = 0.5, SteeringSpeed {
        title: "Steering speed", unit: Unit::Percent, range: 0.0..=1.0,
        solves: Solves::Nothing, since: 4,
    }
    /// How much of what lies between left and right an upmix moves to a new centre, from 0 to 1.
    upmix_centre: f32 = 1.0, UpmixCentre {
        title: "Upmix centre", unit: Unit::Percent, range: 0.0..=1.0,
        solves: Solves::Nothing, since: 4,
    }
    /// The level of the diffuse sound in its new channels, up to +12 dB. At −60 it is off, like the next two.
    ambience_db: f32 = 0.0, Ambience {
        title: "Upmix ambience", unit: Unit::Send, range: SEND_OFF_DB..=12.0,
        solves: Solves::Nothing, since: 4,
    }
    /// That of its new heights, on top of the ambience, up to +6 dB.
    heights_db: f32 = 0.0, Heights {
        title: "Upmix heights", unit: Unit::Send, range: SEND_OFF_DB..=6.0,
        solves: Solves::Nothing, since: 4,
    }
    /// The level at which it copies the bass to a new LFE, up to 0 dB.
    upmix_lfe_db: f32 = SEND_OFF_DB, UpmixLfe {
        title: "Upmix LFE", unit: Unit::Send, range: SEND_OFF_DB..=0.0,
        solves: Solves::Nothing, since: 4,
    }
    /// How far a virtual microphone is aimed to the left, from −180 to 180 degrees.
    mic_azimuth_degrees: f32 = 0.0, MicAzimuth {
        title: "Microphone azimuth", unit: Unit::Degrees, range: -180.0..=180.0,
        solves: Solves::Stage, since: 4,
    }
    /// How far it is aimed up, from −90 to 90 degrees.
    mic_elevation_degrees: f32 = 0.0, MicElevation {
        title: "Microphone elevation", unit: Unit::Degrees, range: -90.0..=90.0,
        solves: Solves::Stage, since: 4,
    }
    /// Its pattern: an omni at 0, a cardioid at 0.5 and a figure-8 at 1.
    mic_pattern: f32 = 0.5, MicPattern {
        title: "Microphone pattern", unit: Unit::PolarPattern, range: 0.0..=1.0,
        solves: Solves::Stage, since: 4,
    }
    /// The angle between the two of a pair, from 0 to 180 degrees.
    mic_angle_degrees: f32 = 90.0, MicAngle {
        title: "Microphone pair angle", unit: Unit::Degrees, range: 0.0..=180.0,
        solves: Solves::Stage, since: 4,
    }
    /// The level at which a downmix with faders plays a centre that has no speaker, up to +6 dB. At −60 it is
    /// off, like the next three.
    downmix_centre_db: f32 = HALF_POWER_DB, DownmixCentre {
        title: "Downmix centre", unit: Unit::Send, range: SEND_OFF_DB..=6.0,
        solves: Solves::Matrix, since: 4,
    }
    /// Likewise for the surrounds.
    downmix_surrounds_db: f32 = HALF_POWER_DB, DownmixSurrounds {
        title: "Downmix surrounds", unit: Unit::Send, range: SEND_OFF_DB..=6.0,
        solves: Solves::Matrix, since: 4,
    }
    /// For the heights, into the speakers below them.
    downmix_heights_db: f32 = HALF_POWER_DB, DownmixHeights {
        title: "Downmix heights", unit: Unit::Send, range: SEND_OFF_DB..=6.0,
        solves: Solves::Matrix, since: 4,
    }
    /// For the LFE, into left and right, up to +10 dB.
    downmix_lfe_db: f32 = SEND_OFF_DB, DownmixLfe {
        title: "Downmix LFE", unit: Unit::Send, range: SEND_OFF_DB..=10.0,
        solves: Solves::Matrix, since: 4,
    }
    /// Counts the loudness of the input and of the programme, for the editor.
    loudness_meter: bool = false, LoudnessMeter {
        title: "Loudness meter", unit: Unit::Switch, range: 0.0..=1.0,
        solves: Solves::Stage, since: 4,
    }
    /// Makes the bypassed sound as loud as the processed one, except offline.
    match_bypass: bool = false, MatchBypass {
        title: "Match bypass loudness", unit: Unit::Switch, range: 0.0..=1.0,
        solves: Solves::Stage, since: 4,
    }
    /// Shows that one entry makes a control.
    #[cfg(test)]
    trial: f32 = 0.0, Trial {
        title: "Trial", unit: Unit::Percent, range: 0.0..=1.0,
        solves: Solves::Nothing, since: 900,
    }
}

const SLOT: Spec = Spec {
    title: "Slot",
    unit: Unit::Factor,
    range: -MAX_SLOT_GAIN..=MAX_SLOT_GAIN,
    solves: Solves::Matrix,
    since: 1,
};

/// A limit that can be switched off goes this much past its highest value, and is off there.
const OFF: f32 = 1.0;

fn positions<T: Choice>() -> RangeInclusive<f32> {
    0.0..=(T::ALL.len() - 1) as f32
}

/// The type of a field of [`Controls`].
trait Value {
    fn to_number(self, control: Control) -> f32;
    fn from_number(number: f32, control: Control) -> Self;
}

impl Value for f32 {
    fn to_number(self, _: Control) -> f32 {
        self
    }

    fn from_number(number: f32, _: Control) -> Self {
        number
    }
}

impl Value for bool {
    fn to_number(self, _: Control) -> f32 {
        self.into()
    }

    fn from_number(number: f32, _: Control) -> Self {
        number >= 0.5
    }
}

impl Value for Option<f32> {
    fn to_number(self, control: Control) -> f32 {
        self.unwrap_or(*control.range().end())
    }

    fn from_number(number: f32, control: Control) -> Self {
        (number <= control.range().end() - OFF).then_some(number)
    }
}

impl<T: Choice> Value for T {
    fn to_number(self, _: Control) -> f32 {
        self.index() as f32
    }

    fn from_number(number: f32, _: Control) -> Self {
        Self::from_index(number as usize)
    }
}

impl Control {
    pub const COUNT: usize = Self::NAMED.len() + SLOTS;
    /// Yaw, pitch and roll.
    pub const SCENE: [Self; 3] = [Self::Yaw, Self::Pitch, Self::Roll];
    pub const HEAD: [Self; 3] = [Self::HeadYaw, Self::HeadPitch, Self::HeadRoll];

    /// Those that say how the user listens, and are no part of a programme.
    pub const LISTENING: [Self; 5] =
        [Self::HeadYaw, Self::HeadPitch, Self::HeadRoll, Self::LoudnessMeter, Self::MatchBypass];

    /// In the order in which hosts list them.
    pub fn all() -> impl Iterator<Item = Self> {
        let (before, after) = Self::NAMED.split_at(BEFORE_SLOTS);
        let slots = (0..SLOTS).map(Self::Slot);
        before.iter().copied().chain(slots).chain(after.iter().copied())
    }

    pub fn title(self) -> String {
        let title = self.spec().title;
        match self {
            Self::Slot(slot) => format!("{title} {}", slot + 1),
            _ => title.into(),
        }
    }

    pub fn unit(self) -> Unit {
        self.spec().unit
    }

    pub fn range(self) -> RangeInclusive<f32> {
        self.spec().range
    }

    pub fn needs_solve(self) -> bool {
        self.spec().solves != Solves::Nothing
    }

    /// With its unit.
    pub fn format(self, value: f32) -> String {
        self.unit().format(value)
    }

    /// The unit is optional.
    pub fn parse(self, text: &str) -> Option<f32> {
        self.unit().parse(text, self.range())
    }
}

impl Controls {
    pub(crate) fn weights(&self) -> Weights {
        Weights {
            regularize: self.regularize.into(),
            low_hz: self.band_low_hz.into(),
            high_hz: self.band_high_hz.map_or(f64::INFINITY, f64::from),
            max_boost_db: self.filter_boost_db.map(f64::from),
            smoothing_octaves: self.smoothing_octaves.into(),
        }
    }

    /// Of [`Control::SCENE`] or [`Control::HEAD`].
    pub(crate) fn angles(&self, controls: [Control; 3]) -> Angles {
        let [yaw, pitch, roll] = controls.map(|control| self.get(control).into());
        Angles { yaw, pitch, roll }
    }

    pub(crate) fn is_turned(&self, controls: [Control; 3]) -> bool {
        self.angles(controls) != Angles::default()
    }

    pub(crate) fn from_fn(value: impl Fn(Control) -> f32) -> Self {
        let mut controls = Self::default();
        for control in Control::all() {
            controls.set(control, value(control));
        }
        controls
    }

    pub(crate) fn differences(self, other: Self) -> impl Iterator<Item = Control> {
        Control::all().filter(move |&control| self.get(control) != other.get(control))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_control_reads_its_own_text_and_knows_its_place() {
        for (place, control) in Control::all().enumerate() {
            assert_eq!(control.index(), place);
            for value in [*control.range().start(), 1.0, *control.range().end()] {
                assert_eq!(control.parse(&control.format(value)), Some(value), "{control:?}");
            }
        }
    }

    #[test]
    fn a_new_control_stands_after_the_slots() {
        assert!(Control::Trial.index() > Control::Slot(SLOTS - 1).index());
    }
}
