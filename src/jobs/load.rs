//! Giving a document a response.

use std::path::PathBuf;
use std::sync::Arc;

use crate::channels;
use crate::document::Document;
use crate::filter::FilterError;
use crate::filter::prepare::{Action, Filter, FilterPosition, FilterSettings};
use crate::filter::response::ResponseLayout;
use crate::formats::response::Loaded;

/// What the caller knows. A setting that it leaves open stays as the last response had it, apart
/// from the layout, which is guessed.
#[derive(Clone, Copy, Default)]
pub(crate) struct LoadRequest {
    pub layout: Option<ResponseLayout>,
    pub action: Option<Action>,
    pub position: Option<FilterPosition>,
    /// The width of the audio, for a document that has no matrix of its own.
    pub bus_channels: Option<usize>,
    /// Keep the trim, length and fade too, which were chosen for the last response's samples.
    pub keep_cuts: bool,
}

/// The filter that the document now has.
pub(crate) struct LoadedFilter {
    filter: Filter,
    /// How many channels it meets, if that is known.
    channels: Option<usize>,
    /// The layout, if nothing stated it and it is not the plain one.
    pub guessed: Option<ResponseLayout>,
    /// The sound field that its file says that it takes.
    takes: Option<channels::Layout>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum LoadError {
    #[error("{name} was not loaded: {cause}.")]
    Invalid { name: String, cause: FilterError },
    #[error("{name} was not loaded: it has {found} channels, but the filter is on {expected}.")]
    Channels { name: String, found: usize, expected: usize },
}

/// The recording of a sweep was given where its response belongs.
#[derive(Debug, thiserror::Error)]
#[error(
    "{}: this is a sweep or a recording of one, not an impulse response; `dematrix sweep analyze` \
     makes the response from it",
    path.display()
)]
pub(crate) struct IsSweep {
    pub path: PathBuf,
}

/// The result is not checked, since settings that follow may yet mend it.
pub(crate) fn into_document(
    document: &mut Document,
    loaded: Loaded,
    request: LoadRequest,
) -> LoadedFilter {
    let mut settings = document.filter().map(|filter| filter.settings).unwrap_or_default();
    settings.action = request.action.unwrap_or(settings.action);
    settings.position = request.position.unwrap_or(settings.position);
    if !request.keep_cuts {
        settings = FilterSettings { trim_ms: 0.0, length_ms: None, fade_ms: 0.0, ..settings };
    }
    let channels = if document.follows_bus {
        request.bus_channels
    } else {
        Some(document.count(document.filter_side(settings.position)))
    };
    let stated = request.layout.or(loaded.layout);
    let mut filter = Filter { response: Arc::new(loaded.response), settings };
    let layout = stated.unwrap_or_else(|| guess_layout(&filter, channels));
    filter.settings.layout = layout;
    document.stages.set(Some(filter.clone()));
    let is_guessed = stated.is_none() && layout != ResponseLayout::Each;
    LoadedFilter { filter, channels, guessed: is_guessed.then_some(layout), takes: loaded.inputs }
}

/// One response for each channel if that fits; or else a matrix, as four are for true stereo.
fn guess_layout(filter: &Filter, channels: Option<usize>) -> ResponseLayout {
    let Some(channels) = channels else { return ResponseLayout::Each };
    let suits = |&layout: &ResponseLayout| {
        let mut trial = filter.clone();
        trial.settings.layout = layout;
        trial.response.widths(layout).is_ok() && fits(&trial, channels)
    };
    // One input to all outputs is also how the first of several files begins.
    let layouts =
        [ResponseLayout::Each, ResponseLayout::Matrix(channels), ResponseLayout::Matrix(1)];
    layouts.into_iter().find(suits).unwrap_or_default()
}

fn fits(filter: &Filter, channels: usize) -> bool {
    filter.matrix_channels().is_none_or(|needed| needed == channels)
}

impl LoadedFilter {
    /// Says so if it is made for FuMa, and is given anything else. `input` is that of the document.
    pub fn doubt(&self, document: &Document, input: Option<&channels::Layout>) -> Option<String> {
        let takes = self.takes.as_ref()?;
        let order = takes.as_ambix()?.order()?;
        let labelled = document.layout(document.filter_side(self.filter.settings.position));
        let given = input.filter(|_| labelled.is_unknown()).unwrap_or(&labelled);
        (given != takes).then(|| {
            format!(
                "{}: its inputs are {takes}, and it is given {given}; for AmbiX, put the matrix \
                 ambix-to-fuma:{order} before it",
                self.filter.response.name
            )
        })
    }

    /// A response in several files need not fit the channels until its last file is added.
    pub fn check(&self, must_fit: bool) -> Result<(), LoadError> {
        let response = &self.filter.response;
        let name = response.name.clone();
        if let Err(cause) = self.filter.validate() {
            return Err(LoadError::Invalid { name, cause });
        }
        match self.channels {
            Some(expected) if must_fit && !fits(&self.filter, expected) => {
                Err(LoadError::Channels { name, found: response.channels().len(), expected })
            }
            _ => Ok(()),
        }
    }
}
