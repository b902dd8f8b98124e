//! Where the sources of a SOFA file are, as its listener has them.

use std::collections::BTreeMap;

use nalgebra::Matrix3;

use super::error::SofaError;
use super::variables::{SofaFile, Variable};
use crate::channels::Direction;
use crate::spatial::sphere;
use crate::spatial::sphere::Vector;

/// How many measurements and emitters a file has.
#[derive(Clone, Copy)]
pub(super) struct SourceCounts {
    pub measurements: usize,
    pub emitters: usize,
}

/// Which way a listener or a source faces.
struct Facing {
    views: Vec<Vector>,
    ups: Vec<Vector>,
}

impl Facing {
    /// Its columns are the front, the left and up.
    fn axes(&self, measurement: usize) -> Matrix3<f64> {
        let front = at(&self.views, measurement).try_normalize(0.0).unwrap_or(Vector::x());
        let left =
            at(&self.ups, measurement).cross(&front).try_normalize(1e-9).unwrap_or(Vector::y());
        Matrix3::from_columns(&[front, left, front.cross(&left)])
    }
}

fn at(points: &[Vector], measurement: usize) -> Vector {
    points[measurement % points.len()]
}

/// Each list has a point for every measurement, or one for all.
pub(super) struct SofaPositions {
    sources: Vec<Vector>,
    /// From the source. Those of the first emitter come first.
    emitters: Vec<Vector>,
    listeners: Vec<Vector>,
    listener_facing: Facing,
    source_facing: Facing,
}

impl SofaPositions {
    pub fn read(file: &SofaFile, counts: SourceCounts) -> Result<Self, SofaError> {
        let read = |name: &'static str, each: usize, usual: Option<Vector>| {
            let Some(variable) = file.variable(name)? else {
                return usual.map(|point| vec![point; each]).ok_or(SofaError::Missing { name });
            };
            // Which way is up has the coordinates of the view.
            let view = match name {
                "ListenerUp" => file.variable("ListenerView")?,
                "SourceUp" => file.variable("SourceView")?,
                _ => None,
            };
            let points = points(&variable, view.and_then(|view| view.text("Type")).as_deref())?;
            if [each, each * counts.measurements].contains(&points.len()) {
                Ok(points)
            } else {
                Err(SofaError::PointCount { name, count: points.len() })
            }
        };
        // With one response for each source, its emitters are only the parts of one speaker.
        let emitters = match counts.emitters {
            1 => match read("EmitterPosition", 1, Some(Vector::zeros())) {
                Err(SofaError::PointCount { .. } | SofaError::ValueCount { .. }) => {
                    vec![Vector::zeros()]
                }
                emitters => emitters?,
            },
            count => read("EmitterPosition", count, None)?,
        };
        let facing = |view, up| {
            Ok::<_, SofaError>(Facing {
                views: read(view, 1, Some(Vector::x()))?,
                ups: read(up, 1, Some(Vector::z()))?,
            })
        };
        let unturned = Facing { views: vec![Vector::x()], ups: vec![Vector::z()] };
        Ok(Self {
            source_facing: if counts.emitters > 1 {
                facing("SourceView", "SourceUp")?
            } else {
                unturned
            },
            listener_facing: facing("ListenerView", "ListenerUp")?,
            sources: read("SourcePosition", 1, None)?,
            emitters,
            listeners: read("ListenerPosition", 1, Some(Vector::zeros()))?,
        })
    }

    /// The direction of each measurement and emitter that is worth keeping, as the listener has it.
    pub fn sources(&self, counts: SourceCounts) -> BTreeMap<(usize, usize), Direction> {
        let front = |index: usize| self.listener_facing.axes(index).m11;
        // Speakers in a room were also measured with the head turned, which would turn the room.
        let ahead = (0..counts.measurements).max_by(|&a, &b| front(a).total_cmp(&front(b)));
        let is_wanted = |index: &usize| counts.emitters == 1 || Some(*index) == ahead;
        let places = self.emitters.len() / counts.emitters;

        let mut farthest = BTreeMap::new();
        for index in (0..counts.measurements).filter(is_wanted) {
            for emitter in 0..counts.emitters {
                let offset = self.source_facing.axes(index)
                    * self.emitters[emitter * places + index % places];
                let way = at(&self.sources, index) + offset - at(&self.listeners, index);
                let way = self.listener_facing.axes(index).tr_mul(&way);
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
pub(super) fn points(
    variable: &Variable,
    usual_kind: Option<&str>,
) -> Result<Vec<Vector>, SofaError> {
    let values = variable.values()?;
    let kind = variable.text("Type");
    if kind.as_ref().is_some_and(|kind| kind.to_lowercase().contains("harmonics")) {
        return Err(SofaError::Harmonics { name: variable.name });
    }
    // Any other point with no distance is at the origin.
    let is_direction = variable.name == "SourcePosition" && variable.count() > 3
        || variable.name.ends_with("View");
    let is_spherical =
        kind.as_deref().or(usual_kind).is_some_and(|kind| kind.eq_ignore_ascii_case("spherical"));
    let stride = variable.shape.get(2).copied().unwrap_or(1);
    let point = |block: &[f64], index: usize| {
        let [first, second, third] = [0, 1, 2].map(|coordinate| block[coordinate * stride + index]);
        // A distance that was not noted must not take the direction with it.
        let distance = if third > 0.0 { third } else { 1.0 };
        let is_unturned_up = usual_kind.is_some() && kind.is_none() && [first, second] == [0.0; 2];
        if is_spherical && [first, second, third] == [0.0; 3] && !is_direction {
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
