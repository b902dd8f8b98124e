//! A fixed chain as the configuration of another program, with its filters in a folder beside it.

mod apo;
mod camilladsp;
mod jconvolver;
mod section;

use std::fs;
use std::path::Path;

use self::section::{FilterFile, PipelineSection};
use super::{Context, Error, Warnings, audio, output};
use crate::channels::{Layout, MAX_CHANNELS};
use crate::filter::bank::Bank;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum PipelineFormat {
    CamillaDsp,
    Jconvolver,
    EqualizerApo,
}

#[derive(Debug, thiserror::Error)]
enum PipelineError {
    #[error(
        "the name must end in .yml for CamillaDSP, .conf for jconvolver or .txt for Equalizer APO"
    )]
    Ending,
    #[error(
        "Equalizer APO cannot hold {stage}, which needs {lanes} channels of its own; the limit is {MAX_CHANNELS}"
    )]
    TooManyLanes { stage: &'static str, lanes: usize },
}

impl PipelineFormat {
    /// With its name and its ending.
    pub const TABLE: [(Self, &str, &str); 3] = [
        (Self::CamillaDsp, "CamillaDSP", "yml"),
        (Self::Jconvolver, "jconvolver", "conf"),
        (Self::EqualizerApo, "Equalizer APO", "txt"),
    ];

    pub fn of(path: &Path) -> Result<Self, Error> {
        let ending = output::extension(path).replace("yaml", "yml");
        let found = Self::TABLE.into_iter().find(|&(.., known)| known == ending);
        found.map(|(format, ..)| format).ok_or(PipelineError::Ending).in_file(path)
    }
}

pub(crate) struct Pipeline<'a> {
    pub format: PipelineFormat,
    /// Each with its name in a sentence. jconvolver takes only one.
    pub stages: Vec<(&'static str, Bank)>,
    pub input: &'a Layout,
    pub output: &'a Layout,
    pub gain: f64,
    pub sample_rate: u32,
}

impl Pipeline<'_> {
    /// Gives the name of the folder, if there are filters.
    pub fn write(&self, path: &Path, warnings: &mut Warnings) -> Result<Option<String>, Error> {
        let folder = folder_for(path);
        let mut files = Vec::new();
        let mut sections = Vec::from_iter(
            self.stages
                .iter()
                .map(|(stage, bank)| PipelineSection::of(stage, bank, &folder, &mut files)),
        );
        let format = self.format;
        // The gain comes first, so that nothing on the way is louder than it need be.
        sections[0]
            .lanes
            .iter_mut()
            .flat_map(|lane| &mut lane.sources)
            .for_each(|source| source.gain *= self.gain);
        let body = match format {
            PipelineFormat::CamillaDsp => camilladsp::text(&sections, &files),
            PipelineFormat::Jconvolver => jconvolver::text(&sections[0], &files),
            PipelineFormat::EqualizerApo => {
                if let Some(wide) =
                    sections.iter().find(|section| section.lanes.len() > MAX_CHANNELS)
                {
                    return Err(PipelineError::TooManyLanes {
                        stage: wide.stage,
                        lanes: wide.lanes.len(),
                    })
                    .in_file(path);
                }
                apo::text(&sections, &files)
            }
        };
        let kept = if format == PipelineFormat::CamillaDsp {
            camilladsp::devices_of(path)
        } else {
            String::new()
        };
        if !kept.is_empty() {
            warnings.push(format!(
                "the earlier devices section is kept; it must have {}",
                self.device()
            ));
        }
        let mut config = output::OutputFile::create(path).in_file(path)?;
        config.write_all((self.heading() + &kept + &body).as_bytes()).in_file(path)?;
        for FilterFile { name, taps } in &files {
            fs::create_dir_all(path.with_file_name(&folder)).in_file(path)?;
            audio::write_whole(
                &path.with_file_name(name),
                self.sample_rate,
                vec![taps.to_vec()],
                false,
            )?;
        }
        config.commit(true).in_file(path)?;
        Ok((!files.is_empty()).then_some(folder))
    }

    fn heading(&self) -> String {
        let advice = if self.format == PipelineFormat::CamillaDsp {
            "Add your devices section"
        } else {
            "The device must match"
        };
        let names = |layout: &Layout| {
            let names =
                Vec::from_iter((0..layout.channels()).map(|channel| layout.name_of(channel)))
                    .join(", ");
            names.replace(|letter: char| letter.is_control() || letter.is_whitespace(), " ")
        };
        format!(
            "# {advice}: {}.\n# In: {}\n# Out: {}\n",
            self.device(),
            names(self.input),
            names(self.output)
        )
    }

    fn device(&self) -> String {
        format!(
            "{} Hz, {} channels in and {} out",
            self.sample_rate,
            self.input.channels(),
            self.output.channels()
        )
    }
}

/// Each program quotes in its own way, and some cannot. Different names still get different folders.
fn folder_for(path: &Path) -> String {
    let plain = |letter: char| match letter {
        ' ' => "+".into(),
        _ if letter.is_alphanumeric() || "-_.".contains(letter) => letter.into(),
        _ => format!("+{:x}+", u32::from(letter)),
    };
    format!("{}-{}-filters", output::stem(path), output::extension(path))
        .chars()
        .map(plain)
        .collect::<Vec<String>>()
        .concat()
}
