//! The options for what is listened on.

use std::path::PathBuf;

use clap::Args;

use super::{Outcome, warn};
use crate::document::Document;
use crate::jobs::correct;
use crate::layout::Layout;

#[derive(Args, Default, PartialEq)]
#[command(next_help_heading = "Listening")]
pub(super) struct ListeningOptions {
    /// Play what `dematrix correct` wrote, or an Equalizer APO file
    #[arg(long, value_name = "FILE")]
    correction: Option<PathBuf>,
}

impl ListeningOptions {
    /// `input` is the layout of the audio, if that is known.
    pub fn apply(&self, document: &mut Document, input: Option<&Layout>) -> Outcome {
        let Some(path) = &self.correction else { return Ok(()) };
        let mut warnings = Vec::new();
        let correction = correct::read(path, &mut warnings).map_err(|error| error.to_string())?;
        warn(warnings);
        document.set_correction(Some(correction));
        input.inspect(|input| document.name_channels(input));
        if document.follows_bus && input.is_none() {
            return Ok(());
        }
        let fits = document.check_correction(&document.played_layout());
        fits.map_err(|error| format!("{}: {error}", path.display()))
    }
}
