//! The speakers of a room, and the rooms that have a name.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{Channel, Direction, Layout, MAX_CHANNELS};

/// In metres.
pub(crate) const DISTANCES: RangeInclusive<f64> = 0.05..=100.0;
/// The speed of sound.
pub(crate) const METRES_PER_SECOND: f64 = 343.0;

/// One speaker of a room, as its user states it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Speaker {
    pub(crate) label: String,
    /// A subwoofer has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) direction: Option<Direction>,
    /// In metres.
    #[serde(skip)]
    pub(crate) distance: Option<f64>,
}

impl Speaker {
    /// The angles are in degrees from the front, with left and up positive.
    pub fn new(label: &str, azimuth: f64, elevation: f64) -> Self {
        let direction = Some(Direction { azimuth, elevation });
        Self { label: label.into(), direction, distance: None }
    }

    /// It plays the LFE, and what a crossover takes from the others.
    pub fn subwoofer() -> Self {
        Self { label: "Sub".into(), ..Self::default() }
    }

    /// Nearer speakers are delayed and lowered to match the farthest.
    #[must_use]
    pub fn at_distance(self, metres: f64) -> Self {
        Self { distance: Some(metres), ..self }
    }

    pub(crate) fn unnamed(azimuth: f64, elevation: f64) -> Self {
        Self::new("", azimuth, elevation)
    }
}

/// The channels that feed these speakers.
pub(crate) fn layout_of(speakers: &[Speaker]) -> Layout {
    let labels = speakers.iter().map(|speaker| speaker.label.clone()).collect();
    let directions: Vec<_> = speakers.iter().map(|speaker| speaker.direction).collect();
    Layout::of_channels(Channel::all_named(labels)).placed(&directions)
}

/// Which of the `old` speakers each of the `new` ones is: by name and place, or else by either, or
/// else, in a list of the same length, by number.
pub(crate) fn origins(old: &[Speaker], new: &[Speaker]) -> Vec<Option<usize>> {
    let has_name =
        |from: usize, to: usize| !new[to].label.is_empty() && old[from].label == new[to].label;
    let has_place = |from: usize, to: usize| old[from].direction == new[to].direction;
    let tests: [&dyn Fn(usize, usize) -> bool; 4] = [
        &|from, to| has_name(from, to) && has_place(from, to),
        &has_name,
        &has_place,
        &|from, to| from == to && old.len() == new.len(),
    ];
    let mut origins = vec![None; new.len()];
    for is_same in tests {
        for to in 0..new.len() {
            let mut free = (0..old.len()).filter(|&from| !origins.contains(&Some(from)));
            let found = free.find(|&from| is_same(from, to));
            origins[to] = origins[to].or(found);
        }
    }
    origins
}

/// A speaker for each channel, where that stands.
pub(crate) fn for_layout(layout: &Layout) -> Vec<Speaker> {
    let speaker = |Channel { name, direction, .. }: &Channel| Speaker {
        label: name.clone(),
        direction: *direction,
        distance: None,
    };
    layout.iter().map(speaker).collect()
}

/// Those that menus offer. The numbers after `ring` and `sphere` can be any from 1 to 64.
pub(crate) const LAYOUTS: &[&str] = &[
    "stereo",
    "quad",
    "5.0",
    "5.1",
    "7.0",
    "7.1",
    "5.0.4",
    "5.1.2",
    "5.1.4",
    "7.0.4",
    "7.1.2",
    "7.1.4",
    "9.1.6",
    "22.2",
    "tetrahedron",
    "octahedron",
    "cube",
    "icosahedron",
    "dodecahedron",
    "t-design-24",
    "ring-8",
    "sphere-32",
];

/// A standard layout, or a regular shape.
pub(crate) fn named(name: &str) -> Option<Vec<Speaker>> {
    let golden = (1.0 + 5f64.sqrt()) / 2.0;
    Some(match name {
        // A room of four is a square, which the feeds of a quad mix are not.
        "quad" => [("L", 45.0), ("R", -45.0), ("Ls", 135.0), ("Rs", -135.0)]
            .map(|(label, azimuth)| Speaker::new(label, azimuth, 0.0))
            .into(),
        "tetrahedron" => solid(&[[1.0, 1.0, 1.0]]),
        "octahedron" => solid(&[[1.0, 0.0, 0.0]]),
        "cube" => solid(&[[1.0, 1.0, 1.0], [1.0, 1.0, -1.0]]),
        "icosahedron" => solid(&[[golden, 1.0, 0.0]]),
        "dodecahedron" => solid(&[[1.0; 3], [1.0, 1.0, -1.0], [golden, 0.0, 1.0 / golden]]),
        // The snub cube, adjusted into a spherical 7-design: the squares of these coordinates are
        // the roots of 105z³ − 105z² + 21z − 1.
        "t-design-24" => {
            let [a, b, c] =
                [0.866_246_818_107_820_6, 0.422_518_653_761_111_5, 0.266_635_401_516_704_7];
            solid(&[[a, b, c], [a, c, -b]])
        }
        _ if let Some(layout) = Layout::named(name) => for_layout(&layout),
        _ => {
            let (shape, count) = name.split_once('-')?;
            let count = count.parse().ok().filter(|n| (1..=MAX_CHANNELS).contains(n))?;
            let turn = |i: usize| i as f64 / count as f64;
            match shape {
                "ring" => (0..count).map(|i| on_sphere(turn(i), 0.0)).collect(),
                // A Fibonacci spiral: nearly even for any count.
                "sphere" => (0..count)
                    .map(|i| on_sphere(i as f64 / golden, 1.0 - turn(2 * i + 1)))
                    .collect(),
                _ => return None,
            }
        }
    })
}

fn on_sphere(turns: f64, height: f64) -> Speaker {
    Speaker::unnamed((turns - turns.round()) * 360.0, height.asin().to_degrees())
}

/// The images of `corners` (x front, y left, z up) under the twelve rotations of a tetrahedron,
/// ordered from the top down and anticlockwise from the front.
fn solid(corners: &[[f64; 3]]) -> Vec<Speaker> {
    let mut points = Vec::new();
    for corner in corners {
        for shift in 0..3 {
            for signs in [[1.0; 3], [1.0, -1.0, -1.0], [-1.0, 1.0, -1.0], [-1.0, -1.0, 1.0]] {
                let [x, y, z] = [0, 1, 2].map(|i| signs[i] * corner[(i + shift) % 3] + 0.0);
                let length = corner.iter().map(|c| c * c).sum::<f64>().sqrt();
                points.push((-z / length + 0.0, (y.atan2(x) / TAU).rem_euclid(1.0)));
            }
        }
    }
    points.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    points.dedup();
    let speaker = |&(depth, turns): &(f64, f64)| on_sphere(turns, -depth + 0.0);
    points.iter().map(speaker).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn layouts_have_their_number_of_speakers() {
        let counts: Vec<usize> = LAYOUTS.iter().map(|n| named(n).unwrap().len()).collect();
        assert_eq!(
            counts,
            [2, 4, 5, 6, 7, 8, 9, 8, 10, 11, 10, 12, 16, 24, 4, 6, 8, 12, 20, 24, 8, 32]
        );
        assert_eq!(named("ring-65"), None);
    }
}
