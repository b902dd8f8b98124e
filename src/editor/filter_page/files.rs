//! Loading, measuring and exporting responses.

use std::sync::Arc;

use egui::Context;

use crate::editor::dialogs::{Dialogs, sequel};
use crate::editor::model::Model;
use crate::filter::prepare::{Filter, Prepared, Settings};
use crate::filter::response::{Layout, Response};
use crate::formats::response::{self, Loaded};
use crate::formats::{Context as _, Warnings, audio};

pub(super) fn load(context: &Context, dialogs: &mut Dialogs) {
    dialogs.choose(context, "Load a response", None, |path| {
        let mut warnings = Vec::new();
        let loaded = response::read(&[path], &mut warnings)?;
        sequel(move |model, _, _| take(model, loaded, warnings, true))
    });
}

/// The response need not fit the channels until its last file is added.
pub(super) fn add(context: &Context, dialogs: &mut Dialogs, first: Filter) {
    dialogs.choose(context, "Add a file for the next channel or input", None, move |path| {
        let mut warnings = Vec::new();
        let next = response::read(std::slice::from_ref(&path), &mut warnings)?.response;
        let loaded =
            response::append(&first.response, first.settings.layout, &next).in_file(&path)?;
        sequel(move |model, _, _| take(model, loaded, warnings, false))
    });
}

pub(super) fn measure(context: &Context, dialogs: &mut Dialogs) {
    dialogs.choose(context, "First, the sweep that was played", None, |stimulus| {
        sequel(|_, dialogs, context| {
            dialogs.choose(context, "Now, the recording of it", None, move |recording| {
                let mut notes = Vec::new();
                let (measurement, rate) = response::measure(&recording, &stimulus, &mut notes)?;
                let delay_ms = 1000.0 * measurement.delay as f64 / f64::from(rate);
                let snr_db = measurement.snr_db.iter().copied().fold(f64::INFINITY, f64::min);
                notes.push(format!("A delay of {delay_ms:.1} ms was removed. The signal-to-noise ratio is {snr_db:.0} dB."));
                let name = recording.file_stem().unwrap_or_default().to_string_lossy().into();
                let response = Response::new(name, rate, measurement.trimmed()).in_file(&recording)?;
                sequel(move |model, _, _| take(model, Loaded { response, layout: None }, notes, true))
            });
        })
    });
}

/// Keeps the choices made for the last response, apart from those about its own samples.
fn take(model: &mut Model, loaded: Loaded, notes: Warnings, must_fit: bool) {
    let snapshot = model.snapshot();
    let (document, name) = (&snapshot.document, loaded.response.name.clone());
    let old = document.filter.as_ref().map(|filter| filter.settings).unwrap_or_default();
    let channels = if document.follows_bus {
        snapshot.bus_width
    } else {
        document.count(document.filter_side(old.position))
    };
    let (guess, count) = (loaded.layout_for(Some(channels)), loaded.response.channels().len());
    let response = Arc::new(loaded.response);
    let with = |layout| Filter {
        response: response.clone(),
        settings: Settings { layout, trim_ms: 0.0, length_ms: None, fade_ms: 0.0, ..old },
    };
    let fits = |filter: &Filter| {
        !must_fit || filter.matrix_channels().is_none_or(|needed| needed == channels)
    };
    // One input to all outputs is also how the first of several files begins.
    let others = [Layout::Matrix(channels), Layout::Matrix(1)]
        .into_iter()
        .filter(|_| loaded.layout.is_none());
    let filter = [guess]
        .into_iter()
        .chain(others)
        .map(with)
        .find(|filter| response.shape(filter.settings.layout).is_ok() && fits(filter));
    let filter = filter.unwrap_or(with(guess));
    model.try_edit(|document| {
        filter.validate().map_err(|cause| format!("{name} was not loaded: {cause}."))?;
        if !fits(&filter) {
            return Err(format!(
                "{name} was not loaded: it has {count} channels, but the filter is on {channels}."
            ));
        }
        document.filter = Some(filter);
        Ok(())
    });
    model.add_notes(notes);
}

pub(super) fn export(
    context: &Context,
    model: &Model,
    dialogs: &mut Dialogs,
    prepared: Arc<Prepared>,
) {
    let Some(filter) = model.snapshot().document.filter.clone() else { return };
    let name = format!(
        "{} {}.wav",
        filter.response.name,
        if prepared.inverse.is_some() { "inverse" } else { "filter" }
    );
    dialogs.choose(context, "Export the filter", Some(name), move |path| {
        let (layout, channels) = filter.settings.layout.store(prepared.playing());
        audio::write_whole(&path, prepared.sample_rate as u32, channels, true)?;
        let layout = if layout == Layout::Each {
            String::new()
        } else {
            format!(", in the layout {layout}")
        };
        sequel(move |model, _, _| model.note(format!("Saved {}{layout}", path.display())))
    });
}
