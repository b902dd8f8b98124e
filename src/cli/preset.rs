//! `dematrix preset`

use std::path::PathBuf;

use clap::Args;

use super::Outcome;
use super::settings::Settings;
use crate::cli::error::OptionError;
use crate::formats::{output, preset, vstpreset};
use crate::plugin::{WIDTHS, class_id};

#[derive(Args)]
pub(super) struct PresetArgs {
    /// A name that ends in .json, or in .vstpreset for a VST3 host
    #[arg(value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    class: ClassOption,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Args)]
pub(super) struct ClassOption {
    /// Which plugin a .vstpreset is for: 2 is "Dematrix", 16 is "Dematrix 16", and so on
    #[arg(long, value_name = "2|16|36|64", default_value = "2", value_parser = class)]
    class: usize,
}

impl ClassOption {
    pub fn id(&self) -> [u8; 16] {
        class_id(self.class)
    }
}

fn class(text: &str) -> Result<usize, String> {
    let width = text.parse().ok().filter(|width| WIDTHS.contains(width));
    width.ok_or_else(|| format!("it must be one of {WIDTHS:?}"))
}

impl PresetArgs {
    pub fn run(self) -> Outcome {
        let document = self.settings.document()?;
        self.settings.tell_doubts(&document);
        let bytes = match &*output::extension(&self.output) {
            "json" => preset::to_json(&document).into_bytes(),
            "vstpreset" => vstpreset::to_bytes(&document, self.class.id()),
            _ => {
                let endings = ".json or .vstpreset";
                return Err(OptionError::Ending { path: self.output, endings }.into());
            }
        };
        Ok(output::write(&self.output, &bytes)?)
    }
}
