//! A head that is computed: a rigid ball with two points for ears. It has no outer ears, so it tells
//! left from right, but hardly front from back.

use std::f64::consts::TAU;

use super::head::{MeasuredHead, Measurement};
use crate::channels::Direction;
use crate::channels::speakers::METRES_PER_SECOND;
use crate::filter::bank;
use crate::filter::bank::rise;
use crate::math::fft::{Complex, Fft};
use crate::spatial::ball::{legendre, series};
use crate::spatial::sphere;

const RADIUS_METRES: f64 = 0.0875;
/// A little behind the middle, as on people.
const EAR_DEGREES: f64 = 100.0;
const DIRECTIONS: usize = 300;
const SECONDS: f64 = 0.004;
/// When the sound would reach the middle of the ball.
const ARRIVAL_SECONDS: f64 = 0.0007;

impl MeasuredHead {
    /// With a response of its own for each of `directions`.
    pub(crate) fn sphere(sample_rate: u32, directions: &[Direction]) -> Self {
        let rate = f64::from(sample_rate);
        let length = (SECONDS * rate) as usize;
        let mut fft = Fft::at_least(length);
        let bin = |bin: usize| {
            let hz = bin as f64 * rate / fft.len() as f64;
            // A hard edge at half the rate would ring.
            let common = rise((0.5 - hz / rate) / 0.08) * Complex::cis(-TAU * hz * ARRIVAL_SECONDS);
            series(TAU * hz * RADIUS_METRES / METRES_PER_SECOND)
                .iter()
                .map(|term| common * term)
                .collect()
        };
        let bins: Vec<Vec<Complex>> = (0..fft.bins()).map(bin).collect();
        let terms = bins.iter().map(Vec::len).max().unwrap_or(1);

        let mut measure = |direction: Direction| {
            let taps = [EAR_DEGREES, -EAR_DEGREES].map(|azimuth| {
                let ear = sphere::unit(Direction { azimuth, elevation: 0.0 });
                let weights = legendre(ear.dot(&sphere::unit(direction)), terms);
                let mut taps = fft
                    .taps(length, |bin| bins[bin].iter().zip(&weights).map(|(a, b)| a * b).sum());
                bank::fade(&mut taps, 0, length / 4);
                taps
            });
            Measurement { direction, delays: [0.0; 2], taps }
        };
        let even = sphere::even(DIRECTIONS);
        let all = even.iter().map(sphere::direction).chain(directions.iter().copied());
        let measurements = all.map(&mut measure).collect();
        Self {
            name: "Sphere".into(),
            sample_rate,
            measurements,
            core: DIRECTIONS,
            is_room: false,
            hole_weight: None,
        }
    }
}
