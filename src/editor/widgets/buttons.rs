//! Actions, switches, choices and menus.

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{
    Atom, AtomExt, Button, Color32, CornerRadius, Painter, PopupCloseBehavior, Pos2, Rect,
    Response, RichText, Role, Sense, Shape, Stroke, StrokeKind, TextStyle, TextWrapMode, Ui, Vec2,
    WidgetInfo, vec2,
};

use super::text::{control_caption, from_right, row};
use crate::adaptive::Latency;
use crate::document::controls::Control;
use crate::document::units::Unit;
use crate::editor::model::Model;
use crate::editor::theme;

pub const SWITCH_SIZE: Vec2 = vec2(23.0, 13.0);

/// A button with a tooltip; says whether it was clicked.
pub fn action(ui: &mut Ui, text: &str, tip: &str) -> bool {
    ui.button(text).on_hover_text(tip).clicked()
}

/// The main button of its place.
pub fn main_action(ui: &mut Ui, text: &str, tip: &str) -> bool {
    let button = Button::new(RichText::new(text).font(theme::strong(13.0)).color(theme::WELL));
    let response = ui.add(button.fill(theme::ACCENT)).on_hover_text(tip);
    focus_ring(ui.painter(), &response);
    response.clicked()
}

/// Ends a dialog that writes a file.
pub fn choose_where(ui: &mut Ui, text: &str) -> bool {
    ui.separator();
    ui.horizontal(|ui| from_right(ui, |ui| main_action(ui, text, "Choose where"))).inner
}

/// Lit in the warning colour while it makes the sound other than the project's.
pub fn lamp(text: &str, on: bool) -> Button<'_> {
    if on {
        Button::new(RichText::new(text).color(theme::WELL)).fill(theme::WARNING)
    } else {
        Button::new(text)
    }
}

/// For a widget whose look does not otherwise change with the focus.
pub fn focus_ring(painter: &Painter, response: &Response) {
    if response.has_focus() {
        painter.rect_stroke(
            response.rect,
            4.0,
            Stroke::new(1.5, Color32::WHITE),
            StrokeKind::Middle,
        );
    }
}

pub fn switch(ui: &mut Ui, is_on: &mut bool, text: &str) -> Response {
    coloured_switch(ui, is_on, text, theme::ACCENT)
}

pub fn coloured_switch(ui: &mut Ui, is_on: &mut bool, text: &str, colour: Color32) -> Response {
    let font = TextStyle::Button.resolve(ui.style());
    let label = ui.painter().layout_no_wrap(text.into(), font, theme::TEXT);
    let indent = SWITCH_SIZE.x + 6.0;
    let size = vec2(indent + label.size().x + 2.0, ui.spacing().interact_size.y);
    let (rect, mut response) = ui.allocate_exact_size(size, Sense::click());
    if response.clicked() {
        *is_on = !*is_on;
        response.mark_changed();
    }
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, ui.is_enabled(), *is_on, text));
    let centre = rect.left_center() + vec2(SWITCH_SIZE.x / 2.0, 0.0);
    paint_switch(ui.painter(), centre, is_on.then_some(colour), &response);
    ui.painter().galley(
        rect.left_center() + vec2(indent, -label.size().y / 2.0),
        label,
        theme::TEXT,
    );
    response
}

/// It has a colour while it is on.
pub fn paint_switch(painter: &Painter, centre: Pos2, lit: Option<Color32>, response: &Response) {
    let track = Rect::from_center_size(centre, SWITCH_SIZE);
    let radius = track.height() / 2.0;
    let outline = if response.hovered() { theme::TEXT } else { lit.unwrap_or(theme::LINE) };
    painter.rect(
        track,
        radius,
        lit.unwrap_or(theme::WELL),
        Stroke::new(1.0, outline),
        StrokeKind::Inside,
    );
    let (side, knob) = if lit.is_some() { (1.0, theme::WELL) } else { (-1.0, theme::DIM) };
    painter.circle_filled(
        centre + vec2(side * (track.width() / 2.0 - radius), 0.0),
        radius - 2.5,
        knob,
    );
    focus_ring(painter, response);
}

/// One of several, of which one is chosen.
pub fn option<'a>(text: impl Into<String>, is_chosen: bool) -> Button<'a> {
    let (ink, fill) =
        if is_chosen { (Color32::WHITE, theme::SELECTED) } else { (theme::DIM, theme::WELL) };
    let button = Button::new(RichText::new(text).color(ink)).wrap_mode(TextWrapMode::Extend);
    button.selected(is_chosen).fill(fill)
}

