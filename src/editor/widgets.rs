//! Small controls that several views share.

use std::ops::RangeInclusive;

use egui::{
    Align, Button, ComboBox, DragValue, Key, Layout, Modifiers, Rect, Response, RichText,
    ScrollArea, Sense, Stroke, Ui, Vec2, vec2,
};

use super::model::Model;
use super::{MAX_SIZE, MIN_SIZE, theme};
use crate::adaptive::Latency;
use crate::document::controls::Control;
use crate::document::units::Unit;
use crate::math::gain::{format_linear, parse_number};

/// The sample rates that are offered.
pub const COMMON_RATES: [u32; 6] = [44_100, 48_000, 88_200, 96_000, 176_400, 192_000];

/// A dim label, as stands before a control.
pub fn caption(ui: &mut Ui, text: &str) -> Response {
    ui.weak(text)
}

/// Adds widgets from the right end of a row, last first.
pub fn from_right<T>(ui: &mut Ui, add: impl FnOnce(&mut Ui) -> T) -> T {
    ui.with_layout(Layout::right_to_left(Align::Center), add).inner
}

/// A button with a tooltip; says whether it was clicked.
pub fn action(ui: &mut Ui, text: &str, tip: &str) -> bool {
    ui.button(text).on_hover_text(tip).clicked()
}

/// A row of (value, text, tooltip) of which one is lit. Says whether another was chosen.
pub fn segments<T: Copy + PartialEq>(
    ui: &mut Ui,
    value: &mut T,
    options: &[(T, &str, &str)],
) -> bool {
    let before = *value;
    let mut options = options.to_vec();
    if ui.layout().prefer_right_to_left() {
        options.reverse();
    }
    ui.scope(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        for (option, text, tip) in options {
            if ui.add(Button::new(text).selected(before == option)).on_hover_text(tip).clicked() {
                *value = option;
            }
        }
    });
    *value != before
}

/// A menu of (value, text, tooltip) after a caption. Says whether another was chosen.
pub fn menu<T: Copy + PartialEq>(
    ui: &mut Ui,
    title: &str,
    value: &mut T,
    options: &[(T, &str, &str)],
) -> bool {
    let label = caption(ui, title);
    menu_after(ui, &label, value, options)
}

pub fn menu_after<T: Copy + PartialEq>(
    ui: &mut Ui,
    label: &Response,
    value: &mut T,
    options: &[(T, &str, &str)],
) -> bool {
    let before = *value;
    let (_, text, tip) =
        options.iter().find(|option| option.0 == before).copied().unwrap_or((before, "", ""));
    let list = ComboBox::from_id_salt(label.id).width(72.0).selected_text(text).show_ui(ui, |ui| {
        for &(option, text, tip) in options {
            with_tip(ui.selectable_value(value, option, text), tip);
        }
    });
    with_tip(list.response.labelled_by(label.id), tip);
    *value != before
}

fn with_tip(response: Response, tip: &str) {
    if !tip.is_empty() {
        response.on_hover_text(tip);
    }
}

/// A control that is a list, with a tooltip for each entry.
pub fn control_menu(ui: &mut Ui, model: &mut Model, control: Control, title: &str, tips: &[&str]) {
    let Unit::List(names) = control.unit() else { return };
    let names = names.iter().zip(tips);
    let options: Vec<_> =
        names.enumerate().map(|(index, (&name, &tip))| (index, name, tip)).collect();
    let mut index = model.snapshot().document.controls.get(control) as usize;
    if menu(ui, title, &mut index, &options) {
        model.set_control(control, index as f32);
    }
}

/// A number to drag or type, after a caption.
pub fn control_number(ui: &mut Ui, model: &mut Model, control: Control, title: &str, tip: &str) {
    let label = caption(ui, title);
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
        .min_size(vec2(if control == Control::Gain { 72.0 } else { 84.0 }, 0.0))
        .update_while_editing(false)
        .custom_formatter(|value, _| control.format(value as f32))
        .custom_parser(|text| control.parse(text).map(f64::from));
    let response = ui.add(field).on_hover_text(format!("{tip}\nDrag, or click to type."));
    if response.changed() {
        model.set_control(control, value);
    }
    response
}

/// A caption of fixed width, so that the controls after several line up.
pub fn column_caption(ui: &mut Ui, text: &str) -> Response {
    let label = caption(ui, text);
    ui.add_space((78.0 - label.rect.width()).max(0.0));
    label
}

/// A caption in a column of its own, then its controls.
pub fn row<T>(ui: &mut Ui, title: &str, add: impl FnOnce(&mut Ui) -> T) -> T {
    ui.horizontal(|ui| {
        column_caption(ui, title);
        add(ui)
    })
    .inner
}

/// A [`row`] with one control.
pub fn control_row(ui: &mut Ui, model: &mut Model, control: Control, title: &str, tip: &str) {
    ui.horizontal(|ui| {
        let label = column_caption(ui, title);
        control_field(ui, model, control, tip).labelled_by(label.id);
    });
}

/// A number to drag or type.
pub fn number<'a>(
    value: &'a mut f64,
    range: RangeInclusive<f64>,
    unit: &str,
    decimals: usize,
) -> DragValue<'a> {
    let speed =
        if decimals == 0 { (0.01 * *value).max(0.2) } else { 0.5 * 0.1f64.powi(decimals as i32) };
    DragValue::new(value)
        .range(range)
        .clamp_existing_to_range(false)
        .speed(speed)
        .suffix(format!(" {unit}"))
        .custom_formatter(move |value, _| format_linear(value, decimals))
        .custom_parser(parse_number)
        .min_size(vec2(72.0, 0.0))
        .update_while_editing(false)
}

