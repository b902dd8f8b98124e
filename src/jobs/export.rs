//! Exporting the whole chain, for a program that plays it without us.

use std::path::Path;

use super::Observer;
use super::monitor::{NAMING, name_input, route_warnings};
use super::player::{RenderError, check_unhindered, design_all};
use crate::channels::Bus;
use crate::document::Document;
use crate::document::alignment::Align;
use crate::document::route::{Route, RouteStep, StageId};
use crate::engine::Session;
use crate::engine::designs::StageError;
use crate::formats::pipeline::{Pipeline, PipelineFormat};
use crate::formats::{Context, Warnings};
use crate::math::Progress;
use crate::math::gain::{format_db, from_db, to_db};
use crate::words::{counted, list};

#[derive(Debug, thiserror::Error)]
enum ExportError {
    #[error("an export holds only what is fixed, and so not {stages}")]
    NotFixed { stages: String },
    #[error("the preset was saved in Bypass, so there is nothing to export")]
    Bypassed,
}

/// Settles the input of a document that is exported with no bus, and warns of what that guesses.
///
/// One that passes any channels becomes as wide as its alignment or its correction.
pub(crate) fn infer_input(document: &mut Document) -> Warnings {
    if !document.places_channels() {
        let corrected = document.correction().and_then(|correction| correction.source.speakers());
        let aligned = document.stages.get::<Align>().map(|align| align.0.len());
        if let Some(width) = aligned.or(corrected) {
            document.fit_bus(width);
        }
    }
    let input = document.route().input;
    let guess = (document.follows_bus && input.is_unknown()).then(|| {
        format!("the input is taken to have {}; {NAMING}", counted(input.channels(), "channel"))
    });
    guess.into_iter().chain(name_input(document, &input)).collect()
}

/// The format goes by the ending of `path`. Gives a sentence on what the other program must be set up for.
pub(crate) fn export(
    document: &Document,
    bus: Option<&Bus>,
    path: &Path,
    sample_rate: u32,
    observer: &mut dyn Observer,
) -> Result<String, RenderError> {
    let format = PipelineFormat::of(path)?;
    observer.warn_all(document.tracker().map(|_| "the head tracker is left out".into()));
    let document = document.untracked();
    let route = Route::of(&document, bus);
    check(&document, &route, path)?;
    observer.warn_all(route_warnings(&document, &route));
    let session = Session::new(document.clone())?;
    session.set_sample_rate(sample_rate.into());
    let chain = session.chain(&document, &route);
    design_all(chain, observer)?;

    let is_whole = format == PipelineFormat::Jconvolver;
    let mut stages = Vec::new();
    for steps in route.steps.chunk_by(|step, _| is_whole || step.stage.is_helper()) {
        let name = if is_whole { "the chain" } else { steps[0].stage.noun() };
        let measure = |progress: Progress| match chain.responses(steps, &session, progress) {
            Err(StageError::Failed(cause)) => {
                Err(RenderError::Design { name: name.into(), cause: Box::new(cause) })
            }
            measured => Ok(measured.ok()),
        };
        stages.push((name, observer.step("Exporting", measure)?));
    }
    let gain = from_db(document.controls.gain_db.into());
    let mut warnings = Vec::new();
    let folder =
        Pipeline { format, stages, input: &route.input, output: &route.output, gain, sample_rate }
            .write(path, &mut warnings)?;
    observer.warn_all(warnings);
    let peak_db = chain.worst_case_gain().map(to_db).filter(|&db| db > 0.05);
    observer.warn_all(peak_db.map(|db| {
        format!(
            "it can clip: full-scale input could peak at {} dB, though music stays far below that",
            format_db(db)
        )
    }));
    let latency =
        route.steps.iter().filter(|step| !step.is_idle()).map(|step| chain.latency_of(step)).sum();
    Ok(format!(
        "{} takes {} to {} at {sample_rate} Hz, with a latency of {}.{}",
        path.display(),
        counted(route.input.channels(), "input"),
        counted(route.output.channels(), "output"),
        counted(latency, "sample"),
        folder.map(|folder| format!(" Keep the folder {folder} beside it.")).unwrap_or_default()
    ))
}

fn check(document: &Document, route: &Route, path: &Path) -> Result<(), RenderError> {
    let varies = |step: &&RouteStep| {
        !step.is_idle()
            && matches!(
                step.stage,
                StageId::Codec | StageId::Adaptive | StageId::KeepEnergy | StageId::Upmix
            )
    };
    let stages = list(route.steps.iter().filter(varies).map(|step| step.stage.noun().into()));
    if !stages.is_empty() {
        Err(ExportError::NotFixed { stages }).in_file(path)?;
    }
    if document.controls.bypass {
        Err(ExportError::Bypassed).in_file(path)?;
    }
    check_unhindered(document, route, path)?;
    Ok(document
        .check_mode()
        .and(document.check_filter())
        .and(document.check_correction(&route.output))?)
}
