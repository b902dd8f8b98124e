//! Loudspeaker layouts: where speakers stand and what they are called.

use std::f64::consts::TAU;

use serde::{Deserialize, Serialize};

use super::MAX_CHANNELS;

/// In degrees, with the front at zero and left and up positive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Direction {
    pub azimuth: f64,
    pub elevation: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Speaker {
    pub label: String,
    /// An LFE channel has none.
    pub direction: Option<Direction>,
}

impl Speaker {
    pub fn unnamed(azimuth: f64, elevation: f64) -> Self {
        Self { label: String::new(), direction: Some(Direction { azimuth, elevation }) }
    }
}

/// Surround layouts, in the channel order of WAV files and VST3.
pub(crate) const STEREO: &str = "L R";
pub(crate) const SURROUND_5_1: &str = "L R C LFE Ls Rs";
pub(crate) const SURROUND_7_1: &str = "L R C LFE Lrs Rrs Lss Rss";
pub(crate) const SURROUND_7_1_4: &str = "L R C LFE Lrs Rrs Lss Rss Ltf Rtf Ltr Rtr";

/// What [`layout`] knows. The numbers after `ring` and `sphere` can be any from 1 to 64.
pub(crate) const LAYOUTS: &[&str] = &[
    "stereo",
    "quad",
    "5.0",
    "5.1",
    "7.0",
    "7.1",
    "5.1.4",
    "7.1.4",
    "tetrahedron",
    "octahedron",
    "cube",
    "icosahedron",
    "dodecahedron",
    "t-design-24",
    "ring-8",
    "sphere-32",
];

pub(crate) fn layout(name: &str) -> Option<Vec<Speaker>> {
    let golden = (1.0 + 5f64.sqrt()) / 2.0;
    let surround = |labels: &str| labels.split(' ').map(surround_speaker).collect();
    Some(match name {
        "stereo" => surround(STEREO),
        "5.0" => surround("L R C Ls Rs"),
        "5.1" => surround(SURROUND_5_1),
        "7.0" => surround("L R C Lrs Rrs Lss Rss"),
        "7.1" => surround(SURROUND_7_1),
        "5.1.4" => surround("L R C LFE Ls Rs Ltf Rtf Ltr Rtr"),
        "7.1.4" => surround(SURROUND_7_1_4),
        "quad" => [("L", 45.0), ("R", -45.0), ("Ls", 135.0), ("Rs", -135.0)]
            .map(|(label, azimuth)| Speaker {
                label: label.into(),
                ..Speaker::unnamed(azimuth, 0.0)
            })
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

fn surround_speaker(label: &str) -> Speaker {
    let (azimuth, elevation) = match &label[1..] {
        "" if label == "C" => (0.0, 0.0),
        "" => (30.0, 0.0),
        "s" => (110.0, 0.0),
        "ss" => (90.0, 0.0),
        "rs" => (135.0, 0.0),
        "tf" => (45.0, 45.0),
        _ => (135.0, 45.0),
    };
    let azimuth = if label.starts_with('R') { -azimuth } else { azimuth };
    Speaker {
        label: label.into(),
        direction: (label != "LFE").then_some(Direction { azimuth, elevation }),
    }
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
        let counts: Vec<usize> = LAYOUTS.iter().map(|n| layout(n).unwrap().len()).collect();
        assert_eq!(counts, [2, 4, 5, 6, 7, 8, 10, 12, 4, 6, 8, 12, 20, 24, 8, 32]);
        assert_eq!(layout("ring-65"), None);
    }
}
