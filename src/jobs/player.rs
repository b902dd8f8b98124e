//! A file on its way through the engine.

use std::path::PathBuf;
use std::sync::Arc;

use super::{Observer, Stopped, counted};
use crate::document::{Decoder, Document, DocumentError, Mode, Solution};
use crate::engine::chain::{self, Shape};
use crate::engine::designs::StageError;
use crate::engine::report::Report;
use crate::engine::stages::filter::FilterRecipe;
use crate::engine::{Engine, Session};
use crate::filter::prepare::Position;
use crate::formats;
use crate::formats::audio::{Info, Reader};
use crate::matrix::{Matrix, speakers};
use crate::planar::{self, Planar};

/// A block of all channels is this many samples, which stay in the second-level cache.
const BLOCK_SAMPLES: usize = 1 << 15;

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
    if let Some(Ok(design)) = recipe.and_then(|recipe| designs.at_hand(&recipe))
        && let Some((_, quality)) = &design.prepared.inverse
    {
        observer.warn_all(quality.warnings());
    }
    Ok(chain::shape(&document, rate, designs))
}

pub(crate) struct Player {
    reader: Reader,
    session: Arc<Session>,
    shape: Shape,
    keep_tail: bool,
}

impl Player {
    pub fn new(
        document: &Document,
        reader: Reader,
        keep_tail: bool,
        observer: &mut dyn Observer,
    ) -> Result<Self, RenderError> {
        check_fit(document, &reader)?;
        let session = Session::new(document.clone())?;
        let mode = document.controls.mode;
        if mode != Mode::Encode {
            observer.warn_all(Report::of(document, &Solution::of(document)).limiting);
        }
        if document.codec().is_some() && !mode.hides_streams() {
            observer.warn("Opus is heard only in round-trip and residual modes".into());
        }
        let rate = f64::from(reader.info.sample_rate);
        let shape = designed_shape(&session, rate, observer)?;
        Ok(Self { reader, session, shape, keep_tail })
    }

    /// Goes back to the start of the file, and keeps the filter that is already designed.
    pub fn rewind(&mut self) -> Result<(), formats::Error> {
        self.reader = Reader::open(&self.reader.path)?;
        Ok(())
    }

    /// `take` gets at least the document's output channels.
    pub fn play(
        &mut self,
        step: &'static str,
        observer: &mut dyn Observer,
        mut take: impl FnMut(&mut [&mut [f32]]) -> Result<(), formats::Error>,
    ) -> Result<(), RenderError> {
        let Shape { ref input, ref output, latency, tail, .. } = self.shape;
        let width = input.channels().max(output.channels());
        let Info { sample_rate, frames: total, .. } = self.reader.info;
        observer.begin(step);
        let mut engine = Engine::new(&self.session, sample_rate.into());
        engine.set_offline(true);
        let mut run_out = if self.keep_tail { tail } else { latency };
        let frames = (BLOCK_SAMPLES / width).next_power_of_two();
        let mut played = 0;
        Planar::new(width, frames).with(width, frames, |block| {
            loop {
                let mut length = self.reader.read(block)?;
                if length == 0 {
                    length = frames.min(run_out);
                    run_out -= length;
                    planar::copy(&[], block);
                }
                observer.reach(played as u64, total)?;
                if length == 0 {
                    return Ok::<_, RenderError>(());
                }
                planar::with_range(block, 0..length, |block| engine.process(block));
                let early = latency.saturating_sub(played).min(length);
                planar::with_range(block, early..length, &mut take)?;
                played += length;
            }
        })?;
        observer.warn_all(self.reader.warnings());
        Ok(())
    }
}

fn check_fit(document: &Document, reader: &Reader) -> Result<(), RenderError> {
    let found = reader.info.channels;
    let expected = document.input_channels();
    if found == expected {
        return Ok(());
    }
    let path = reader.path.clone();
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

/// The speakers that the labels name. Where the input's own channels come back, its mask is kept.
pub(crate) fn output_mask(document: &Document, input: Info) -> u32 {
    if document.filter().is_some_and(|filter| filter.settings.layout.inputs().is_some()) {
        return 0;
    }
    let side = document.controls.mode.sides().to;
    let gives_inputs_back = match document.controls.mode {
        Mode::Encode => document.labels(side).all(str::is_empty) && is_diagonal(&document.a),
        Mode::Decode => document.follows_bus,
        Mode::RoundTrip => document.decoder == Decoder::Pseudoinverse,
        Mode::Residual => true,
    };
    if gives_inputs_back && input.mask != 0 {
        return input.mask;
    }
    speakers::mask_of_labels(document.labels(side)).unwrap_or(0)
}

fn is_diagonal(matrix: &Matrix) -> bool {
    let diagonal = matrix.map(|row, column, gain| if row == column { gain } else { 0.0 });
    matrix.rows() == matrix.columns() && *matrix == diagonal
}
