//! Switching a stage off without losing its settings. They move to a key that nothing plays.

use serde::{Deserialize, Serialize};

use super::alignment::{Align, Bass};
use super::controls::Control;
use super::stages::{Part, Saved};
use super::{Cell, Decoder, Document, DocumentError, Downmix, Mode, Sheet, Strip};
use crate::adaptive::Latency;
use crate::channels::Direction;
use crate::filter::prepare::Filter;
use crate::matrix::Matrix;
use crate::spatial::{MicrophoneArray, Speakers, VirtualMic};
use crate::upmix::Upmix;

/// Headphones and corrections are not here, since each has an `off` of its own.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum StageSwitch {
    Microphones,
    Rotation,
    Matrix,
    Filter,
    Upmix,
    /// With their alignment and their bass management.
    Speakers,
}

impl StageSwitch {
    pub const ALL: [Self; 6] = [
        Self::Microphones,
        Self::Rotation,
        Self::Matrix,
        Self::Filter,
        Self::Upmix,
        Self::Speakers,
    ];
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ProgrammeOff {
    array: Option<MicrophoneArray>,
    virtual_mic: Option<VirtualMic>,
    /// Yaw, pitch and roll.
    rotation: Option<[f32; 3]>,
    matrix: Option<MatrixOff>,
    filter: Option<Filter>,
    upmix: Option<Upmix>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct MatrixOff {
    mode: Mode,
    a: Matrix,
    b: Option<Matrix>,
    decoder: Decoder,
    channels: [Vec<Strip>; 3],
    directions: Vec<Option<Direction>>,
    bindings: Vec<BindingOff>,
    downmix: Option<Downmix>,
    adaptive: Option<Latency>,
    keep_energy: Option<Latency>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct BindingOff {
    slot: usize,
    sheet: Sheet,
    row: usize,
    column: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SpeakersOff {
    speakers: Option<Speakers>,
    bass: Option<Bass>,
    align: Option<Align>,
}

impl Saved for ProgrammeOff {
    const KEY: &'static str = "programme_off";
    const SINCE: u64 = 4;
    const PART: Part = Part::Programme;

    fn check(&self) -> Result<(), DocumentError> {
        // An array must be sound before a matrix is fitted to it.
        self.array.iter().try_for_each(Saved::check)?;
        let mut document = Document::default();
        let mut off = self.clone();
        StageSwitch::ALL.into_iter().for_each(|switch| off.restore(switch, &mut document));
        document.validate()
    }
}

impl Saved for SpeakersOff {
    const KEY: &'static str = "speakers_off";
    const SINCE: u64 = 4;
    const PART: Part = Part::Monitor;

    fn check(&self) -> Result<(), DocumentError> {
        self.bass.iter().try_for_each(Saved::check)?;
        self.align.iter().try_for_each(Saved::check)
    }
}

impl Document {
    pub(crate) fn is_switched_on(&self, switch: StageSwitch) -> bool {
        match switch {
            StageSwitch::Microphones => self.array().is_some() || self.virtual_mic().is_some(),
            StageSwitch::Rotation => self.controls.is_turned(Control::SCENE),
            StageSwitch::Matrix => !self.only_passes(),
            StageSwitch::Filter => self.filter().is_some(),
            StageSwitch::Upmix => self.upmix().is_some(),
            StageSwitch::Speakers => {
                self.room().is_some()
                    || self.stages.get::<Bass>().is_some()
                    || self.stages.get::<Align>().is_some()
            }
        }
    }

    /// Whether it has settings to go back to.
    pub(crate) fn is_kept(&self, switch: StageSwitch) -> bool {
        let has = |part: fn(&ProgrammeOff) -> bool| self.stages.get().is_some_and(part);
        match switch {
            StageSwitch::Microphones => has(|off| off.array.is_some() || off.virtual_mic.is_some()),
            StageSwitch::Rotation => has(|off| off.rotation.is_some()),
            StageSwitch::Matrix => has(|off| off.matrix.is_some()),
            StageSwitch::Filter => has(|off| off.filter.is_some()),
            StageSwitch::Upmix => has(|off| off.upmix.is_some()),
            StageSwitch::Speakers => self.stages.get::<SpeakersOff>().is_some(),
        }
    }

    /// That of the matrix, even while it is off.
    pub(crate) fn matrix_mode(&self) -> Mode {
        let kept = self.stages.get::<ProgrammeOff>().and_then(|off| off.matrix.as_ref());
        kept.map_or(self.controls.mode, |matrix| matrix.mode)
    }

    pub(crate) fn switch_off(&mut self, switch: StageSwitch) {
        let mut off: ProgrammeOff = self.stages.take().unwrap_or_default();
        match switch {
            StageSwitch::Microphones => {
                off.array = self.array().cloned();
                off.virtual_mic = self.stages.take();
                self.set_array(None);
            }
            StageSwitch::Rotation => {
                off.rotation = Some(Control::SCENE.map(|angle| self.controls.get(angle)));
                Control::SCENE.into_iter().for_each(|angle| self.controls.set(angle, 0.0));
            }
            StageSwitch::Matrix => off.matrix = Some(MatrixOff::take_from(self)),
            StageSwitch::Filter => off.filter = self.stages.take(),
            StageSwitch::Upmix => off.upmix = self.stages.take(),
            StageSwitch::Speakers => {
                let stages = &mut self.stages;
                let room = SpeakersOff {
                    speakers: stages.take(),
                    bass: stages.take(),
                    align: stages.take(),
                };
                stages.set(Some(room));
            }
        }
        self.keep(off);
    }

    pub(crate) fn switch_on(&mut self, switch: StageSwitch) {
        if switch == StageSwitch::Speakers {
            return self.switch_speakers_on();
        }
        let mut off: ProgrammeOff = self.stages.take().unwrap_or_default();
        off.restore(switch, self);
        self.keep(off);
    }

    /// Drops the settings that are kept for it.
    pub(crate) fn forget(&mut self, switch: StageSwitch) {
        if switch == StageSwitch::Speakers {
            return self.stages.set::<SpeakersOff>(None);
        }
        let mut off: ProgrammeOff = self.stages.take().unwrap_or_default();
        off.restore(switch, &mut Self::default());
        self.keep(off);
    }

    /// New settings for a stage that was off take the place of those that were kept. A room is more
    /// work than any one of its settings, so the rest of that comes back.
    pub(crate) fn settle_switches(&mut self) {
        for switch in StageSwitch::ALL {
            match switch {
                _ if !self.is_kept(switch) || !self.is_switched_on(switch) => {}
                StageSwitch::Speakers => self.switch_speakers_on(),
                _ => self.forget(switch),
            }
        }
    }

    fn switch_speakers_on(&mut self) {
        let Some(SpeakersOff { speakers, bass, align }) = self.stages.take() else { return };
        self.stages.set_if_missing(speakers);
        self.stages.set_if_missing(bass);
        self.stages.set_if_missing(align);
    }

    fn keep(&mut self, off: ProgrammeOff) {
        self.stages.set(Some(off).filter(|off| *off != ProgrammeOff::default()));
    }
}

impl ProgrammeOff {
    /// Moves that stage's settings to `document`.
    fn restore(&mut self, switch: StageSwitch, document: &mut Document) {
        match switch {
            StageSwitch::Microphones => {
                if let Some(array) = self.array.take() {
                    document.set_array(Some(array));
                }
                document.stages.set_if_missing(self.virtual_mic.take());
            }
            StageSwitch::Rotation => {
                let angles = self.rotation.take().into_iter().flatten();
                for (control, degrees) in Control::SCENE.into_iter().zip(angles) {
                    document.controls.set(control, degrees);
                }
            }
            StageSwitch::Matrix => {
                if let Some(matrix) = self.matrix.take() {
                    matrix.give_to(document);
                }
            }
            StageSwitch::Filter => document.stages.set_if_missing(self.filter.take()),
            StageSwitch::Upmix => document.stages.set_if_missing(self.upmix.take()),
            StageSwitch::Speakers => {}
        }
    }
}

impl MatrixOff {
    /// Leaves a matrix that passes the same input.
    fn take_from(document: &mut Document) -> Self {
        document.lift_room();
        let binding =
            |(&slot, &Cell { sheet, row, column })| BindingOff { slot, sheet, row, column };
        let matrix = Self {
            mode: document.controls.mode,
            a: document.a.clone(),
            b: document.b.clone(),
            decoder: document.decoder.clone(),
            channels: document.channels.clone(),
            directions: document.directions.clone(),
            bindings: document.bindings.iter().map(binding).collect(),
            downmix: document.downmix().cloned(),
            adaptive: document.adaptive(),
            keep_energy: document.keep_energy(),
        };
        let (name, source) = (document.name.clone(), document.source.clone());
        document.set_input_layout(&document.layout(matrix.mode.sides().from));
        document.controls.mode = Mode::Encode;
        document.name = name;
        document.source = source;
        matrix
    }

    fn give_to(self, document: &mut Document) {
        let binding = |BindingOff { slot, sheet, row, column }| (slot, Cell { sheet, row, column });
        document.set_adaptive(self.adaptive);
        document.set_keep_energy(self.keep_energy);
        document.stages.set(self.downmix);
        document.controls.mode = self.mode;
        document.a = self.a;
        document.b = self.b;
        document.decoder = self.decoder;
        document.channels = self.channels;
        document.directions = self.directions;
        document.bindings = self.bindings.into_iter().map(binding).collect();
        document.follows_bus = false;
    }
}
