//! Loading, measuring and exporting responses.

use std::path::PathBuf;
use std::sync::Arc;

use egui::Context;

use crate::editor::dialogs::{Dialogs, Sequel, sequel};
use crate::editor::model::Model;
use crate::filter::prepare::{Filter, Prepared, Settings};
use crate::filter::response::{Layout, Response};
use crate::formats::response::config::{self, Convolver};
use crate::formats::response::{self, Loaded};
use crate::formats::{Context as _, Warnings, output};

pub(super) fn load(context: &Context, dialogs: &mut Dialogs) {
    dialogs.choose(context, "Load a response", None, |path| {
        read(path, |loaded, warnings| {
            sequel(move |model, _, _| take(model, loaded, warnings, true))
        })
    });
}

/// The response need not fit the channels until its last file is added.
pub(super) fn add(context: &Context, dialogs: &mut Dialogs, first: Filter) {
    dialogs.choose(context, "Add a file for the next channel or input", None, move |path| {
        read(path.clone(), move |next, warnings| {
            let loaded = response::append(&first.response, first.settings.layout, &next.response)
                .in_file(&path)?;
            sequel(move |model, _, _| take(model, loaded, warnings, false))
        })
    });
}

/// Asks for the sample rate if the file states none.
fn read(
    path: PathBuf,
    then: impl FnOnce(Loaded, Warnings) -> Result<Sequel, String> + Send + 'static,
) -> Result<Sequel, String> {
    const RATES: [u32; 6] = [44_100, 48_000, 88_200, 96_000, 176_400, 192_000];
    let mut warnings = Vec::new();
    let unrated = response::single::read(&path, &mut warnings)?;
    let is_stated = unrated.sample_rate.is_some();
    let finish = move |rate| then(unrated.rated(rate, None).in_file(&path)?, warnings);
    if is_stated {
        return finish(None);
    }
    sequel(|_, dialogs, _| {
        dialogs.ask("What is its sample rate?", RATES.map(|rate| format!("{rate} Hz")), |index| {
            finish(Some(RATES[index]))
        });
    })
}

pub(super) fn measure(context: &Context, dialogs: &mut Dialogs) {
    dialogs.choose(context, "First, the sweep that was played", None, |stimulus| {
        sequel(|_, dialogs, context| {
            dialogs.choose(context, "Now, the recording of it", None, move |recording| {
                let mut notes = Vec::new();
                let (measurement, rate) = response::measure(&recording, &stimulus, &mut notes)?;
                let delay_ms = 1000.0 * measurement.delay as f64 / f64::from(rate);
                let snr_db = measurement.snr_db.iter().copied().fold(f64::INFINITY, f64::min);
                notes.push(format!(
                    "A delay of {delay_ms:.1} ms was removed. The signal-to-noise ratio is \
                     {snr_db:.0} dB."
                ));
                let name = output::stem(&recording);
                let response =
                    Response::new(name, rate, measurement.trimmed()).in_file(&recording)?;
                sequel(move |model, _, _| {
                    take(model, Loaded { response, layout: None }, notes, true)
                })
            });
        })
    });
}

/// Keeps the choices made for the last response, apart from those about its own samples.
fn take(model: &mut Model, loaded: Loaded, notes: Warnings, must_fit: bool) {
    let snapshot = model.snapshot();
    let document = &snapshot.document;
    let name = loaded.response.name.clone();
    let old = document.filter().map(|filter| filter.settings).unwrap_or_default();
    let channels = if document.follows_bus {
        snapshot.bus_width
    } else {
        document.count(document.filter_side(old.position))
    };
    let guess = loaded.layout_for(Some(channels));
    let count = loaded.response.channels().len();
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
        .find(|filter| response.widths(filter.settings.layout).is_ok() && fits(filter));
    let filter = filter.unwrap_or(with(guess));
    model.try_edit(|document| {
        filter.validate().map_err(|cause| format!("{name} was not loaded: {cause}."))?;
        if !fits(&filter) {
            return Err(format!(
                "{name} was not loaded: it has {count} channels, but the filter is on {channels}."
            ));
        }
        document.stages.set(Some(filter));
        Ok(())
    });
    model.add_notes(notes);
}

pub(super) fn export(model: &Model, dialogs: &mut Dialogs, prepared: Arc<Prepared>) {
    let Some(filter) = model.snapshot().document.filter().cloned() else { return };
    let name = format!(
        "{} {}.wav",
        filter.response.name,
        if prepared.inverse.is_some() { "inverse" } else { "filter" }
    );
    let options = [
        ("WAV alone", None),
        ("With a CamillaDSP config", Some(Convolver::CamillaDsp)),
        ("With a jconvolver config", Some(Convolver::Jconvolver)),
    ];
    let save = move |path: PathBuf, convolver| {
        let bank = (prepared.playing(), filter.settings.layout);
        let (rate, mut warnings) = (prepared.sample_rate as u32, Vec::new());
        let layout = match config::write(&path, bank, rate, convolver, true, &mut warnings)? {
            Layout::Each => String::new(),
            layout => format!(", in the layout {layout}"),
        };
        warnings.insert(0, format!("Saved {}{layout}", path.display()));
        sequel(move |model, _, _| model.note(warnings.join("; ")))
    };
    dialogs.ask("Export the filter", options.map(|option| option.0.to_string()), move |index| {
        sequel(move |_, dialogs, context| {
            dialogs.choose(context, "Export the filter", Some(name), move |path| {
                save(path, options[index].1)
            });
        })
    });
}
