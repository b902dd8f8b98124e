//! Everything that the user set: the saved state, the preset and the command line's input.

pub(crate) mod alignment;
pub(crate) mod controls;
pub(crate) mod correction;
pub(crate) mod downmix;
mod edits;
mod error;
pub(crate) mod following;
pub(crate) mod grid_room;
pub(crate) mod headphones;
pub(crate) mod keys;
#[cfg(test)]
pub(crate) mod late;
mod monitor;
mod passing;
pub(crate) mod reshaping;
pub(crate) mod route;
mod solution;
pub(crate) mod stages;
pub(crate) mod switches;
pub(crate) mod tracker;
pub(crate) mod units;

use std::collections::BTreeMap;

pub use controls::{Controls, Mode};
pub use downmix::Downmix;
pub use error::DocumentError;
use serde::{Deserialize, Serialize};
pub use solution::Solution;

use self::controls::{Control, SLOTS, Solves};
use self::stages::Stages;
use crate::channels::{Direction, Layout};
use crate::choice::Choice;
use crate::codec;
use crate::filter::prepare::{Filter, FilterPosition};
use crate::math::phase::Turned;
use crate::matrix::Matrix;
use crate::spatial::DecoderMethod;

/// Matrices, labels and settings. [`formats::preset`](crate::formats::preset) reads and writes it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Document {
    pub(crate) name: String,
    /// Where the gains came from.
    pub(crate) source: String,
    /// The settings that a host can automate.
    pub controls: Controls,
    pub(crate) a: Matrix,
    /// The far end of the morph, in the shape of `a`. Without it the morph does nothing.
    pub(crate) b: Option<Matrix>,
    pub(crate) decoder: Decoder,
    /// One list for each [`Side`], as long as the matrices make that side.
    pub(crate) channels: [Vec<Strip>; 3],
    /// For an Ambisonic encoder, where each input stands.
    pub(crate) directions: Vec<Option<Direction>>,
    /// The cell that each automation slot drives.
    pub(crate) bindings: BTreeMap<usize, Cell>,
    pub(crate) stages: Stages,
    /// Until its matrix is first edited, a new document is an identity as wide as whatever it
    /// plays on.
    pub(crate) follows_bus: bool,
}

/// Where the decode matrix D comes from, for a K×N encode matrix M.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Decoder {
    /// D = M⁺.
    #[default]
    Pseudoinverse,
    /// D = R M⁺, for this P×N matrix R.
    Playback(Matrix),
    /// D is this P×K matrix.
    Unlinked(Matrix),
    /// D is this N×K matrix, which all-round panning gave for the directions of the inputs.
    Allrad(Matrix),
    /// D is this N×K matrix, which errs least in loudness and direction for the same.
    Optimized(Matrix),
}

impl Decoder {
    pub(crate) fn solved_gains(&self) -> Option<&Matrix> {
        match self {
            Self::Allrad(gains) | Self::Optimized(gains) => Some(gains),
            _ => None,
        }
    }

    /// Whether it starts with the pseudoinverse.
    pub(crate) fn inverts(&self) -> bool {
        matches!(self, Self::Pseudoinverse | Self::Playback(_))
    }

    /// `None` where the user gave gains.
    pub(crate) fn method(&self) -> Option<DecoderMethod> {
        match self {
            Self::Pseudoinverse => Some(DecoderMethod::Pseudoinverse),
            Self::Allrad(_) => Some(DecoderMethod::Allrad),
            Self::Optimized(_) => Some(DecoderMethod::Optimized),
            Self::Playback(_) | Self::Unlinked(_) => None,
        }
    }
}

/// The three places where there are channels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    /// The N columns of the encode matrix.
    Inputs,
    /// Its K rows.
    Streams,
    /// The P rows of the decode matrix.
    Outputs,
}

impl Side {
    pub const ALL: [Self; 3] = [Self::Inputs, Self::Streams, Self::Outputs];

    pub fn noun(self) -> &'static str {
        match self {
            Self::Inputs => "input",
            Self::Streams => "stream",
            Self::Outputs => "output",
        }
    }
}

