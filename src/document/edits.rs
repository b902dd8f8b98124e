//! Changes to a document that keep its parts in step.

use super::alignment::Align;
use super::controls::{MAX_SLOT_GAIN, SLOTS};
use super::downmix::Downmix;
use super::switches::StageSwitch;
use super::{Cell, Decoder, Document, Sheet, Side, Solution, Strip};
use crate::channels::{Direction, Layout};
use crate::math::fft::Complex;
use crate::math::phase::Turned;
use crate::matrix::{DecodeNormalize, Labelled, Matrix, Normalize};

/// Why a cell cannot be automated.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum BindError {
    #[error("A slot reaches ±{MAX_SLOT_GAIN} (+12 dB). Lower this gain first.")]
    TooLoud,
    #[error("All {SLOTS} automation slots are in use. Release one first.")]
    NoFreeSlot,
}

impl Document {
    /// Sets matrix B, which [`Controls::morph`](super::Controls::morph) moves towards.
    pub fn set_morph_target(&mut self, b: Option<Matrix>) {
        self.release(|cell| cell.sheet == Sheet::B);
        self.b = b;
    }

    /// Sets where the decode matrix comes from.
    pub fn set_decoder(&mut self, decoder: Decoder) {
        self.release(|cell| cell.sheet.sides().0 == Side::Outputs);
        if !decoder.inverts() {
            self.set_adaptive(None);
        }
        self.decoder = decoder;
        self.side_mut(Side::Outputs).clear();
        self.conform();
    }

    /// Like [`Self::load`], but a room that the grid held stays, as the monitor's.
    pub(crate) fn replace_matrix(&mut self, labelled: Labelled) {
        self.forget(StageSwitch::Matrix);
        if labelled.output_directions.is_empty() {
            self.lift_room();
        }
        self.load(labelled);
    }

    /// Replaces the matrices and all that belongs to them, mutes too. The controls and the other
    /// stages stay. But unless the monitor has a room, one set of speakers on the grid takes the
    /// place of another with its alignment.
    pub(crate) fn load(&mut self, labelled: Labelled) {
        let has_speakers =
            !labelled.directions.is_empty() || !labelled.output_directions.is_empty();
        let align = Align::of_distances(&labelled.distances);
        if has_speakers
            && self.room().is_none()
            && (align.is_some() || self.placed_side().is_some())
        {
            self.stages.set(align);
        }
        let Self {
            name, source, a, b, decoder, channels, directions, bindings, follows_bus, ..
        } = self;
        *name = labelled.name;
        *source = labelled.source;
        *a = labelled.matrix;
        (*b, *decoder, *channels) = Default::default();
        *directions = labelled.directions;
        *bindings = Default::default();
        *follows_bus = false;
        self.set_adaptive(None);
        self.set_keep_energy(None);
        self.stages.set::<Downmix>(None);
        self.conform();
        self.set_labels(Side::Inputs, labelled.inputs);
        self.set_labels(Side::Streams, labelled.outputs);
        self.place(Side::Streams, labelled.output_directions);
    }

    pub(crate) fn set_labelled_decoder(&mut self, kind: fn(Matrix) -> Decoder, labelled: Labelled) {
        self.set_decoder(kind(labelled.matrix));
        self.set_labels(Side::Outputs, labelled.outputs);
        self.place(Side::Outputs, labelled.output_directions);
    }

    pub(super) fn place(&mut self, side: Side, directions: Vec<Option<Direction>>) {
        for (channel, direction) in self.side_mut(side).iter_mut().zip(directions) {
            channel.direction = direction;
        }
    }

    pub(crate) fn set_labels(&mut self, side: Side, labels: impl IntoIterator<Item = String>) {
        let owner = self.label_owner(side);
        for (channel, label) in self.side_mut(owner).iter_mut().zip(labels) {
            channel.label = label;
        }
    }

