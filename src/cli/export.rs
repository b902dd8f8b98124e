//! `dematrix export`

use std::path::PathBuf;

use clap::Args;

use super::settings::Settings;
use super::terminal::watch;
use super::values::sample_rate;
use super::{Outcome, print, warn};
use crate::document::alignment::Align;
use crate::jobs::export::export;
use crate::jobs::monitor::{NAMING, name_input};
use crate::words::counted;

#[derive(Args)]
pub(super) struct ExportArgs {
    /// .yml for CamillaDSP, .conf for jconvolver or .txt for Equalizer APO; its filters go in a folder beside it
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// The sample rate at which it will play
    #[arg(long, value_name = "HZ", default_value = "48000", value_parser = sample_rate)]
    rate: u32,
    #[command(flatten)]
    settings: Settings,
}

impl ExportArgs {
    pub fn run(self) -> Outcome {
        self.settings.check_not_read(&self.output)?;
        let mut document = self.settings.document()?;
        // With nothing to say what the input is, it is as wide as the speakers that are made up for.
        if !document.places_channels() {
            let corrected =
                document.correction().and_then(|correction| correction.source.speakers());
            let aligned = document.stages.get::<Align>().map(|align| align.0.len());
            aligned.or(corrected).inspect(|&width| document.fit_bus(width));
        }
        let input = document.route().input;
        if document.follows_bus && input.is_unknown() {
            warn([format!(
                "the input is taken to have {}; {NAMING}",
                counted(input.channels(), "channel")
            )]);
        }
        warn(name_input(&mut document, &input));
        let summary = watch(|observer| export(&document, None, &self.output, self.rate, observer))?;
        print(&(summary + "\n"))
    }
}