/// A strip of (value, text, tooltip) of which one is lit. Says whether another was chosen.
pub fn segments<T: Copy + PartialEq>(
    ui: &mut Ui,
    value: &mut T,
    options: &[(T, &str, &str)],
) -> bool {
    let before = *value;
    let spacing = ui.spacing().item_spacing.x;
    let mut order: Vec<usize> = (0..options.len()).collect();
    if ui.layout().prefer_right_to_left() {
        order.reverse();
    }
    for (count, index) in order.into_iter().enumerate() {
        let (choice, text, tip) = options[index];
        let [left, right] =
            [index == 0, index + 1 == options.len()].map(|is_end| 4 * u8::from(is_end));
        let corners = CornerRadius { nw: left, sw: left, ne: right, se: right };
        ui.spacing_mut().item_spacing.x = if count + 1 == options.len() { spacing } else { 0.0 };
        let response = ui.add(option(text, before == choice).corner_radius(corners));
        focus_ring(ui.painter(), &response);
        if with_tip(response, tip).clicked() {
            *value = choice;
        }
    }
    *value != before
}

/// An arrowhead that points the `way` of a unit vector.
pub fn chevron(centre: Pos2, way: Vec2, colour: Color32) -> Shape {
    let [tip, side] = [1.8 * way, 3.5 * way.rot90()];
    Shape::line(
        vec![centre - tip + side, centre + tip, centre - tip - side],
        Stroke::new(1.3, colour),
    )
}

pub fn menu_button(ui: &mut Ui, text: impl Into<String>, add: impl FnOnce(&mut Ui)) -> Response {
    styled_menu(ui, text.into(), None, MenuConfig::new(), add)
}

/// A menu of controls, which stays open while they are used. It is lit like a [`lamp`].
pub fn panel_button(ui: &mut Ui, text: &str, is_lit: bool, add: impl FnOnce(&mut Ui)) -> Response {
    let config = MenuConfig::new()
        .close_behavior(PopupCloseBehavior::CloseOnClickOutside)
        .style(|_: &mut egui::Style| {});
    styled_menu(ui, text.into(), is_lit.then_some(theme::WARNING), config, add)
}

fn styled_menu(
    ui: &mut Ui,
    text: String,
    lit: Option<Color32>,
    config: MenuConfig,
    add: impl FnOnce(&mut Ui),
) -> Response {
    let ink = if lit.is_some() { theme::WELL } else { theme::TEXT };
    let room_for_arrow = Atom::default().atom_size(vec2(7.0, 1.0));
    let button = Button::new((RichText::new(text).color(ink), room_for_arrow))
        .wrap_mode(TextWrapMode::Extend)
        .fill(lit.unwrap_or(Color32::TRANSPARENT));
    let (response, _) = MenuButton::from_button(button).config(config).ui(ui, add);
    let outline = if response.hovered() { theme::DIM } else { theme::LINE };
    let painter = ui.painter();
    painter.rect_stroke(response.rect, 4.0, Stroke::new(1.0, outline), StrokeKind::Inside);
    painter.add(chevron(response.rect.right_center() - vec2(11.0, 0.0), Vec2::DOWN, ink));
    focus_ring(painter, &response);
    response
}

/// A menu of (value, text, tooltip) after a caption. Says whether another was chosen.
pub fn menu<T: Copy + PartialEq>(
    ui: &mut Ui,
    title: &str,
    value: &mut T,
    options: &[(T, &str, &str)],
) -> bool {
    control_caption(ui, title);
    list(ui, title, value, options)
}

/// A [`row`] with a [`menu`].
pub fn menu_row<T: Copy + PartialEq>(
    ui: &mut Ui,
    title: &str,
    value: &mut T,
    options: &[(T, &str, &str)],
) -> bool {
    row(ui, title, |ui| list(ui, title, value, options))
}

/// A [`menu`] whose caption is drawn already.
pub fn list<T: Copy + PartialEq>(
    ui: &mut Ui,
    title: &str,
    value: &mut T,
    options: &[(T, &str, &str)],
) -> bool {
    let before = *value;
    let (_, text, tip) =
        options.iter().find(|option| option.0 == before).copied().unwrap_or((before, "", ""));
    let response = menu_button(ui, text, |ui| {
        for &(option, text, tip) in options {
            with_tip(ui.selectable_value(value, option, text), tip);
        }
    });
    ui.ctx().accesskit_node_builder(response.id, |node| {
        node.set_role(Role::ComboBox);
        node.set_label(title);
        node.set_value(text);
    });
    with_tip(response, tip);
    *value != before
}

fn with_tip(response: Response, tip: &str) -> Response {
    if tip.is_empty() { response } else { response.on_hover_text(tip) }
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

pub fn bounce_switch(ui: &mut Ui, model: &mut Model) {
    let mut skips_bounces = model.snapshot().document.monitor_options().skips_bounces;
    let tip = "An offline bounce then has the programme alone, at the output gain. A bounce in real \
               time has what you hear.";
    if switch(ui, &mut skips_bounces, "Keep it out of offline bounces").on_hover_text(tip).changed()
    {
        model.edit(|document| {
            document.edit_monitor_options(|options| options.skips_bounces = skips_bounces)
        });
    }
}

pub const LATENCIES: [(Latency, &str, &str); 2] = [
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
