//! A microphone array in a SOFA file: a receiver for each capsule.

use std::path::Path;

use super::error::SofaError;
use super::responses::SofaResponses;
use crate::filter::resample::delayed;
use crate::formats::Warnings;
use crate::spatial::array::measured::{self, MeasuredArray};
use crate::spatial::array::{CAPSULE_COUNTS, MicrophoneError};

/// In samples.
const WIDEST_DELAYS: f32 = 2048.0;
/// A smaller hole, such as that of a stand, is not worth a word.
const WELL_COVERED: f64 = 0.95;

pub(super) fn read(path: &Path) -> Result<(MeasuredArray, Warnings), SofaError> {
    let responses = SofaResponses::open(path)?;
    let count = responses.shape.receivers;
    if !CAPSULE_COUNTS.contains(&count) {
        return Err(MicrophoneError::CapsuleCount { count }.into());
    }
    let [earliest, latest] = responses.delay_range();
    if !(0.0..=WIDEST_DELAYS).contains(&(latest - earliest)) {
        return Err(MicrophoneError::Delays { samples: latest - earliest }.into());
    }
    let chosen = measured::chosen(&responses.directions());
    let (mut measurements, mut index) = (Vec::new(), 0);
    responses.for_each(|heard| {
        let capsule =
            |capsule| delayed(&heard.taps(capsule), (heard.delay(capsule) - earliest).into());
        if chosen.contains(&index) {
            measurements.push((heard.direction, (0..count).map(capsule).collect()));
        }
        index += 1;
    })?;
    let array = MeasuredArray::new(responses.sample_rate, measurements)?;
    let covered: f64 = array.covered().iter().sum();
    let hole = (covered < WELL_COVERED).then(|| {
        format!(
            "{:.0}% of the sphere was not measured, and sound from there may be misplaced",
            100.0 * (1.0 - covered)
        )
    });
    Ok((array, hole.into_iter().collect()))
}
