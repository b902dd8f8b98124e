//! Finding the speakers that a LAYOUT stands for: a name, a file or a list of directions.

use std::path::Path;

use super::{Context, Error, Warnings, directions, exchange, naming, text};
use crate::matrix::factory;
use crate::matrix::speakers::Speaker;

/// A name wins over a file of the same name, which `./` in front reaches.
pub(crate) fn resolve(spec: &str, warnings: &mut Warnings) -> Result<Vec<Speaker>, Error> {
    match factory::speakers(&spec.to_lowercase()) {
        Ok(speakers) => Ok(speakers),
        Err(_) if Path::new(spec).exists() => read(Path::new(spec), warnings),
        Err(cause) => Err(Error::new("--speakers", cause)),
    }
}

/// From a table, or from IEM's or AmbDec's files.
pub(crate) fn read(path: &Path, warnings: &mut Warnings) -> Result<Vec<Speaker>, Error> {
    let mut found = Vec::new();
    let bytes = text::read_limited(path, text::MAX_MATRIX_BYTES).in_file(path)?;
    let text = text::decode(&bytes, &mut found).in_file(path)?;
    let speakers =
        exchange::read_speakers(&text).unwrap_or_else(|| directions::read(&text, &mut found));
    let mut speakers = speakers.in_file(path)?;
    directions::check_distances(&mut speakers, &mut found);
    warnings.extend(naming(path, &found));
    Ok(speakers)
}
