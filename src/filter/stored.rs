//! A filter as a document saves it: with its samples, so that a project needs no file.

use base64::prelude::{BASE64_STANDARD, Engine as _};
use serde::{Deserialize, Serialize};

use super::FilterError;
use super::prepare::{Filter, Settings};
use super::response::Response;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Stored {
    #[serde(default)]
    settings: Settings,
    #[serde(default)]
    name: String,
    sample_rate: u32,
    /// Little-endian 32-bit floats in Base64.
    channels: Vec<String>,
}

impl Serialize for Filter {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = Stored {
            settings: self.settings,
            name: self.response.name.clone(),
            sample_rate: self.response.sample_rate(),
            channels: self.response.channels().iter().map(|taps| encode(taps)).collect(),
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Filter {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        restore(Stored::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

fn restore(stored: Stored) -> Result<Filter, FilterError> {
    let channels = stored.channels.iter().map(|text| decode(text)).collect::<Result<_, _>>()?;
    let response = Response::new(stored.name, stored.sample_rate, channels)?;
    Ok(Filter { response: response.into(), settings: stored.settings })
}

fn encode(taps: &[f32]) -> String {
    let bytes: Vec<u8> = taps.iter().flat_map(|tap| tap.to_le_bytes()).collect();
    BASE64_STANDARD.encode(bytes)
}

fn decode(text: &str) -> Result<Vec<f32>, FilterError> {
    let bytes = BASE64_STANDARD.decode(text).map_err(|_| FilterError::Damaged)?;
    match bytes.as_chunks() {
        (samples, []) => Ok(samples.iter().copied().map(f32::from_le_bytes).collect()),
        _ => Err(FilterError::Damaged),
    }
}
