//! A matrix on a grid, under headers that stay in place as it scrolls.

mod cells;
mod clipboard;
mod commands;
mod entry;
mod geometry;
mod headers;
mod keyboard;
mod lines;
mod pointer;
mod selection;
mod unit;

use egui::{Response, Role, ScrollArea, Sense, Shape, Ui, UiBuilder, Vec2, WidgetInfo};

use self::entry::TextEntry;
pub(super) use self::geometry::GridGeometry;
use self::selection::{GridPosition, Selection};
pub(super) use self::unit::GainUnit;
use super::model::Model;
use crate::document::{Cell, Sheet, Side};
use crate::math::fft::Complex;
use crate::math::gain::format_linear;
use crate::math::phase;
use crate::matrix::Matrix;

/// What a grid shows.
pub(super) struct Subject {
    name: &'static str,
    gains: Matrix,
    /// What plays, where a morph or a normalisation makes that differ from what was typed.
    effective: Option<Matrix>,
    rows: Side,
    columns: Side,
    access: Access,
}

#[derive(Clone, Copy)]
pub(super) enum Access {
    Edit(Sheet),
    /// It cannot be edited, for this reason.
    Follows(&'static str),
}

impl Subject {
    pub fn new(
        name: &'static str,
        gains: Matrix,
        (rows, columns): (Side, Side),
        access: Access,
    ) -> Self {
        Self { name, gains, effective: None, rows, columns, access }
    }

    pub fn playing(self, effective: &Matrix) -> Self {
        Self { effective: (*effective != self.gains).then(|| effective.clone()), ..self }
    }

    /// The columns of the playback matrix are named as the inputs, but have no mutes or meters.
    fn takes_restored_inputs(&self) -> bool {
        matches!(self.access, Access::Edit(Sheet::Playback))
    }

    fn cell(&self, (row, column): GridPosition) -> Option<Cell> {
        match self.access {
            Access::Edit(sheet) => Some(Cell { sheet, row, column }),
            Access::Follows(_) => None,
        }
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Tool {
    #[default]
    Adjust,
    Select,
    Paint,
}

/// Shared by the grids of a page.
pub(super) struct Tools {
    pub tool: Tool,
    pub brush: f64,
    pub unit: GainUnit,
    /// Each edit is made on the other side too.
    pub mirrors: bool,
}

impl Default for Tools {
    fn default() -> Self {
        Self { tool: Tool::default(), brush: 1.0, unit: GainUnit::Decibels, mirrors: false }
    }
}

#[derive(Default)]
pub(super) struct Grid {
    selection: Selection,
    /// The height of a cell; `None` fits the whole matrix in.
    zoom: Option<f32>,
    /// Where to scroll in the next frame.
    scroll_to: Option<Vec2>,
    /// The cells have changed size, so the cursor may have left the view.
    is_rezoomed: bool,
    drag: Option<pointer::Drag>,
    entry: Option<TextEntry>,
    /// The cells to select in the next frame.
    next_selection: Option<Selection>,
    /// A menu or a text field has just closed.
    pub wants_focus: bool,
    /// As of the last frame in which it was drawn.
    pub has_focus: bool,
    /// It was the last grid to have the keyboard.
    pub is_current: bool,
    /// A key was used since the pointer last moved.
    keyed: bool,
    /// As last drawn.
    pub geometry: GridGeometry,
}

/// All that one frame of a grid works with.
struct GridFrame<'a> {
    model: &'a mut Model,
    subject: &'a Subject,
    tools: &'a Tools,
}

impl Grid {
    /// Fills the rest of `ui`, and gives the readout if the user is at this grid.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        model: &mut Model,
        subject: &Subject,
        tools: &Tools,
    ) -> Option<String> {
        let snapshot = model.snapshot();
        let names = [subject.rows, subject.columns].map(|side| snapshot.document.names(side));
        self.selection = self.next_selection.take().unwrap_or(self.selection);
        self.selection.confine(subject.gains.shape());
        if self.geometry.shape != subject.gains.shape() {
            (self.zoom, self.entry) = (None, None);
        }
        let mut geometry = GridGeometry::new(ui.available_rect_before_wrap(), &names, self.zoom);
        let under_scroll_bars = ui.painter().add(Shape::Noop);
        let response = self.body(ui, &mut geometry, subject.name);
        let is_resized = geometry.body.size() != self.geometry.body.size() && self.zoom.is_some();
        self.geometry = geometry;
        if (std::mem::take(&mut self.is_rezoomed) || is_resized) && self.is_current {
            self.scroll_to = Some(geometry.offset_showing(self.selection.cursor));
        }

        let scene = &mut GridFrame { model, subject, tools };
        self.keyed &=
            ui.input(|input| input.pointer.delta() == Vec2::ZERO && !input.pointer.any_pressed());
        self.follow_pointer(&response, scene);
        self.follow_keys(ui, &response, scene);
        response.context_menu(|ui| self.menu(ui, scene));

        let hovered = response
            .hover_pos()
            .filter(|_| !response.dragged() && !self.keyed)
            .map(|p| geometry.position_at(p));
        self.has_focus = response.has_focus();
        let active = self.has_focus || response.context_menu_opened() || self.entry.is_some();
        self.is_current |= active;
        let pointed = hovered.or(active.then_some(self.selection.cursor));
        cells::paint(
            ui,
            under_scroll_bars,
            &geometry,
            scene,
            pointed,
            active.then_some(self.selection),
        );
        self.headers(ui, &response, scene, &names, pointed);
        let typing = self.show_entry(ui, &response, scene);
        if std::mem::take(&mut self.wants_focus) {
            response.request_focus();
        }
        if self.scroll_to.is_some() {
            ui.ctx().request_repaint();
        }
        // The other grid may have the focus, but the pointer is what the user is looking at.
        let pointer_elsewhere = hovered.is_none()
            && !response.dragged()
            && !self.keyed
            && ui.input(|i| i.pointer.hover_pos()).is_some_and(|p| {
                geometry.body.y_range().contains(p.y) && !ui.max_rect().contains(p)
            });
        typing.or(pointed
            .filter(|_| !pointer_elsewhere)
            .map(|position| readout(scene, &names, position)))
    }

