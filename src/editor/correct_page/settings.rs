//! The seats, the target and the limits.

use egui::{Label, RichText, Ui};

use super::files;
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
use crate::words::{counted, list};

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
            widgets::menu_button(ui, "More", |ui| more(ui, model, dialogs, correction));
            if action(ui, "Load…", "Play a ready-made correction, such as AutoEq's or REW's") {
                files::load(ui.ctx(), dialogs);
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

/// Lets `edit` change the plan, unless the correction is ready-made.
pub(super) fn with_plan(
    ui: &mut Ui,
    model: &mut Model,
    edit: impl FnOnce(&mut Ui, &mut Model, &mut Plan),
) {
    let snapshot = model.snapshot();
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
    edit(ui, model, &mut plan);
    if plan != stored {
        model.edit(|document| seat::set_plan(document, plan));
    }
}

pub(super) fn seats(ui: &mut Ui, dialogs: &mut Dialogs, plan: &mut Plan) {
    ui.horizontal(|ui| {
        ui.heading("Seats");
        if plan.seats.is_empty() {
            return drop(ui.weak("None yet"));
        }
        let menu = widgets::menu_button(ui, counted(plan.seats.len(), "seat"), |ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            plan.seats.retain(|seat| !ui.button(format!("Remove {}", seat.name())).clicked());
        });
        widgets::named(menu, "Measured seats");
    });
    let tip = "As REW saves them: choose all at once, and they are sorted by their names";
    if action(ui, "Add a file for each speaker…", tip) {
        files::add_per_speaker(ui.ctx(), dialogs);
    }
    if action(
        ui,
        "Add a seat from a file…",
        "A response with a channel for each speaker, or a curve as text",
    ) {
        files::add_seat(ui.ctx(), dialogs);
    }
    curve(ui, dialogs, plan, CALIBRATION);
    if plan.seats.is_empty() {
        plan.together.clear();
        plan.trims_db.clear();
    }
}

pub(super) fn alignment(ui: &mut Ui, model: &mut Model, found: &Align, names: &[String]) {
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
    let inverted = names.iter().zip(&found.0).filter(|(_, alignment)| alignment.invert);
    let inverted = list(inverted.map(|(name, _)| name.clone()));
    if snapshot.document.stages.get::<Align>() == found.clone().if_used().as_ref() {
        let polarity =
            if inverted.is_empty() { inverted } else { format!(", with {inverted} inverted") };
        ui.colored_label(theme::ACCENT, format!("They are aligned{polarity}."))
            .on_hover_text(table);
        return;
    }
    ui.weak(format!("At the first seat the speakers differ by {latest:.1} ms and {lowest:.1} dB."));
    if !inverted.is_empty() {
        ui.colored_label(
            theme::WARNING,
            format!("Wired backwards: {inverted}. Aligning mends that."),
        );
    }
    if action(ui, "Align the speakers", &format!("Sets these on the Speakers page:\n{table}")) {
        model.edit(|document| seat::take_alignment(document, found.clone()));
    }
}

/// A curve of the plan that comes from a file.
struct CurveSlot {
    title: &'static str,
    /// What it is called without one.
    none: &'static str,
    request: &'static str,
    place: fn(&mut Plan) -> &mut Option<NamedCurve>,
}

const CALIBRATION: CurveSlot = CurveSlot {
    title: "Calibration",
    none: "None",
    request: "Load the microphone's calibration",
    place: |plan| &mut plan.microphone,
};
const TARGET: CurveSlot = CurveSlot {
    title: "Target",
    none: "No curve",
    request: "Load a target curve",
    place: |plan| &mut plan.target,
};

fn curve(
    ui: &mut Ui,
    dialogs: &mut Dialogs,
    plan: &mut Plan,
    CurveSlot { title, none, request, place }: CurveSlot,
) {
    row(ui, title, |ui| {
        let held = place(plan);
        let name: String =
            held.as_ref().map_or(none, |curve| &*curve.name).chars().take(16).collect();
        let button = ui.button(format!("{name}…")).on_hover_text("Load lines of hertz and dB");
        if widgets::named(button, request).clicked() {
            files::load_curve(ui.ctx(), dialogs, request, place);
        }
        if held.is_some() && widgets::named(ui.small_button("×"), format!("No {title}")).clicked()
        {
            *held = None;
        }
    });
}

pub(super) fn target(ui: &mut Ui, dialogs: &mut Dialogs, plan: &mut Plan) {
    curve(ui, dialogs, plan, TARGET);
    let tilt = number(&mut plan.tilt_db, TILTS_DB, "dB/oct", 2);
    number_row(ui, "Tilt", tilt, "In a room, −0.5 to −1 usually sounds natural");
    number_row(
        ui,
        "Bass",
        number(&mut plan.bass_db, BASS_DB, "dB", 1),
        "Raises the target below 120 Hz",
    );
}

pub(super) fn limits(ui: &mut Ui, plan: &mut Plan, names: &[String]) {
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
        && widgets::switch(ui, &mut is_together, "Subwoofers together").on_hover_text(tip).changed()
    {
        plan.together = if is_together { subwoofers } else { Vec::new() };
    }
}
