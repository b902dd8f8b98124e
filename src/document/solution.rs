//! The matrices that a document implies. The sound, the editor and the report all come from here.

use super::{Document, Sheet, Side};
use crate::matrix::inverse::Pseudoinverse;
use crate::matrix::{Labelled, Matrix};

/// A document's encode and decode matrices.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// M: morphed, then normalised.
    pub encode: Matrix,
    /// D, normalised.
    pub decode: Matrix,
    /// Those of M, largest first, and exactly zero past its rank.
    pub singular_values: Vec<f64>,
    /// M⁺, within the boost limit.
    pub(crate) inverse: Matrix,
    /// What normalising multiplied the decode by.
    pub(crate) decode_scale: f64,
    /// How many directions the boost limit acts on.
    pub(crate) limited: usize,
}

impl Solution {
    /// Solves a document, which must be [valid](Document::validate).
    pub fn of(document: &Document) -> Self {
        let controls = &document.controls;
        let encode = encode_of(document);
        let inverse = Pseudoinverse::of(&encode, controls.max_boost_db.map(f64::from));
        let decode = match (document.typed(Sheet::Unlinked), document.typed(Sheet::Playback)) {
            (Some(unlinked), _) => unlinked,
            (_, Some(playback)) => playback.after_without_dust(&inverse.matrix),
            _ => document.decoder.solved_gains().unwrap_or(&inverse.matrix).clone(),
        };
        let normalised = controls.decode_normalize.apply(&decode, &encode);
        Self {
            decode_scale: normalised.largest_gain() / decode.largest_gain().max(f64::MIN_POSITIVE),
            decode: normalised,
            encode,
            singular_values: inverse.singular_values,
            inverse: inverse.matrix,
            limited: inverse.limited,
        }
    }

    /// How many independent signals M carries.
    pub fn rank(&self) -> usize {
        self.singular_values.iter().filter(|&&s| s > 0.0).count()
    }

    /// The largest singular value over the smallest, or `None` if that is zero.
    pub fn condition(&self) -> Option<f64> {
        let smallest = self.singular_values.last().filter(|&&s| s > 0.0)?;
        Some(self.singular_values[0] / smallest)
    }

    /// D M.
    pub fn round_trip(&self) -> Matrix {
        self.decode.after_without_dust(&self.encode)
    }

    /// M or D, with the document's labels.
    pub(crate) fn labelled(&self, document: &Document, decode: bool) -> Labelled {
        let labels = |side| document.owned_labels(side);
        let (matrix, from, to, suffix) = if decode {
            (&self.decode, Side::Streams, Side::Outputs, " decode")
        } else {
            (&self.encode, Side::Inputs, Side::Streams, "")
        };
        let placed = document.placed_side().filter(|&(side, _)| side == to);
        Labelled {
            name: format!("{}{suffix}", document.name).trim().into(),
            source: document.source.clone(),
            output_directions: placed.map(|(_, directions)| directions).unwrap_or_default(),
            ..Labelled::new(matrix.clone(), labels(from), labels(to))
        }
    }

    /// Mutes act after the solve, so that muting a stream shows what it carries.
    pub(crate) fn heard_encode(&self, document: &Document) -> Matrix {
        masked(&self.encode, document, (Side::Streams, Side::Inputs))
    }

    /// From the restored inputs to the outputs, where the decode starts with the pseudoinverse.
    pub(crate) fn heard_playback(&self, document: &Document) -> Matrix {
        let inputs = self.encode.columns();
        let playback = document.typed(Sheet::Playback).unwrap_or(Matrix::identity(inputs, inputs));
        let heard = document.audible(Side::Outputs);
        playback.map(|row, _, gain| if heard[row] { self.decode_scale * gain } else { 0.0 })
    }

    pub(crate) fn heard_decode(&self, document: &Document) -> Matrix {
        masked(&self.decode, document, (Side::Outputs, Side::Streams))
    }
}

impl Document {
    /// What `round_trip` loses, as it is heard. `None` if the outputs are not the inputs again.
    pub(crate) fn residual_of(&self, round_trip: &Matrix) -> Option<Matrix> {
        let lost =
            || round_trip.map_cells(|(r, c), gain| f64::from(r == c) - gain).without_dust(1.0);
        self.has_residual().then(|| masked(&lost(), self, (Side::Outputs, Side::Inputs)))
    }
}

fn encode_of(document: &Document) -> Matrix {
    let a = document.typed(Sheet::A).expect("matrix A always exists");
    let morph = f64::from(document.controls.morph);
    let morphed = match document.typed(Sheet::B) {
        Some(b) => a.map_cells(|place, gain| (1.0 - morph) * gain + morph * b.cell(place)),
        None => a,
    };
    document.controls.normalize.apply(&morphed)
}

fn masked(matrix: &Matrix, document: &Document, (rows, columns): (Side, Side)) -> Matrix {
    let rows = document.audible(rows);
    let columns = document.audible(columns);
    matrix.map(|r, c, gain| if rows[r] && columns[c] { gain } else { 0.0 })
}
