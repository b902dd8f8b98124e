//! Loudspeaker layouts: where speakers stand and what they are called.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::MAX_CHANNELS;

/// In degrees, with the front at zero and left and up positive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Direction {
    pub azimuth: f64,
    pub elevation: f64,
}

impl Direction {
    /// Of a point that is so far to the front, to the left and up.
    pub fn towards(x: f64, y: f64, z: f64) -> Self {
        Self { azimuth: y.atan2(x).to_degrees(), elevation: z.atan2(x.hypot(y)).to_degrees() }
    }
}

/// In metres.
pub(crate) const DISTANCES: RangeInclusive<f64> = 0.05..=100.0;
/// The speed of sound.
pub(crate) const METRES_PER_SECOND: f64 = 343.0;

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Speaker {
    pub label: String,
    /// An LFE channel has none.
    pub direction: Option<Direction>,
    /// In metres.
    pub distance: Option<f64>,
}

impl Speaker {
    pub fn unnamed(azimuth: f64, elevation: f64) -> Self {
        Self { direction: Some(Direction { azimuth, elevation }), ..Self::default() }
    }

    pub fn is_subwoofer(&self) -> bool {
        is_subwoofer(&self.label)
    }
}

/// Such as LFE, LFE2, Sub, "sub left" or Subwoofer.
pub(crate) fn is_subwoofer(label: &str) -> bool {
    let label = label.trim().to_lowercase();
    label.starts_with("lfe") || label.starts_with("sub")
}

/// Surround layouts, in the channel order of WAV files and VST3.
pub(crate) const STEREO: &str = "L R";
pub(crate) const SURROUND_5_1: &str = "L R C LFE Ls Rs";
pub(crate) const SURROUND_7_1: &str = "L R C LFE Lrs Rrs Lss Rss";
pub(crate) const SURROUND_7_1_4: &str = "L R C LFE Lrs Rrs Lss Rss Ltf Rtf Ltr Rtr";
const SURROUND_9_1_6: &str = "L R C LFE Lrs Rrs Lss Rss Ltf Rtf Ltr Rtr Lw Rw Lts Rts";
const SURROUND_22_2: &str =
    "L R C LFE Lrs Rrs Lc Rc Cs Lss Rss Tc Ltf Ctf Rtf Ltr Ctr Rtr LFE2 Lts Rts Cbf Lbf Rbf";

/// What [`layout`] knows. The numbers after `ring` and `sphere` can be any from 1 to 64.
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

pub(crate) fn layout(name: &str) -> Option<Vec<Speaker>> {
    let golden = (1.0 + 5f64.sqrt()) / 2.0;
    let surround = |labels: &str| standard(&labels.split(' ').collect::<Vec<_>>());
    Some(match name {
        "stereo" => surround(STEREO),
        "5.0" => surround("L R C Ls Rs"),
        "5.1" => surround(SURROUND_5_1),
        "7.0" => surround("L R C Lrs Rrs Lss Rss"),
        "7.1" => surround(SURROUND_7_1),
        "5.1.4" => surround("L R C LFE Ls Rs Ltf Rtf Ltr Rtr"),
        "5.0.4" => surround("L R C Ls Rs Ltf Rtf Ltr Rtr"),
        "5.1.2" => surround("L R C LFE Ls Rs Lts Rts"),
        "7.0.4" => surround("L R C Lrs Rrs Lss Rss Ltf Rtf Ltr Rtr"),
        "7.1.2" => surround("L R C LFE Lrs Rrs Lss Rss Lts Rts"),
        "7.1.4" => surround(SURROUND_7_1_4),
        "9.1.6" => surround(SURROUND_9_1_6),
        "22.2" => surround(SURROUND_22_2),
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

/// Where the speakers of a surround layout usually stand, after ITU-R BS.2051.
pub(crate) fn standard(labels: &[impl AsRef<str>]) -> Vec<Speaker> {
    let has = |wanted: &str| labels.iter().any(|label| label.as_ref() == wanted);
    let is_22_2 = has("Cbf");
    let top = if is_22_2 { 30.0 } else { 45.0 };
    let speaker = |label: &str| {
        let side = if label.starts_with('R') { -1.0 } else { 1.0 };
        let (azimuth, elevation) = match label {
            "L" | "R" if is_22_2 => (60.0, 0.0),
            "Lc" | "Rc" if is_22_2 => (30.0, 0.0),
            "L" | "R" | "Lt" | "Rt" => (30.0, 0.0),
            "Lc" | "Rc" => (15.0, 0.0),
            "Lw" | "Rw" => (60.0, 0.0),
            "Lss" | "Rss" if has("Lrs") => (90.0, 0.0),
            "Ls" | "Rs" | "Lss" | "Rss" => (110.0, 0.0),
            "Lrs" | "Rrs" => (135.0, 0.0),
            "Cs" => (180.0, 0.0),
            "Tc" => (0.0, 90.0),
            "Ctf" => (0.0, top),
            "Ltf" | "Rtf" => (45.0, top),
            "Lts" | "Rts" => (90.0, if is_22_2 { top } else { 55.0 }),
            "Ltr" | "Rtr" => (135.0, top),
            "Ctr" => (180.0, top),
            "Cbf" => (0.0, -30.0),
            "Lbf" | "Rbf" => (45.0, -30.0),
            _ => (0.0, 0.0),
        };
        let direction = Direction { azimuth: side * azimuth, elevation };
        let direction = (!is_subwoofer(label)).then_some(direction);
        Speaker { label: label.into(), direction, distance: None }
    };
    labels.iter().map(|label| speaker(label.as_ref())).collect()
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
        assert_eq!(
            counts,
            [2, 4, 5, 6, 7, 8, 9, 8, 10, 11, 10, 12, 16, 24, 4, 6, 8, 12, 20, 24, 8, 32]
        );
        assert_eq!(layout("ring-65"), None);
    }
}
