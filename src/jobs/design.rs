//! Designing a filter, and exporting it for another convolver.

use std::path::{Path, PathBuf};

use super::{Observer, Stopped};
use crate::filter::FilterError;
use crate::filter::design::Weights;
use crate::filter::prepare::{Filter, Prepared};
use crate::filter::response::ResponseLayout;
use crate::formats;
use crate::formats::output;
use crate::formats::response::config;
use crate::formats::response::config::ConvolverProgram;

#[derive(Debug, thiserror::Error)]
pub(crate) enum DesignError {
    #[error(transparent)]
    File(#[from] formats::Error),
    #[error(transparent)]
    Stopped(#[from] Stopped),
    #[error("{name}: {cause}")]
    Filter { name: String, cause: FilterError },
    #[error("{path}: its configuration would replace the response; choose another name")]
    ReplacesResponse { path: PathBuf },
}

pub(crate) fn design(
    filter: &Filter,
    weights: &Weights,
    sample_rate: u32,
    observer: &mut dyn Observer,
) -> Result<Prepared, DesignError> {
    let name = filter.response.name.clone();
    let prepared = observer.step("Designing", |progress| {
        let prepared = filter.prepare(weights, sample_rate.into(), progress);
        prepared.map_err(|cause| DesignError::Filter { name, cause })
    })?;
    observer.warn_all(prepared.warnings());
    Ok(prepared)
}

pub(crate) struct FilterExport<'a> {
    pub path: &'a Path,
    /// That of the response, which the file follows if it can.
    pub layout: ResponseLayout,
    /// Whose configuration goes beside the file.
    pub convolver: Option<ConvolverProgram>,
    /// The response's files. The user did not name the configuration, so it may not replace one.
    pub sources: &'a [PathBuf],
}

/// Writes what plays as WAV, and gives the layout that the file has.
pub(crate) fn export(
    prepared: &Prepared,
    export: FilterExport,
    observer: &mut dyn Observer,
) -> Result<ResponseLayout, DesignError> {
    let FilterExport { path, layout, convolver, sources } = export;
    if let Some(convolver) = convolver {
        let beside = convolver.path_beside(path);
        if sources.iter().any(|source| output::is_same_file(source, &beside)) {
            return Err(DesignError::ReplacesResponse { path: path.into() });
        }
    }
    let rate = prepared.sample_rate as u32;
    let mut warnings = Vec::new();
    let layout = config::write(path, prepared.playing(), layout, rate, convolver, &mut warnings)?;
    observer.warn_all(warnings);
    Ok(layout)
}
