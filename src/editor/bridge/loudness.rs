//! The loudness of the input and of the programme, side by side.

use egui::{Align, Layout, RichText, Ui, UiBuilder, vec2};

use crate::document::controls::Control;
use crate::editor::model::Model;
use crate::editor::{theme, widgets};
use crate::loudness::Tally;

const ROW_HEIGHT: f32 = 14.0;
const FIGURES: [(&str, &str); 6] = [
    ("Momentary", "Over the last 400 ms, in LUFS"),
    ("Short-term", "Over the last 3 s, in LUFS"),
    ("Integrated", "Since the last reset and without the pauses, in LUFS"),
    ("Range", "How far the short-term loudness has varied, in LU"),
    ("True peak", "The highest since the last reset, in dBTP"),
    ("Correlation", "Of left and right: +1 is mono, and below 0 they cancel in mono"),
];
const COLUMNS: [(&str, &str); 2] = [
    ("In", "What comes in"),
    ("Mix", "The programme as it is delivered, before the monitor and the gain"),
];

pub(super) fn show(ui: &mut Ui, model: &mut Model) {
    let controls = model.snapshot().document.controls;
    let mut is_on = controls.loudness_meter;
    let tip = "By EBU R 128. It goes on counting while this window is closed.";
    ui.horizontal(|ui| {
        if widgets::switch(ui, &mut is_on, "Loudness").on_hover_text(tip).changed() {
            model.reset_loudness();
            model.set_control(Control::LoudnessMeter, is_on.into());
        }
        let reset = |ui: &mut Ui| ui.small_button("Reset").on_hover_text("Start counting again");
        if is_on && widgets::from_right(ui, reset).clicked() {
            model.reset_loudness();
        }
    });
    if !is_on {
        return;
    }
    let small = |text: &str| RichText::new(text).size(11.0);
    row(ui, small("LUFS").weak(), "", COLUMNS.map(|(name, tip)| (small(name).weak(), tip)));
    let readings = [&model.session.input_loudness, &model.session.programme_loudness].map(readings);
    for (index, (name, tip)) in FIGURES.into_iter().enumerate() {
        let cell = |column: usize| (readings[column][index].clone(), COLUMNS[column].1);
        row(ui, small(name).weak(), tip, [cell(0), cell(1)]);
    }
    ui.add_space(2.0);
    let mut matches = controls.match_bypass;
    let tip = "Bypass then plays the input as loud as the output, for a fair comparison. A bounce is not matched.";
    if widgets::switch(ui, &mut matches, "Match bypass").on_hover_text(tip).changed() {
        model.set_control(Control::MatchBypass, matches.into());
    }
}

/// One for each of the [`FIGURES`].
fn readings(tally: &Tally) -> [RichText; 6] {
    let whole = tally.read();
    let text = |value: Option<f64>, decimals: usize| {
        let number =
            value.map_or("–".into(), |value| format!("{value:.decimals$}").replace('-', "−"));
        RichText::new(number).size(12.0)
    };
    let red_if = |is_bad: bool| if is_bad { theme::ERROR } else { theme::TEXT };
    // So that what shows as zero has no sign and is not red.
    let rounded = |value: f64| (100.0 * value).round() / 100.0 + 0.0;
    let correlation = tally.recent_products.correlation().map(rounded);
    [
        text(tally.momentary.latest_lufs(), 1),
        text(tally.short_term.latest_lufs(), 1),
        text(whole.integrated_lufs, 1).font(theme::strong(12.0)).color(theme::ACCENT),
        text(whole.integrated_lufs.map(|_| whole.range_lu), 1),
        text(whole.true_peak_dbtp, 1)
            .color(red_if(whole.true_peak_dbtp.is_some_and(|db| db > 0.0))),
        text(correlation, 2).color(red_if(correlation.is_some_and(|value| value < 0.0))),
    ]
}

/// Each cell has a tooltip.
fn row(ui: &mut Ui, name: RichText, tip: &str, cells: [(RichText, &str); 2]) {
    let (_, rect) = ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT));
    let mut label = |right_share: f32, layout: Layout, text: RichText| {
        let place = rect.with_max_x(rect.left() + right_share * rect.width());
        ui.new_child(UiBuilder::new().max_rect(place).layout(layout)).label(text)
    };
    let heading = label(1.0, Layout::left_to_right(Align::Center), name);
    if !tip.is_empty() {
        heading.on_hover_text(tip);
    }
    for ((text, tip), share) in cells.into_iter().zip([0.72, 1.0]) {
        label(share, Layout::right_to_left(Align::Center), text).on_hover_text(tip);
    }
}
