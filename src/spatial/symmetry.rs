//! The turns about the vertical, and the mirrors, that leave a room as it is.

use super::room::Columns;
use super::sphere::Vector;
use crate::channels::harmonics::{MAX_ORDER, degree};

/// In radians: what a table rounded to a hundredth of a degree can be off by.
const TOLERANCE: f64 = 2e-4;

#[derive(Clone, Copy)]
struct Motion {
    /// −1 swaps left and right, before the turn.
    side: f64,
    turn: f64,
    /// −1 swaps up and down.
    height: f64,
}

struct Symmetry {
    motion: Motion,
    /// The sine and cosine of each multiple of the turn.
    turns: [(f64, f64); MAX_ORDER + 1],
    /// Where each spot goes.
    images: Vec<usize>,
}

pub(super) struct Symmetries(Vec<Symmetry>);

impl Motion {
    fn apply(self, spot: &Vector) -> Vector {
        let (sine, cosine) = self.turn.sin_cos();
        let left = self.side * spot.y;
        Vector::new(
            cosine * spot.x - sine * left,
            sine * spot.x + cosine * left,
            self.height * spot.z,
        )
    }

    fn as_symmetry(self, spots: &[Vector]) -> Option<Symmetry> {
        let image = |spot| {
            let moved = self.apply(spot);
            spots.iter().position(|other| (other - moved).norm() < TOLERANCE)
        };
        let images = spots.iter().map(image).collect::<Option<_>>()?;
        let turns = std::array::from_fn(|multiple| (multiple as f64 * self.turn).sin_cos());
        Some(Symmetry { motion: self, turns, images })
    }
}

impl Symmetries {
    /// Each is known by where it takes the spot that is farthest from the vertical.
    pub fn of(spots: &[Vector]) -> Self {
        let azimuth = |spot: &Vector| spot.y.atan2(spot.x);
        let known = spots.iter().min_by(|a, b| a.z.abs().total_cmp(&b.z.abs()));
        let known = known.expect("a room has a spot");
        let mut found = Vec::new();
        for (side, height) in [(1.0, 1.0), (-1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)] {
            for image in spots.iter().filter(|image| (image.z - height * known.z).abs() < TOLERANCE)
            {
                let turn = azimuth(image) - side * azimuth(known);
                found.extend(Motion { side, turn, height }.as_symmetry(spots));
            }
        }
        Self(found)
    }

    /// The nearest decoder that has them all: the mean of its images.
    pub fn impose(&self, columns: &Columns) -> Columns {
        let mut sum = Columns::zeros(columns.nrows(), columns.ncols());
        for Symmetry { motion, turns, images } in &self.0 {
            for (column, &image) in columns.column_iter().zip(images) {
                let mut sum = sum.column_mut(image);
                for n in 0..=degree(columns.nrows() - 1) {
                    let zonal = n * n + n;
                    let flip = |m: usize| if (n + m) % 2 == 1 { motion.height } else { 1.0 };
                    sum[zonal] += flip(0) * column[zonal];
                    for (m, &(sine, cosine)) in turns.iter().enumerate().take(n + 1).skip(1) {
                        let front = flip(m) * column[zonal + m];
                        let left = flip(m) * motion.side * column[zonal - m];
                        sum[zonal + m] += cosine * front - sine * left;
                        sum[zonal - m] += sine * front + cosine * left;
                    }
                }
            }
        }
        sum / self.0.len() as f64
    }
}
