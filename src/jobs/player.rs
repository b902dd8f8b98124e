//! A file on its way through the engine.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::intake::Intake;
use super::{Observer, Stopped, conveyor};
use crate::channels::{Layout, Role, planar};
use crate::document::route::{Route, StageId};
use crate::document::{Document, DocumentError, Mode, Solution};
use crate::engine::chain::{Chain, Totals, Undesigned};
use crate::engine::designs::{Designs, StageError};
use crate::engine::stages::filter::FilterRecipe;
use crate::engine::{Engine, Session};
use crate::filter::prepare::FilterPosition;
use crate::formats;
use crate::formats::audio::{AudioInfo, AudioReader};
use crate::formats::{Context, stems};
use crate::jobs::monitor::{naming, route_warnings};
use crate::report;
use crate::report::matrix::Report;
use crate::report::route::hindrance;
use crate::report::verdict::Case;
use crate::spatial::DecoderMethod;
use crate::words::counted;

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
    #[error("{path}: it has {}, but {name} has {expected} capsules", counted(*found, "channel"))]
    ArrayChannels { path: PathBuf, found: usize, expected: usize, name: String },
    #[error("{path}: {stage} cannot play it, since {reason}")]
    Hindered { path: PathBuf, stage: &'static str, reason: String },
    #[error(
        "{path}: it has {} of ADM, which speakers or a head cannot place; render them with an ADM \
         renderer first, or give them gains with --matrix",
        counted(*count, "object")
    )]
    Objects { path: PathBuf, count: usize },
    #[error("{name}: {cause}")]
    Design { name: String, cause: Box<dyn std::error::Error + Send + Sync> },
}

fn mode_hint(would_fit: Option<Mode>) -> &'static str {
    match would_fit {
        Some(Mode::Encode) => "; --mode encode would fit",
        Some(Mode::Decode) => "; it would fit a render with --mode decode",
        _ => "",
    }
}

/// Designs every stage here, where that can show progress and fail. An engine on the same session
/// then finds the designs ready.
pub(crate) fn design_all(chain: Chain, observer: &mut dyn Observer) -> Result<(), RenderError> {
    let Chain { document, sample_rate, designs, .. } = chain;
    observer.step("Designing", |progress| match chain.design(progress) {
        Ok(()) => Ok(Some(())),
        Err(Undesigned { cause: StageError::Stopped, .. }) => Ok(None),
        Err(Undesigned { stage, cause: StageError::Failed(cause) }) => {
            Err(RenderError::Design { name: name_of(stage, document), cause: Box::new(cause) })
        }
    })?;
    let recipe = document.filter().map(|filter| FilterRecipe::of(filter, document, sample_rate));
    if let Some(Ok(design)) = recipe.and_then(|recipe| designs.at_hand(&recipe)) {
        observer.warn_all(design.prepared.warnings());
    }
    Ok(())
}

/// Of a microphone array that is [designed](design_all), as a clause.
pub(crate) fn array_bands(chain: Chain) -> Option<String> {
    let (array, filters) = chain.document.array().zip(chain.array_filters())?;
    Some(format!("{}: {}", array.name, report::array::bands(&filters.fidelity)))
}

/// A filter goes by its response.
fn name_of(stage: StageId, document: &Document) -> String {
    let is_filter = matches!(stage, StageId::FilterBefore | StageId::FilterAfter);
    let filter = document.filter().filter(|_| is_filter);
    filter.map_or(stage.noun(), |filter| &filter.response.name).into()
}

pub(crate) struct Player {
    reader: AudioReader,
    intake: Intake,
    session: Arc<Session>,
    /// The most channels that go in or come out.
    width: usize,
    totals: Totals,
    keep_tail: bool,
}

