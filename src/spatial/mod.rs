//! Playing sound from a direction on the speakers that a room has: panning, Ambisonic decoders,
//! and how good those are.

mod allrad;
pub(crate) mod ambisonics;
pub(crate) mod binaural;
pub(crate) mod feeds;
mod optimized;
mod panning;
pub(crate) mod quality;
mod room;
pub(crate) mod rotation;
pub(crate) mod sphere;
mod symmetry;
#[cfg(test)]
mod tests;

use self::room::Room;
use crate::channels::{Direction, harmonics};
use crate::choice::choice;
use crate::matrix::Matrix;

choice! {
    /// How the decoder for a set of speakers is found.
    pub(crate) enum Method {
        Pseudoinverse = "pseudoinverse",
        Allrad = "allrad",
        Optimized = "optimized",
    }
}

/// From AmbiX to speakers, with a silent row for each that has no direction. A source has unit
/// energy on average. `None` for the pseudoinverse, which follows from the encoder instead.
pub(crate) fn decoder(
    method: Method,
    order: usize,
    directions: &[Option<Direction>],
) -> Option<Matrix> {
    let solve = match method {
        Method::Pseudoinverse => return None,
        Method::Allrad => allrad::solve,
        Method::Optimized => optimized::solve,
    };
    let silent = || Matrix::zeros(directions.len(), harmonics::channels(order));
    Some(Room::of(directions).map_or_else(silent, |room| room.decoder(&solve(&room, order))))
}
