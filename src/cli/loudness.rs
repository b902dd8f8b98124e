//! `dematrix loudness`

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use serde::Serialize;

use super::error::OptionError;
use super::input::InputOptions;
use super::opening::FileOpener;
use super::settings::Settings;
use super::terminal::watch;
use super::{Outcome, print, signals, tell};
use crate::engine::designs::Designs;
use crate::formats::json;
use crate::jobs::{Loudness, folder, loudness};

#[derive(Args)]
pub(super) struct LoudnessArgs {
    /// Audio files, folders of them, or mono stems such as mix.{ch}.wav
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Print JSON: an object for one file, and else a list of those
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: InputOptions,
    #[command(flatten)]
    settings: Settings,
}

#[derive(Serialize)]
struct FileLoudness {
    file: String,
    #[serde(flatten)]
    loudness: Loudness,
}

impl LoudnessArgs {
    pub fn run(self) -> Outcome {
        let (opener, designs) =
            (FileOpener::new(&self.reading, &self.settings), Arc::<Designs>::default());
        let measure = |path: &Path| -> Outcome<FileLoudness> {
            let (reader, document) = opener.open(path)?;
            let loudness = watch(|observer| {
                loudness::of_reader(reader, &document, designs.clone(), observer)
            })?;
            Ok(FileLoudness { file: path.display().to_string(), loudness })
        };
        if let [file] = &self.files[..]
            && !file.is_dir()
        {
            let measured = measure(file)?;
            return print(&if self.json {
                json::to_text(&serde_json::json!(measured))
            } else {
                measured.lines()
            });
        }
        let (paths, mut all) = (self.paths()?, Vec::new());
        for path in &paths {
            match measure(path) {
                Ok(measured) if self.json => all.push(measured),
                Ok(measured) => {
                    print(&format!(
                        "{}{}",
                        if all.is_empty() { "" } else { "\n" },
                        measured.lines()
                    ))?;
                    all.push(measured);
                }
                Err(error) if signals::status().is_some() => return Err(error),
                Err(error) => tell("error", &error.to_string()),
            }
        }
        if self.json {
            print(&json::to_text(&serde_json::json!(all)))?;
        }
        OptionError::unless_none_failed(paths.len() - all.len(), paths.len())
    }

    fn paths(&self) -> Outcome<Vec<PathBuf>> {
        let expand = |path: &PathBuf| {
            if path.is_dir() {
                watch(|observer| folder::audio_files(path, None, observer))
            } else {
                Ok(vec![path.clone()])
            }
        };
        Ok(self.files.iter().map(expand).collect::<Outcome<Vec<_>>>()?.concat())
    }
}

impl FileLoudness {
    fn lines(&self) -> String {
        let Loudness {
            integrated_lufs,
            range_lu,
            true_peak_dbtp,
            max_momentary_lufs,
            max_short_term_lufs,
            correlation,
        } = self.loudness;
        let figures = [
            ("Integrated", integrated_lufs, "LUFS"),
            ("Range", Some(range_lu), "LU"),
            ("True peak", true_peak_dbtp, "dBTP"),
            ("Highest momentary", max_momentary_lufs, "LUFS"),
            ("Highest short-term", max_short_term_lufs, "LUFS"),
        ];
        let line = |(name, value, unit): (&str, Option<f64>, &str)| match value {
            Some(value) => format!("  {name:<19}{value:>6.1} {unit}\n"),
            None => format!("  {name:<19}  none\n"),
        };
        let correlation =
            correlation.map(|value| format!("  {:<19}{value:>6.2}\n", "L-R correlation"));
        format!("{}\n{}{}", self.file, figures.map(line).concat(), correlation.unwrap_or_default())
    }
}
