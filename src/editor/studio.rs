//! What only the standalone has: something to play, and an audio device to choose.

use std::sync::mpsc::Sender;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use crate::jobs::playback::Playback;

pub(crate) struct Studio {
    pub playback: Playback,
    pub sound: Mutex<Sound>,
    pub requests: Sender<StudioRequest>,
}

/// Of whoever keeps the audio running.
pub(crate) enum StudioRequest {
    ListDevices,
    /// It connects again, even if nothing has changed.
    Use(AudioChoice),
    /// The document or the file has changed, and may need other channels.
    CheckChannels,
}

#[derive(Clone, Default)]
pub(crate) struct Sound {
    pub choice: AudioChoice,
    /// What plays, or `None` while nothing does.
    pub running: Option<String>,
    /// Whether anything can reach the inputs.
    pub has_input: bool,
    pub outputs: Vec<Device>,
    pub inputs: Vec<Device>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Device {
    pub id: String,
    pub name: String,
}

/// What is `None` is left to the program.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct AudioChoice {
    pub output: AudioOutput,
    /// It is never remembered, since a microphone could feed back.
    #[serde(skip)]
    pub input: Option<String>,
    /// The output device's channels, as a layout is stated.
    pub order: Option<String>,
    pub sample_rate: Option<u32>,
    pub channels: Option<usize>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AudioOutput {
    /// The first of the next two that starts.
    #[default]
    Automatic,
    Jack,
    /// By its id, or else the system's default.
    Device(Option<String>),
    Nothing,
}

impl Studio {
    pub fn ask(&self, request: StudioRequest) {
        // Nobody listens once the window is closing.
        let _ = self.requests.send(request);
    }
}
