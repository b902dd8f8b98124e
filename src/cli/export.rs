//! `dematrix export`

use std::path::PathBuf;

use clap::Args;

use super::settings::Settings;
use super::terminal::watch;
use super::values::sample_rate;
use super::{Outcome, print, warn};
use crate::jobs::export::{export, infer_input};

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
        warn(infer_input(&mut document));
        let summary = watch(|observer| export(&document, None, &self.output, self.rate, observer))?;
        print(&(summary + "\n"))
    }
}