/// The sides on which the matrix takes its input and gives its output.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Ends {
    pub from: Side,
    pub to: Side,
}

impl Mode {
    pub(crate) fn sides(self) -> Ends {
        match self {
            Self::Encode => Ends { from: Side::Inputs, to: Side::Streams },
            Self::Decode => Ends { from: Side::Streams, to: Side::Outputs },
            Self::RoundTrip | Self::Residual => Ends { from: Side::Inputs, to: Side::Outputs },
        }
    }

    /// Whether the streams lie inside what is played, where a codec can be heard.
    pub(crate) fn hides_streams(self) -> bool {
        matches!(self, Self::RoundTrip | Self::Residual)
    }
}

/// What the user set on a row or a column of the grid.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Strip {
    pub label: String,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub mute: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub solo: bool,
    /// Of the speaker that it feeds.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction: Option<Direction>,
}

/// One of the matrices that the user can type into.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Sheet {
    A,
    B,
    Playback,
    Unlinked,
}

impl Sheet {
    pub const ALL: [Self; 4] = [Self::A, Self::B, Self::Playback, Self::Unlinked];

    /// The sides of its rows and of its columns.
    pub fn sides(self) -> (Side, Side) {
        match self {
            Self::A | Self::B => (Side::Streams, Side::Inputs),
            Self::Playback => (Side::Outputs, Side::Inputs),
            Self::Unlinked => (Side::Outputs, Side::Streams),
        }
    }

