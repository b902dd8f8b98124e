//! The seats, the target and the limits.

use egui::{Label, RichText, Ui};

use super::files;
use super::study::CorrectionStudy;
use crate::channels::Layout;
use crate::correction::curve::NamedCurve;
use crate::correction::plan::{BASS_DB, TILTS_DB};
use crate::correction::source::CorrectionSource;
use crate::correction::{Correction, Plan};
use crate::document::alignment::{Align, Alignment};
use crate::editor::dialogs::Dialogs;
use crate::editor::model::Model;
use crate::editor::widgets::{action, number, number_row, row};
use crate::editor::{theme, widgets};
use crate::filter::prepare::Phase;
use crate::jobs::seat;
use crate::math::gain::format_db;

const PHASES: [(Phase, &str, &str); 2] = [
    (Phase::Minimum, "Minimum", "Correct the levels alone, with no latency"),
    (
        Phase::Mixed,
        "Mixed",
        "Also undo the timing error that all seats share, such as a crossover's. It adds 30 ms of latency.",
    ),
];

pub(super) fn heading(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) {
    let snapshot = model.snapshot();
    let correction = snapshot.document.correction();
    ui.horizontal(|ui| {
        ui.heading(if snapshot.document.is_on_headphones() {
            "Your headphones"
        } else {
            "Your room"
        });
        widgets::from_right(ui, |ui| {
            ui.menu_button("More", |ui| more(ui, model, dialogs, correction));
            if action(ui, "Load…", "Play a ready-made correction, such as AutoEq's or REW's") {
                files::load(ui.ctx(), dialogs);
            }
            let Some(correction) = correction else { return };
            let mut is_on = !correction.off;
            if ui.checkbox(&mut is_on, "On").on_hover_text("Compare with and without it").changed()
            {
                let switched = Correction { off: !is_on, ..correction.clone() };
                model.edit(|document| document.set_correction(Some(switched)));
            }
        });
    });
}

fn more(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, correction: Option<&Correction>) {
    let plan = correction.and_then(Correction::plan).filter(|plan| !plan.seats.is_empty());
    ui.add_enabled_ui(plan.is_some(), |ui| {
        let kinds = [
            ("Export the filters…", "Correction.wav"),
            ("Export for Equalizer APO…", "Correction.txt"),
        ];
        for (text, name) in kinds {
            if let (true, Some(plan)) =
                (action(ui, text, "For another convolver or equaliser"), plan)
            {
                files::export(ui.ctx(), dialogs, plan.clone(), name);
            }
        }
        if action(ui, "Export parametric filters…", "For a miniDSP or other hardware") {
            plan.into_iter().for_each(|plan| dialogs.export_parametric(plan.clone()));
        }
    });
    ui.add_enabled_ui(correction.is_some(), |ui| {
        if action(ui, "Remove the correction", "With all its seats") {
            model.edit(|document| document.set_correction(None));
        }
    });
}

/// `names` are those of the speakers.
pub(super) fn show(
    ui: &mut Ui,
    model: &mut Model,
    dialogs: &mut Dialogs,
    study: Option<&CorrectionStudy>,
    names: &[String],
) {
    let snapshot = model.snapshot();
    ui.separator();
    let loaded = match snapshot.document.correction().map(|correction| &correction.source) {
        Some(CorrectionSource::Filters(filters)) => Some(&filters.name),
        Some(CorrectionSource::Equalizer(equalizer)) => Some(&equalizer.name),
        _ => None,
    };
    if let Some(name) = loaded {
        ui.add(Label::new(RichText::new(name).color(theme::ACCENT)).truncate());
        ui.weak("This correction is ready-made. Measuring a seat replaces it.");
        return;
    }
    let stored = seat::plan_of(&snapshot.document);
    let mut plan = stored.clone();
    seats(ui, dialogs, &mut plan);
    if let Some(align) = study.and_then(|study| study.alignment.as_ref()) {
        alignment(ui, model, align, names);
    }
    ui.separator();
    target(ui, dialogs, &mut plan);
    ui.separator();
    limits(ui, &mut plan, names);
    if plan != stored {
        model.edit(|document| seat::set_plan(document, plan));
    }
}

fn seats(ui: &mut Ui, dialogs: &mut Dialogs, plan: &mut Plan) {
    ui.horizontal_wrapped(|ui| {
        let mut removed = None;
        for (index, seat) in plan.seats.iter().enumerate() {
            let name: String = seat.name().chars().take(24).collect();
            let chip = ui.small_button(format!("{name} ×")).on_hover_text("Remove this seat");
            if widgets::named(chip, format!("Remove {}", seat.name())).clicked() {
                removed = Some(index);
            }
        }
        if let Some(index) = removed {
            plan.seats.remove(index);
        }
        if action(
            ui,
            "Add a seat from a file…",
            "A response with a channel for each speaker, or a curve as text",
        ) {
            files::add_seat(ui.ctx(), dialogs);
        }
        if action(
            ui,
            "Add a file for each speaker…",
            "As REW saves them: choose all at once, and they are sorted by their names",
        ) {
            files::add_per_speaker(ui.ctx(), dialogs);
        }
    });
    if plan.seats.is_empty() {
        plan.together.clear();
        plan.trims_db.clear();
    }
}

