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
        let has = |position: Position| folded.index_of(position).is_some();
        is_mono
            || source
                .positions()
                .is_some_and(|all| all.iter().all(|position| has(position.plays_as(all))))
    }

    /// By ITU-R BS.775, through 5.1.
    pub fn gains(self, source: &Layout) -> Matrix {
        let surround = folded(source, built(surround::from_7_1_4_to_5_1("")));
        let sides = built(surround::from_5_1_to_stereo("")).matrix;
        // Harmonics count only together, so none may be scaled alone.
        let stereo = if source.is_sound_field() {
            sides.after(&surround)
        } else {
            in_series(&surround, &sides)
        };
        match self {
            Self::Surround => surround,
            Self::Stereo => stereo,
            Self::Mono => to_mono(&stereo),
        }
    }
}

/// The speakers of 7.1.4 fold as the `standard` matrix has it. Anything else is panned or decoded.
pub(super) fn folded(source: &Layout, standard: Labelled) -> Matrix {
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

/// A speaker that is panned between two would get louder where those two are mixed. This keeps its power.
pub(super) fn in_series(first: &Matrix, second: &Matrix) -> Matrix {
    let power = |matrix: &Matrix, input: usize| -> f64 {
        (0..matrix.rows()).map(|row| matrix.cell((row, input)).norm_sqr()).sum()
    };
    let both = second.after(first);
    both.map_cells(|(_, input), gain| {
        let by_way_of = |speaker: usize| first[(speaker, input)].powi(2) * power(second, speaker);
        let wanted: f64 = (0..first.rows()).map(by_way_of).sum();
        gain * (wanted / power(&both, input).max(f64::MIN_POSITIVE)).sqrt()
    })
}

pub(super) fn to_mono(stereo: &Matrix) -> Matrix {
    Matrix::from_fn(1, 2, |_, _| MINUS_3_DB).after(stereo)
}

pub(super) fn built(downmix: Result<Labelled, FactoryError>) -> Labelled {
    downmix.expect("it takes no argument")
}
