//! A programme that only passes channels: how many, and what they are.

use super::{Decoder, Document};
use crate::channels::Layout;
use crate::matrix::{Labelled, Matrix};

impl Document {
    /// Replaces the matrix with one that passes these channels, so that speakers and heads know
    /// where each belongs.
    pub fn set_input_layout(&mut self, layout: &Layout) {
        self.lift_room();
        self.load_identity(layout.labels());
    }

    pub(super) fn load_identity(&mut self, labels: Vec<String>) {
        let identity = Matrix::identity(labels.len(), labels.len());
        self.load(Labelled::new(identity, labels.clone(), labels));
    }

    /// Has a document that still follows its bus pass just the channels of a file. FuMa is taken as
    /// AmbiX, and speakers stand in WAV order unless the monitor places them.
    pub(crate) fn name_channels(&mut self, layout: &Layout) {
        if self.follows_bus && !layout.is_unknown() && self.takes_any_width() {
            let name = std::mem::take(&mut self.name);
            let keeps_order = self.places_channels() && !layout.is_sound_field();
            self.set_input_layout(&if keeps_order { layout.clone() } else { layout.as_played() });
            self.name = name;
        }
    }

    /// Says what the channels are that the matrix gives. One that only passes them takes their
    /// number too.
    pub(crate) fn say_what_channels_are(&mut self, layout: &Layout) {
        let side = self.controls.mode.sides().to;
        if self.can_change_width() {
            self.follows_bus = true;
            self.name_channels(layout);
        } else if self.count(side) == layout.channels() {
            self.set_labels(side, layout.labels());
        }
    }

    /// Names what the matrix gives after the `input`, if it is those channels and has no names.
    /// Gives what they were taken for, if that had to be guessed.
    pub(crate) fn name_after_input(&mut self, input: &Layout) -> Option<Layout> {
        let passes = self.follows_bus || self.a.is_diagonal() && self.a.rows() == input.channels();
        let is_unnamed = self.layout(self.controls.mode.sides().to).is_unknown();
        let guess = input.guess();
        let known = guess.as_ref().unwrap_or(input);
        if !passes || !is_unnamed || self.placed_side().is_some() || known.is_unknown() {
            return None;
        }
        self.say_what_channels_are(known);
        guess
    }

    /// For a new file: a matrix that does nothing but pass channels to an upmix, a room or a head gives way to
    /// that file's.
    pub(crate) fn follow_source(&mut self, source: &Layout) {
        self.mix_down_from(source);
        if source.channels() != self.input_channels() && self.has_solved_room() {
            self.lift_room();
        }
        let says_no_less = !source.is_unknown() || source.channels() != self.input_channels();
        self.follows_bus |= self.reads_channels() && self.can_change_width() && says_no_less;
    }

    /// Whether the matrix is more than what fits the bus or a microphone array.
    pub(crate) fn has_own_matrix(&self) -> bool {
        let fits_array = self.array().is_some() && self.only_passes();
        !self.follows_bus && !fits_array
    }

    pub(crate) fn can_change_width(&self) -> bool {
        self.only_passes() && self.takes_any_width()
    }

    fn takes_any_width(&self) -> bool {
        self.array().is_none() && self.filter().is_none_or(|filter| filter.widths().is_none())
    }

    /// Whether its matrix does nothing but pass channels, so that their number is free to change.
    pub(crate) fn only_passes(&self) -> bool {
        let count = self.a.rows();
        let is_plain = self.b.is_none()
            && self.bindings.is_empty()
            && !self.follows_sound()
            && self.decoder == Decoder::Pseudoinverse;
        self.follows_bus
            || is_plain && self.placed_side().is_none() && self.a == Matrix::identity(count, count)
    }

    /// [`Self::fit_ports`], with as many outputs as inputs.
    pub(crate) fn fit_bus(&mut self, width: usize) {
        self.fit_ports(width, width);
    }

    /// Widens or narrows a document that still follows its bus, or the filter on that bus.
    pub(crate) fn fit_ports(&mut self, inputs: usize, outputs: usize) {
        if !self.follows_bus {
            return;
        }
        // A later stage that depends on the layout makes the outputs, so the matrix passes all inputs.
        let outputs = if self.reads_channels() { inputs } else { outputs };
        let filtered = self.filter().and_then(|filter| filter.matrix_channels());
        let fixed = filtered.or(self.array().map(|array| array.output().channels()));
        let passing = Matrix::identity(fixed.unwrap_or(outputs), fixed.unwrap_or(inputs));
        *self = Self {
            controls: self.controls,
            stages: std::mem::take(&mut self.stages),
            follows_bus: true,
            ..Self::new(passing)
        };
    }
}
