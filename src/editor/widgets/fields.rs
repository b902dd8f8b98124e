//! Numbers to drag or type.

use std::ops::RangeInclusive;

use egui::{DragValue, Response, Slider, SliderClamping, Ui, Widget, vec2};

use super::text::{caption, column_caption, control_caption, named};
use crate::document::controls::Control;
use crate::document::units::Unit;
use crate::editor::model::Model;
use crate::editor::theme;
use crate::math::gain::{format_linear, parse_number};

/// The sample rates that are offered.
pub const COMMON_RATES: [u32; 6] = [44_100, 48_000, 88_200, 96_000, 176_400, 192_000];
const FIELD_WIDTH: f32 = 66.0;
/// A fader's travel starts here. Lower levels can be typed.
const FADER_FOOT_DB: f32 = -24.0;

/// Gives a number its look. What is typed counts once it is entered.
pub fn well(field: DragValue<'_>) -> impl Widget {
    move |ui: &mut Ui| {
        let usual = ui.visuals().widgets.inactive;
        let look = &mut ui.visuals_mut().widgets.inactive;
        look.weak_bg_fill = theme::WELL;
        look.fg_stroke.color = theme::VALUE;
        let response = ui.add(field.update_while_editing(false));
        ui.visuals_mut().widgets.inactive = usual;
        response
    }
}

/// A number to drag or type, after a caption.
pub fn control_number(ui: &mut Ui, model: &mut Model, control: Control, title: &str, tip: &str) {
    let label = control_caption(ui, title);
    control_field(ui, model, control, tip).labelled_by(label.id);
}

pub fn control_field(ui: &mut Ui, model: &mut Model, control: Control, tip: &str) -> Response {
    let mut value = model.snapshot().document.controls.get(control);
    let speed = match control.unit() {
        Unit::Decibels | Unit::Send => 0.1,
        Unit::Bitrate | Unit::Degrees => 0.5,
        Unit::BoostLimit => 0.2,
        Unit::Weight => (0.03 * value).max(1e-9),
        Unit::LowEdge | Unit::HighEdge => (0.01 * value).max(0.2),
        Unit::List(_)
        | Unit::Switch
        | Unit::Percent
        | Unit::Factor
        | Unit::Octaves
        | Unit::PolarPattern => 0.003,
    };
    let field = DragValue::new(&mut value)
        .range(control.range())
        .speed(speed)
        .min_size(vec2(FIELD_WIDTH, 0.0))
        .custom_formatter(|value, _| control.format(value as f32).replace('-', "−"))
        .custom_parser(|text| control.parse(&text.replace('−', "-")).map(f64::from));
    let response = ui.add(well(field)).on_hover_text(format!("{tip}\nDrag, or click to type."));
    if response.changed() {
        model.set_control(control, value);
    }
    response
}

/// A row with one control: its caption, a slider if its scale is even, and its number.
pub fn control_row(ui: &mut Ui, model: &mut Model, control: Control, title: &str, tip: &str) {
    ui.horizontal(|ui| {
        let label = column_caption(ui, title);
        if matches!(
            control.unit(),
            Unit::Send | Unit::Percent | Unit::Degrees | Unit::Bitrate | Unit::PolarPattern
        ) {
            slider(ui, model, control, tip);
        }
        control_field(ui, model, control, tip).labelled_by(label.id);
    });
}

/// It leaves room for the number.
fn slider(ui: &mut Ui, model: &mut Model, control: Control, tip: &str) {
    let (least, most) = control.range().into_inner();
    let (foot, step) = match control.unit() {
        Unit::Send => (FADER_FOOT_DB, 0.5),
        Unit::Degrees | Unit::Bitrate => (least, 1.0),
        _ => (least, 0.01),
    };
    let mut value = model.snapshot().document.controls.get(control).max(foot);
    let slider = Slider::new(&mut value, foot..=most)
        .show_value(false)
        .step_by(step)
        .clamping(SliderClamping::Edits);
    let width = (ui.available_width() - FIELD_WIDTH - 14.0).max(24.0);
    if named(plain_slider(ui, slider, width), control.title()).on_hover_text(tip).changed() {
        model.set_control(control, if value <= foot { least } else { value });
    }
}

pub fn plain_slider(ui: &mut Ui, slider: Slider, width: f32) -> Response {
    let add = |ui: &mut Ui| {
        ui.spacing_mut().slider_width = width;
        ui.visuals_mut().selection.bg_fill = theme::ACCENT.gamma_multiply(0.8);
        ui.add(slider)
    };
    ui.scope(add).inner
}

/// A number to drag or type.
pub fn number<'a>(
    value: &'a mut f64,
    range: RangeInclusive<f64>,
    unit: &str,
    decimals: usize,
) -> impl Widget + use<'a> {
    let speed =
        if decimals == 0 { (0.01 * *value).max(0.2) } else { 0.5 * 0.1f64.powi(decimals as i32) };
    let field = DragValue::new(value)
        .range(range)
        .clamp_existing_to_range(false)
        .speed(speed)
        .suffix(format!(" {unit}"))
        .custom_formatter(move |value, _| format_linear(value, decimals).replace('-', "−"))
        .custom_parser(parse_number)
        .min_size(vec2(FIELD_WIDTH, 0.0));
    well(field)
}

/// A row with one [`number`].
pub fn number_row(ui: &mut Ui, title: &str, field: impl Widget, tip: &str) {
    ui.horizontal(|ui| {
        let label = column_caption(ui, title);
        ui.add(field).labelled_by(label.id).on_hover_text(tip);
    });
}

/// A whole number to drag or type, before its unit. Gives a new value.
pub fn count(ui: &mut Ui, mut value: usize, most: usize, unit: &str, tip: &str) -> Option<usize> {
    let field = ui.add(well(DragValue::new(&mut value).range(1..=most).speed(0.1)));
    let label = caption(ui, unit);
    field.labelled_by(label.id).on_hover_text(tip).changed().then_some(value)
}
