//! Finding the microphone that a name or a file stands for.

use std::path::Path;

use super::{Context, Error, Warnings, directions, naming, output, sofa, text};
use crate::spatial::MicrophoneArray;
use crate::spatial::array::Capsules;
use crate::spatial::array::known::KNOWN;
use crate::spatial::array::modelled::ModelledArray;

#[derive(Debug, thiserror::Error)]
#[error("there is no such file or microphone; the names are {}", KNOWN.map(|known| known.name).join(", "))]
struct NoSuchArray;

/// A name wins over a file of the same name, which `./` in front reaches.
pub(crate) fn resolve(spec: &str, warnings: &mut Warnings) -> Result<MicrophoneArray, Error> {
    match MicrophoneArray::named(spec) {
        Some(array) => Ok(array),
        None if Path::new(spec).exists() => read(Path::new(spec), warnings),
        None => Err(Error::new(spec, NoSuchArray)),
    }
}

/// From measured responses in SOFA, or from a table of capsules.
pub(crate) fn read(path: &Path, warnings: &mut Warnings) -> Result<MicrophoneArray, Error> {
    let mut found = Vec::new();
    let capsules = if sofa::is_sofa(path) {
        Capsules::Measured(sofa::read_array(path, &mut found).in_file(path)?.into())
    } else {
        let text = text::read(path, text::MAX_MATRIX_BYTES, &mut found).in_file(path)?;
        let rows = directions::read(&text, &mut found).in_file(path)?;
        // The table has the form of one of speakers, and so have the doubts about it.
        for doubt in &mut found {
            *doubt =
                doubt.replace("speaker", "capsule").replace("the listener's head", "the middle");
        }
        Capsules::Modelled(ModelledArray::of_rows(&rows).in_file(path)?)
    };
    warnings.extend(naming(path, &found));
    Ok(MicrophoneArray::new(output::stem(path), capsules))
}
