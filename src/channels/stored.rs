//! A layout as a document saves it: by its labels.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::stated::LayoutError;
use super::{Layout, MAX_CHANNELS};

pub(crate) fn serialize<S: Serializer>(layout: &Layout, serializer: S) -> Result<S::Ok, S::Error> {
    layout.labels().serialize(serializer)
}

pub(crate) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Layout, D::Error> {
    let labels = Vec::deserialize(deserializer)?;
    if labels.len() > MAX_CHANNELS {
        return Err(D::Error::custom(LayoutError::TooWide { channels: labels.len() }));
    }
    Ok(Layout::of_labels(labels))
}
