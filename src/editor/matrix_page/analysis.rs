//! The mathematics of a matrix: what a decode gets back, and at what cost.

use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
use egui::{Rect, ScrollArea, Ui, UiBuilder};

use super::bars::{Bars, name_bars};
use crate::adaptive::view::RecoveryPowers;
use crate::document::route::StageId;
use crate::document::{Mode, Side};
use crate::editor::model::{Model, Snapshot};
use crate::editor::widgets;
use crate::math::gain::{format_db, format_linear, to_db};
use crate::report::headroom;
use crate::report::verdict::Verdict;

pub(super) fn show(ui: &mut Ui, model: &Model, verdict: Option<&Verdict>) {
    let snapshot = model.snapshot();
    let Snapshot { document, report, route, .. } = &*snapshot;
    let area = ui.max_rect().with_min_y(ui.max_rect().top() + 4.0);
    let (words, plots) = area.split_left_right_at_fraction(0.42);
    let (first, second) = plots.with_min_x(plots.left() + 12.0).split_left_right_at_fraction(0.52);
    let first = first.with_max_x(first.right() - 12.0);
    ui.scope_builder(UiBuilder::new().max_rect(words), |ui| {
        ui.spacing_mut().interact_size.y = 16.0;
        ui.spacing_mut().item_spacing.y = 3.0;
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            let quality = verdict.map(|verdict| verdict.quality.sentence());
            for sentence in report.steering.iter().chain([&report.undoing]).chain(&quality) {
                ui.label(sentence);
            }
            figures(ui, &snapshot);
        });
    });
    let is_steered = route.hears(StageId::Adaptive);
    if is_steered {
        super::steering::picture(ui, first, model);
    } else {
        singular_values(ui, first, &snapshot);
    }
    if is_steered
        && document.controls.mode == Mode::RoundTrip
        && document.decoder.method().is_some()
    {
        recovery_plot(ui, second, &document.names(Side::Inputs), &model.session.steering.recovery);
    } else {
        survival_plot(ui, second, &snapshot);
    }
}

fn figures(ui: &mut Ui, Snapshot { solution, report, worst_case_gain, .. }: &Snapshot) {
    let condition = match solution.condition() {
        None => "∞".into(),
        Some(condition @ ..1e4) => format_linear(condition, 2),
        Some(_) => "over 10,000".into(),
    };
    let decibels = |db| format!("{} dB", format_db(db));
    let worst_case =
        worst_case_gain.map_or("…".into(), |gain| decibels(headroom::needed_db(gain)));
    let signals = format!("{} of {}", solution.rank(), solution.encode.columns());
    let figures = [
        (
            "Separate signals",
            signals,
            "The rank: how many inputs the encoded channels can keep apart",
        ),
        ("Condition", condition, "The largest singular value over the smallest. 1 is ideal."),
        (
            "Noise gain",
            decibels(report.noise_gain_db),
            "What the decode does to noise in the encoded channels",
        ),
        (
            "Worst-case gain",
            worst_case,
            "The highest peak that full-scale input can give, through the whole chain. Music seldom comes near it.",
        ),
    ];
    for pair in figures.chunks(2) {
        ui.horizontal(|ui| {
            pair.iter().for_each(|(name, value, tip)| widgets::figure(ui, name, value, tip))
        });
    }
}

fn singular_values(ui: &Ui, rect: Rect, Snapshot { document, solution, .. }: &Snapshot) {
    let levels: Vec<f32> =
        solution.singular_values.iter().map(|&value| to_db(value) as f32).collect();
    let top = (levels[0].max(0.0) / 12.0 + 0.01).ceil() * 12.0;
    let knee = document.controls.max_boost_db.map(|limit| -limit);
    let plot =
        Bars { rect, title: "Singular values, dB", range: (-48.0, top), ticks: &[top, 0.0, -48.0] };
    plot.show(ui, &levels, knee, |index| {
        let value = solution.singular_values[index];
        let number = index + 1;
        format!(
            "Singular value {number}: {} ({} dB)\nEach is the gain of one independent signal \
             through the encode. Those below the dashed line are not restored in full, because of \
             the boost limit.",
            format_linear(value, 4),
            format_db(to_db(value))
        )
    });
}

fn survival_plot(ui: &Ui, rect: Rect, Snapshot { document, report, .. }: &Snapshot) {
    let shares: Vec<f32> = report.survival.iter().map(|share| 100.0 * *share as f32).collect();
    let names = document.names(Side::Inputs);
    let plot = Bars {
        rect,
        title: if document.can_steer() {
            "Survival when fixed, %"
        } else {
            "Survival of each input, %"
        },
        range: (0.0, 100.0),
        ticks: &[100.0, 50.0, 0.0],
    };
    let slots = plot.show(ui, &shares, None, |i| {
        format!("{}: {:.0} % comes back through the round trip", names[i], shares[i])
    });
    name_bars(ui, &slots, &names);
}

/// Each input's energy over that of its error, as the pseudoinverse and the adaptive decode leave it.
fn recovery_plot(ui: &Ui, rect: Rect, names: &[String], measured: &[RecoveryPowers]) {
    /// About −90 dB, over the time that is averaged.
    const SILENT: f32 = 1e-4;
    let recovery = |powers: &RecoveryPowers| {
        let input = powers.input.load(Relaxed);
        let over =
            |error: &AtomicF32| 10.0 * (input / error.load(Relaxed).max(1e-9 * input)).log10();
        (input > SILENT).then(|| [over(&powers.fixed_error), over(&powers.adaptive_error)])
    };
    let pairs: Vec<Option<[f32; 2]>> = measured.iter().take(names.len()).map(recovery).collect();
    let plot = Bars {
        rect,
        title: "Recovery, dB: fixed, adaptive",
        range: (0.0, 30.0),
        ticks: &[30.0, 15.0, 0.0],
    };
    let slots = plot.show_pairs(ui, &pairs, |input| match pairs[input] {
        Some([fixed, adaptive]) => format!(
            "{}: its error is {fixed:.1} dB under it with the fixed decode, and {adaptive:.1} dB with the adaptive \
             decode, over the last few seconds",
            names[input]
        ),
        None => format!("{} is silent", names[input]),
    });
    name_bars(ui, &slots, names);
}
