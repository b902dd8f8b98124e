//! The report: what the matrix loses, and what could go wrong.

use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
use egui::{Align2, Rect, RichText, ScrollArea, Sense, Stroke, Ui, UiBuilder, pos2, remap_clamp};

use crate::adaptive::view::RecoveryPowers;
use crate::document::route::StageId;
use crate::document::stages::Part;
use crate::document::{Mode, Side};
use crate::editor::model::{Model, Snapshot};
use crate::editor::{theme, widgets};
use crate::math::gain::{format_db, format_linear, to_db};
use crate::report::verdict::Verdict;
use crate::spatial::DecoderMethod;

const AXIS_WIDTH: f32 = 30.0;
const CAPTION_HEIGHT: f32 = 18.0;

/// Their part of a report that is this wide.
fn plots_width(whole: f32) -> f32 {
    (0.38 * whole).min(560.0)
}

/// Gives how much taller it must be for all its words; less than zero if it has room to spare.
pub(super) fn show(ui: &mut Ui, model: &mut Model, verdict: Option<&Verdict>) -> f32 {
    let snapshot = model.snapshot();
    let area = ui.max_rect();
    let is_steered = snapshot.route.hears(StageId::Adaptive);
    let (widening, share) = if is_steered { (1.35, 0.6) } else { (1.0, 0.5) };
    let (words, plots) =
        area.split_left_right_at_x(area.right() - widening * plots_width(area.width()));
    let (values, survival) = plots.split_left_right_at_fraction(share);
    let (words, numbers) =
        words.with_max_x(words.right() - 12.0).split_top_bottom_at_y(words.bottom() - 20.0);
    ui.scope_builder(UiBuilder::new().max_rect(numbers), |ui| figures(ui, &snapshot));
    let text = ui.scope_builder(UiBuilder::new().max_rect(words), |ui| {
        ui.spacing_mut().interact_size.y = 18.0;
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 3.0;
            ui.label(RichText::new(&snapshot.report.summary).size(14.5));
            if let Some(steering) = &snapshot.report.steering {
                ui.label(steering);
            }
            if let Some(verdict) = verdict {
                judgement(ui, model, verdict);
            }
            warnings(ui, &snapshot, model.missing_channels());
        })
    });
    let values = values.with_max_x(values.right() - 12.0);
    if is_steered {
        super::steering::picture(ui, values, model);
    } else {
        singular_values(ui, values, &snapshot);
    }
    let document = &snapshot.document;
    let is_measured =
        document.controls.mode == Mode::RoundTrip && document.decoder.method().is_some();
    if is_measured && is_steered {
        recovery_plot(
            ui,
            survival,
            &document.names(Side::Inputs),
            &model.session.steering.recovery,
        );
    } else {
        survival_plot(ui, survival, &snapshot);
    }
    text.inner.content_size.y - words.height()
}

fn figures(ui: &mut Ui, Snapshot { solution, report, .. }: &Snapshot) {
    let condition = match solution.condition() {
        None => "∞".into(),
        Some(condition @ ..1e4) => format_linear(condition, 2),
        Some(condition) => format!("{condition:.1e}"),
    };
    let decibels = |db| format!("{} dB", format_db(db));
    ui.horizontal_wrapped(|ui| {
        for (name, value, tip) in [
            ("Condition", condition, "The largest singular value over the smallest. 1 is ideal."),
            (
                "Noise gain",
                decibels(report.noise_gain_db),
                "What the decode does to noise in the streams",
            ),
        ] {
            widgets::figure(ui, name, &value, tip);
        }
    });
}

fn judgement(ui: &mut Ui, model: &mut Model, Verdict { quality, advice }: &Verdict) {
    ui.label(quality.sentence());
    let snapshot = model.snapshot();
    let Some((advice, case)) = advice.zip(snapshot.case.as_ref()).filter(|(_, case)| case.is_heard)
    else {
        return;
    };
    ui.colored_label(theme::WARNING, advice);
    // The optimized decoder plays at 0 dB, and a fix must not be louder than what it replaces.
    let is_safe = case.method.is_some() && quality.loudest_db >= 0.0;
    if is_safe
        && widgets::action(ui, "Use the optimized decoder", "The Speakers page compares them")
    {
        model.try_edit(|document| document.set_method(DecoderMethod::Optimized));
    }
}

/// None has a fix to click, since each fix would make the output louder.
fn warnings(ui: &mut Ui, snapshot: &Snapshot, missing: Option<String>) {
    let Snapshot { document, report, .. } = snapshot;
    let silent = (document.check_mode().err())
        .map(|error| format!("The output is silent: {error}. Choose another mode to play."));
    let unfiltered = document
        .check_filter()
        .err()
        .map(|error| format!("Some channels are silent: {error}. Change that on the Filter page."));
    let limited = report.limiting.as_ref().map(|limiting| {
        format!("{limiting} Leave it unless you need the exact decode, since raising it raises noise and stray sound by as much.")
    });
    let of_stages = snapshot.doubts(|stage| {
        stage.part() == Part::Monitor || matches!(stage, StageId::Adaptive | StageId::KeepEnergy)
    });
    for warning in [missing, silent, unfiltered, limited].into_iter().flatten().chain(of_stages) {
        ui.colored_label(theme::WARNING, warning);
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
            "{}: its error is {fixed:.1} dB under it with the pseudoinverse, and {adaptive:.1} dB with the adaptive \
             decode, over the last few seconds",
            names[input]
        ),
        None => format!("{} is silent", names[input]),
    });
    name_bars(ui, &slots, names);
}

