//! The settings that a host can automate.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::choice::{Choice, choice};
use crate::codec;
use crate::filter::design::Weights;
use crate::matrix::{DecodeNormalize, Normalize};

pub(crate) const SLOTS: usize = 32;
/// The highest boost limit. The control goes one step further, which means no limit.
pub(crate) const MAX_BOOST_DB: f32 = 120.0;
/// Likewise for the top of the band.
pub(crate) const MAX_BAND_HZ: f32 = 96_000.0;
pub(crate) const MAX_SLOT_GAIN: f32 = 4.0;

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

/// The part of a [`Document`](super::Document) that plugins show as parameters.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Controls {
    /// What is played.
    pub mode: Mode,
    /// How the encode matrix is scaled.
    pub normalize: Normalize,
    /// How the decode matrix is scaled.
    pub decode_normalize: DecodeNormalize,
    /// The most that the decode may raise any direction, from 0 to 120 dB.
    pub max_boost_db: Option<f32>,
    /// From matrix A at 0 to matrix B at 1.
    pub morph: f32,
    /// The output gain, from −72 to +24 dB.
    pub gain_db: f32,
    /// Passes the input through.
    pub bypass: bool,
    /// The filter's share of the output, from 0 to 1.
    pub filter_mix: f32,
    /// The weight on an inverse filter's energy, against its response's, from 0 to 1.
    pub regularize: f32,
    /// An inverse filter corrects from here up, to at most 20 kHz.
    pub band_low_hz: f32,
    /// It corrects up to here, from 20 Hz to 96 kHz.
    pub band_high_hz: Option<f32>,
    /// Its highest gain, from 0 to 120 dB.
    pub filter_boost_db: Option<f32>,
    /// What a minimum-phase inverse smooths the response over, from 0 to 1.
    pub smoothing_octaves: f32,
    /// The bitrate of each stream while Opus is switched in, from 6 to 256 kbit/s.
    pub opus_kbps: f32,
    /// Linear gains, which replace those of the cells bound to them.
    pub(crate) slots: [f32; SLOTS],
}

impl Default for Controls {
    fn default() -> Self {
        Self {
            mode: Mode::default(),
            normalize: Normalize::default(),
            decode_normalize: DecodeNormalize::default(),
            max_boost_db: Some(24.0),
            morph: 0.0,
            gain_db: 0.0,
            bypass: false,
            filter_mix: 1.0,
            regularize: Weights::DEFAULT.regularize as f32,
            band_low_hz: Weights::DEFAULT.band_hz.0 as f32,
            band_high_hz: Some(Weights::DEFAULT.band_hz.1 as f32),
            filter_boost_db: Weights::DEFAULT.max_boost_db.map(|db| db as f32),
            smoothing_octaves: Weights::DEFAULT.smoothing_octaves as f32,
            opus_kbps: codec::DEFAULT_KBPS,
            slots: [1.0; SLOTS],
        }
    }
}

/// One field of [`Controls`] as a number, which is how hosts and atomics carry it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Control {
    Mode,
    Normalize,
    DecodeNormalize,
    MaxBoost,
    Morph,
    Gain,
    Bypass,
    FilterMix,
    Regularize,
    BandLow,
    BandHigh,
    FilterBoost,
    Smoothing,
    OpusBitrate,
    Slot(usize),
}

impl Control {
    const NAMED: [Self; 14] = [
        Self::Mode,
        Self::Normalize,
        Self::DecodeNormalize,
        Self::MaxBoost,
        Self::Morph,
        Self::Gain,
        Self::Bypass,
        Self::FilterMix,
        Self::Regularize,
        Self::BandLow,
        Self::BandHigh,
        Self::FilterBoost,
        Self::Smoothing,
        Self::OpusBitrate,
    ];
    pub const COUNT: usize = Self::NAMED.len() + SLOTS;