fn alignment(ui: &mut Ui, model: &mut Model, found: &Align, names: &[String]) {
    let snapshot = model.snapshot();
    if snapshot.document.is_on_headphones() || found.0.len() != snapshot.route.output.channels() {
        return;
    }
    let line = |(name, alignment): (&String, &Alignment)| {
        let polarity = if alignment.invert { ", inverted" } else { "" };
        format!(
            "{name}: {:.2} ms, {} dB{polarity}",
            alignment.delay_ms,
            format_db(alignment.trim_db)
        )
    };
    let table = names.iter().zip(&found.0).map(line).collect::<Vec<_>>().join("\n");
    let latest = found.0.iter().map(|alignment| alignment.delay_ms).fold(0.0, f64::max);
    let lowest = found.0.iter().map(|alignment| -alignment.trim_db).fold(0.0, f64::max);
    let mut summary =
        format!("At the first seat the speakers differ by {latest:.1} ms and {lowest:.1} dB.");
    for (name, _) in names.iter().zip(&found.0).filter(|(_, alignment)| alignment.invert) {
        summary += &format!(" Speaker {name} is inverted.");
    }
    ui.weak(summary).on_hover_text(&table);
    if snapshot.document.stages.get::<Align>() == found.clone().if_used().as_ref() {
        ui.colored_label(theme::ACCENT, "They are aligned.");
    } else if action(
        ui,
        "Align the speakers",
        &format!("Sets these on the Speakers page:\n{table}"),
    ) {
        model.edit(|document| seat::take_alignment(document, found.clone()));
    }
}

fn target(ui: &mut Ui, dialogs: &mut Dialogs, plan: &mut Plan) {
    let mut curve =
        |ui: &mut Ui, title, none, ask, place: fn(&mut Plan) -> &mut Option<NamedCurve>| {
            row(ui, title, |ui| {
                let held = place(plan);
                let name: String =
                    held.as_ref().map_or(none, |curve| &*curve.name).chars().take(22).collect();
                let button =
                    ui.button(format!("{name}…")).on_hover_text("Load lines of hertz and dB");
                if widgets::named(button, ask).clicked() {
                    files::load_curve(ui.ctx(), dialogs, ask, place);
                }
                if held.is_some()
                    && widgets::named(ui.small_button("×"), format!("No {title}")).clicked()
                {
                    *held = None;
                }
            });
        };
    curve(ui, "Calibration", "None", "Load the microphone's calibration", |plan| {
        &mut plan.microphone
    });
    curve(ui, "Target", "Flat", "Load a target curve", |plan| &mut plan.target);
    let tilt = number(&mut plan.tilt_db, TILTS_DB, "dB/oct", 2);
    number_row(ui, "Tilt", tilt, "In a room, −0.5 to −1 usually sounds natural");
    number_row(
        ui,
        "Bass",
        number(&mut plan.bass_db, BASS_DB, "dB", 1),
        "Raises the target below 120 Hz",
    );
}

fn limits(ui: &mut Ui, plan: &mut Plan, names: &[String]) {
    row(ui, "Correct", |ui| {
        let low = number(&mut plan.low_hz, 0.0..=plan.high_hz - 1.0, "Hz", 0);
        widgets::named(ui.add(low), "Correct from");
        widgets::caption(ui, "to");
        let high = number(&mut plan.high_hz, plan.low_hz + 1.0..=24_000.0, "Hz", 0);
        widgets::named(ui.add(high), "Correct up to");
    });
    let boost = number(&mut plan.max_boost_db, 0.0..=24.0, "dB", 1);
    number_row(ui, "Boost limit", boost, "The filters' highest gain at any frequency");
    if plan.seats.iter().any(|seat| seat.responses().is_none()) {
        return;
    }
    row(ui, "Phase", |ui| widgets::segments(ui, &mut plan.phase, &PHASES));
    let mut subwoofers = Layout::of_labels(names.to_vec()).subwoofers();
    subwoofers.retain(|&speaker| speaker < plan.speakers());
    let mut is_together = !plan.together.is_empty();
    let tip = "They all play one signal, with filters that even out the bass between the seats. It adds 50 ms of latency.";
    if (subwoofers.len() > 1 || is_together)
        && ui.checkbox(&mut is_together, "Subwoofers together").on_hover_text(tip).changed()
    {
        plan.together = if is_together { subwoofers } else { Vec::new() };
    }
}
