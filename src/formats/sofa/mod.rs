//! SOFA (AES69): responses to sound from many directions, of two ears or of a microphone's capsules.

mod array;
mod error;
mod head;
mod positions;
mod responses;
mod variables;

use std::panic::catch_unwind;
use std::path::Path;

use self::error::SofaError;
use super::{Warnings, text};
use crate::spatial::array::measured::MeasuredArray;
use crate::spatial::binaural::head::MeasuredHead;

pub(super) fn is_sofa(path: &Path) -> bool {
    text::peek(path, 8).starts_with(variables::MAGIC)
}

pub(super) fn read_head(path: &Path, warnings: &mut Warnings) -> Result<MeasuredHead, SofaError> {
    guarded(head::read, path, warnings)
}

pub(super) fn read_array(path: &Path, warnings: &mut Warnings) -> Result<MeasuredArray, SofaError> {
    guarded(array::read, path, warnings)
}

/// The HDF5 reader is not ours, and no file may take the host down.
fn guarded<T>(
    read: fn(&Path) -> Result<(T, Warnings), SofaError>,
    path: &Path,
    warnings: &mut Warnings,
) -> Result<T, SofaError> {
    let (content, found) = catch_unwind(|| read(path)).map_err(|_| SofaError::ReaderPanicked)??;
    warnings.extend(found);
    Ok(content)
}
