//! Row and column headers: a label, mute and solo, and a meter for each channel.

use std::f32::consts::FRAC_PI_2;

use egui::epaint::TextShape;
use egui::{
    Align2, Color32, Painter, Rect, Response, Role, Sense, Ui, Vec2, WidgetInfo, pos2, vec2,
};

use super::entry::Field;
use super::geometry::{BUTTON, PAD};
use super::lines::GridLine;
use super::selection::{GridPosition, Selection};
use super::{Grid, GridFrame, GridGeometry};
use crate::document::{Document, Side, Strip};
use crate::editor::{theme, widgets};
use crate::engine::test_signal::Waveform;
use crate::math::gain::{format_db, to_db};

#[derive(Clone, Copy, Debug, Hash, PartialEq)]
pub(super) enum Switch {
    Mute,
    Solo,
}

impl Switch {
    fn of(self, channel: &mut Strip) -> &mut bool {
        match self {
            Self::Mute => &mut channel.mute,
            Self::Solo => &mut channel.solo,
        }
    }

    /// Turns all of `channels` on, or off if they all were.
    pub fn toggle(
        self,
        document: &mut Document,
        side: Side,
        channels: std::ops::RangeInclusive<usize>,
    ) {
        let channels = document.side_mut(side).get_mut(channels).unwrap_or_default();
        let on = !channels.iter_mut().all(|channel| *self.of(channel));
        channels.iter_mut().for_each(|channel| *self.of(channel) = on);
    }
}

/// The parts of one channel's header.
struct HeaderParts {
    whole: Rect,
    label: Rect,
    buttons: [Rect; 2],
    meter: Rect,
}

impl HeaderParts {
    fn of(geometry: &GridGeometry, is_row: bool, index: usize) -> Self {
        let GridGeometry { body, header, label, meter, .. } = *geometry;
        let square = |centre| Rect::from_center_size(centre, Vec2::splat(BUTTON - 1.0));
        if is_row {
            let whole = Rect::from_x_y_ranges(
                body.left() - header.x..=body.left(),
                geometry.rect((index, 0)).y_range(),
            );
            let middle = whole.center().y;
            let thickness = (whole.height() - 1.0).min(0.25 * meter + 1.0);
            Self {
                whole,
                label: whole.with_max_x(whole.left() + label.x),
                buttons: [0.5, 1.5].map(|place| {
                    square(pos2(whole.left() + label.x + PAD + place * BUTTON, middle))
                }),
                meter: Rect::from_center_size(
                    pos2(body.left() - PAD - meter / 2.0, middle),
                    vec2(meter, thickness),
                ),
            }
        } else {
            let whole = Rect::from_x_y_ranges(
                geometry.rect((0, index)).x_range(),
                body.top() - header.y..=body.top(),
            );
            let middle = whole.center().x;
            let thickness = (whole.width() - 1.0).min(0.25 * meter + 1.0);
            let first = pos2(middle, whole.top() + label.y + PAD + BUTTON / 2.0);
            let stacked = header.y - label.y - meter > 2.0 * BUTTON;
            let offsets = if stacked {
                [Vec2::ZERO, vec2(0.0, BUTTON)]
            } else {
                [-0.5, 0.5].map(|x| vec2(x * BUTTON, 0.0))
            };
            Self {
                whole,
                label: whole.with_max_y(whole.top() + label.y),
                buttons: offsets.map(|offset| square(first + offset)),
                meter: Rect::from_center_size(
                    pos2(middle, body.top() - PAD - meter / 2.0),
                    vec2(thickness, meter),
                ),
            }
        }
    }
}

