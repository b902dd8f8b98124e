//! The loudness of the input and of the programme, side by side.

use egui::{Align2, FontId, Grid, RichText, Sense, Stroke, Ui, vec2};

use super::model::Model;
use super::{theme, widgets};
use crate::document::controls::Control;
use crate::loudness::Tally;

const HEADINGS: [(&str, &str); 6] = [
    ("Momentary", "Over the last 400 ms, in LUFS"),
    ("Short-term", "Over the last 3 s, in LUFS"),
    ("Integrated", "Since the last reset and without the pauses, in LUFS"),
    ("Range", "How far the short-term loudness has varied, in LU"),
    ("True peak", "The highest since the last reset, in dBTP"),
    ("Correlation", "Of left and right: +1 is mono, and below 0 they cancel in mono"),
];

pub(super) fn switch(ui: &mut Ui, model: &mut Model) {
    let is_on = model.snapshot().document.controls.loudness_meter;
    let button = ui.add(egui::Button::new("Loudness").selected(is_on));
    if button
        .on_hover_text("By EBU R 128. It goes on counting while this window is closed.")
        .clicked()
    {
        reset(model);
        model.set_control(Control::LoudnessMeter, (!is_on).into());
    }
}

fn reset(model: &Model) {
    model.session.input_loudness.clear();
    model.session.programme_loudness.clear();
}

pub(super) fn show(ui: &mut Ui, model: &mut Model) {
    let snapshot = model.snapshot();
    let controls = &snapshot.document.controls;
    ui.horizontal(|ui| {
        Grid::new("loudness").min_col_width(86.0).min_row_height(17.0).spacing(vec2(6.0, 0.0)).show(ui, |ui| {
            ui.weak("");
            for (heading, tip) in HEADINGS {
                ui.label(RichText::new(heading).small().weak()).on_hover_text(tip);
            }
            ui.end_row();
            readings(ui, "Input", "What comes in", &model.session.input_loudness);
            readings(ui, "Programme", "What is delivered, before the monitor and the output gain", &model.session.programme_loudness);
        });
        ui.vertical(|ui| {
            ui.horizontal(|ui| {
                if widgets::action(ui, "Reset", "Start counting again") {
                    reset(model);
                }
                let mut matches = controls.match_bypass;
                let tip = "Bypass then plays the input as loud as the output, for a fair comparison. A bounce is not matched.";
                if ui.checkbox(&mut matches, "Match bypass").on_hover_text(tip).changed() {
                    model.set_control(Control::MatchBypass, matches.into());
                }
            });
            if controls.gain_db != 0.0 {
                ui.label(RichText::new(format!("The gain of {} comes after this.", Control::Gain.format(controls.gain_db))).small().weak());
            }
        });
    });
}

fn readings(ui: &mut Ui, name: &str, tip: &str, tally: &Tally) {
    let whole = tally.read();
    let text = |value: Option<f64>, unit: &str| {
        value.map_or("–".into(), |value| format!("{value:.1}{unit}").replace('-', "−"))
    };
    ui.label(name).on_hover_text(tip);
    ui.monospace(text(tally.momentary.latest_lufs(), ""));
    ui.monospace(text(tally.short_term.latest_lufs(), ""));
    ui.label(RichText::new(text(whole.integrated_lufs, " LUFS")).monospace().color(theme::ACCENT));
    ui.monospace(text(whole.integrated_lufs.map(|_| whole.range_lu), " LU"));
    let peak_colour =
        if whole.true_peak_dbtp.is_some_and(|db| db > 0.0) { theme::ERROR } else { theme::TEXT };
    ui.label(RichText::new(text(whole.true_peak_dbtp, " dBTP")).monospace().color(peak_colour));
    correlation(ui, tally.recent_products.correlation());
    ui.end_row();
}

fn correlation(ui: &mut Ui, value: Option<f64>) {
    let (rect, _) = ui.allocate_exact_size(vec2(126.0, 9.0), Sense::hover());
    let bar = rect.with_max_x(rect.right() - 46.0);
    let painter = ui.painter();
    painter.rect_filled(bar, 2.0, theme::WELL);
    painter.vline(bar.center().x, bar.y_range(), Stroke::new(1.0, theme::LINE));
    let Some(value) = value else { return };
    let colour = if value < 0.0 { theme::WARNING } else { theme::ACCENT };
    painter.vline(
        bar.center().x + value as f32 * (bar.width() / 2.0 - 2.0),
        bar.y_range(),
        Stroke::new(3.0, colour),
    );
    painter.text(
        rect.right_center(),
        Align2::RIGHT_CENTER,
        format!("{value:+.2}").replace('-', "−"),
        FontId::monospace(12.0),
        theme::TEXT,
    );
}
