//! A downmix whose faders write the grid.

use serde::{Deserialize, Serialize};

use super::controls::Control;
use super::stages::{Part, Saved};
use super::units::Unit;
use super::{Controls, Document, DocumentError, Mode, Sheet};
use crate::channels::{Layout, Position};
use crate::factory::downmix::{self, FoldLevels};
use crate::matrix::{Labelled, Matrix};

pub(crate) const FADERS: [Control; 4] = [
    Control::DownmixCentre,
    Control::DownmixSurrounds,
    Control::DownmixHeights,
    Control::DownmixLfe,
];

/// A downmix. The levels of what it folds are among the [controls](Controls).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Downmix {
    #[serde(with = "crate::channels::stored")]
    pub(crate) from: Layout,
    #[serde(with = "crate::channels::stored")]
    pub(crate) to: Layout,
    #[serde(default, rename = "ltrt")]
    pub(crate) is_ltrt: bool,
}

impl Downmix {
    /// From standard speakers to fewer. To stereo, that is Lo/Ro.
    pub fn new(from: &Layout, to: &Layout) -> Self {
        Self { from: from.in_wav_order(), to: to.in_wav_order(), is_ltrt: false }
    }

    /// To stereo from which the surrounds can be decoded again.
    pub fn to_ltrt(from: &Layout) -> Self {
        Self { is_ltrt: true, ..Self::new(from, &Layout::stereo()) }
    }

    fn gains_at(&self, levels: FoldLevels) -> Matrix {
        if self.is_ltrt {
            downmix::to_ltrt(&self.from, levels)
        } else {
            downmix::gains(&self.from, &self.to, levels)
        }
    }

    pub(super) fn gains(&self, controls: &Controls) -> Matrix {
        let [centre, surrounds, heights, lfe] =
            FADERS.map(|fader| Unit::send_gain(controls.get(fader)).into());
        self.gains_at(FoldLevels { centre, surrounds, heights, lfe })
    }

    /// Those that change anything.
    pub(crate) fn heard_faders(&self) -> Vec<Control> {
        let at = |moved: Option<Control>| {
            self.gains(&Controls::from_fn(|control| f32::from(Some(control) == moved)))
        };
        let unmoved = at(None);
        let change = |fader| {
            at(Some(fader)).map_cells(|place, gain| gain - unmoved.cell(place)).largest_gain()
        };
        FADERS.into_iter().filter(|&fader| change(fader) > 1e-3).collect()
    }

    fn fault(&self) -> Option<String> {
        let Self { from, to, is_ltrt } = self;
        let is_mono = to.positions() == Some(&[Position::CENTRE]);
        let has_front = to.positions().is_some()
            && Position::FRONT.iter().all(|&side| to.index_of(side).is_some());
        if from.positions().is_none() {
            Some(format!("a downmix takes standard speakers, not {from}"))
        } else if !is_mono && !has_front {
            Some(format!(
                "a downmix gives mono, or standard speakers with L and R among them, not {to}"
            ))
        } else if to.channels() >= from.channels() {
            Some(format!("{to} is no smaller than {from}, so there is nothing to mix down"))
        } else {
            (*is_ltrt && *to != Layout::stereo()).then(|| format!("Lt/Rt is stereo, not {to}"))
        }
    }
}

impl Saved for Downmix {
    const KEY: &'static str = "downmix";
    const SINCE: u64 = 4;
    const PART: Part = Part::Programme;

    fn check(&self) -> Result<(), DocumentError> {
        self.fault().map_or(Ok(()), |cause| Err(DocumentError::Downmix { cause }))
    }
}

impl Document {
    /// Puts a downmix on the grid, in place of the matrices. Its faders write it until a gain is edited.
    pub fn set_downmix(&mut self, downmix: Downmix) -> Result<(), DocumentError> {
        Saved::check(&downmix)?;
        let Downmix { from, to, is_ltrt } = &downmix;
        let name =
            |layout: &Layout| layout.short_name().unwrap_or_else(|| layout.labels().join(" "));
        let keep_energy = self.keep_energy();
        self.replace_matrix(Labelled {
            name: format!("{} to {}", name(from), if *is_ltrt { "Lt/Rt".into() } else { name(to) }),
            source: "A downmix with faders, which start as ITU-R BS.775 has them".into(),
            ..Labelled::new(downmix.gains_at(FoldLevels::STANDARD), from.labels(), to.labels())
        });
        self.set_keep_energy(keep_energy);
        self.controls.mode = Mode::Encode;
        self.stages.set(Some(downmix));
        Ok(())
    }

    /// A downmix with faders takes other speakers, if there are more of those than it gives.
    pub(super) fn mix_down_from(&mut self, source: &Layout) {
        let from = source.guess().unwrap_or_else(|| source.in_wav_order());
        let other = self
            .downmix()
            .filter(|old| old.from != from)
            .map(|old| Downmix { from, ..old.clone() });
        if let Some(downmix) = other.filter(|downmix| downmix.fault().is_none()) {
            self.set_downmix(downmix).expect("it has no fault");
        }
    }

    pub(crate) fn downmix(&self) -> Option<&Downmix> {
        self.stages.get()
    }

    /// The grid keeps the gains that the faders have written.
    pub(crate) fn release_faders(&mut self) {
        if self.downmix().is_some() {
            self.a = self.typed(Sheet::A).expect("matrix A always exists");
            self.stages.set::<Downmix>(None);
        }
    }
}
