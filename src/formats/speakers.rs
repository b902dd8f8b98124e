//! Finding the speakers that a LAYOUT stands for: a name, a file or a list of directions.

use std::path::Path;

use super::{Context, Error, Warnings, directions, exchange, naming, text};
use crate::channels::speakers::LAYOUTS;
use crate::channels::{Position, Speaker, speakers};
use crate::factory;

#[derive(Debug, thiserror::Error)]
#[error("there is no such layout; some are {}", LAYOUTS.join(", "))]
pub(crate) struct NoSuchLayout;

/// A name wins over a file of the same name, which `./` in front reaches.
pub(crate) fn resolve(spec: &str, warnings: &mut Warnings) -> Result<Vec<Speaker>, Error> {
    let name = spec.to_lowercase();
    if let Some(speakers) = speakers::named(&name) {
        return Ok(speakers);
    }
    if Path::new(spec).exists() {
        return read(Path::new(spec), warnings);
    }
    // Such as 5.2, which would pass for one speaker's azimuth.
    if spec.contains('.') && spec.parse::<f64>().is_ok() {
        return Err(Error::new(spec, NoSuchLayout));
    }
    factory::speakers(&name).map_err(|cause| Error::new("--speakers", cause))
}

/// From a table, or from IEM's or AmbDec's files.
pub(crate) fn read(path: &Path, warnings: &mut Warnings) -> Result<Vec<Speaker>, Error> {
    let mut found = Vec::new();
    let text = text::read(path, text::MAX_MATRIX_BYTES, &mut found).in_file(path)?;
    let mut speakers = match exchange::read_speakers(&text) {
        Some(speakers) => speakers.in_file(path)?,
        None => directions::read(&text, &mut found).in_file(path)?,
    };
    directions::check_distances(&mut speakers, &mut found);
    found.extend(swapped_sides(&speakers));
    warnings.extend(naming(path, &found));
    Ok(speakers)
}

/// Many programs count azimuths clockwise.
fn swapped_sides(speakers: &[Speaker]) -> Option<String> {
    let left =
        speakers.iter().find(|speaker| Position::named(&speaker.label) == Position::named("L"))?;
    let is_on_the_right = left.direction?.azimuth.to_radians().sin() < 0.0;
    is_on_the_right
        .then(|| format!("{} stands on the right; azimuths are positive to the left", left.label))
}