impl Grid {
    pub(super) fn headers(
        &mut self,
        ui: &mut Ui,
        grid: &Response,
        scene: &mut GridFrame,
        names: &[Vec<String>; 2],
        pointed: Option<GridPosition>,
    ) {
        let GridGeometry { body, header, cell, has_buttons, upright, is_dense, label_room, .. } =
            self.geometry;
        let (rows, columns) = self.geometry.visible();
        let strips = [
            (
                true,
                scene.subject.rows,
                rows,
                body.with_min_x(body.left() - header.x).with_max_x(body.left()),
            ),
            (
                false,
                scene.subject.columns,
                columns,
                body.with_min_y(body.top() - header.y).with_max_y(body.top()),
            ),
        ];
        for ((is_row, side, visible, strip), names) in strips.into_iter().zip(names) {
            if !is_dense {
                caption(ui.painter(), strip, is_row);
            }
            let ui = &mut ui.new_child(egui::UiBuilder::new().id_salt(is_row).max_rect(strip));
            let pitch = if is_row { cell.y } else { cell.x };
            // Crowded labels are thinned out, and may then overhang the ends of the strip.
            let room = if is_row { label_room.y } else { label_room.x };
            let every = if pitch < room - 2.0 { (room / pitch).ceil() as usize } else { 1 };
            let overhang = if every > 1 { room / 2.0 } else { 0.0 };
            ui.shrink_clip_rect(strip.expand(overhang));
            let lit = pointed.map(|(row, column)| if is_row { row } else { column });
            for index in visible {
                let parts = HeaderParts::of(&self.geometry, is_row, index);
                let crowded_out = lit.is_some_and(|lit| lit.abs_diff(index) < every);
                let in_view = strip.expand(1.0).contains(parts.whole.center())
                    && (is_row || upright || strip.expand(0.25 * pitch).contains_rect(parts.whole));
                if in_view
                    && (lit == Some(index)
                        || index % every.next_power_of_two() == 0 && !crowded_out)
                {
                    let colour = label_colour(scene, side, index, lit == Some(index));
                    let rect = parts
                        .label
                        .expand2(vec2(if is_row || upright { 0.0 } else { overhang }, 0.0));
                    label(ui.painter(), rect, &names[index], colour, is_row, upright);
                }
                if !is_row && scene.subject.takes_restored_inputs() {
                    continue;
                }
                scene.model.grid_levels(side)[index].paint(ui.painter(), parts.meter, !is_row);
                let header = ui.interact(
                    parts.whole,
                    ui.make_persistent_id(index),
                    Sense::CLICK | Sense::DRAG,
                );
                self.follow_header(
                    &header,
                    grid,
                    scene,
                    GridLine { side, index, is_row },
                    &parts,
                    &names[index],
                );
                for (switch, rect) in [Switch::Mute, Switch::Solo]
                    .into_iter()
                    .zip(parts.buttons)
                    .filter(|_| has_buttons)
                {
                    button(ui, scene, rect, switch, (side, index), &names[index]);
                }
            }
        }
    }

    /// Shows where the line would go, and moves it there when it is let go.
    fn follow_header_drag(&mut self, header: &Response, scene: &mut GridFrame, line: GridLine) {
        let Some(pointer) = header.interact_pointer_pos() else { return };
        let (row, column) = self.geometry.position_at(pointer);
        if header.drag_stopped() {
            self.move_line(scene.model, line, if line.is_row { row } else { column });
        } else if header.dragged() {
            let (cell, body) = (self.geometry.rect((row, column)), self.geometry.body);
            let (across, down) = if line.is_row { (body, cell) } else { (cell, body) };
            let place = Rect::from_x_y_ranges(across.x_range(), down.y_range());
            let painter = header.ctx.layer_painter(header.layer_id);
            painter.rect_stroke(place, 0.0, (2.0, theme::ACCENT), egui::StrokeKind::Inside);
        }
    }

    fn follow_header(
        &mut self,
        header: &Response,
        grid: &Response,
        scene: &mut GridFrame,
        line: GridLine,
        parts: &HeaderParts,
        name: &str,
    ) {
        let GridLine { side, index, is_row } = line;
        self.follow_header_drag(header, scene, line);
        header.widget_info(|| {
            WidgetInfo::labeled(Role::Button, true, format!("{} {name}", side.noun()))
        });
        let mut rename = header.double_clicked();
        header.context_menu(|ui| {
            rename |= ui.button("Rename").clicked();
            for switch in [Switch::Mute, Switch::Solo] {
                if ui.button(format!("{switch:?}")).clicked() {
                    scene.model.edit(|document| switch.toggle(document, side, index..=index));
                }
            }
            ui.separator();
            self.line_items(ui, scene.model, line);
        });
        if rename {
            let text =
                scene.model.snapshot().document.labels(side).nth(index).unwrap_or_default().into();
            self.begin_entry(Field::Label(side, index), parts.label, text);
        } else if header.clicked()
            && header.interact_pointer_pos().is_some_and(|p| parts.meter.expand(PAD).contains(p))
        {
            scene.model.levels.clear_clips();
        } else if header.clicked() {
            let (rows, columns) = self.geometry.shape;
            let (anchor, cursor) = if is_row {
                ((index, columns - 1), (index, 0))
            } else {
                ((rows - 1, index), (0, index))
            };
            self.selection = Selection { anchor, cursor };
            grid.request_focus();
        }
        header.clone().on_hover_ui(|ui| {
            let level = scene.model.grid_levels(side)[index];
            let clip =
                if level.clipped { " It has clipped: click the meter to clear that." } else { "" };
            let peak = format_db(to_db(level.peak.into()));
            ui.label(format!("{name}: {} {}, at {peak} dBFS.{clip}", side.noun(), index + 1));
            ui.weak("Click to select, drag to move, double-click to rename, right-click for more.");
        });
    }
}

