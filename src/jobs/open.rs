//! Opening a microphone and the parts of a monitor, as the command line does.

use std::path::Path;

use super::correct::{self, CorrectError};
use super::head::read_head;
use crate::correction::Correction;
use crate::formats::{self, array, speakers};
use crate::spatial::{Head, MicrophoneArray, Speakers};

/// Why a file gave no microphone, speakers, head or correction. The message names the file.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct OpenError(#[from] CorrectError);

impl From<formats::Error> for OpenError {
    fn from(error: formats::Error) -> Self {
        Self(error.into())
    }
}

/// Takes a name such as `7.1.4`, a list of directions such as `30;-30;180,45`, a table of speakers,
/// or a file of IEM's or AmbDec's. The strings say what had to be guessed or left out.
///
/// ```
/// use dematrix::engine::Document;
///
/// // The room takes whatever the matrix gives.
/// let (mut document, _) = dematrix::formats::open("5.1-to-stereo")?;
/// let (room, _warnings) = dematrix::jobs::open_speakers("7.1.4")?;
/// document.set_speakers(Some(room));
/// document.set_crossover(Some(80.0));
/// assert_eq!((document.input_channels(), document.output_channels()), (6, 12));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn open_speakers(spec: &str) -> Result<(Speakers, Vec<String>), OpenError> {
    let mut warnings = Vec::new();
    let speakers = Speakers::new(speakers::resolve(spec, &mut warnings)?);
    Ok((speakers.map_err(|cause| formats::Error::new(spec, cause))?, warnings))
}

/// Reads a SOFA file or a HeSuVi WAV. One that is loud enough to hurt is lowered, with a warning.
pub fn open_head(path: impl AsRef<Path>) -> Result<(Head, Vec<String>), OpenError> {
    let mut warnings = Vec::new();
    Ok((read_head(path.as_ref(), &mut warnings)?, warnings))
}

/// Reads what `dematrix correct` wrote, any other filters as audio, or an Equalizer APO file.
pub fn open_correction(path: impl AsRef<Path>) -> Result<(Correction, Vec<String>), OpenError> {
    let mut warnings = Vec::new();
    Ok((correct::read(path.as_ref(), &mut warnings)?, warnings))
}

/// Takes a name such as `ambeo` or `em32`, a table of capsules, or measured responses in a SOFA file.
///
/// ```
/// use dematrix::engine::Document;
///
/// let (mut array, _warnings) = dematrix::jobs::open_array("em32")?;
/// array.order = 3;
/// let mut document = Document::default();
/// document.set_array(Some(array));
/// assert_eq!((document.input_channels(), document.output_channels()), (32, 16));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn open_array(spec: &str) -> Result<(MicrophoneArray, Vec<String>), OpenError> {
    let mut warnings = Vec::new();
    Ok((array::resolve(spec, &mut warnings)?, warnings))
}
