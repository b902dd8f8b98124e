//! Playing sound from a direction on the speakers that a room has: panning, Ambisonic decoders,
//! and how good those are. On headphones a head takes their place. Microphones go the other way.

mod allrad;
pub(crate) mod ambisonics;
pub(crate) mod array;
mod ball;
pub(crate) mod binaural;
pub(crate) mod feeds;
mod optimized;
mod panning;
pub(crate) mod quality;
mod room;
pub(crate) mod rotation;
mod speakers;
pub(crate) mod sphere;
mod symmetry;
#[cfg(test)]
mod tests;
pub(crate) mod virtual_mic;

pub use self::array::{MicrophoneArray, Mounting};
pub use self::binaural::choice::Head;
pub use self::binaural::head::MeasuredHead;
use self::room::Room;
pub use self::speakers::{Speakers, SpeakersError};
pub use self::virtual_mic::VirtualMic;
use crate::channels::{Direction, harmonics};
use crate::choice::choice;
use crate::matrix::Matrix;

choice! {
    /// How the decoder for a set of speakers is found.
    pub enum DecoderMethod {
        /// Exact on an even sphere of speakers, and uneven on others.
        Pseudoinverse = "pseudoinverse",
        /// All-round panning with max-rE weights.
        Allrad = "allrad",
        /// Errs least in loudness and direction on these very speakers.
        Optimized = "optimized",
    }
}

/// From AmbiX to speakers, with a silent row for each that has no direction. A source has unit
/// energy on average. `None` for the pseudoinverse, which follows from the encoder instead.
pub(crate) fn decoder(
    method: DecoderMethod,
    order: usize,
    directions: &[Option<Direction>],
) -> Option<Matrix> {
    let solve = match method {
        DecoderMethod::Pseudoinverse => return None,
        DecoderMethod::Allrad => allrad::solve,
        DecoderMethod::Optimized => optimized::solve,
    };
    let silent = || Matrix::zeros(directions.len(), harmonics::channels(order));
    Some(Room::of(directions).map_or_else(silent, |room| room.decoder(&solve(&room, order))))
}
