//! Finding where a measurement holds no response, as when a cable was loose.
//!
//! Such a channel is far quieter than it should be, and would have its speaker boosted to match.

use super::levels::{Levels, audible, mean};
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
/// No place in a room loses this much of one speaker, against the other speakers and the other seats.
const FAINT_DB: f64 = 13.0;
/// Or this much against the other speakers, if the whole seat may have been recorded louder.
const FAR_FAINTER_DB: f64 = 25.0;
/// A speaker is judged where it is within this of its loudest.
const PASSBAND_DB: f64 = 15.0;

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
    let rises: Vec<_> = (0..speakers).map(|speaker| rises_db(seats, speaker)).collect();
    let mut dead = Vec::new();
    for (index, seat) in seats.iter().enumerate().filter(|(_, seat)| seat.responses().is_some()) {
        let rise_db = |speaker: usize| rises[speaker][index];
        let highest_db = (0..speakers).filter_map(rise_db).fold(f64::MIN, f64::max);
        for (speaker, at_seats) in rises.iter().enumerate() {
            let is_heard_elsewhere = || at_seats.iter().any(Option::is_some);
            let cause = match rise_db(speaker) {
                Some(db) => {
                    let limit_db =
                        (highest_db.min(0.0) - FAINT_DB).max(highest_db - FAR_FAINTER_DB);
                    (db < limit_db).then_some(DeadCause::Faint)
                }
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

/// For each seat, how much louder than at most seats the speaker is there, on average over its band. `None`
/// where it has no response.
fn rises_db(seats: &[Seat], speaker: usize) -> Vec<Option<f64>> {
    let levels = |seat: &Seat| {
        let (taps, sample_rate) = seat.response(speaker)?;
        let spectrum = seat.spectrum(speaker).filter(|_| !is_steady(taps, sample_rate))?;
        Some(spectrum.heard.smoothed(1.0))
    };
    let levels: Vec<Option<Levels>> = seats.iter().map(levels).collect();
    if levels.iter().all(Option::is_none) {
        return vec![None; seats.len()];
    }
    let usual = Levels::from_fn(|point| {
        median(&Vec::from_iter(levels.iter().flatten().map(|seat| seat[point])))
    });
    let least_db = usual.highest(audible()) - PASSBAND_DB;
    let band: Vec<usize> = audible().filter(|&point| usual[point] >= least_db).collect();
    let rise_db =
        |seat: &Levels| mean(&Vec::from_iter(band.iter().map(|&point| seat[point] - usual[point])));
    levels.iter().map(|seat| seat.as_ref().map(rise_db)).collect()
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
