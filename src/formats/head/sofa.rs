//! SOFA (AES69): responses of two ears, in a free field or in a room.

use std::collections::BTreeMap;
use std::panic::catch_unwind;
use std::path::Path;

use super::error::{MAX_DIRECTIONS, MAX_SAMPLES, SofaError};
use super::variables::{SofaFile, Variable};
use crate::channels::Direction;
use crate::filter::bank;
use crate::formats::{Warnings, output};
use crate::spatial::binaural::head::{MAX_TAPS, MeasuredHead, Measurement};
use crate::spatial::sphere;
use crate::spatial::sphere::Vector;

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
    let shape = IrDimensions::of(&responses, &kind)?;
    let rate = file
        .variable("Data.SamplingRate")?
        .ok_or(SofaError::Missing { name: "Data.SamplingRate" })?
        .values()?[0];
    let delays = file.variable("Data.Delay")?.map_or(Ok(vec![0.0]), |delays| delays.values())?;
    if ![1, 2, 2 * shape.emitters, 2 * shape.emitters * shape.measurements].contains(&delays.len())
    {
        return Err(SofaError::DelayCount { count: delays.len() });
    }
    let sources = SofaPositions::read(&file, &shape)?.sources(&shape);

    let mut measurements = Vec::new();
    responses.for_each_row(|index, values| {
        for (&(_, emitter), &direction) in sources.range((index, 0)..(index + 1, 0)) {
            let delay = |ear: usize| match delays.len() {
                2 => delays[ear],
                count => delays[((2 * index + ear) * shape.emitters + emitter) % count],
            };
            let taps = [0, 1].map(|ear| shape.taps(values, ear, emitter));
            measurements.push(Measurement {
                direction,
                delays: [0, 1].map(|ear| delay(ear) as f32),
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
    if is_right_ear_first(&file, &measurements)? {
        warnings.push("its first receiver is the right ear, and is played there".into());
        for measurement in &mut measurements {
            measurement.taps.reverse();
            measurement.delays.reverse();
        }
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

/// Many older files have the ears' places swapped by mistake, so the responses must agree.
fn is_right_ear_first(file: &SofaFile, measurements: &[Measurement]) -> Result<bool, SofaError> {
    let ears =
        file.variable("ReceiverPosition")?.map(|variable| points(&variable, None)).transpose()?;
    let says_so = ears.is_some_and(|ears| ears.len() > 1 && ears[0].y < ears[ears.len() / 2].y);
    let leftness = |measurement: &Measurement| {
        sphere::unit(measurement.direction).y
            * (bank::power(&measurement.taps[0]) - bank::power(&measurement.taps[1]))
    };
    Ok(says_so && measurements.iter().map(leftness).sum::<f64>() < 0.0)
}

/// Each list has a point for every measurement, or one for all.
struct SofaPositions {
    sources: Vec<Vector>,
    /// From the source. Those of the first emitter come first.
    emitters: Vec<Vector>,
    listeners: Vec<Vector>,
    views: Vec<Vector>,
    ups: Vec<Vector>,
}

impl SofaPositions {
    fn read(file: &SofaFile, shape: &IrDimensions) -> Result<Self, SofaError> {
        // ListenerUp has the coordinates of ListenerView.
        let view_kind = file.variable("ListenerView")?.and_then(|view| view.text("Type"));
        let read = |name: &'static str, each: usize, usual: Option<Vector>| {
            let Some(variable) = file.variable(name)? else {
                return usual.map(|point| vec![point; each]).ok_or(SofaError::Missing { name });
            };
            let points = points(&variable, view_kind.as_deref().filter(|_| name == "ListenerUp"))?;
            if [each, each * shape.measurements].contains(&points.len()) {
                Ok(points)
            } else {
                Err(SofaError::PointCount { name, count: points.len() })
            }
        };
        // With one response for each source, its emitters are only the parts of one speaker.
        let emitters = match shape.emitters {
            1 => read("EmitterPosition", 1, Some(Vector::zeros())).unwrap_or(vec![Vector::zeros()]),
            count => read("EmitterPosition", count, None)?,
        };
        Ok(Self {
            sources: read("SourcePosition", 1, None)?,
            emitters,
            listeners: read("ListenerPosition", 1, Some(Vector::zeros()))?,
            views: read("ListenerView", 1, Some(Vector::x()))?,
            ups: read("ListenerUp", 1, Some(Vector::z()))?,
        })
    }

    /// The direction of each measurement and emitter that is worth keeping, as the listener has it.
    fn sources(&self, shape: &IrDimensions) -> BTreeMap<(usize, usize), Direction> {
        let at = |points: &[Vector], index: usize| points[index % points.len()];
        let front = |index: usize| at(&self.views, index).try_normalize(0.0).unwrap_or(Vector::x());
        // Speakers in a room were also measured with the head turned, which would turn the room.
        let ahead = (0..shape.measurements).max_by(|&a, &b| front(a).x.total_cmp(&front(b).x));
        let is_wanted = |index: &usize| shape.emitters == 1 || Some(*index) == ahead;
        let places = self.emitters.len() / shape.emitters;

        let mut farthest = BTreeMap::new();
        for index in (0..shape.measurements).filter(is_wanted) {
            let front = front(index);
            let left =
                at(&self.ups, index).cross(&front).try_normalize(1e-9).unwrap_or(Vector::y());
            for emitter in 0..shape.emitters {
                let offset = self.emitters[emitter * places + index % places];
                let way = at(&self.sources, index) + offset - at(&self.listeners, index);
                let way =
                    Vector::new(way.dot(&front), way.dot(&left), way.dot(&front.cross(&left)));
                // Of several distances in one direction, the farthest is the most like a speaker's.
                let cell: [i32; 3] =
                    way.normalize().map(|part| (2000.0 * part).round() as i32).into();
                let kept = farthest.entry(cell).or_insert(((index, emitter), way));
                if way.norm() > 1.01 * kept.1.norm() {
                    *kept = ((index, emitter), way);
                }
            }
        }
        farthest.into_values().map(|(key, way)| (key, sphere::direction(&way))).collect()
    }
}

/// Its second dimension is the three coordinates, and any third is the measurement.
fn points(variable: &Variable, usual_kind: Option<&str>) -> Result<Vec<Vector>, SofaError> {
    let values = variable.values()?;
    let kind = variable.text("Type");
    let is_spherical =
        kind.as_deref().or(usual_kind).is_some_and(|kind| kind.eq_ignore_ascii_case("spherical"));
    let stride = variable.shape.get(2).copied().unwrap_or(1);
    let point = |block: &[f64], index: usize| {
        let [first, second, third] = [0, 1, 2].map(|coordinate| block[coordinate * stride + index]);
        // A distance that was not noted must not take the direction with it.
        let distance = if third > 0.0 { third } else { 1.0 };
        let is_unturned_up = usual_kind.is_some() && kind.is_none() && [first, second] == [0.0; 2];
        if is_spherical && [first, second, third] == [0.0; 3] && variable.count() == 3 {
            Vector::zeros()
        } else if is_spherical && !is_unturned_up {
            distance * sphere::unit(Direction { azimuth: first, elevation: second })
        } else {
            Vector::new(first, second, third)
        }
    };
    let blocks = values.chunks_exact(3 * stride);
    Ok(blocks.flat_map(|block| (0..stride).map(|index| point(block, index))).collect())
}
