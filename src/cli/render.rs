//! `dematrix render`

use std::path::PathBuf;

use clap::Args;

use super::Outcome;
use super::input::InputOptions;
use super::sample_format::SampleFormatOption;
use super::settings::Settings;
use super::terminal::watch;
use crate::jobs::render::from_reader;

#[derive(Args)]
pub(super) struct Render {
    /// An audio or video file: WAV, W64, AIFF, CAF, FLAC, MP3, MP4, MOV, Matroska, Ogg and more
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The audio to write: .wav, .flac, .w64, .caf or .amb, or - for WAV on stdout; it may be IN
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Keep what a filter's ring-out or an output's delay moves past the end of IN
    #[arg(long)]
    tail: bool,
    #[command(flatten)]
    reading: InputOptions,
    #[command(flatten)]
    format: SampleFormatOption,
    #[command(flatten)]
    settings: Settings,
}

impl Render {
    pub fn run(self) -> Outcome {
        let reader = self.settings.layout.apply(self.reading.open(&self.input)?)?;
        let document = self.settings.document_for_file(&reader.info)?;
        let destination = self.format.at(&self.output);
        watch(|observer| from_reader(reader, destination, &document, self.tail, observer))?;
        Ok(())
    }
}
