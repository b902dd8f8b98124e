//! Saving a monitor and loading it, and what it does for a file.

use std::fs;
use std::path::Path;

use super::Observer;
use crate::channels::Layout;
use crate::document::controls::Control;
use crate::document::route::{Route, RouteStep};
use crate::document::stages::Part;
use crate::document::{Document, DocumentError};
use crate::filter::prepare::Filter;
use crate::formats::spec::{self, Content};
use crate::formats::{self, Context, Warnings, output, preset};
use crate::report::route::{doubts, guess, left_in_bounce};

/// How the user of a file says what its channels are.
pub(crate) const NAMING: &str = "--input-layout chooses, as Input does in the window";

#[derive(Debug, thiserror::Error)]
#[error("it holds no monitor: no speakers, headphones or correction")]
struct NoMonitor;

/// From a saved monitor, or from any preset that has one.
pub(crate) fn read(path: &Path, warnings: &mut Warnings) -> Result<Document, formats::Error> {
    match spec::read_file(path, warnings)? {
        Content::Document(document) if document.has_monitor() => Ok(document.monitor()),
        _ => Err(NoMonitor).in_file(path),
    }
}

/// The monitor of `document`, under that `name`.
pub(crate) fn write(path: &Path, document: &Document, name: &str) -> Result<(), formats::Error> {
    if !document.has_monitor() {
        return Err(NoMonitor).in_file(path);
    }
    let mut monitor = document.monitor();
    monitor.edit_monitor_options(|options| options.name = name.into());
    if let Some(folder) = path.parent().filter(|folder| *folder != Path::new("")) {
        fs::create_dir_all(folder).in_file(folder)?;
    }
    output::write(path, preset::to_json(&monitor).as_bytes())
}

/// A `document` as it plays a file with these channels.
pub(crate) fn fitted_to_file(
    document: &Document,
    input: &Layout,
    observer: &mut dyn Observer,
) -> Result<Document, DocumentError> {
    let mut document = document.clone();
    document.fit_bus(input.channels());
    observer.warn_all(leave_out_of_bounce(&mut document));
    observer.warn_all(name_input(&mut document, input));
    document.validate().and(document.check_mode()).and(document.check_filter())?;
    Ok(document)
}

/// Tells a document what the channels of its `input` are, where a stage needs to know. Says so if
/// that had to be guessed.
pub(crate) fn name_input(document: &mut Document, input: &Layout) -> Option<String> {
    let input = &document.after_array(input);
    if document.reads_channels() || document.controls.is_turned(Control::SCENE) {
        return guess(&document.name_after_input(input)?, NAMING);
    }
    let route = document.route();
    let is_hindered = route.steps.iter().any(RouteStep::is_idle);
    if is_hindered || document.check_correction(&route.output).is_err() {
        document.name_channels(input);
    }
    None
}

/// Takes out a monitor that is kept out of bounces, and says so.
pub(crate) fn leave_out_of_bounce(document: &mut Document) -> Warnings {
    if !document.monitor_options().skips_bounces {
        return Vec::new();
    }
    let was_heard = document.route().hears_monitor();
    let left_in = left_in_bounce(document);
    document.stages = document.stages.of(Part::Programme);
    Control::HEAD.into_iter().for_each(|angle| document.controls.set(angle, 0.0));
    let left_out =
        was_heard.then(|| "the monitor is kept out of bounces, and so out of this".into());
    left_out.into_iter().chain(left_in).collect()
}

/// How the user of a file says what the channels are that the programme gives.
pub(crate) fn naming(document: &Document) -> &'static str {
    if document.keeps_channels_apart() {
        NAMING
    } else if document.filter().is_some_and(Filter::mixes) {
        "the filter comes first, and what a matrix of filters gives has no names"
    } else {
        "labels on the matrix, such as L or Ls, say what they are"
    }
}

/// What the `route` guesses or leaves unheard, with the advice that suits a file.
pub(crate) fn route_warnings(document: &Document, route: &Route) -> Warnings {
    doubts(document, route, naming(document)).into_iter().map(|doubt| doubt.clause).collect()
}
