//! The options that say how to read IN.

use std::num::NonZeroUsize;
use std::path::Path;

use clap::Args;

use crate::channels::Layout;
use crate::channels::stated::Stated;
use crate::document::Document;
use crate::formats::audio::AudioReader;
use crate::formats::claims::LayoutSource;
use crate::formats::{Context, Error, stems};

#[derive(Args)]
pub(super) struct InputOptions {
    /// Which audio track to read, from 1; `dematrix info` lists them [default: the one that the
    /// file marks as its default]
    #[arg(long, value_name = "N")]
    track: Option<NonZeroUsize>,
}

#[derive(Args, Default, PartialEq)]
pub(super) struct InputLayout {
    /// What the input's channels are, where a file does not say or says wrong: 5.1, 7.1.4 or another
    /// name; ambix, ambix:ORDER, fuma or discrete; or labels such as L,C,R,Ls,Rs,LFE
    #[arg(long, value_name = "NAME")]
    pub input_layout: Option<Stated>,
}

impl InputOptions {
    pub fn open(&self, path: &Path) -> Result<AudioReader, Error> {
        AudioReader::open_track(path, self.track.map(NonZeroUsize::get))
    }
}

impl InputLayout {
    pub fn apply(&self, mut reader: AudioReader) -> Result<AudioReader, Error> {
        if let Some(stated) = &self.input_layout {
            let is_named = reader.description.layout_source == Some(LayoutSource::FileNames);
            if let Some(wanted) = stated.alone().filter(|_| is_named)
                && stems::hold(&reader.info.layout, &wanted).in_file(&reader.path)?
            {
                return Ok(reader);
            }
            reader.info.layout = stated.for_channels(reader.info.channels).in_file(&reader.path)?;
            reader.description.layout_source = Some(LayoutSource::User);
        }
        Ok(reader)
    }
}

/// Whether neither the document's matrix nor a file or `--input-layout` says what the input is.
pub(super) fn is_input_undecided(document: &Document, input: Option<&Layout>) -> bool {
    document.follows_bus && input.is_none()
}
