//! `dematrix render`

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;

use super::job::Job;
use super::settings::Settings;
use super::sink::{Format, Sink};
use super::{Outcome, counted, warn};
use crate::codec;
use crate::document::Side;
use crate::document::{Decoder, Document, Mode, Solution};
use crate::engine::chain;
use crate::engine::report::Report;
use crate::engine::stages::filter::FilterRecipe;
use crate::engine::{Engine, Session};
use crate::filter::prepare::Position;
use crate::formats::audio::{Info, Reader};
use crate::matrix::speakers;
use crate::planar::{self, Planar};

/// A block of all channels is this many samples, which stay in the second-level cache.
const BLOCK_SAMPLES: usize = 1 << 15;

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
        let info = Info {
            channels: document.output_channels(),
            mask: output_mask(&document, reader.info),
            ..reader.info
        };
        let mut player = Player::new(document, reader, self.tail)?;
        let mut sink = Sink::create(&self.output, info, &self.format, &self.input)?;
        player.play("Rendering", |block| sink.write(block))?;
        sink.finish()
    }
}

/// A file on its way through the engine.
pub(super) struct Player {
    reader: Reader,
    session: Arc<Session>,
    engine: Engine,
    width: usize,
    /// Frames to drop from the start, and to play after the file has ended.
    latency: usize,
    run_out: usize,
}

impl Player {
    pub fn new(document: Document, reader: Reader, keep_tail: bool) -> Result<Self, String> {
        check_fit(&document, &reader)?;
        if document.controls.mode != Mode::Encode {
            warn(Report::of(&document, &Solution::of(&document)).limiting);
        }
        let crate::document::Ends { from, to } = document.controls.mode.sides();
        let width = [document.count(from), document.count(to), document.output_channels()]
            .into_iter()
            .fold(reader.info.channels, usize::max);
        let rate = f64::from(reader.info.sample_rate);
        let coding = document.codec().map_or(0, |_| codec::latency(rate));
        if coding > 0 && (from, to) != (Side::Inputs, Side::Outputs) {
            warn(["Opus is heard only in round-trip and residual modes".into()]);
        }
        let session = Session::new(document.clone()).map_err(|error| error.to_string())?;
        if let Some(filter) = document.filter() {
            let recipe = FilterRecipe::of(filter, &document, rate);
            let design = Job::share("Designing", |progress| {
                let design = session.designs.get(&recipe, progress);
                design.map(Some).map_err(|cause| format!("{}: {cause}", filter.response.name))
            })?;
            warn(design.prepared.inverse.iter().flat_map(|(_, quality)| quality.warnings()));
        }
        let shape = chain::shape(&document, rate, &session.designs);
        let mut engine = Engine::new(&session, rate);
        engine.set_offline(true);
        Ok(Self {
            latency: shape.latency,
            run_out: if keep_tail { shape.tail } else { shape.latency },
            reader,
            session,
            engine,
            width,
        })
    }

    /// From the start of the file again, with the filter that is already designed.
    pub fn rewound(self) -> Result<Self, String> {
        let mut engine = Engine::new(&self.session, self.reader.info.sample_rate.into());
        engine.set_offline(true);
        Ok(Self { reader: Reader::open(&self.reader.path)?, engine, ..self })
    }

    /// `take` gets at least the document's output channels.
    pub fn play(
        &mut self,
        verb: &'static str,
        mut take: impl FnMut(&mut [&mut [f32]]) -> Outcome,
    ) -> Outcome {
        let job = Job::start(verb, self.reader.info.frames);
        let frames = (BLOCK_SAMPLES / self.width).next_power_of_two();
        let (mut played, mut run_out) = (0, self.run_out);
        Planar::new(self.width, frames).with(self.width, frames, |block| {
            loop {
                let mut length = self.reader.read(block)?;
                if length == 0 {
                    length = frames.min(run_out);
                    run_out -= length;
                    planar::copy(&[], block);
                }
                job.reach(played as u64)?;
                if length == 0 {
                    return Outcome::Ok(());
                }
                planar::with_range(block, 0..length, |block| self.engine.process(block));
                planar::with_range(
                    block,
                    self.latency.saturating_sub(played).min(length)..length,
                    &mut take,
                )?;
                played += length;
            }
        })?;
        drop(job);
        warn(self.reader.warnings());
        Ok(())
    }
}

fn check_fit(document: &Document, reader: &Reader) -> Outcome {
    let channels = reader.info.channels;
    let mode = document.controls.mode;
    let needed = document.input_channels();
    let path = reader.path.display();
    let found = counted(channels, "channel");
    let filter_decides = document.filter().filter(|filter| {
        filter.widths().is_some()
            && (document.follows_bus || filter.settings.position == Position::Before)
    });
    let hint = match mode {
        Mode::Decode if channels == document.a.columns() => "; --mode encode would fit",
        Mode::Encode if channels == document.a.rows() => "; render with --mode decode would fit",
        _ => "",
    };
    match filter_decides {
        _ if needed == channels => Ok(()),
        Some(filter) => Err(format!(
            "{path}: it has {found}, but the filter {} takes {needed}; see --ir-layout",
            filter.response.name
        )),
        None => Err(format!(
            "{path}: it has {found}, but the matrix takes {needed} in {mode} mode{hint}"
        )),
    }
}

/// The speakers that the labels name. Where the input's own channels come back, its mask is kept.
pub(super) fn output_mask(document: &Document, input: Info) -> u32 {
    let Document { controls, decoder, a, .. } = document;
    let labels = || document.labels(controls.mode.sides().to);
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
        _ if document.filter().is_some_and(|filter| filter.settings.layout.inputs().is_some()) => 0,
        Some(mask) if input.mask == 0 || !gives_inputs_back => mask,
        _ if gives_inputs_back => input.mask,
        _ => 0,
    }
}
