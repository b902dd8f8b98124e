//! From the recording of a sweep to its response.

use std::path::{Path, PathBuf};

use super::FileKind;
use super::{FollowUp, follow_up};
use crate::editor::background::Failure;
use crate::filter::response::Response;
use crate::formats::{Context, Warnings, output};
use crate::jobs::measure::{MeasureRequest, measure};

/// Is given the response, and what the user should know of it.
pub(in crate::editor) trait Then:
    FnOnce(Response, Warnings) -> Result<FollowUp, Failure> + Send + 'static
{
}

impl<T: FnOnce(Response, Warnings) -> Result<FollowUp, Failure> + Send + 'static> Then for T {}

/// For a recording that was chosen where a response was expected.
pub(in crate::editor) fn ask_for_sweep(
    recording: PathBuf,
    then: impl Then,
) -> Result<FollowUp, Failure> {
    const TITLE: &str = "That is a recording of a sweep. Choose the sweep that was played";
    follow_up(move |_, dialogs, context| {
        dialogs.choose(context, FileKind::Audio, TITLE, None, move |stimulus| {
            analyse(&recording, &stimulus, then)
        });
    })
}

pub(in crate::editor) fn analyse(
    recording: &Path,
    stimulus: &Path,
    then: impl Then,
) -> Result<FollowUp, Failure> {
    let mut notes = Vec::new();
    let measured = measure(recording, stimulus, MeasureRequest::default(), &mut notes)?;
    let snr_db = measured.snr_db.iter().copied().fold(f64::INFINITY, f64::min);
    notes.push(format!(
        "A delay of {:.1} ms was removed. The signal-to-noise ratio is {snr_db:.0} dB.",
        measured.delay_ms()
    ));
    let response = Response::new(output::stem(recording), measured.sample_rate, measured.channels);
    then(response.in_file(recording)?, notes)
}
