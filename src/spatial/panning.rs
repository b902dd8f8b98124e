//! Vector-base amplitude panning (Pulkki, 1997), with imaginary speakers to close the gaps.

use nalgebra::{DVector, Matrix3};

use super::sphere::{Vector, degrees_between};

/// With no speaker about 30° towards a pole, an imaginary one stands there.
const POLAR_HEIGHT: f64 = 0.49;
/// A face of the hull that comes nearer to the listener than this spans too wide a gap.
const NEAREST_FACE: f64 = 0.1;
/// The real speakers that stand in for an imaginary one are within this of the nearest.
const STAND_IN_DEGREES: f64 = 10.0;
const ROUNDING: f64 = 1e-9;

pub(super) struct Panner {
    /// The real speakers, then the imaginary ones at the poles, then those in gaps.
    corners: Vec<Vector>,
    real: usize,
    first_gap: usize,
    faces: Vec<Face>,
}

struct Face {
    corners: [usize; 3],
    /// Points away from the hull.
    normal: Vector,
    /// Of its plane from the listener; negative if the listener is outside.
    distance: f64,
    /// From a direction to the gains of the corners.
    to_gains: Matrix3<f64>,
}

impl Panner {
    /// There is at least one speaker, and no two coincide.
    pub fn new(speakers: &[Vector]) -> Self {
        let mut corners = speakers.to_vec();
        let is_bare = |pole: &Vector| speakers.iter().all(|other| other.dot(pole) < POLAR_HEIGHT);
        corners.extend([Vector::z(), -Vector::z()].into_iter().filter(is_bare));
        let first_gap = corners.len();
        if corners.len() < 3 {
            let axes = [Vector::x(), -Vector::x(), Vector::y(), -Vector::y()];
            let is_free = |axis: &Vector| speakers.iter().all(|other| other.dot(axis) < 0.99);
            corners.extend(axes.into_iter().filter(is_free));
        }
        loop {
            let faces = hull(&corners);
            let nearest = faces.iter().map(|face| face.distance).fold(1.0, f64::min);
            if nearest > NEAREST_FACE {
                return Self { corners, real: speakers.len(), first_gap, faces };
            }
            // All the widest gaps at once, so that a symmetric room stays so. Each new corner is
            // far from every old one, so this ends.
            for face in faces.iter().filter(|face| face.distance < nearest + 1e-6) {
                if corners.iter().all(|corner| degrees_between(corner, &face.normal) > 1.0) {
                    corners.push(face.normal);
                }
            }
        }
    }

    /// With unit energy, whatever the direction.
    pub fn pan(&self, source: &Vector) -> DVector<f64> {
        let gains = self.corner_gains(source);
        let real = gains.rows(0, self.real).try_normalize(1e-6);
        real.unwrap_or_else(|| self.handed_on(&gains, self.real).normalize())
    }

    /// What is panned to a pole is lost, which keeps it from blurring the rest.
    pub fn pan_losing_poles(&self, source: &Vector) -> DVector<f64> {
        self.handed_on(&self.corner_gains(source), self.first_gap)
    }

    /// Whether it lies in a gap in azimuth, as behind a frontal array.
    pub fn is_in_gap(&self, source: &Vector) -> bool {
        self.first_gap < self.corners.len()
            && self.corner_gains(source).iter().skip(self.first_gap).any(|&gain| gain > 1e-3)
    }

    /// Where four or more speakers share a plane, every triangle among them counts alike.
    fn corner_gains(&self, source: &Vector) -> DVector<f64> {
        let mut sums = DVector::zeros(self.corners.len());
        for face in &self.faces {
            let gains = face.to_gains * source;
            if gains.min() > -ROUNDING {
                for (&corner, &gain) in face.corners.iter().zip(&gains) {
                    sums[corner] += if gain > ROUNDING { gain } else { 0.0 };
                }
            }
        }
        sums.normalize()
    }

    /// The real speakers' gains, with the energy of the imaginary ones from `first` on.
    fn handed_on(&self, gains: &DVector<f64>, first: usize) -> DVector<f64> {
        let mut energies = gains.rows(0, self.real).map(|gain| gain * gain);
        for (corner, gain) in self.corners.iter().zip(gains).skip(first) {
            let angles = self.corners[..self.real].iter().map(|real| degrees_between(real, corner));
            let limit = angles.clone().fold(180.0, f64::min) + STAND_IN_DEGREES;
            let count = angles.clone().filter(|&angle| angle < limit).count();
            for (energy, _) in energies.iter_mut().zip(angles).filter(|&(_, angle)| angle < limit) {
                *energy += gain * gain / count as f64;
            }
        }
        energies.map(f64::sqrt)
    }
}

/// Every triangle that has no corner beyond it. There are few enough to try them all.
fn hull(corners: &[Vector]) -> Vec<Face> {
    let mut faces = Vec::new();
    for third in 0..corners.len() {
        for second in 0..third {
            for first in 0..second {
                let [a, b, c] = [first, second, third].map(|index| corners[index]);
                let normal = (b - a).cross(&(c - a)).normalize();
                for normal in [normal, -normal] {
                    let distance = normal.dot(&a);
                    if corners.iter().all(|other| normal.dot(other) < distance + ROUNDING) {
                        let to_gains = Matrix3::from_columns(&[a, b, c]).try_inverse();
                        // Only a face through the listener has none, and that one never stays.
                        let to_gains = to_gains.unwrap_or_default();
                        faces.push(Face {
                            corners: [first, second, third],
                            normal,
                            distance,
                            to_gains,
                        });
                    }
                }
            }
        }
    }
    faces
}
