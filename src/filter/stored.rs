//! Responses as a document saves them: with their samples, so that a project needs no file.

use base64::prelude::{BASE64_STANDARD, Engine as _};
use serde::{Deserialize, Serialize};

use super::FilterError;
use super::prepare::{Filter, FilterSettings};
use super::response::Response;

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredFilter {
    #[serde(default)]
    settings: FilterSettings,
    #[serde(default)]
    name: String,
    sample_rate: u32,
    /// Little-endian 32-bit floats in Base64.
    channels: Vec<String>,
}

impl Serialize for Filter {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let stored = StoredFilter {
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
        restore(StoredFilter::deserialize(deserializer)?).map_err(serde::de::Error::custom)
    }
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredResponse {
    name: String,
    sample_rate: u32,
    channels: Vec<String>,
}

impl Serialize for Response {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let channels = self.channels().iter().map(|taps| encode(taps)).collect();
        StoredResponse { name: self.name.clone(), sample_rate: self.sample_rate(), channels }
            .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Response {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        StoredResponse::deserialize(deserializer)?.restore().map_err(serde::de::Error::custom)
    }
}

impl StoredResponse {
    fn restore(self) -> Result<Response, FilterError> {
        let channels = self.channels.iter().map(|text| decode(text)).collect::<Result<_, _>>()?;
        Response::new(self.name, self.sample_rate, channels)
    }
}

fn restore(stored: StoredFilter) -> Result<Filter, FilterError> {
    let StoredFilter { settings, name, sample_rate, channels } = stored;
    let response = StoredResponse { name, sample_rate, channels }.restore()?;
    Ok(Filter { response: response.into(), settings })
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
