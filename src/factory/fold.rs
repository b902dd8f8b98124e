//! Folding any layout down to a smaller one, as a listener's own system would.

use std::f64::consts::FRAC_1_SQRT_2 as MINUS_3_DB;

use super::surround;
use crate::channels::{Layout, Position, speakers};
use crate::choice::choice;
use crate::matrix::{Labelled, Matrix};
use crate::spatial::{DecoderMethod, Speakers};

/// A feed from above this elevation is a height.
const HEIGHT_DEGREES: f64 = 20.0;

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
        let surround = to_5_1(source);
        match self {
            Self::Surround => surround,
            Self::Stereo => built(surround::from_5_1_to_stereo("")).matrix.after(&surround),
            Self::Mono => built(surround::from_5_1_to_mono("")).matrix.after(&surround),
        }
    }
}

/// The speakers of 7.1.4 fold as the factory's matrix has it. Anything else is panned or decoded.
fn to_5_1(source: &Layout) -> Matrix {
    let standard = built(surround::from_7_1_4_to_5_1(""));
    let known = Layout::of_labels(standard.inputs);
    let room =
        Speakers::new(speakers::for_layout(&Fold::Surround.layout())).expect("5.1 is a room");
    let placed = room.with_method(DecoderMethod::Allrad).gains(source);
    let channels: Vec<_> = source.iter().collect();
    placed.map(|row, column, gain| {
        let channel = channels[column];
        let is_height =
            channel.direction.is_some_and(|direction| direction.elevation > HEIGHT_DEGREES);
        match known.iter().position(|input| input.position == channel.position) {
            Some(input) => standard.matrix[(row, input)],
            None if is_height => MINUS_3_DB * gain,
            None => gain,
        }
    })
}

fn built(downmix: Result<Labelled, impl std::fmt::Debug>) -> Labelled {
    downmix.expect("it takes no argument")
}