fn name_bars(ui: &Ui, slots: &[Rect], names: &[String]) {
    for (slot, name) in slots.iter().zip(names) {
        let label = widgets::fitted(ui.painter(), name, slot.width() - 1.0, theme::DIM);
        if slot.width() >= 14.0 && (slot.width() >= 22.0 || !label.elided) {
            ui.painter().galley(
                pos2(slot.center().x - label.size().x / 2.0, slot.bottom() + 2.0),
                label,
                theme::DIM,
            );
        }
    }
}

struct Bars<'a> {
    rect: Rect,
    title: &'a str,
    range: (f32, f32),
    ticks: &'a [f32],
}

impl Bars<'_> {
    /// The first of each pair is grey.
    fn show_pairs(
        &self,
        ui: &Ui,
        pairs: &[Option<[f32; 2]>],
        tip: impl Fn(usize) -> String,
    ) -> Vec<Rect> {
        let slots = self.show(ui, &vec![self.range.0; pairs.len()], None, tip);
        for (slot, pair) in slots.iter().zip(pairs) {
            let width = (0.38 * slot.width()).min(14.0);
            let colours = [theme::DIM, theme::ACCENT].map(|colour| colour.gamma_multiply(0.75));
            for ((&value, colour), side) in pair.iter().flatten().zip(colours).zip([-1.0, 0.0]) {
                let top =
                    remap_clamp(value, self.range.0..=self.range.1, slot.bottom()..=slot.top());
                let left = slot.center().x + side * width;
                ui.painter().rect_filled(
                    Rect::from_x_y_ranges(left..=left + width, top..=slot.bottom()),
                    0.0,
                    colour,
                );
            }
        }
        slots
    }

    /// Bars below `threshold` take the warning colour. Gives the column that each bar stands in.
    fn show(
        &self,
        ui: &Ui,
        values: &[f32],
        threshold: Option<f32>,
        tip: impl Fn(usize) -> String,
    ) -> Vec<Rect> {
        let (painter, rect) = (ui.painter(), self.rect);
        let plot = Rect::from_min_max(
            rect.min + egui::vec2(AXIS_WIDTH, CAPTION_HEIGHT + 4.0),
            rect.max - egui::vec2(0.0, 14.0),
        );
        let y = |value: f32| {
            remap_clamp(value, self.range.0..=self.range.1, plot.bottom()..=plot.top())
        };
        painter.text(
            pos2(plot.left(), rect.top()),
            Align2::LEFT_TOP,
            self.title,
            theme::small(),
            theme::DIM,
        );
        painter.rect_filled(plot, 2.0, theme::WELL);
        for &tick in self.ticks {
            let text = format!("{tick}").replace('-', "−");
            painter.text(
                pos2(plot.left() - 4.0, y(tick)),
                Align2::RIGHT_CENTER,
                text,
                egui::FontId::proportional(10.5),
                theme::DIM,
            );
            painter.hline(plot.x_range(), y(tick), Stroke::new(1.0, theme::RAISED));
        }
        let width = plot.width() / values.len() as f32;
        let slot = |i: usize| {
            plot.with_min_x(plot.left() + i as f32 * width)
                .with_max_x(plot.left() + (i + 1) as f32 * width)
        };
        for (index, &value) in values.iter().enumerate() {
            let weak = threshold.is_some_and(|threshold| value < threshold);
            let bar =
                slot(index).shrink2(egui::vec2((0.15 * width).max((width - 28.0) / 2.0), 0.0));
            let colour = if weak { theme::WARNING } else { theme::ACCENT.gamma_multiply(0.75) };
            painter.rect_filled(bar.with_min_y(y(value).min(plot.bottom() - 1.0)), 0.0, colour);
        }
        if let Some(threshold) = threshold.filter(|&threshold| threshold > self.range.0) {
            let ends = [pos2(plot.left(), y(threshold)), pos2(plot.right(), y(threshold))];
            painter.extend(egui::Shape::dashed_line(
                &ends,
                Stroke::new(1.0, theme::WARNING),
                4.0,
                3.0,
            ));
            let at = pos2(plot.right(), plot.bottom() + 2.0);
            painter.text(at, Align2::RIGHT_TOP, "- - boost limit", theme::small(), theme::WARNING);
        }
        let response = ui.interact(plot, ui.make_persistent_id(self.title), Sense::hover());
        if let Some(pointer) = response.hover_pos() {
            let index = (((pointer.x - plot.left()) / width) as usize).min(values.len() - 1);
            response.on_hover_text_at_pointer(tip(index));
        }
        (0..values.len()).map(slot).collect()
    }
}
