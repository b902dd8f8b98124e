//! `dematrix render`

use std::path::PathBuf;

use clap::Args;

use super::Outcome;
use super::settings::Settings;
use super::terminal::watch;
use super::wav_format::Format;
use crate::formats::audio::Reader;
use crate::jobs::render::from_reader;

#[derive(Args)]
pub(super) struct Render {
    /// A WAV, AIFF, CAF, FLAC or Opus file
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The WAV file to write; it may be IN
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Keep the filter's ring-out, after the end of IN
    #[arg(long)]
    tail: bool,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    settings: Settings,
}

impl Render {
    pub fn run(self) -> Outcome {
        let reader = Reader::open(&self.input)?;
        let document = self.settings.document_for(Some(reader.info))?;
        let destination = self.format.at(&self.output);
        watch(|observer| from_reader(reader, destination, &document, self.tail, observer))?;
        Ok(())
    }
}
