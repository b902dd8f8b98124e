//! Turning a sound field.
//!
//! A turn about the vertical axis only mixes pairs of channels. One fixed matrix passes each axis
//! on to the next, so three rounds of that and such a turn give any rotation, with no solving.

use std::ops::Range;

use super::sphere;
use super::sphere::Vector;
use crate::channels::harmonics;
use crate::channels::harmonics::MAX_ORDER;

/// The most channels of one degree.
const WIDEST: usize = 2 * MAX_ORDER + 1;

/// The same angle, from −180 to 180 degrees.
pub(crate) fn wrapped(degrees: f64) -> f64 {
    degrees - 360.0 * (degrees / 360.0).round_ties_even()
}

/// In degrees. A source in front goes left with yaw and up with pitch, and one on the left goes up
/// with roll. Roll comes first, and yaw last.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Angles {
    pub yaw: f64,
    pub pitch: f64,
    pub roll: f64,
}

impl Angles {
    pub fn turn(self, source: &Vector) -> Vector {
        self.rotation() * source
    }

    /// Where a `source` lies for a head that has turned by these.
    pub fn turn_back(self, source: &Vector) -> Vector {
        self.rotation().inverse() * source
    }

    /// For a head that has turned by these, and from there by `further`.
    pub fn and_then(self, further: Self) -> Self {
        Self::of(self.rotation() * further.rotation())
    }

    pub fn of(rotation: nalgebra::Rotation3<f64>) -> Self {
        let (roll, down, yaw) = rotation.euler_angles();
        Self { yaw: yaw.to_degrees(), pitch: -down.to_degrees(), roll: roll.to_degrees() }
    }

    pub fn rotation(self) -> nalgebra::Rotation3<f64> {
        let [yaw, pitch, roll] = [self.yaw, self.pitch, self.roll].map(f64::to_radians);
        nalgebra::Rotation3::from_euler_angles(roll, -pitch, yaw)
    }
}

/// Channels mix only with those of their own degree, so a rotation is a square block for each.
pub(crate) fn degrees(order: usize) -> impl Iterator<Item = Range<usize>> {
    (1..=order).map(|degree| degree * degree..harmonics::channels(degree))
}

/// How many gains the blocks have.
pub(crate) fn gain_count(order: usize) -> usize {
    degrees(order).map(|channels| channels.len().pow(2)).sum()
}

/// Makes the blocks of a rotation those of its inverse, which are their transposes.
pub(crate) fn invert(order: usize, mut gains: &mut [f32]) {
    for width in degrees(order).map(|channels| channels.len()) {
        let (block, rest) = std::mem::take(&mut gains).split_at_mut(width * width);
        for row in 0..width {
            (0..row).for_each(|column| block.swap(row * width + column, column * width + row));
        }
        gains = rest;
    }
}

#[derive(Clone)]
pub(crate) struct Rotator {
    /// For each degree, row by row: what takes a source from (x, y, z) to (y, z, x).
    cycles: Vec<Vec<f64>>,
}

impl Rotator {
    pub fn new(order: usize) -> Self {
        let sources = sphere::even(4 * WIDEST);
        let cycled: Vec<Vector> =
            sources.iter().map(|unit| Vector::new(unit.y, unit.z, unit.x)).collect();
        let [from, to] = [sources, cycled].map(|sources| sphere::harmonics(&sources, order));
        let block = |channels: Range<usize>| {
            let [from, to] = [&from, &to].map(|all| all.columns_range(channels.clone()));
            let normal =
                from.tr_mul(&from).cholesky().expect("even sources tell the harmonics apart");
            // This is the transpose, and is stored by columns.
            normal.solve(&from.tr_mul(&to)).as_slice().to_vec()
        };
        Self { cycles: degrees(order).map(block).collect() }
    }

    /// Fills `gains` block by block, and row by row. It does not allocate.
    pub fn fill(&self, angles: Angles, mut gains: &mut [f32]) {
        let turns = [angles.roll, -angles.pitch, angles.yaw].map(|angle| {
            std::array::from_fn::<_, MAX_ORDER, _>(|index| {
                ((index + 1) as f64 * angle.to_radians()).sin_cos()
            })
        });
        for (degree, cycle) in (1..).zip(&self.cycles) {
            let width = 2 * degree + 1;
            let mut rows = [[0.0; WIDEST]; WIDEST];
            (0..width).for_each(|row| rows[row][row] = 1.0);
            for turn in &turns {
                let before = std::mem::replace(&mut rows, [[0.0; WIDEST]; WIDEST]);
                for (row, weights) in rows.iter_mut().zip(cycle.chunks(width)) {
                    for (weight, other) in weights.iter().zip(&before) {
                        row.iter_mut().zip(other).for_each(|(sum, gain)| *sum += weight * gain);
                    }
                }
                for (step, &(sine, cosine)) in (1..=degree).zip(turn) {
                    let [across, along] = [rows[degree - step], rows[degree + step]];
                    rows[degree + step] =
                        std::array::from_fn(|at| cosine * along[at] - sine * across[at]);
                    rows[degree - step] =
                        std::array::from_fn(|at| cosine * across[at] + sine * along[at]);
                }
            }
            let (block, rest) = std::mem::take(&mut gains).split_at_mut(width * width);
            let found = rows.iter().flat_map(|row| &row[..width]);
            block.iter_mut().zip(found).for_each(|(gain, &found)| *gain = found as f32);
            gains = rest;
        }
    }
}
