//! `dematrix render`

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;

use super::error::OptionError;
use super::input::InputOptions;
use super::opening::FileOpener;
use super::sample_format::SampleFormatOption;
use super::settings::Settings;
use super::terminal::watch;
use super::values::{among, one_of, sample_rate};
use super::{Outcome, print, print_about, tell};
use crate::formats::audio::Container;
use crate::formats::{Context, output};
use crate::jobs::RenderOptions;
use crate::jobs::folder::{AudioFormat, FolderJob, FolderOutcome, OutputNaming};
use crate::jobs::loudness::{TARGETS_DBTP, TARGETS_LUFS};
use crate::jobs::render::from_reader;
use crate::jobs::sink::ReplacesInput;
use crate::words::counted;

#[derive(Args)]
pub(super) struct Render {
    /// An audio or video file: WAV, W64, AIFF, CAF, FLAC, MP3, MP4, MOV, Matroska, Ogg and more. Or a folder of
    /// them, or mono stems such as mix.{ch}.wav
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The audio to write: .wav, .flac, .w64, .caf or .amb, or - for WAV on stdout; it may be IN. Or a folder, or
    /// a name with {ch} for a mono file of each channel
    #[arg(value_name = "OUT")]
    output: PathBuf,
    /// Keep what a filter's ring-out or an output's delay moves past the end of IN
    #[arg(long)]
    tail: bool,
    /// Set one gain that gives this integrated loudness, such as -23
    #[arg(long, value_name = "LUFS", allow_negative_numbers = true, value_parser = among(TARGETS_LUFS))]
    loudness: Option<f64>,
    /// Set one gain that gives this true peak, such as -1; with --loudness, the most that the peak may be
    #[arg(long, value_name = "DBTP", allow_negative_numbers = true, value_parser = among(TARGETS_DBTP))]
    true_peak: Option<f64>,
    /// Convert to this sample rate
    #[arg(long, value_name = "HZ", value_parser = sample_rate)]
    rate: Option<u32>,
    /// Of the files in a folder OUT [default: that of each input, or else wav]
    #[arg(long = "format", value_name = "ENDING", value_parser = one_of::<AudioFormat>())]
    ending: Option<AudioFormat>,
    /// Write the files in a folder OUT as mono stems, such as NAME.L.wav
    #[arg(long)]
    stems: bool,
    #[command(flatten)]
    reading: InputOptions,
    #[command(flatten)]
    format: SampleFormatOption,
    #[command(flatten)]
    settings: Settings,
}

impl Render {
    pub fn run(self) -> Outcome {
        let naming =
            OutputNaming { format: self.ending, depth: self.format.bits, as_stems: self.stems };
        if self.input.is_dir() {
            return self.render_folder(naming);
        }
        let output = self.output_file(naming)?;
        let reader = self.settings.layout.apply(self.reading.open(&self.input)?)?;
        let document = self.settings.document_for_file(&reader.info)?;
        let options = self.options(&output);
        let rendered = watch(|observer| {
            from_reader(reader, &output, &document, &options, Arc::default(), observer)
        })?;
        rendered
            .levelling
            .map_or(Ok(()), |levelling| print_about(&output, &(levelling.sentence() + "\n")))
    }

    fn options(&self, output: &Path) -> RenderOptions {
        RenderOptions {
            keep_tail: self.tail,
            depth: Container::depth_for(output, self.format.bits),
            dither: self.format.dither,
            sample_rate: self.rate,
            loudness_lufs: self.loudness,
            true_peak_dbtp: self.true_peak,
        }
    }

    /// For one input.
    fn output_file(&self, naming: OutputNaming) -> Outcome<PathBuf> {
        let is_folder = self.output.is_dir()
            || self.output.to_string_lossy().ends_with(std::path::is_separator);
        if !is_folder {
            let is_named = naming.format.is_some() || naming.as_stems;
            return if is_named {
                Err(OptionError::NeedsFolder.into())
            } else {
                Ok(self.output.clone())
            };
        }
        fs::create_dir_all(&self.output).in_file(&self.output)?;
        let file = self.output.join(naming.file_name(&self.input));
        if output::is_same_file(&file, &self.input) {
            Err(ReplacesInput).in_file(&file)?;
        }
        Ok(file)
    }

    fn render_folder(&self, naming: OutputNaming) -> Outcome {
        let opener = FileOpener::new(&self.reading, &self.settings);
        let job = FolderJob {
            input: &self.input,
            output: &self.output,
            naming,
            options: self.options(&self.output),
            open: &|path, _| opener.open(path),
        };
        let FolderOutcome { total, failures } = watch(|observer| job.run(observer))?;
        failures.iter().for_each(|failure| tell("error", &failure.to_string()));
        print(&format!(
            "Rendered {} to {}.\n",
            counted(total - failures.len(), "file"),
            self.output.display()
        ))?;
        OptionError::unless_none_failed(failures.len(), total)
    }
}
