//! What the reader of each kind of file is asked, and what it gives back.

use std::path::Path;

use super::tagging::Gathered;
use super::{AudioInfo, SampleSource};
use crate::formats::container::{TrackListing, WantedTrack};

#[derive(Clone, Copy)]
pub(super) struct OpenRequest<'a> {
    pub path: &'a Path,
    pub track: WantedTrack,
    pub may_run_ffmpeg: bool,
}

/// How a file holds its audio.
#[derive(Clone, Debug)]
pub(crate) struct Description {
    pub container: &'static str,
    /// Empty where only ffmpeg knows.
    pub codec: String,
    pub uses_ffmpeg: bool,
    /// Of a container that lists its audio tracks.
    pub tracks: Vec<TrackListing>,
    /// The one that is read, from 1.
    pub track: usize,
    /// A rough length, where the container gives no exact one.
    pub seconds: Option<f64>,
}

pub(super) struct OpenedAudio {
    pub info: AudioInfo,
    pub source: Box<dyn SampleSource>,
    pub description: Description,
    pub gathered: Gathered,
}

impl OpenedAudio {
    pub fn new(
        container: &'static str,
        codec: &str,
        info: AudioInfo,
        source: Box<dyn SampleSource>,
    ) -> Self {
        let description = Description {
            container,
            codec: codec.into(),
            uses_ffmpeg: false,
            tracks: Vec::new(),
            track: 1,
            seconds: None,
        };
        Self { info, source, description, gathered: Gathered::default() }
    }

    pub fn among(mut self, tracks: Vec<TrackListing>, chosen: usize) -> Self {
        self.description.tracks = tracks;
        self.description.track = chosen + 1;
        self
    }
}
