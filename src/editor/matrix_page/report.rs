//! The lines under the grids: what the matrix means for the mix, and what could go wrong.

use egui::{Align, Layout, Ui, UiBuilder};

use crate::document::Mode;
use crate::document::route::StageId;
use crate::document::stages::Part;
use crate::editor::model::{Model, Snapshot};
use crate::editor::{theme, widgets};
use crate::report::verdict::Verdict;
use crate::spatial::DecoderMethod;

const FOLDS_WIDTH: f32 = 200.0;

/// What is unfolded.
#[derive(Default)]
pub(super) struct Folds {
    pub both_grids: bool,
    pub analysis: bool,
}

/// Gives the height that it needs.
pub(super) fn show(
    ui: &mut Ui,
    model: &mut Model,
    verdict: Option<&Verdict>,
    folds: &mut Folds,
) -> f32 {
    let snapshot = model.snapshot();
    let (words, switches) =
        ui.max_rect().split_left_right_at_x(ui.max_rect().right() - FOLDS_WIDTH);
    ui.new_child(UiBuilder::new().max_rect(switches)).horizontal(|ui| {
        widgets::from_right(ui, |ui| {
            widgets::switch(ui, &mut folds.analysis, "Analysis")
                .on_hover_text("What a decode gets back, and the mathematics");
            widgets::switch(ui, &mut folds.both_grids, "Both grids")
                .on_hover_text("The encode and its decode, side by side");
        });
    });
    let ui = &mut ui.new_child(UiBuilder::new().id_salt("words").max_rect(words));
    ui.spacing_mut().item_spacing.y = 3.0;
    ui.add_space(3.0);
    ui.label(&snapshot.meaning);
    if let Some(verdict) = verdict {
        advice(ui, model, verdict);
    }
    warnings(ui, &snapshot);
    ui.min_rect().height().max(ui.spacing().interact_size.y)
}

fn advice(ui: &mut Ui, model: &mut Model, Verdict { quality, advice }: &Verdict) {
    let snapshot = model.snapshot();
    let Some((advice, case)) = advice.zip(snapshot.case.as_ref()).filter(|(_, case)| case.is_heard)
    else {
        return;
    };
    // The optimized decoder plays at 0 dB, and a fix must not be louder than what it replaces.
    let is_safe = case.method.is_some() && quality.loudest_db >= 0.0;
    let mend = |ui: &mut Ui| {
        let tip = "The Speakers page compares them";
        if is_safe && widgets::action(ui, "Use the optimized decoder", tip) {
            model.try_edit(|document| document.set_method(DecoderMethod::Optimized));
        }
        ui.with_layout(Layout::top_down(Align::Min), |ui| ui.colored_label(theme::WARNING, advice));
    };
    ui.with_layout(Layout::left_to_right(Align::Min), mend);
}

/// None has a fix to click, since each fix would make the output louder.
fn warnings(ui: &mut Ui, snapshot: &Snapshot) {
    let Snapshot { document, report, .. } = snapshot;
    let silent = (document.check_mode().err())
        .map(|error| format!("The output is silent: {error}. Choose something else under Hear."));
    let unfiltered = document
        .check_filter()
        .err()
        .map(|error| format!("Some channels are silent: {error}. Change that on the Filter page."));
    let limited = report.limiting.as_ref().filter(|_| document.controls.mode != Mode::Encode).map(|limiting| {
        format!("{limiting} Leave it, under Limits, unless you need the exact decode, since raising it raises noise and stray sound by as much.")
    });
    let of_stages = snapshot.doubts(|stage| {
        stage.part() == Part::Monitor || matches!(stage, StageId::Adaptive | StageId::KeepEnergy)
    });
    for warning in [silent, unfiltered, limited].into_iter().flatten().chain(of_stages) {
        ui.colored_label(theme::WARNING, warning);
    }
}
