//! A head in a SOFA file: two ears, in a free field or in a room.

use std::path::Path;

use super::error::SofaError;
use super::positions::points;
use super::responses::SofaResponses;
use super::variables::SofaFile;
use crate::filter::bank;
use crate::formats::{Warnings, output};
use crate::spatial::binaural::head::{MAX_TAPS, MeasuredHead, Measurement};
use crate::spatial::sphere;

/// A real head has a [`leftness`] of about 0.7.
const MIRRORED: f64 = -0.1;

pub(super) fn read(path: &Path) -> Result<(MeasuredHead, Warnings), SofaError> {
    let responses = SofaResponses::open(path)?;
    let SofaResponses { file, shape, sample_rate, .. } = &responses;
    if shape.receivers != 2 {
        return Err(SofaError::Receivers { receivers: shape.receivers });
    }
    let mut measurements = Vec::new();
    responses.for_each(|heard| {
        measurements.push(Measurement {
            direction: heard.direction,
            delays: [0, 1].map(|ear| heard.delay(ear)),
            taps: [0, 1].map(|ear| heard.taps(ear)),
        });
    })?;
    // Some files give each ear's delay against the middle of the head.
    let earliest =
        measurements.iter().flat_map(|measurement| measurement.delays).fold(0.0, f32::min);
    measurements
        .iter_mut()
        .flat_map(|measurement| &mut measurement.delays)
        .for_each(|delay| *delay -= earliest.floor());

    let mut warnings = Vec::new();
    let leftness = leftness(&measurements);
    // Many older files have the ears' places swapped by mistake, so the responses must agree.
    if leftness < 0.0 && lists_right_ear_first(file)? {
        warnings.push("its first receiver is the right ear, and is played there".into());
        for measurement in &mut measurements {
            measurement.taps.reverse();
            measurement.delays.reverse();
        }
    } else if leftness < MIRRORED {
        warnings.push(
            "sound from its left is louder at its right ear, so left and right are swapped; its \
             azimuths may run clockwise"
                .into(),
        );
    }
    if shape.taps > MAX_TAPS {
        warnings.push(format!(
            "its responses are faded out after {MAX_TAPS} of their {} samples",
            shape.taps
        ));
    }
    let head = MeasuredHead::new(output::stem(path), *sample_rate, measurements)?;
    Ok((head, warnings))
}

fn lists_right_ear_first(file: &SofaFile) -> Result<bool, SofaError> {
    let ears =
        file.variable("ReceiverPosition")?.map(|variable| points(&variable, None)).transpose()?;
    Ok(ears.is_some_and(|ears| ears.len() > 1 && ears[0].y < ears[ears.len() / 2].y))
}

/// From −1 if only the second ear hears what is on the left, to 1 if only the first does.
fn leftness(measurements: &[Measurement]) -> f64 {
    let (mut lean, mut most) = (0.0, f64::MIN_POSITIVE);
    for Measurement { direction, taps, .. } in measurements {
        let (side, [first, second]) =
            (sphere::unit(*direction).y, taps.each_ref().map(|taps| bank::power(taps)));
        lean += side * (first - second);
        most += side.abs() * (first + second);
    }
    lean / most
}
