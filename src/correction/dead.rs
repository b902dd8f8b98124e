//! Finding where a measurement holds no response, as when a cable was loose.
//!
//! Such a channel is far quieter than it should be, and would have its speaker boosted to match.

use super::levels::points_between;
use super::plan::PlanError;
use super::seat::{Measured, Seat};
use crate::filter::bank::{self, median};
use crate::filter::response::Response;
use crate::math::gain::power_to_db;

/// A shorter response may end before its room has begun to decay.
const SHORTEST_SECONDS: f64 = 0.1;
const PARTS: usize = 12;
/// Noise and hum have no part this much louder than most, nor one half this much louder than the other.
const PART_RISE_DB: f64 = 9.0;
const HALF_RISE_DB: f64 = 4.0;
/// No place in a room loses this much of one speaker, against the others and the other seats.
const FAINT_DB: f64 = 25.0;

pub(crate) struct DeadChannel {
    pub seat: usize,
    pub speaker: usize,
    pub cause: DeadCause,
}

#[derive(Clone, Copy, Debug, thiserror::Error)]
pub(crate) enum DeadCause {
    #[error("is silent")]
    Silent,
    #[error("is only noise or hum")]
    Steady,
    #[error("is far fainter than at the other seats")]
    Faint,
}

/// Silences those channels, and drops a seat that has no other. The `seats` have the same speakers.
pub(crate) fn leave_out(seats: &mut Vec<Seat>) -> Result<Vec<DeadChannel>, PlanError> {
    let speakers = seats.first().map_or(0, Seat::speakers);
    let levels: Vec<Vec<Option<f64>>> = seats
        .iter()
        .map(|seat| (0..speakers).map(|speaker| level_db(seat, speaker)).collect())
        .collect();
    let usual_db =
        |speaker: usize| median(&Vec::from_iter(levels.iter().filter_map(|seat| seat[speaker])));
    let mut dead = Vec::new();
    for (index, seat) in seats.iter().enumerate().filter(|(_, seat)| seat.responses().is_some()) {
        let rise_db = |speaker: usize| Some(levels[index][speaker]? - usual_db(speaker));
        let highest_db = (0..speakers).filter_map(rise_db).fold(f64::MIN, f64::max);
        for speaker in 0..speakers {
            let is_heard_elsewhere = || levels.iter().any(|seat| seat[speaker].is_some());
            let cause = match rise_db(speaker) {
                Some(db) => (db < highest_db - FAINT_DB).then_some(DeadCause::Faint),
                None if seat.response(speaker).is_some() => Some(DeadCause::Steady),
                None => is_heard_elsewhere().then_some(DeadCause::Silent),
            };
            dead.extend(cause.map(|cause| DeadChannel { seat: index, speaker, cause }));
        }
    }
    let names: Vec<&str> = seats.iter().map(Seat::name).collect();
    let names = names.join(", ");
    let rest = |(index, seat): (usize, &Seat)| {
        let lost = dead.iter().filter(|dead| dead.seat == index).map(|dead| dead.speaker);
        without(seat, &Vec::from_iter(lost))
    };
    *seats = seats.iter().enumerate().filter_map(rest).collect();
    if seats.is_empty() && !dead.is_empty() {
        Err(PlanError::OnlyNoise { names })
    } else {
        Ok(dead)
    }
}

/// `None` if that speaker has no response there.
fn level_db(seat: &Seat, speaker: usize) -> Option<f64> {
    let (taps, sample_rate) = seat.response(speaker)?;
    let spectrum = seat.spectrum(speaker).filter(|_| !is_steady(taps, sample_rate))?;
    Some(spectrum.heard.smoothed(1.0).highest(points_between(20.0, 20_000.0)))
}

fn is_steady(taps: &[f32], sample_rate: f64) -> bool {
    let start = taps.iter().position(|&tap| tap != 0.0).unwrap_or(0);
    let end = taps.iter().rposition(|&tap| tap != 0.0).unwrap_or(0);
    if ((end - start) as f64) < SHORTEST_SECONDS * sample_rate {
        return false;
    }
    let parts: Vec<f64> =
        taps[start..end].chunks_exact((end - start) / PARTS).map(bank::power).collect();
    let loudest = parts.iter().copied().fold(0.0, f64::max);
    let [early, late] = [0, PARTS / 2].map(|from| parts[from..][..PARTS / 2].iter().sum::<f64>());
    power_to_db(loudest / median(&parts)) < PART_RISE_DB && power_to_db(early / late) < HALF_RISE_DB
}

fn without(seat: &Seat, speakers: &[usize]) -> Option<Seat> {
    let Some(old) = seat.responses().filter(|_| !speakers.is_empty()) else {
        return Some(seat.clone());
    };
    let mut channels = old.channels().to_vec();
    speakers.iter().for_each(|&speaker| channels[speaker].clear());
    let rest = Response::new(old.name.clone(), old.sample_rate(), channels).ok()?;
    Some(Seat::new(Measured::Responses(rest)))
}