    /// Names the channels that have no label as `layout` does.
    pub(crate) fn fill_labels(&mut self, side: Side, layout: &Layout) {
        let owner = self.label_owner(side);
        for (channel, label) in self.side_mut(owner).iter_mut().zip(layout.labels()) {
            if channel.label.is_empty() {
                channel.label = label;
            }
        }
    }

    /// Sets a cell's gain, or that of the slot that drives it. Matrix B begins as a copy of A.
    pub(crate) fn set_gain(&mut self, cell: Cell, gain: impl Into<Complex>) {
        let gain = gain.into() + Complex::ZERO;
        self.provide(cell.sheet);
        if !self.contains(cell) {
            return;
        }
        let (place, slot) = ((cell.row, cell.column), self.slot_of(cell));
        let Some(matrix) = self.sheet_mut(cell.sheet) else { return };
        // Of a bound cell the sheet holds only the phase.
        let Turned { gain: size, turn } = Turned::of(gain);
        if slot.is_none() || size != 0.0 && turn != Turned::of(matrix.cell(place)).turn {
            matrix.set_cell(place, gain);
        }
        if let Some(slot) = slot {
            self.controls.slots[slot] = (size as f32).clamp(-MAX_SLOT_GAIN, MAX_SLOT_GAIN);
        }
    }

    /// Makes it ready to be edited.
    fn provide(&mut self, sheet: Sheet) {
        if sheet == Sheet::A {
            self.release_faders();
        }
        if sheet == Sheet::B && self.b.is_none() {
            self.b = self.typed(Sheet::A);
        }
    }

    /// Sets every gain of a sheet from `gains`, which has its shape.
    pub(crate) fn fill(&mut self, sheet: Sheet, gains: &Matrix) {
        for row in 0..gains.rows() {
            for column in 0..gains.columns() {
                self.set_gain(Cell { sheet, row, column }, gains.cell((row, column)));
            }
        }
    }

    /// Hands a cell to the first free slot, without changing its gain.
    pub(crate) fn bind(&mut self, cell: Cell) -> Result<(), BindError> {
        self.provide(cell.sheet);
        let gain = self.typed(cell.sheet).and_then(|m| m.signed_sizes().get(cell.row, cell.column));
        let gain = gain.filter(|gain| gain.abs() <= MAX_SLOT_GAIN.into());
        let gain = gain.ok_or(BindError::TooLoud)?;
        let free = (0..SLOTS).find(|slot| !self.bindings.contains_key(slot));
        let slot = self.slot_of(cell).or(free).ok_or(BindError::NoFreeSlot)?;
        self.bindings.insert(slot, cell);
        self.controls.slots[slot] = gain as f32;
        Ok(())
    }

    /// Frees the slots of the chosen cells, which keep the gains that they have now.
    pub(crate) fn release(&mut self, chosen: impl Fn(Cell) -> bool) {
        let typed = |cell: Cell| Some(self.typed(cell.sheet)?.cell((cell.row, cell.column)));
        let freed = self.bindings.values().filter(|&&cell| chosen(cell) && self.contains(cell));
        let freed: Vec<_> = freed.filter_map(|&cell| Some((cell, typed(cell)?))).collect();
        self.bindings.retain(|_, cell| !chosen(*cell));
        for (cell, gain) in freed {
            self.set_gain(cell, gain);
        }
    }

    /// Crops or pads every matrix that has this side.
    pub(crate) fn resize(&mut self, side: Side, count: usize) {
        if side != Side::Outputs && count != self.count(side) {
            self.release_faders();
        }
        if self.decoder.solved_gains().is_some() {
            self.unlink();
        }
        for sheet in Sheet::ALL {
            let (rows, columns) = sheet.sides();
            if let Some(matrix) = self.sheet_mut(sheet) {
                let size = |of, now| if of == side { count } else { now };
                *matrix =
                    matrix.resized(size(rows, matrix.rows()), size(columns, matrix.columns()));
            }
        }
        self.conform();
    }

