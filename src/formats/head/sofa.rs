//! SOFA (AES69): responses of two ears, in a free field or in a room.

use std::panic::catch_unwind;
use std::path::Path;

use super::error::{MAX_DIRECTIONS, MAX_SAMPLES, SofaError};
use super::positions::{Placings, SofaPositions, points};
use super::variables::{SofaFile, Variable};
use crate::filter::bank;
use crate::formats::{Warnings, output};
use crate::spatial::binaural::head::{MAX_TAPS, MeasuredHead, Measurement};
use crate::spatial::sphere;

/// A real head has a [`leftness`] of about 0.7.
const MIRRORED: f64 = -0.1;

pub(super) fn read(path: &Path, warnings: &mut Warnings) -> Result<MeasuredHead, SofaError> {
    // The HDF5 reader is not ours, and no file may take the host down.
    let (head, found) =
        catch_unwind(|| read_head(path)).map_err(|_| SofaError::ReaderPanicked)??;
    warnings.extend(found);
    Ok(head)
}

/// How `Data.IR` is laid out, after its measurements and its two receivers.
struct IrDimensions {
    measurements: usize,
    emitters: usize,
    taps: usize,
    /// As since SOFA 2.0. Before that, the taps came last.
    are_emitters_last: bool,
}

impl IrDimensions {
    fn of(responses: &Variable, kind: &str) -> Result<Self, SofaError> {
        let are_emitters_last = kind == "FIR-E";
        let (measurements, receivers, emitters, taps) = match responses.shape[..] {
            [measurements, receivers, taps] => (measurements, receivers, 1, taps),
            [measurements, receivers, taps, emitters] if are_emitters_last => {
                (measurements, receivers, emitters, taps)
            }
            [measurements, receivers, emitters, taps] => (measurements, receivers, emitters, taps),
            _ => {
                return Err(SofaError::Dimensions { count: responses.shape.len() });
            }
        };
        if receivers != 2 {
            return Err(SofaError::Receivers { receivers });
        }
        match responses.count() {
            0 => Err(SofaError::Empty),
            count if count > MAX_SAMPLES => Err(SofaError::TooManySamples { count }),
            _ if measurements * emitters > MAX_DIRECTIONS => {
                Err(SofaError::TooManyDirections { count: measurements * emitters })
            }
            _ => Ok(Self { measurements, emitters, taps, are_emitters_last }),
        }
    }

    /// Out of one measurement's values.
    fn taps(&self, values: &[f64], ear: usize, emitter: usize) -> Vec<f32> {
        let (start, stride) = if self.are_emitters_last {
            (emitter, self.emitters)
        } else {
            (emitter * self.taps, 1)
        };
        let taps = &values[ear * self.emitters * self.taps + start..];
        taps.iter().step_by(stride).take(self.taps).map(|&tap| tap as f32).collect()
    }
}

fn read_head(path: &Path) -> Result<(MeasuredHead, Warnings), SofaError> {
    let file = SofaFile::open(path)?;
    let kind = file.text("DataType").unwrap_or_default();
    let Some(responses) = file.variable("Data.IR")? else {
        return Err(match &*kind {
            "" => SofaError::NotSofa,
            _ => SofaError::DataType { kind },
        });
    };
    if file.text("SOFAConventions").is_some_and(|name| name == "SimpleHeadphoneIR") {
        return Err(SofaError::Headphones);
    }
    let shape = IrDimensions::of(&responses, &kind)?;
    let rate = file
        .variable("Data.SamplingRate")?
        .ok_or(SofaError::Missing { name: "Data.SamplingRate" })?
        .values()?[0];
    let delays = EarDelays::read(&file, &shape)?;
    let placings = Placings { measurements: shape.measurements, emitters: shape.emitters };
    let sources = SofaPositions::read(&file, placings)?.sources(placings);

    let mut measurements = Vec::new();
    responses.for_each_row(|index, values| {
        for (&(_, emitter), &direction) in sources.range((index, 0)..(index + 1, 0)) {
            let taps = [0, 1].map(|ear| shape.taps(values, ear, emitter));
            measurements.push(Measurement {
                direction,
                delays: [0, 1].map(|ear| delays.at([index, ear, emitter])),
                taps,
            });
        }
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
    if leftness < 0.0 && lists_right_ear_first(&file)? {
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
    let head = MeasuredHead::new(output::stem(path), rate.round() as u32, measurements)?;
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

/// In samples.
struct EarDelays {
    values: Vec<f64>,
    /// Measurements, ears and emitters. One of any stands for all.
    shape: [usize; 3],
}

impl EarDelays {
    fn read(file: &SofaFile, responses: &IrDimensions) -> Result<Self, SofaError> {
        let Some(variable) = file.variable("Data.Delay")? else {
            return Ok(Self { values: vec![0.0], shape: [1; 3] });
        };
        let shape = match variable.shape[..] {
            [measurements, ears, emitters] => [measurements, ears, emitters],
            [measurements, ears] => [measurements, ears, 1],
            _ => [1, variable.count(), 1],
        };
        let whole = [responses.measurements, 2, responses.emitters];
        if shape.iter().zip(whole).any(|(&size, whole)| size != 1 && size != whole) {
            return Err(SofaError::DelayCount { count: variable.count() });
        }
        Ok(Self { values: variable.values()?, shape })
    }

    fn at(&self, place: [usize; 3]) -> f32 {
        let index = place
            .iter()
            .zip(self.shape)
            .fold(0, |index, (place, size)| index * size + place % size);
        self.values[index] as f32
    }
}
