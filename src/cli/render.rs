//! `dematrix render`

use std::path::PathBuf;

use clap::Args;

use super::job::Job;
use super::settings::Settings;
use super::sink::{Format, Sink};
use super::{Outcome, counted, warn};
use crate::engine::planar::{self, Planar};
use crate::engine::report::Report;
use crate::engine::{Decoder, Document, Engine, Mode, Session, Solution};
use crate::formats::audio::{Info, Reader};
use crate::matrix::speakers;

/// A block of all channels is this many samples, which stay in the second-level cache.
const BLOCK_SAMPLES: usize = 1 << 15;

#[derive(Args)]
pub(super) struct Render {
    /// A WAV, AIFF, CAF or FLAC file
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The WAV file to write; it may be IN
    #[arg(value_name = "OUT")]
    output: PathBuf,
    #[command(flatten)]
    format: Format,
    #[command(flatten)]
    settings: Settings,
}

impl Render {
    pub fn run(self) -> Outcome {
        let mut document = self.settings.document()?;
        let mut reader = Reader::open(&self.input)?;
        fit(&mut document, &reader)?;
        if document.controls.mode != Mode::Encode {
            warn(Report::of(&document, &Solution::of(&document)).limiting);
        }
        let input = reader.info;
        let output = Info {
            channels: document.output_channels(),
            mask: output_mask(&document, input),
            ..input
        };
        let session = Session::new(document).map_err(|error| error.to_string())?;
        let mut engine = Engine::new(&session, input.sample_rate.into());
        engine.set_offline(true);

        let job = Job::start("Rendering", input.frames);
        let mut sink = Sink::create(&self.output, output, &self.format, &self.input)?;
        let width = input.channels.max(output.channels);
        let frames = (BLOCK_SAMPLES / width).next_power_of_two();
        Planar::new(width, frames).with(width, frames, |block| -> Outcome {
            while let length @ 1.. = reader.read(block)? {
                planar::with_range(block, 0..length, |block| {
                    engine.process(block);
                    sink.write(block)
                })?;
                job.reach(sink.frames())?;
            }
            job.reach(sink.frames())
        })?;
        drop(job);
        warn(reader.warnings());
        sink.finish()
    }
}

/// Widens a document that passes anything through, and refuses a file that another does not fit.
pub(super) fn fit(document: &mut Document, reader: &Reader) -> Outcome {
    let channels = reader.info.channels;
    document.fit_bus(channels);
    let (mode, needed) = (document.controls.mode, document.input_channels());
    if needed == channels {
        return Ok(());
    }
    let hint = match mode {
        Mode::Decode if channels == document.a.columns() => "; --mode encode would fit",
        Mode::Encode if channels == document.a.rows() => "; --mode decode would fit",
        _ => "",
    };
    let (path, found) = (reader.path.display(), counted(channels, "channel"));
    Err(format!("{path}: it has {found}, but the matrix takes {needed} in {mode} mode{hint}"))
}

/// The speakers that the labels name. Where the input's own channels come back, its mask is kept.
pub(super) fn output_mask(document: &Document, input: Info) -> u32 {
    let Document { controls, decoder, a, .. } = document;
    let labels = || document.labels(controls.mode.sides().1);
    let unlabelled = labels().all(str::is_empty);
    let gives_inputs_back = match controls.mode {
        Mode::Encode => {
            unlabelled && a.rows() == a.columns() && *a == a.map(|r, c, g| g * f64::from(r == c))
        }
        Mode::Decode => document.follows_bus,
        Mode::RoundTrip => *decoder == Decoder::Pseudoinverse,
        Mode::Residual => true,
    };
    match speakers::mask_of_labels(labels()) {
        Some(mask) if input.mask == 0 || !gives_inputs_back => mask,
        _ if gives_inputs_back => input.mask,
        _ => 0,
    }
}