    /// Gives `side` a channel for each of `origins`: the one that had that index, with its gains,
    /// its label and its slots, or else a silent one.
    pub(crate) fn rearrange(&mut self, side: Side, origins: &[Option<usize>]) {
        fn picked<T: Clone + Default>(old: &[T], origins: &[Option<usize>]) -> Vec<T> {
            origins
                .iter()
                .map(|origin| origin.map(|index| old[index].clone()).unwrap_or_default())
                .collect()
        }
        if self.decoder.solved_gains().is_some() {
            self.unlink();
        }
        let side = self.label_owner(side);
        if side != Side::Outputs {
            self.release_faders();
        }
        let origin = |of: Side, index: usize| if of == side { origins[index] } else { Some(index) };
        let size = |of: Side, now: usize| if of == side { origins.len() } else { now };
        for sheet in Sheet::ALL {
            let (rows, columns) = sheet.sides();
            let Some(old) = self.sheet_mut(sheet) else { continue };
            let cell = |(row, column)| {
                let place = origin(rows, row).zip(origin(columns, column));
                place.map_or(Complex::ZERO, |place| old.cell(place))
            };
            *old = Matrix::from_cells(size(rows, old.rows()), size(columns, old.columns()), cell);
        }
        for other in Side::ALL {
            if self.label_owner(other) == side {
                *self.side_mut(other) = picked(self.side(other), origins);
            }
        }
        if side == Side::Inputs && !self.directions.is_empty() {
            self.directions = picked(&self.directions, origins);
        }
        let moved = |of: Side, index: usize| {
            if of == side {
                origins.iter().position(|&origin| origin == Some(index))
            } else {
                Some(index)
            }
        };
        let follow = |(slot, cell): (usize, Cell)| {
            let (rows, columns) = cell.sheet.sides();
            let row = moved(rows, cell.row)?;
            Some((slot, Cell { row, column: moved(columns, cell.column)?, ..cell }))
        };
        self.bindings = std::mem::take(&mut self.bindings).into_iter().filter_map(follow).collect();
    }

    /// Swaps inputs and streams. The decode becomes the pseudoinverse again.
    pub(crate) fn transpose(&mut self) {
        self.release_faders();
        self.set_decoder(Decoder::Pseudoinverse);
        self.a = self.a.transposed();
        self.b = self.b.as_ref().map(Matrix::transposed);
        self.channels.swap(Side::Inputs as usize, Side::Streams as usize);
        for cell in self.bindings.values_mut() {
            (cell.row, cell.column) = (cell.column, cell.row);
        }
        self.directions.clear();
        self.conform();
    }

    /// Makes the decode, as it plays now, the encode matrix.
    pub(crate) fn adopt_decode(&mut self) {
        let labels = |side| self.owned_labels(side);
        let decode = Solution::of(self).decode;
        let decode = Labelled::new(decode, labels(Side::Streams), labels(Side::Outputs));
        let placed = self.placed_side().filter(|&(side, _)| side == Side::Outputs);
        self.load(decode);
        self.place(Side::Streams, placed.map(|(_, directions)| directions).unwrap_or_default());
        self.controls.normalize = Normalize::None;
        self.controls.decode_normalize = DecodeNormalize::None;
    }

    /// Freezes the decode as a matrix of its own, which sounds the same.
    pub(crate) fn unlink(&mut self) {
        let labels = self.owned_labels(Side::Outputs);
        let outputs = self.side(Side::Outputs).to_vec();
        self.set_decoder(Decoder::Unlinked(Solution::of(self).decode));
        *self.side_mut(Side::Outputs) = outputs;
        self.set_labels(Side::Outputs, labels);
    }

    /// Brings the lists into line with the shapes of the matrices.
    pub(super) fn conform(&mut self) {
        for side in Side::ALL {
            let count = self.count(side);
            self.side_mut(side).resize(count, Strip::default());
        }
        if self.directions.len() != self.count(Side::Inputs) {
            self.directions.clear();
        }
        let mut bindings = std::mem::take(&mut self.bindings);
        bindings.retain(|_, cell| self.contains(*cell));
        self.bindings = bindings;
    }
}
