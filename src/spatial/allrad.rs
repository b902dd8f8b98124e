//! All-round Ambisonic decoding (Zotter and Frank, 2012): decode to many even virtual speakers, and
//! pan those onto the real ones.

use nalgebra::DMatrix;

use super::room::{Columns, Room};
use super::sphere;
use super::symmetry::Symmetries;
use crate::channels::harmonics::degree;
use crate::spatial::ambisonics::max_re_weight;

/// Dense enough for seventh order.
const VIRTUAL_SPEAKERS: usize = 2000;
const LEVEL_SOURCES: usize = 500;

pub(super) fn solve(room: &Room, order: usize) -> Columns {
    let virtual_speakers = sphere::even(VIRTUAL_SPEAKERS);
    let panned: Vec<_> =
        virtual_speakers.iter().map(|speaker| room.panner.pan_losing_poles(speaker)).collect();
    let sampled = DMatrix::from_columns(&panned) * sphere::harmonics(&virtual_speakers, order);
    let mut columns = sampled.transpose();
    for (acn, mut gains) in columns.row_iter_mut().enumerate() {
        let n = degree(acn);
        gains *= (2 * n + 1) as f64 * max_re_weight(n, order);
    }
    let columns = Symmetries::of(&room.spots).impose(&columns);

    let covered = room.sources(LEVEL_SOURCES, 0.0).covered;
    let gains = sphere::harmonics(&covered, order) * &columns;
    let mean_energy = gains.norm_squared() / covered.len() as f64;
    columns / mean_energy.sqrt()
}