/// Warns of a channel that the bus lacks, and marks the one that has the test signal.
fn label_colour(scene: &GridFrame, side: Side, index: usize, lit: bool) -> Color32 {
    let snapshot = scene.model.snapshot();
    let signal = &scene.model.session.test_signal;
    let from = snapshot.document.controls.mode.sides().from;
    if side == from && signal.waveform() != Waveform::Off && signal.sounds_on(index) {
        theme::ACCENT
    } else if snapshot.bus_channels(side).is_some_and(|channels| index >= channels) {
        theme::WARNING
    } else if lit {
        Color32::WHITE
    } else {
        theme::DIM
    }
}

fn caption(painter: &Painter, strip: Rect, is_row: bool) {
    let colour = theme::DIM.gamma_multiply(0.7);
    let text = painter.layout_no_wrap(
        if is_row { "TO" } else { "FROM" }.into(),
        theme::strong(9.5),
        colour,
    );
    let size = text.size();
    painter.add(if is_row {
        TextShape::new(strip.left_center() + vec2(-size.y - PAD, size.x / 2.0), text, colour)
            .with_angle(-FRAC_PI_2)
    } else {
        TextShape::new(strip.center_top() - vec2(size.x / 2.0, size.y + PAD), text, colour)
    });
}

fn label(painter: &Painter, rect: Rect, name: &str, colour: Color32, is_row: bool, upright: bool) {
    let turned = upright && !is_row;
    let text = widgets::fitted(
        painter,
        name,
        if turned { rect.height() } else { rect.width() } + PAD,
        colour,
    );
    let size = text.size();
    painter.add(match (is_row, turned) {
        (true, _) => TextShape::new(rect.right_center() - vec2(size.x, size.y / 2.0), text, colour),
        (_, true) => TextShape::new(rect.center_bottom() - vec2(size.y / 2.0, 0.0), text, colour)
            .with_angle(-FRAC_PI_2),
        _ => TextShape::new(rect.center_bottom() - vec2(size.x / 2.0, size.y), text, colour),
    });
}

fn button(
    ui: &Ui,
    scene: &mut GridFrame,
    rect: Rect,
    switch: Switch,
    (side, index): (Side, usize),
    name: &str,
) {
    let snapshot = scene.model.snapshot();
    let on = snapshot
        .document
        .side(side)
        .get(index)
        .is_some_and(|channel| *switch.of(&mut channel.clone()));
    let title = || format!("{switch:?} {} {name}", side.noun());
    let response = ui.interact(rect, ui.make_persistent_id((index, switch)), Sense::CLICK);
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, on, title()));
    let (letter, lit) =
        if switch == Switch::Mute { ("M", theme::ERROR) } else { ("S", theme::WARNING) };
    let (fill, colour) = match (on, response.hovered()) {
        (true, _) => (lit, theme::WELL),
        (_, true) => (theme::LINE, theme::TEXT),
        _ => (theme::RAISED, theme::DIM),
    };
    ui.painter().rect_filled(rect, 3.0, fill);
    ui.painter().text(
        rect.center(),
        Align2::CENTER_CENTER,
        letter,
        egui::FontId::proportional(9.0),
        colour,
    );
    if response.on_hover_ui(|ui| drop(ui.label(title()))).clicked() {
        scene.model.edit(|document| switch.toggle(document, side, index..=index));
    }
}
