//! Loading, measuring and exporting responses.

use std::path::PathBuf;
use std::sync::Arc;

use egui::Context;

use crate::editor::background::Failure;
use crate::editor::dialogs::FileKind;
use crate::editor::dialogs::sweep::{analyse, ask_for_sweep};
use crate::editor::dialogs::{Dialogs, FollowUp, follow_up};
use crate::editor::model::Model;
use crate::editor::widgets::COMMON_RATES;
use crate::filter::prepare::{Action, Filter, Prepared};
use crate::filter::response::{Response, ResponseLayout};
use crate::formats::response::Loaded;
use crate::formats::response::config::ConvolverProgram;
use crate::formats::{Context as _, Warnings, response};
use crate::jobs;
use crate::jobs::design::FilterExport;
use crate::jobs::load::LoadRequest;

/// With no `action` it stays as it is.
pub(in crate::editor) fn load(context: &Context, dialogs: &mut Dialogs, action: Option<Action>) {
    let title = "Load a response, or a file for each channel";
    dialogs.choose_several(context, FileKind::Response, title, move |mut paths| {
        let first = paths.remove(0);
        read(first.clone(), move |loaded, mut warnings| {
            if loaded.response.is_sweep() && paths.is_empty() {
                return ask_for_sweep(first, move |response, notes| {
                    take_measured(response, notes, action)
                });
            }
            let loaded = append(loaded, &paths, &mut warnings)?;
            follow_up(move |model, _, _| take(model, loaded, warnings, action, true))
        })
    });
}

/// The response need not fit the channels until its last file is added.
pub(super) fn add(context: &Context, dialogs: &mut Dialogs, first: Filter) {
    let title = "Add files for the next channels or inputs";
    dialogs.choose_several(context, FileKind::Response, title, move |mut paths| {
        let path = paths.remove(0);
        read(path.clone(), move |next, mut warnings| {
            let loaded = response::append(&first.response, first.settings.layout, &next.response)
                .in_file(&path)?;
            let loaded = append(loaded, &paths, &mut warnings)?;
            follow_up(move |model, _, _| take(model, loaded, warnings, None, false))
        })
    });
}

/// A file that states no sample rate has that of the first.
fn append(
    mut loaded: Loaded,
    paths: &[PathBuf],
    warnings: &mut Warnings,
) -> Result<Loaded, Failure> {
    for path in paths {
        let unrated = response::single::read(path, None, warnings)?;
        let rate = unrated.sample_rate.is_none().then(|| loaded.response.sample_rate());
        let next = unrated.rated(rate, None).in_file(path)?;
        let layout = loaded.layout.unwrap_or(ResponseLayout::Each);
        loaded = response::append(&loaded.response, layout, &next.response).in_file(path)?;
    }
    Ok(loaded)
}

/// Asks for the sample rate if the file states none.
fn read(
    path: PathBuf,
    then: impl FnOnce(Loaded, Warnings) -> Result<FollowUp, Failure> + Send + 'static,
) -> Result<FollowUp, Failure> {
    let mut warnings = Vec::new();
    let unrated = response::single::read(&path, None, &mut warnings)?;
    let is_stated = unrated.sample_rate.is_some();
    let finish = move |rate| then(unrated.rated(rate, None).in_file(&path)?, warnings);
    if is_stated {
        return finish(None);
    }
    follow_up(|_, dialogs, _| {
        dialogs.ask(
            "What is its sample rate?",
            COMMON_RATES.map(|rate| format!("{rate} Hz")),
            |index| finish(Some(COMMON_RATES[index])),
        );
    })
}

pub(super) fn measure(context: &Context, dialogs: &mut Dialogs) {
    dialogs.choose(
        context,
        FileKind::Audio,
        "First, the sweep that was played",
        None,
        |stimulus| {
            follow_up(|_, dialogs, context| {
                dialogs.choose(
                    context,
                    FileKind::Audio,
                    "Now, the recording of it",
                    None,
                    move |recording| {
                        analyse(&recording, &stimulus, |response, notes| {
                            take_measured(response, notes, None)
                        })
                    },
                );
            })
        },
    );
}

fn take_measured(
    response: Response,
    notes: Warnings,
    action: Option<Action>,
) -> Result<FollowUp, Failure> {
    follow_up(move |model, _, _| {
        take(model, Loaded { response, layout: None, inputs: None }, notes, action, true)
    })
}

/// Keeps the choices made for the last response, apart from those about its own samples.
fn take(
    model: &mut Model,
    loaded: Loaded,
    mut notes: Warnings,
    action: Option<Action>,
    must_fit: bool,
) {
    let snapshot = model.snapshot();
    let position = snapshot.document.filter().map(|filter| filter.settings.position);
    let side = snapshot.document.filter_side(position.unwrap_or_default());
    let request =
        LoadRequest { action, bus_channels: snapshot.bus_channels(side), ..LoadRequest::default() };
    model.try_edit(|document| {
        let placed = jobs::load::into_document(document, loaded, request);
        notes.extend(placed.doubt(document, Some(&snapshot.route.input)));
        placed.check(must_fit)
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
        ("With a CamillaDSP config", Some(ConvolverProgram::CamillaDsp)),
        ("With a jconvolver config", Some(ConvolverProgram::Jconvolver)),
    ];
    let save = move |path: PathBuf, convolver| {
        let export =
            FilterExport { path: &path, layout: filter.settings.layout, convolver, sources: &[] };
        let mut warnings = Vec::new();
        let written = jobs::design::export(&prepared, export, &mut warnings);
        let layout = match written? {
            ResponseLayout::Each => String::new(),
            layout => format!(", in the layout {layout}"),
        };
        warnings.insert(0, format!("Saved {}{layout}", path.display()));
        follow_up(move |model, _, _| model.note(warnings.join("; ")))
    };
    dialogs.ask("Export the filter", options.map(|option| option.0.to_string()), move |index| {
        follow_up(move |_, dialogs, context| {
            dialogs.choose(
                context,
                FileKind::Response,
                "Export the filter",
                Some(name),
                move |path| save(path, options[index].1),
            );
        })
    });
}