    fn body(&mut self, ui: &mut Ui, geometry: &mut GridGeometry, name: &str) -> Response {
        let mut area = ScrollArea::new(geometry.overflows())
            .id_salt("cells")
            .auto_shrink(false)
            .min_scrolled_height(0.0)
            .min_scrolled_width(0.0);
        if let Some(offset) = self.scroll_to {
            area = area.scroll_offset(
                offset.min(geometry.content() - geometry.body.size()).max(Vec2::ZERO),
            );
        }
        // The area goes by the last frame's size, so after a zoom it has to be told twice.
        self.scroll_to.take_if(|_| geometry.content() == self.geometry.content());
        let mut ui = ui.new_child(UiBuilder::new().id_salt("body").max_rect(geometry.body));
        ui.spacing_mut().scroll = egui::style::ScrollStyle {
            dormant_handle_opacity: 0.8,
            floating_width: 5.0,
            ..egui::style::ScrollStyle::floating()
        };
        ui.spacing_mut().scroll.kinetic.rubber_band = false;
        let response = area
            .show(&mut ui, |ui| ui.allocate_response(geometry.content(), Sense::click_and_drag()))
            .inner;
        response.widget_info(|| WidgetInfo::labeled(Role::Grid, true, name));
        geometry.origin = response.rect.min;
        response
    }

    /// Scales the cells about the cursor or the middle of the view, or fits them if there is no
    /// factor.
    pub fn zoom(&mut self, factor: Option<f32>) {
        self.is_rezoomed = true;
        match factor {
            Some(factor) if self.is_current => {
                self.zoom_about(
                    self.geometry.body.clamp(self.geometry.rect(self.selection.cursor).center()),
                    factor,
                );
            }
            Some(factor) => self.zoom_about(self.geometry.body.center(), factor),
            None => self.zoom = None,
        }
    }

    fn zoom_about(&mut self, anchor: egui::Pos2, factor: f32) {
        let GridGeometry { cell, origin, body, fitted, .. } = self.geometry;
        let height = (self.zoom.unwrap_or(cell.y) * factor).min(geometry::TALLEST_ZOOMED);
        self.zoom = (height > fitted + 0.01).then_some(height);
        self.scroll_to = Some((anchor - origin) * (height / cell.y) - (anchor - body.min));
    }
}

fn readout(
    GridFrame { model, subject, .. }: &GridFrame,
    [rows, columns]: &[Vec<String>; 2],
    position: GridPosition,
) -> String {
    let both = |gain: Complex| if gain == Complex::ZERO { "0".into() } else { in_both_units(gain) };
    let mut text = format!(
        "{} → {}: {}",
        columns[position.1],
        rows[position.0],
        both(subject.gains.cell(position))
    );
    if let Some(effective) = &subject.effective {
        text += &format!(", plays {}", both(effective.cell(position)));
    }
    if let Some(slot) =
        subject.cell(position).and_then(|cell| model.snapshot().document.slot_of(cell))
    {
        text += &format!(", slot {}", slot + 1);
    }
    text
}

fn in_both_units(gain: Complex) -> String {
    let linear = phase::format(gain, |part| format_linear(part, 4)).replace('-', "−");
    format!("{linear} ({})", GainUnit::Decibels.text(gain))
}