    fn title(self) -> &'static str {
        match self {
            Self::A => "matrix A",
            Self::B => "matrix B",
            Self::Playback => "the playback matrix",
            Self::Unlinked => "the decode matrix",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Cell {
    pub sheet: Sheet,
    pub row: usize,
    pub column: usize,
}

impl Default for Document {
    /// Passes any number of channels through.
    fn default() -> Self {
        Self { follows_bus: true, ..Self::new(Matrix::identity(2, 2)) }
    }
}

impl Document {
    /// A document that plays `matrix`.
    pub fn new(matrix: Matrix) -> Self {
        let mut document = Self {
            name: String::new(),
            source: String::new(),
            controls: Controls::default(),
            a: matrix,
            b: None,
            decoder: Decoder::default(),
            channels: Default::default(),
            directions: Vec::new(),
            bindings: BTreeMap::new(),
            stages: Stages::default(),
            follows_bus: false,
        };
        document.conform();
        document
    }

    /// The first version of the document that can hold its matrices and channels.
    pub(crate) fn since(&self) -> u64 {
        let is_placed = self.channels.iter().flatten().any(|channel| channel.direction.is_some());
        match self.decoder.solved_gains() {
            _ if self.has_phase() => 4,
            None if !is_placed => 1,
            _ => 2,
        }
    }

    /// Whether any gain that the user typed has one. No control changes that.
    pub(crate) fn has_phase(&self) -> bool {
        Sheet::ALL.into_iter().filter_map(|sheet| self.sheet(sheet)).any(Matrix::has_phase)
    }

    /// Whether nothing has been set up in it. Hosts may set the controls at any time, so those do not
    /// count.
    pub(crate) fn is_unused(&self) -> bool {
        self.follows_bus && self.stages.is_empty()
    }

    pub(crate) fn filter(&self) -> Option<&Filter> {
        self.stages.get()
    }

    pub(crate) fn codec(&self) -> Option<codec::CodecSettings> {
        self.stages.get().copied()
    }

    /// The side of the matrix that a filter at `position` meets.
    pub(crate) fn filter_side(&self, position: FilterPosition) -> Side {
        let Ends { from, to } = self.controls.mode.sides();
        if position == FilterPosition::Before { from } else { to }
    }

    pub(crate) fn count(&self, side: Side) -> usize {
        match (side, &self.decoder) {
            (Side::Streams, _) => self.a.rows(),
            (Side::Outputs, Decoder::Playback(matrix) | Decoder::Unlinked(matrix)) => matrix.rows(),
            _ => self.a.columns(),
        }
    }

    pub(crate) fn side(&self, side: Side) -> &[Strip] {
        &self.channels[side as usize]
    }

    pub(crate) fn side_mut(&mut self, side: Side) -> &mut Vec<Strip> {
        &mut self.channels[side as usize]
    }

    /// The side whose labels `side` shows: an inverse gives back the channels that went in.
    pub(crate) fn label_owner(&self, side: Side) -> Side {
        match (side, self.decoder.method()) {
            (Side::Outputs, Some(_)) => Side::Inputs,
            _ => side,
        }
    }

    /// Empty where a channel has none.
    pub(crate) fn labels(&self, side: Side) -> impl Iterator<Item = &str> {
        self.side(self.label_owner(side)).iter().map(|channel| &*channel.label)
    }

    pub(crate) fn owned_labels(&self, side: Side) -> Vec<String> {
        self.labels(side).map(String::from).collect()
    }

    pub(crate) fn layout(&self, side: Side) -> Layout {
        let named = Layout::of_labels(self.owned_labels(side));
        match self.placed_side() {
            Some((placed, directions)) if placed == side => named.placed(&directions),
            _ => named,
        }
    }

    /// Without all that leaves its matrices as they are: names, other stages and their controls.
    pub(crate) fn matrices_alone(&self) -> Self {
        let unlabelled = |channel: &Strip| Strip { label: String::new(), ..*channel };
        let defaults = Controls::default();
        let control = |control: Control| match control.spec().solves {
            Solves::Matrix => self.controls.get(control),
            Solves::Nothing | Solves::Stage => defaults.get(control),
        };
        let mut stages = Stages::default();
        stages.set(self.downmix().cloned());
        Self {
            name: String::new(),
            source: String::new(),
            controls: Controls::from_fn(control),
            channels: self.channels.each_ref().map(|side| side.iter().map(unlabelled).collect()),
            stages,
            follows_bus: false,
            ..self.clone()
        }
    }

    /// Each channel's label, or else its number.
    pub(crate) fn names(&self, side: Side) -> Vec<String> {
        let name = |(index, label): (usize, &str)| match label {
            "" => (index + 1).to_string(),
            _ => label.into(),
        };
        self.labels(side).enumerate().map(name).collect()
    }

    /// Which channels are heard, given the mutes and solos.
    pub(crate) fn audible(&self, side: Side) -> Vec<bool> {
        let channels = self.side(side);
        let any_solo = channels.iter().any(|channel| channel.solo);
        channels.iter().map(|c| !c.mute && (c.solo || !any_solo)).collect()
    }

    pub(crate) fn sheet(&self, sheet: Sheet) -> Option<&Matrix> {
        match (sheet, &self.decoder) {
            (Sheet::A, _) => Some(&self.a),
            (Sheet::B, _) => self.b.as_ref(),
            (Sheet::Playback, Decoder::Playback(matrix))
            | (Sheet::Unlinked, Decoder::Unlinked(matrix)) => Some(matrix),
            _ => None,
        }
    }

    pub(crate) fn sheet_mut(&mut self, sheet: Sheet) -> Option<&mut Matrix> {
        match (sheet, &mut self.decoder) {
            (Sheet::A, _) => Some(&mut self.a),
            (Sheet::B, _) => self.b.as_mut(),
            (Sheet::Playback, Decoder::Playback(matrix))
            | (Sheet::Unlinked, Decoder::Unlinked(matrix)) => Some(matrix),
            _ => None,
        }
    }

    /// A sheet's gains as any faders have them, with those of its bound cells taken from their slots. Those
    /// keep their phases.
    pub(crate) fn typed(&self, sheet: Sheet) -> Option<Matrix> {
        let mut matrix = match self.downmix().filter(|_| sheet == Sheet::A) {
            Some(downmix) => downmix.gains(&self.controls),
            None => self.sheet(sheet)?.clone(),
        };
        for (&slot, cell) in self.bindings.iter().filter(|(_, cell)| cell.sheet == sheet) {
            let place = (cell.row, cell.column);
            let gain = Turned::of(matrix.cell(place)).with_gain(self.controls.slots[slot].into());
            matrix.set_cell(place, gain);
        }
        Some(matrix)
    }

    pub(crate) fn slot_of(&self, cell: Cell) -> Option<usize> {
        (self.bindings.iter()).find_map(|(&slot, &bound)| (bound == cell).then_some(slot))
    }

    pub(crate) fn contains(&self, cell: Cell) -> bool {
        (self.sheet(cell.sheet)).is_some_and(|matrix| matrix.get(cell.row, cell.column).is_some())
    }

    /// Checks that the parts fit each other and that every value is in range.
    pub fn validate(&self) -> Result<(), DocumentError> {
        let fits = |part, side: Side, found| match self.count(side) {
            expected if expected == found => Ok(()),
            expected => Err(DocumentError::Shape { part, side: side.noun(), found, expected }),
        };
        for sheet in Sheet::ALL {
            let Some(gains) = self.sheet(sheet) else { continue };
            let (matrix, (rows, columns)) = (sheet.title(), sheet.sides());
            fits(matrix, columns, gains.columns())?;
            fits(matrix, rows, gains.rows())?;
            gains.check_gains().map_err(|cause| DocumentError::Gain { matrix, cause })?;
        }
        if let Some(gains) = self.decoder.solved_gains() {
            let matrix = "the solved decode";
            fits(matrix, Side::Streams, gains.columns())?;
            fits(matrix, Side::Outputs, gains.rows())?;
            let checked = gains.check_gains().and(gains.check_real());
            checked.map_err(|cause| DocumentError::Gain { matrix, cause })?;
        }
        for side in Side::ALL {
            fits("the list of channels", side, self.side(side).len())?;
        }
        if !self.directions.is_empty() {
            fits("the list of directions", Side::Inputs, self.directions.len())?;
        }
        for (_, settings) in self.stages.iter() {
            settings.check()?;
        }
        if let Some(downmix) = self.downmix() {
            fits("the downmix", Side::Inputs, downmix.from.channels())?;
            fits("the downmix", Side::Streams, downmix.to.channels())?;
            if downmix.gains(&self.controls).has_phase() && !self.has_phase() {
                return Err(DocumentError::Downmix {
                    cause: "matrix A lacks the phase of its Lt/Rt downmix".into(),
                });
            }
        }
        let is_loose = |(slot, cell): &(&usize, &Cell)| **slot >= SLOTS || !self.contains(**cell);
        if let Some((slot, _)) = self.bindings.iter().find(is_loose) {
            return Err(DocumentError::Binding { slot: slot.wrapping_add(1) });
        }
        match Control::all().find(|&c| !c.range().contains(&self.controls.get(c))) {
            Some(control) => Err(DocumentError::Control {
                control: control.id(),
                value: self.controls.get(control),
                least: *control.range().start(),
                most: *control.range().end(),
            }),
            None => Ok(()),
        }
    }

    /// Like [`Self::check_mode`], on which it depends.
    pub(crate) fn check_filter(&self) -> Result<(), DocumentError> {
        let Some(filter) = self.filter() else { return Ok(()) };
        let position = filter.settings.position;
        let expected = self.count(self.filter_side(filter.settings.position));
        match filter.matrix_channels().filter(|&found| found != expected) {
            Some(found) => {
                Err(DocumentError::FilterChannels { position: position.name(), found, expected })
            }
            None => Ok(()),
        }
    }

    /// Only if the outputs are the inputs again can one be taken from the other.
    pub(crate) fn has_residual(&self) -> bool {
        self.count(Side::Inputs) == self.count(Side::Outputs)
    }

    /// Apart from [`Self::validate`], because a host may switch to any mode at any time.
    pub(crate) fn check_mode(&self) -> Result<(), DocumentError> {
        let inputs = self.count(Side::Inputs);
        let outputs = self.count(Side::Outputs);
        if self.controls.mode == Mode::Residual && !self.has_residual() {
            Err(DocumentError::Residual { inputs, outputs })
        } else {
            Ok(())
        }
    }
}
