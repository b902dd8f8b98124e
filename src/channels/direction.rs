//! Where something is, as the listener sees it.

use serde::{Deserialize, Serialize};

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
