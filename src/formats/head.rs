//! Heads in files: SOFA, and HeSuVi's WAV.

use std::path::{Path, PathBuf};

use super::response::single::is_audio;
use super::{Context, Error, Warnings, hesuvi, naming, sofa};
use crate::spatial::binaural::head::MeasuredHead;

/// Where libmysofa puts the head that it comes with.
const SYSTEM_HEADS: [&str; 3] = [
    "/usr/share/libmysofa/default.sofa",
    "/usr/local/share/libmysofa/default.sofa",
    "/opt/homebrew/share/libmysofa/default.sofa",
];

#[derive(Debug, thiserror::Error)]
#[error("this is neither a SOFA file nor a HeSuVi WAV")]
struct NotAHead;

pub(crate) fn read(path: &Path, warnings: &mut Warnings) -> Result<MeasuredHead, Error> {
    if !sofa::is_sofa(path) {
        return if is_audio(path) {
            hesuvi::read(path, warnings)
        } else {
            Err(NotAHead).in_file(path)
        };
    }
    let mut found = Vec::new();
    let head = sofa::read_head(path, &mut found).in_file(path)?;
    warnings.extend(naming(path, &found));
    Ok(head)
}

pub(crate) fn of_system() -> Option<PathBuf> {
    // Its real name says whose head it is.
    SYSTEM_HEADS.iter().find_map(|path| std::fs::canonicalize(path).ok())
}
