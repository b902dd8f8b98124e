//! What a document takes and gives, as follows from its chain.

use std::sync::Arc;

use super::chain;
use super::chain::{CHAIN, Kind};
use crate::channels::{Direction, Layout, MAX_CHANNELS};
use crate::choice::Choice;
use crate::document::headphones::{HeadChoice, Headphones};
use crate::document::{Decoder, Document, Mode};

impl Document {
    /// How many channels the chain takes, in the current mode.
    pub fn input_channels(&self) -> usize {
        chain::ends(self).input.channels()
    }

    pub(crate) fn input_layout(&self) -> Layout {
        chain::ends(self).input
    }

    /// That of the chain's own outputs, whatever goes in.
    pub(crate) fn played_layout(&self) -> Layout {
        chain::ends(self).output
    }

    /// What goes to the ears, or would with the headphones on.
    pub(crate) fn sources_for_ears(&self) -> Layout {
        let before = CHAIN.iter().position(|link| link.kind() == Kind::Head);
        let arriving =
            chain::layouts(self).take(before.expect("it is in the chain")).flatten().last();
        arriving.expect("the matrix is always on").output
    }

    /// Whether it has a sound field that it can turn.
    pub(crate) fn can_rotate(&self) -> bool {
        chain::kinds_on(self).any(|kind| kind == Kind::Rotation)
    }

    /// With no more of its head than it needs, as it is saved.
    pub(crate) fn reduced(&self) -> Self {
        let mut reduced = self.clone();
        if let Some(Headphones { head: HeadChoice::Measured(head), .. }) = reduced.stages.get_mut()
        {
            *head = Arc::new(head.reduced(&self.directions_in_any_mode()));
        }
        reduced
    }

    /// A host may switch the mode at any time.
    fn directions_in_any_mode(&self) -> Vec<Direction> {
        let mut document = self.clone();
        let mut in_mode = |&mode: &Mode| {
            document.controls.mode = mode;
            document.sources_for_ears().directions().into_iter().flatten()
        };
        // The mode that plays comes first, so that it is never what is left out.
        let modes =
            [self.controls.mode].into_iter().chain(Mode::ALL.iter().copied()).collect::<Vec<_>>();
        let mut directions = Vec::new();
        for direction in modes.iter().flat_map(&mut in_mode) {
            if !directions.contains(&direction) && directions.len() < MAX_CHANNELS {
                directions.push(direction);
            }
        }
        directions
    }

    /// What it makes of `input`: those channels again if it gives them back, and else what its
    /// labels say.
    pub(crate) fn output_layout(&self, input: &Layout) -> Layout {
        let output = chain::ends(self).output;
        if self.filter_mixes() && !self.is_binaural() {
            return Layout::unlabelled(output.channels());
        }
        let fits = input.channels() == output.channels() && !input.is_unknown();
        if self.gives_inputs_back() && fits { input.clone() } else { output }
    }

    /// Whether each output stands for the input of the same number.
    pub(crate) fn gives_inputs_back(&self) -> bool {
        let matrix_does = match self.controls.mode {
            Mode::Encode => chain::ends(self).output.is_unnamed() && self.a.is_diagonal(),
            Mode::Decode => self.follows_bus,
            Mode::RoundTrip => self.decoder == Decoder::Pseudoinverse,
            Mode::Residual => true,
        };
        matrix_does && !self.filter_mixes() && !self.is_binaural()
    }

    fn filter_mixes(&self) -> bool {
        self.filter().is_some_and(|filter| filter.settings.layout.inputs().is_some())
    }

    /// How many channels it gives.
    pub fn output_channels(&self) -> usize {
        chain::ends(self).output.channels()
    }
}