/// A [`row`] with one [`number`].
pub fn number_row(ui: &mut Ui, title: &str, field: DragValue, tip: &str) {
    ui.horizontal(|ui| {
        let label = column_caption(ui, title);
        ui.add(field).labelled_by(label.id).on_hover_text(tip);
    });
}

/// Lit in the warning colour while it makes the sound other than the project's.
pub fn lamp(text: &str, on: bool) -> Button<'_> {
    if on {
        Button::new(RichText::new(text).color(theme::WELL)).fill(theme::WARNING)
    } else {
        Button::new(text)
    }
}

/// The main button of its place.
pub fn main_action(ui: &mut Ui, text: &str, tip: &str) -> bool {
    ui.add(Button::new(text).selected(true)).on_hover_text(tip).clicked()
}

/// Fills a page with a column of settings, and gives the rest of it.
pub fn sidebar(ui: &mut Ui, add: impl FnOnce(&mut Ui)) -> Rect {
    const WIDTH: f32 = 330.0;
    let page = ui.max_rect();
    card(ui, "settings", page.with_max_x(page.left() + WIDTH), |ui| {
        ui.spacing_mut().item_spacing.y = 4.0;
        ScrollArea::vertical().auto_shrink(false).show(ui, add);
    });
    page.with_min_x(page.left() + WIDTH + theme::GAP)
}

/// A named number.
pub fn figure(ui: &mut Ui, name: &str, value: &str, tip: &str) {
    caption(ui, name).on_hover_text(tip);
    ui.monospace(value).on_hover_text(tip);
    ui.add_space(10.0);
}

pub fn latency(ui: &mut Ui, samples: usize, sample_rate: f64, tip: &str) {
    let ms = 1000.0 * samples as f64 / sample_rate;
    figure(ui, "Latency", &format!("{samples} samples, {ms:.1} ms"), tip);
}

/// A whole number to drag or type, before its unit. Gives a new value.
pub fn count(ui: &mut Ui, mut value: usize, most: usize, unit: &str, tip: &str) -> Option<usize> {
    let field =
        ui.add(DragValue::new(&mut value).range(1..=most).speed(0.1).update_while_editing(false));
    let label = caption(ui, unit);
    field.labelled_by(label.id).on_hover_text(tip).changed().then_some(value)
}

/// Many hosts give a plugin's window no edges to drag.
pub fn resize_corner(ui: &Ui, model: &Model) {
    let corner = ui.ctx().content_rect().max;
    let rect = Rect::from_min_max(corner - Vec2::splat(12.0), corner);
    let response = ui.interact(rect, ui.make_persistent_id("resize"), Sense::DRAG);
    let response = response.on_hover_cursor(egui::CursorIcon::ResizeNwSe);
    for length in [5.0, 9.0] {
        let ends = [corner - vec2(length, 1.0), corner - vec2(1.0, length)];
        ui.painter().line_segment(ends, Stroke::new(1.0, theme::DIM));
    }
    if let Some(pointer) =
        response.interact_pointer_pos().filter(|_| response.drag_delta() != Vec2::ZERO)
    {
        let size = (pointer.to_vec2() + rect.size() / 2.0).clamp(MIN_SIZE, MAX_SIZE);
        model.set_view(|view| view.size = size.into());
    }
}

/// A panel that fills `rect` exactly.
pub fn card<T>(ui: &mut Ui, name: &str, rect: Rect, add: impl FnOnce(&mut Ui) -> T) -> T {
    let frame = theme::card();
    let inner = rect - frame.inner_margin;
    ui.painter().add(frame.paint(inner));
    let mut child = ui.new_child(egui::UiBuilder::new().id_salt(name).max_rect(inner));
    child.shrink_clip_rect(rect);
    add(&mut child)
}

/// How often undo and redo were pressed. A text field keeps those keys for itself.
pub fn undo_keys(ui: &Ui) -> (usize, usize) {
    if ui.ctx().text_edit_focused() {
        return (0, 0);
    }
    let pressed =
        |modifiers, key| ui.input_mut(|input| input.count_and_consume_key(modifiers, key));
    let redos = pressed(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z)
        + pressed(Modifiers::COMMAND, Key::Y);
    (pressed(Modifiers::COMMAND, Key::Z), redos)
}

/// Small text on one line, cut short to fit `width`.
pub fn fitted(
    painter: &egui::Painter,
    text: &str,
    width: f32,
    colour: egui::Color32,
) -> std::sync::Arc<egui::Galley> {
    let mut job = egui::text::LayoutJob::simple_singleline(text.into(), theme::small(), colour);
    job.wrap = egui::text::TextWrapping::truncate_at_width(width);
    painter.layout_job(job)
}

/// What a screen reader calls a widget whose text does not say enough.
pub fn named(response: Response, name: impl Into<String>) -> Response {
    response.ctx.accesskit_node_builder(response.id, |node| node.set_label(name.into()));
    response
}

const LATENCIES: [(Latency, &str, &str); 2] = [
    (Latency::Long, "85 ms", "Separates best"),
    (Latency::Short, "20 ms", "For live sound; low notes are told apart less well"),
];

/// Of a filter bank. Gives a new one.
pub fn latency_menu(ui: &mut Ui, mut latency: Latency) -> Option<Latency> {
    menu(ui, "Latency", &mut latency, &LATENCIES).then_some(latency)
}

/// A [`row`] with an Ambisonic order from 1 to `highest`.
pub fn order_row(ui: &mut Ui, order: &mut usize, highest: usize, tip: &str) {
    let names: Vec<String> = (1..=highest).map(|order| order.to_string()).collect();
    let options: Vec<_> =
        (1..).zip(&names).map(|(order, name)| (order, name.as_str(), tip)).collect();
    row(ui, "Order", |ui| segments(ui, order, &options));
}