impl Player {
    pub fn new(
        document: &Document,
        reader: AudioReader,
        intake: Intake,
        keep_tail: bool,
        designs: Arc<Designs>,
        observer: &mut dyn Observer,
    ) -> Result<Self, RenderError> {
        // A file is never tracked, so no port is opened for it.
        let document = &document.untracked();
        check_fit(document, &reader.path, &intake.layout)?;
        let route = document.route();
        let objects = route.programme.iter().filter(|channel| channel.role == Role::Object).count();
        if objects > 0 && document.places_channels() {
            return Err(RenderError::Objects { path: reader.path, count: objects });
        }
        check_unhindered(document, &route, &reader.path)?;
        document.check_correction(&route.output)?;
        observer.warn_all(route_warnings(document, &route));
        let session = Session::with_designs(document.clone(), designs)?;
        let mode = document.controls.mode;
        let solution = Solution::of(document);
        if mode != Mode::Encode {
            observer.warn_all(Report::of(document, &solution).limiting);
        }
        observer.warn_all(poor_pseudoinverse(document, &route, &solution));
        session.set_sample_rate(reader.info.sample_rate.into());
        let chain = session.chain(document, &route);
        design_all(chain, observer)?;
        let has_band = |order: &Vec<_>| report::array::usable_band(order).is_some();
        let is_poor =
            chain.array_filters().is_some_and(|filters| !filters.fidelity.iter().all(has_band));
        observer.warn_all(array_bands(chain).filter(|_| is_poor));
        let totals = chain.totals();
        let width = route.input.channels().max(route.output.channels()).max(reader.info.channels);
        Ok(Self { reader, intake, session, width, totals, keep_tail })
    }

    /// Goes back to the start of the file, and keeps the designs.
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
        let Self { reader, intake, session, width, totals, keep_tail } = self;
        let AudioInfo { sample_rate, frames: total, .. } = reader.info;
        observer.begin(step);
        let mut engine = Engine::for_file(session, sample_rate.into());
        let latency = engine.latency();
        let ring_out = if *keep_tail { totals.tail - totals.latency } else { 0 };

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
        conveyor::run(*width, read, process, take)?;
        observer.warn_all(self.reader.warnings());
        Ok(())
    }
}

/// Any other decoder is one that the user chose.
fn poor_pseudoinverse(document: &Document, route: &Route, solution: &Solution) -> Option<String> {
    let on_grid = Case::of(document, solution).filter(|_| document.controls.mode == Mode::Decode);
    let is_pseudoinverse = |case: &Case| case.method == Some(DecoderMethod::Pseudoinverse);
    let verdict =
        on_grid.or_else(|| Case::of_room(document, route)).filter(is_pseudoinverse)?.judge()?;
    Some(format!("{} {} Add --decoder optimized.", verdict.quality.sentence(), verdict.advice?))
}

/// Refuses a route whose array, upmix or virtual microphone cannot take the channels that reach it.
pub(super) fn check_unhindered(
    document: &Document,
    route: &Route,
    path: &Path,
) -> Result<(), RenderError> {
    let Some((stage, reason)) = hindrance(route, naming(document)) else { return Ok(()) };
    Err(RenderError::Hindered { path: path.into(), stage: stage.noun(), reason })
}

fn check_fit(document: &Document, path: &Path, given: &Layout) -> Result<(), RenderError> {
    let wanted = document.route().input;
    let (found, expected) = (given.channels(), wanted.channels());
    if found == expected {
        return Ok(());
    }
    let path = path.to_owned();
    if stems::is_pattern(&path) && found < expected {
        stems::hold(given, &wanted).in_file(&path)?;
    }
    if let Some(array) = document.array() {
        return Err(RenderError::ArrayChannels { path, found, expected, name: array.name.clone() });
    }
    if let Some(filter) = document.filter()
        && filter.widths().is_some()
        && (document.follows_bus || filter.settings.position == FilterPosition::Before)
    {
        let name = filter.response.name.clone();
        return Err(RenderError::FilterChannels { path, found, expected, name });
    }
    if document.upmix().is_some() && document.only_passes() {
        let reason =
            format!("it has {}, and the preset was made for {wanted}", counted(found, "channel"));
        return Err(RenderError::Hindered { path, stage: StageId::Upmix.noun(), reason });
    }
    let mode = document.controls.mode;
    let would_fit = match mode {
        _ if document.reshapes() => None,
        Mode::Decode if found == document.a.columns() => Some(Mode::Encode),
        Mode::Encode if found == document.a.rows() => Some(Mode::Decode),
        _ => None,
    };
    Err(RenderError::MatrixChannels { path, found, expected, mode, would_fit })
}
