//! A file on its way through the engine.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::intake::Intake;
use super::{Observer, Stopped, conveyor};
use crate::channels::{Layout, planar};
use crate::document::correction::Source;
use crate::document::{Document, DocumentError, Mode, Solution};
use crate::engine::chain::Shape;
use crate::engine::designs::StageError;
use crate::engine::stages::filter::FilterRecipe;
use crate::engine::{Engine, Session, chain};
use crate::filter::prepare::Position;
use crate::formats;
use crate::formats::audio::{Info, Reader};
use crate::report::matrix::Report;
use crate::report::verdict::Case;
use crate::report::{counted, list};
use crate::spatial::Method;

/// Why a file could not be played through a document.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages explain the fields")]
pub enum RenderError {
    #[error(transparent)]
    File(#[from] formats::Error),
    #[error(transparent)]
    Document(#[from] DocumentError),
    #[error(transparent)]
    Stopped(#[from] Stopped),
    #[error(
        "{path}: it has {}, but the matrix takes {expected} in {mode} mode{}",
        counted(*found, "channel"),
        mode_hint(*would_fit)
    )]
    MatrixChannels {
        path: PathBuf,
        found: usize,
        expected: usize,
        mode: Mode,
        would_fit: Option<Mode>,
    },
    #[error(
        "{path}: it has {}, but the filter {name} takes {expected}; see --ir-layout",
        counted(*found, "channel")
    )]
    FilterChannels { path: PathBuf, found: usize, expected: usize, name: String },
    #[error("{name}: {cause}")]
    Design { name: String, cause: Box<dyn std::error::Error + Send + Sync> },
}

fn mode_hint(would_fit: Option<Mode>) -> &'static str {
    match would_fit {
        Some(Mode::Encode) => "; --mode encode would fit",
        Some(Mode::Decode) => "; render with --mode decode would fit",
        _ => "",
    }
}

/// The chain's shape, with every stage designed here, where that can show progress and fail. An
/// engine on the same session then finds the designs ready.
pub(crate) fn designed_shape(
    session: &Session,
    rate: f64,
    observer: &mut dyn Observer,
) -> Result<Shape, RenderError> {
    let document = session.document();
    let designs = &session.designs;
    observer.step("Designing", |progress| {
        match chain::design(&document, rate, designs, progress) {
            Ok(()) => Ok(Some(())),
            Err(StageError::Stopped) => Ok(None),
            Err(StageError::Failed(cause)) => {
                let name = document.filter().map_or(&document.name, |filter| &filter.response.name);
                Err(RenderError::Design { name: name.clone(), cause: Box::new(cause) })
            }
        }
    })?;
    let recipe = document.filter().map(|filter| FilterRecipe::of(filter, &document, rate));
    if let Some(Ok(design)) = recipe.and_then(|recipe| designs.at_hand(&recipe)) {
        observer.warn_all(design.prepared.warnings());
    }
    Ok(chain::shape(&document, rate, designs))
}

pub(crate) struct Player {
    reader: Reader,
    intake: Intake,
    session: Arc<Session>,
    shape: Shape,
    keep_tail: bool,
}

impl Player {
    pub fn new(
        document: &Document,
        reader: Reader,
        intake: Intake,
        keep_tail: bool,
        observer: &mut dyn Observer,
    ) -> Result<Self, RenderError> {
        check_fit(document, &reader.path, intake.layout.channels())?;
        let outputs = document.played_layout();
        document.check_correction(&outputs)?;
        observer.warn_all(unheard_correction(document, &outputs));
        let session = Session::new(document.clone())?;
        let mode = document.controls.mode;
        let solution = Solution::of(document);
        if mode != Mode::Encode {
            observer.warn_all(Report::of(document, &solution).limiting);
        }
        observer.warn_all(poor_pseudoinverse(document, &solution));
        if document.codec().is_some() && !mode.hides_streams() {
            observer.warn("Opus is heard only in round-trip and residual modes".into());
        }
        let rate = f64::from(reader.info.sample_rate);
        let shape = designed_shape(&session, rate, observer)?;
        Ok(Self { reader, intake, session, shape, keep_tail })
    }

