//! What the reader of each kind of file is asked, and what it gives back.

use std::path::Path;

use super::tagging::Gathered;
use super::{AudioInfo, SampleSource};
use crate::formats::claims::{Claim, LayoutSource, decide};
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
    /// The container shows that none of the file is missing, whatever length its audio has.
    pub is_whole: bool,
    /// `None` if nothing says what the channels are.
    pub layout_source: Option<LayoutSource>,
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
            is_whole: false,
            layout_source: None,
        };
        Self { info, source, description, gathered: Gathered::default() }
    }

    /// Weighs what the codec, the container and the tags say of the channels.
    pub fn with_layout_decided(mut self) -> Self {
        let Gathered { tags, claims, warnings, .. } = &mut self.gathered;
        let channels = self.info.channels;
        claims.push(LayoutSource::Codec.says(self.info.layout.clone()));
        claims.extend(tags.claims(channels));
        if let Some(Claim { source, layout }) = decide(std::mem::take(claims), channels, warnings) {
            self.info.layout = layout;
            self.description.layout_source = Some(source);
        }
        self
    }

    pub fn among(mut self, tracks: Vec<TrackListing>, chosen: usize) -> Self {
        self.description.tracks = tracks;
        self.description.track = chosen + 1;
        self
    }
}
