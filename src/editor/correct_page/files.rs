//! Seats, curves and corrections from files, and the correction to one.

use std::path::PathBuf;

use egui::Context;

use crate::editor::dialogs::seats::{SeatNotAdded, take_seats};
use crate::jobs::seat_table::look_like_speakers;

use crate::correction::Plan;
use crate::correction::curve::NamedCurve;
use crate::correction::seat::{Measured, Seat};
use crate::editor::background::Failure;
use crate::editor::dialogs::FileKind;
use crate::editor::dialogs::sweep::ask_for_sweep;
use crate::editor::dialogs::{Dialogs, FollowUp, follow_up};
use crate::formats::curve;
use crate::formats::response::Given;
use crate::jobs::correct::{CorrectError, CorrectionExport};
use crate::jobs::{correct, seat, seat_files};

pub(super) fn add_seat(context: &Context, dialogs: &mut Dialogs) {
    let title = "Add seats: responses, or curves as text";
    dialogs.choose_several(context, FileKind::Seat, title, |mut paths| {
        let mut warnings = Vec::new();
        match seat_files::read_seats(&paths, Given::default(), &mut warnings) {
            Ok(seats) if look_like_speakers(&seats) => sort(paths),
            Ok(seats) => take_seats(seats, warnings),
            Err(CorrectError::Sweep(_)) if paths.len() == 1 => {
                ask_for_sweep(paths.remove(0), |response, notes| {
                    take_seats(vec![Seat::new(Measured::Responses(response))], notes)
                })
            }
            Err(cause) => Err(SeatNotAdded(cause).into()),
        }
    });
}

pub(super) fn add_per_speaker(context: &Context, dialogs: &mut Dialogs) {
    dialogs.choose_several(
        context,
        FileKind::Seat,
        "Choose the files of all speakers and seats",
        sort,
    );
}

fn sort(paths: Vec<PathBuf>) -> Result<FollowUp, Failure> {
    follow_up(|model, dialogs, _| dialogs.sort_seats(model, paths))
}

pub(super) fn load_curve(
    context: &Context,
    dialogs: &mut Dialogs,
    title: &'static str,
    place: fn(&mut Plan) -> &mut Option<NamedCurve>,
) {
    dialogs.choose(context, FileKind::Curve, title, None, move |path| {
        let mut warnings = Vec::new();
        let curve = curve::read(&path, &mut warnings)?;
        follow_up(move |model, _, _| {
            model.edit(|document| {
                let mut plan = seat::plan_of(document);
                *place(&mut plan) = Some(curve);
                seat::set_plan(document, plan);
            });
            model.add_notes(warnings);
        })
    });
}

pub(super) fn load(context: &Context, dialogs: &mut Dialogs) {
    dialogs.choose(
        context,
        FileKind::Correction,
        "Load a correction: Equalizer APO, filters as audio, or a preset",
        None,
        |path| {
            let mut warnings = Vec::new();
            let correction = correct::read(&path, &mut warnings)?;
            follow_up(move |model, _, _| {
                model.edit(|document| document.set_correction(Some(correction)));
                model.add_notes(warnings);
            })
        },
    );
}

pub(super) fn export(context: &Context, dialogs: &mut Dialogs, plan: Plan, name: &str) {
    dialogs.choose(
        context,
        FileKind::Correction,
        "Export the correction",
        Some(name.into()),
        move |path| {
            let mut notes = vec![format!("Saved {}", path.display())];
            let export = CorrectionExport { path: &path, class_id: None, convolver: None };
            correct::write(&plan, export, &mut notes)?;
            follow_up(move |model, _, _| model.add_notes(notes))
        },
    );
}
