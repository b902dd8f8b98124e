//! A head as a document saves it.

use serde::{Deserialize, Serialize};

use super::head::{HeadError, MeasuredHead, Measurement};
use crate::channels::Direction;
use crate::filter::response::Response;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredHead {
    is_room: bool,
    core: usize,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    hole_weight: Option<f64>,
    /// Azimuth, elevation, and the delay of each ear.
    places: Vec<[f64; 4]>,
    /// The left ear and then the right, for each place.
    responses: Response,
}

impl Serialize for MeasuredHead {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let place = |Measurement { direction, delays, .. }: &Measurement| {
            [direction.azimuth, direction.elevation, delays[0].into(), delays[1].into()]
        };
        let channels =
            self.measurements.iter().flat_map(|measurement| measurement.taps.clone()).collect();
        let stored = StoredHead {
            is_room: self.is_room,
            core: self.core,
            hole_weight: self.hole_weight,
            places: self.measurements.iter().map(place).collect(),
            responses: Response::new(self.name.clone(), self.sample_rate, channels)
                .map_err(serde::ser::Error::custom)?,
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for MeasuredHead {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        StoredHead::deserialize(deserializer)?.restore().map_err(serde::de::Error::custom)
    }
}

impl StoredHead {
    fn restore(self) -> Result<MeasuredHead, HeadError> {
        let Self { is_room, core, hole_weight, places, responses } = self;
        let (pairs, odd) = responses.channels().as_chunks();
        if pairs.len() != places.len() || !odd.is_empty() {
            return Err(HeadError::Damaged);
        }
        let measurement =
            |([azimuth, elevation, left, right], taps): ([f64; 4], &[Vec<f32>; 2])| Measurement {
                direction: Direction { azimuth, elevation },
                delays: [left as f32, right as f32],
                taps: taps.clone(),
            };
        let measurements = places.into_iter().zip(pairs).map(measurement).collect();
        let sample_rate = responses.sample_rate();
        let head = MeasuredHead {
            name: responses.name,
            sample_rate,
            measurements,
            core,
            is_room,
            hole_weight,
        };
        head.validate().map(|()| head)
    }
}
