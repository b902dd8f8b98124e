//! Folding any layout down to a smaller one, as a listener's own system would.

use std::f64::consts::FRAC_1_SQRT_2 as MINUS_3_DB;

use super::{FactoryError, surround};
use crate::channels::{Layout, Position, speakers};
use crate::choice::choice;
use crate::matrix::{Labelled, Matrix};
use crate::spatial::{DecoderMethod, Speakers};

choice! {
    /// What a programme is folded to.
    pub(crate) enum Fold {
        Surround = "5.1",
        Stereo = "stereo",
        Mono = "mono",
    }
}

impl Fold {
    pub fn layout(self) -> Layout {
        Layout::named(&self.to_string()).expect("each is a layout's name")
    }

    /// Whether `source` has nothing that this lacks.
    pub fn holds(self, source: &Layout) -> bool {
        let folded = self.layout();
        let is_mono = source.positions() == Some(&[Position::CENTRE]);
        let has =
            |position: Position| folded.iter().any(|channel| channel.position == Some(position));
        is_mono
            || source
                .positions()
                .is_some_and(|all| all.iter().all(|position| has(position.plays_as(all))))
    }

    /// By ITU-R BS.775, through 5.1.
    pub fn gains(self, source: &Layout) -> Matrix {
        let surround = folded(source, surround::from_7_1_4_to_5_1(""));
        match self {
            Self::Surround => surround,
            Self::Stereo => built(surround::from_5_1_to_stereo("")).matrix.after(&surround),
            Self::Mono => built(surround::from_5_1_to_mono("")).matrix.after(&surround),
        }
    }
}

/// The speakers of 7.1.4 fold as the `standard` matrix has it. Anything else is panned or decoded.
pub(super) fn folded(source: &Layout, standard: Result<Labelled, FactoryError>) -> Matrix {
    let standard = built(standard);
    let known = Layout::of_labels(standard.inputs);
    let outputs = speakers::for_layout(&Layout::of_labels(standard.outputs));
    let room = Speakers::new(outputs).expect("a standard layout is a room");
    let placed = room.with_method(DecoderMethod::Allrad).gains(source);
    let channels: Vec<_> = source.iter().collect();
    placed.map(|row, column, gain| {
        let channel = channels[column];
        match known.iter().position(|input| input.position == channel.position) {
            Some(input) => standard.matrix[(row, input)],
            None if channel.is_height() => MINUS_3_DB * gain,
            None => gain,
        }
    })
}

pub(super) fn built(downmix: Result<Labelled, FactoryError>) -> Labelled {
    downmix.expect("it takes no argument")
}
