//! Downmixes and reorderings of surround layouts.

use std::f64::consts::FRAC_1_SQRT_2 as MINUS_3_DB;

use super::{FactoryError, words};
use crate::matrix::{Labelled, Matrix};

/// In the channel order of WAV files and VST3.
const STEREO: &str = "L R";
const SURROUND_5_1: &str = "L R C LFE Ls Rs";
const SURROUND_7_1: &str = "L R C LFE Lrs Rrs Lss Rss";
const SURROUND_7_1_4: &str = "L R C LFE Lrs Rrs Lss Rss Ltf Rtf Ltr Rtr";

type SurroundMatrix = Result<Labelled, FactoryError>;

/// Passes each channel to the output of the same name, and adds the (from, to, gain) `sends`.
fn route(inputs: &str, outputs: &str, sends: &[(&str, &str, f64)]) -> Labelled {
    let (inputs, outputs) = (words(inputs), words(outputs));
    let matrix = Matrix::from_fn(outputs.len(), inputs.len(), |row, column| {
        let (input, output) = (&inputs[column], &outputs[row]);
        let send = sends.iter().find(|send| send.0 == input && send.1 == output);
        send.map_or(f64::from(input == output), |send| send.2)
    });
    Labelled::new(matrix, inputs, outputs)
}

fn chain(first: Labelled, second: Labelled) -> Labelled {
    Labelled::new(second.matrix.after(&first.matrix), first.inputs, second.outputs)
}

pub(super) fn from_5_1_to_stereo(_: &str) -> SurroundMatrix {
    let sends = [("C", "L"), ("C", "R"), ("Ls", "L"), ("Rs", "R")];
    Ok(route(SURROUND_5_1, STEREO, &sends.map(|(from, to)| (from, to, MINUS_3_DB))))
}

pub(super) fn from_5_1_to_mono(_: &str) -> SurroundMatrix {
    let sends = [("L", MINUS_3_DB), ("R", MINUS_3_DB), ("Ls", 0.5), ("Rs", 0.5)];
    Ok(route(SURROUND_5_1, "C", &sends.map(|(from, gain)| (from, "C", gain))))
}

pub(super) fn from_7_1_to_5_1(_: &str) -> SurroundMatrix {
    let sends = [("Lss", "Ls"), ("Lrs", "Ls"), ("Rss", "Rs"), ("Rrs", "Rs")];
    Ok(route(SURROUND_7_1, SURROUND_5_1, &sends.map(|(from, to)| (from, to, 1.0))))
}

pub(super) fn from_7_1_to_stereo(_: &str) -> SurroundMatrix {
    Ok(chain(from_7_1_to_5_1("")?, from_5_1_to_stereo("")?))
}

pub(super) fn from_7_1_4_to_7_1(_: &str) -> SurroundMatrix {
    let sends = [("Ltf", "L"), ("Rtf", "R"), ("Ltr", "Lrs"), ("Rtr", "Rrs")];
    Ok(route(SURROUND_7_1_4, SURROUND_7_1, &sends.map(|(from, to)| (from, to, MINUS_3_DB))))
}

pub(super) fn from_7_1_4_to_5_1(_: &str) -> SurroundMatrix {
    Ok(chain(from_7_1_4_to_7_1("")?, from_7_1_to_5_1("")?))
}

pub(super) fn from_7_1_4_to_stereo(_: &str) -> SurroundMatrix {
    Ok(chain(from_7_1_4_to_7_1("")?, from_7_1_to_stereo("")?))
}

fn smpte_and_film(layout: &str) -> Result<(&'static str, &'static str), FactoryError> {
    match layout {
        "5.1" => Ok((SURROUND_5_1, "L C R Ls Rs LFE")),
        "7.1" => Ok((SURROUND_7_1, "L C R Lss Rss Lrs Rrs LFE")),
        _ => Err(FactoryError::FilmLayout { layout: layout.into() }),
    }
}

pub(super) fn smpte_to_film(layout: &str) -> SurroundMatrix {
    smpte_and_film(layout).map(|(smpte, film)| route(smpte, film, &[]))
}

pub(super) fn film_to_smpte(layout: &str) -> SurroundMatrix {
    smpte_and_film(layout).map(|(smpte, film)| route(film, smpte, &[]))
}