    /// Goes back to the start of the file, and keeps the filter that is already designed.
    pub fn rewind(&mut self) -> Result<(), formats::Error> {
        self.reader = self.reader.reopen()?;
        Ok(())
    }

    /// `take` gets at least the document's output channels, on a thread of its own.
    pub fn play(
        &mut self,
        step: &'static str,
        observer: &mut dyn Observer,
        take: impl FnMut(&mut [&mut [f32]]) -> Result<(), formats::Error> + Send,
    ) -> Result<(), RenderError> {
        let Self { reader, intake, session, shape, keep_tail } = self;
        let Info { sample_rate, frames: total, .. } = reader.info;
        let width = shape.input.channels().max(shape.output.channels()).max(reader.info.channels);
        observer.begin(step);
        let mut engine = Engine::for_file(session, sample_rate.into());
        let latency = engine.latency();
        let ring_out = if *keep_tail { shape.tail - shape.latency } else { 0 };

        let mut silence = latency + ring_out;
        let read = |block: &mut [&mut [f32]]| {
            if let frames @ 1.. = reader.read(block)? {
                planar::with_range(block, 0..frames, |filled| intake.convert(filled));
                return Ok(frames);
            }
            let frames = planar::frames(block).min(silence);
            silence -= frames;
            planar::copy(&[], block);
            Ok(frames)
        };
        let mut played = 0;
        let process = |block: &mut [&mut [f32]]| {
            observer.reach(played as u64, total)?;
            engine.process(block);
            let frames = planar::frames(block);
            let early = latency.saturating_sub(played).min(frames);
            played += frames;
            Ok::<_, RenderError>(early)
        };
        conveyor::run(width, read, process, take)?;
        observer.warn_all(self.reader.warnings());
        Ok(())
    }
}

/// Says what of a correction does not reach these `outputs`.
pub(crate) fn unheard_correction(document: &Document, outputs: &Layout) -> Option<String> {
    let correction = document.correction().filter(|correction| correction.is_heard())?;
    if outputs.is_sound_field() {
        return Some("The correction is not heard, since the output is Ambisonics. Decode it to speakers or headphones first.".into());
    }
    let Source::Equalizer(equalizer) = &correction.source else { return None };
    let name = &equalizer.name;
    let missing = list(equalizer.missing_channels(outputs).into_iter());
    (!missing.is_empty()).then(|| {
        format!(
            "{name}: the outputs have no channel {missing}, so what it sets there is not heard."
        )
    })
}

/// Any other decoder is one that the user chose.
fn poor_pseudoinverse(document: &Document, solution: &Solution) -> Option<String> {
    let is_default = |case: &Case| case.method == Some(Method::Pseudoinverse);
    let case = Case::of(document, solution).filter(is_default)?;
    let verdict = (document.controls.mode == Mode::Decode).then(|| case.judge())??;
    Some(format!("{} {} Add --decoder optimized.", verdict.quality.sentence(), verdict.advice?))
}

fn check_fit(document: &Document, path: &Path, found: usize) -> Result<(), RenderError> {
    let expected = document.input_channels();
    if found == expected {
        return Ok(());
    }
    let path = path.to_owned();
    if let Some(filter) = document.filter()
        && filter.widths().is_some()
        && (document.follows_bus || filter.settings.position == Position::Before)
    {
        let name = filter.response.name.clone();
        return Err(RenderError::FilterChannels { path, found, expected, name });
    }
    let mode = document.controls.mode;
    let would_fit = match mode {
        Mode::Decode if found == document.a.columns() => Some(Mode::Encode),
        Mode::Encode if found == document.a.rows() => Some(Mode::Decode),
        _ => None,
    };
    Err(RenderError::MatrixChannels { path, found, expected, mode, would_fit })
}