    /// In the order in which hosts list them.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::NAMED.into_iter().chain((0..SLOTS).map(Self::Slot))
    }

    pub fn index(self) -> usize {
        match self {
            Self::Slot(slot) => Self::NAMED.len() + slot,
            _ => Self::NAMED.iter().take_while(|&&other| other != self).count(),
        }
    }

    /// Permanent: projects refer to parameters by it.
    pub fn id(self) -> String {
        match self {
            Self::Mode => "mode",
            Self::Normalize => "normalize",
            Self::DecodeNormalize => "decode_normalize",
            Self::MaxBoost => "max_boost_db",
            Self::Morph => "morph",
            Self::Gain => "gain_db",
            Self::Bypass => "bypass",
            Self::FilterMix => "filter_mix",
            Self::Regularize => "regularize",
            Self::BandLow => "band_low_hz",
            Self::BandHigh => "band_high_hz",
            Self::FilterBoost => "filter_boost_db",
            Self::Smoothing => "smoothing_octaves",
            Self::OpusBitrate => "opus_kbps",
            Self::Slot(slot) => return format!("slot_{}", slot + 1),
        }
        .into()
    }

    /// The spellings of a control that is a list.
    pub fn choices(self) -> Option<&'static [&'static str]> {
        match self {
            Self::Mode => Some(Mode::NAMES),
            Self::Normalize => Some(Normalize::NAMES),
            Self::DecodeNormalize => Some(DecodeNormalize::NAMES),
            _ => None,
        }
    }

    pub fn range(self) -> RangeInclusive<f32> {
        match self {
            Self::MaxBoost | Self::FilterBoost => 0.0..=MAX_BOOST_DB + 1.0,
            Self::BandLow => 0.0..=20_000.0,
            Self::BandHigh => 20.0..=MAX_BAND_HZ + 1.0,
            Self::Gain => -72.0..=24.0,
            Self::OpusBitrate => codec::KBPS,
            Self::Slot(_) => -MAX_SLOT_GAIN..=MAX_SLOT_GAIN,
            _ => 0.0..=self.choices().map_or(1, |names| names.len() - 1) as f32,
        }
    }
}

impl Controls {
    pub(crate) fn get(&self, control: Control) -> f32 {
        match control {
            Control::Mode => self.mode.index() as f32,
            Control::Normalize => self.normalize.index() as f32,
            Control::DecodeNormalize => self.decode_normalize.index() as f32,
            Control::MaxBoost => self.max_boost_db.unwrap_or(*control.range().end()),
            Control::Morph => self.morph,
            Control::Gain => self.gain_db,
            Control::Bypass => self.bypass.into(),
            Control::FilterMix => self.filter_mix,
            Control::Regularize => self.regularize,
            Control::BandLow => self.band_low_hz,
            Control::BandHigh => self.band_high_hz.unwrap_or(*control.range().end()),
            Control::FilterBoost => self.filter_boost_db.unwrap_or(*control.range().end()),
            Control::Smoothing => self.smoothing_octaves,
            Control::OpusBitrate => self.opus_kbps,
            Control::Slot(slot) => self.slots[slot],
        }
    }

    pub(crate) fn set(&mut self, control: Control, value: f32) {
        match control {
            Control::Mode => self.mode = Choice::from_index(value as usize),
            Control::Normalize => self.normalize = Choice::from_index(value as usize),
            Control::DecodeNormalize => self.decode_normalize = Choice::from_index(value as usize),
            Control::MaxBoost => self.max_boost_db = (value <= MAX_BOOST_DB).then_some(value),
            Control::Morph => self.morph = value,
            Control::Gain => self.gain_db = value,
            Control::Bypass => self.bypass = value >= 0.5,
            Control::FilterMix => self.filter_mix = value,
            Control::Regularize => self.regularize = value,
            Control::BandLow => self.band_low_hz = value,
            Control::BandHigh => self.band_high_hz = (value <= MAX_BAND_HZ).then_some(value),
            Control::FilterBoost => self.filter_boost_db = (value <= MAX_BOOST_DB).then_some(value),
            Control::Smoothing => self.smoothing_octaves = value,
            Control::OpusBitrate => self.opus_kbps = value,
            Control::Slot(slot) => self.slots[slot] = value,
        }
    }

    pub(crate) fn weights(&self) -> Weights {
        Weights {
            regularize: self.regularize.into(),
            band_hz: (self.band_low_hz.into(), self.band_high_hz.map_or(f64::INFINITY, f64::from)),
            max_boost_db: self.filter_boost_db.map(f64::from),
            smoothing_octaves: self.smoothing_octaves.into(),
        }
    }

    pub(crate) fn from_fn(value: impl Fn(Control) -> f32) -> Self {
        let mut controls = Self::default();
        Control::all().for_each(|control| controls.set(control, value(control)));
        controls
    }

    pub(crate) fn differences(self, other: Self) -> impl Iterator<Item = Control> {
        Control::all().filter(move |&control| self.get(control) != other.get(control))
    }
}
