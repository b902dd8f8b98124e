//! The options that say how to read IN.

use std::num::NonZeroUsize;
use std::path::Path;

use clap::Args;

use crate::formats::Error;
use crate::formats::audio::Reader;

#[derive(Args)]
pub(super) struct Input {
    /// Which audio track to read, from 1; `dematrix info` lists them [default: the one that the
    /// file marks as its default]
    #[arg(long, value_name = "N")]
    track: Option<NonZeroUsize>,
}

impl Input {
    pub fn open(&self, path: &Path) -> Result<Reader, Error> {
        Reader::open_track(path, self.track.map(NonZeroUsize::get))
    }
}
