//! Where the cells and headers of a grid lie.

use std::ops::Range;

use egui::{Pos2, Rect, Vec2, Vec2b, vec2};

use super::selection::GridPosition;

const MAX_CELL: Vec2 = vec2(620.0, 400.0);
pub(super) const TALLEST_ZOOMED: f32 = 96.0;
/// With more rows or columns than this, the headers give way to the cells.
const MOST_AT_EASE: usize = 32;
/// A mute or solo button, and so the smallest cell that has them in its headers.
pub(super) const BUTTON: f32 = 15.0;
pub(super) const PAD: f32 = 3.0;
pub(super) const LINE_HEIGHT: f32 = 14.0;
const CHARACTER_WIDTH: f32 = 7.0;
const LABEL_WIDTHS: (f32, f32) = (14.0, 62.0);
/// Room for the captions that say what rows and columns are.
const CAPTION: f32 = 16.0;
const ZOOMED_ASPECT: f32 = 1.4;

#[derive(Clone, Copy, Debug)]
pub(in crate::editor) struct GridGeometry {
    pub shape: (usize, usize),
    /// The part of the screen that shows cells.
    pub body: Rect,
    /// The corner of the first cell, which scrolling moves out of `body`.
    pub origin: Pos2,
    pub cell: Vec2,
    /// The height of a cell when the whole matrix is in view.
    pub fitted: f32,
    /// The width of the row headers and the height of the column headers.
    pub header: Vec2,
    /// The part of that which labels take.
    pub label: Vec2,
    /// The length of a level meter.
    pub meter: f32,
    pub has_buttons: bool,
    /// Column labels are turned on end.
    pub upright: bool,
    /// It has no captions, and short meters.
    pub is_dense: bool,
    /// What the label of a column and of a row needs along its header.
    pub label_room: Vec2,
}

impl Default for GridGeometry {
    fn default() -> Self {
        Self::new(Rect::ZERO, &[vec![String::new()], vec![String::new()]], None)
    }
}

impl GridGeometry {
    /// `names` are those of the rows and of the columns.
    pub fn new(area: Rect, names: &[Vec<String>; 2], zoom: Option<f32>) -> Self {
        let shape = (names[0].len(), names[1].len());
        let counts = vec2(shape.1 as f32, shape.0 as f32);
        let [row_label, column_label] = names.each_ref().map(|names| {
            let longest = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
            (longest as f32 * CHARACTER_WIDTH + PAD).clamp(LABEL_WIDTHS.0, LABEL_WIDTHS.1)
        });
        let is_dense = shape.0.max(shape.1) > MOST_AT_EASE;
        let caption = if is_dense { 0.0 } else { CAPTION };
        let area = Rect::from_min_max(area.min + Vec2::splat(caption), area.max);

        let meter = match shape.0.max(shape.1) {
            _ if is_dense => 10.0,
            ..=8 => (0.08 * area.height()).clamp(20.0, 48.0).round(),
            _ => 20.0,
        };

        // The headers depend on the size of the cells and the reverse, so start with the largest
        // headers and then see what the cells that this leaves really need.
        let headers = |cell: Vec2| {
            let has_buttons = cell.min_elem() >= BUTTON;
            let upright = !is_dense && cell.x < column_label.min(44.0);
            let label = vec2(row_label, if upright { column_label } else { LINE_HEIGHT });
            let stacked = if cell.x < 2.0 * BUTTON + PAD { 2.0 } else { 1.0 };
            let buttons = if has_buttons {
                vec2(2.0, stacked) * BUTTON + Vec2::splat(PAD)
            } else {
                Vec2::ZERO
            };
            (label + buttons + Vec2::splat(meter + 2.0 * PAD), label, has_buttons, upright)
        };
        let fit = |header: Vec2| {
            let cell = ((area.size() - header) / counts).clamp(Vec2::splat(2.0), MAX_CELL);
            let cell = cell.min(vec2(3.0 * cell.y, (2.0 * cell.x).max(24.0)));
            if cell.min_elem() > 12.0 { cell.floor() } else { cell }
        };
        let first_guess =
            fit(headers(Vec2::splat(BUTTON)).0.max(headers(vec2(BUTTON - 1.0, BUTTON)).0));
        let zoomed =
            zoom.map(|height| vec2((ZOOMED_ASPECT * height).max(first_guess.x), height).round());
        let (header, label, has_buttons, upright) = headers(zoomed.unwrap_or(first_guess));
        let fitted = fit(headers(first_guess).0);
        let cell = zoomed.unwrap_or(fitted);

        let size = (cell * counts).min(area.size() - header).max(Vec2::ZERO);
        let corner = (area.center() - (size + header) / 2.0 + header).round();
        let body = Rect::from_min_size(corner, size);
        Self {
            shape,
            body,
            origin: corner,
            cell,
            fitted: fitted.y,
            header,
            label,
            meter,
            has_buttons,
            upright,
            is_dense,
            label_room: vec2(if is_dense { column_label + PAD } else { LINE_HEIGHT }, LINE_HEIGHT),
        }
    }

    pub fn content(&self) -> Vec2 {
        self.cell * vec2(self.shape.1 as f32, self.shape.0 as f32)
    }

    pub fn overflows(&self) -> Vec2b {
        let excess = self.content() - self.body.size();
        Vec2b::new(excess.x > 0.5, excess.y > 0.5)
    }

    pub fn rect(&self, (row, column): GridPosition) -> Rect {
        Rect::from_min_size(self.origin + self.cell * vec2(column as f32, row as f32), self.cell)
    }

    /// The nearest cell.
    pub fn position_at(&self, point: Pos2) -> GridPosition {
        let place = (point - self.origin) / self.cell;
        ((place.y as usize).min(self.shape.0 - 1), (place.x as usize).min(self.shape.1 - 1))
    }

    /// The cells whose middles a stroke comes near: those in whose inscribed diamond it passes. A
    /// diagonal then leaves out the neighbours whose corners it grazes.
    pub fn cells_on_stroke(&self, from: Pos2, to: Pos2) -> Vec<GridPosition> {
        const STEPS_PER_CELL: f32 = 32.0;
        let steps = (STEPS_PER_CELL * ((to - from) / self.cell).length()).ceil().max(1.0);
        let points = (0..=steps as usize).map(|step| from.lerp(to, step as f32 / steps));
        let hit = |point: Pos2| {
            let position = self.position_at(point);
            let offset = ((point - self.rect(position).center()) / self.cell).abs();
            (self.body.contains(point) && offset.x + offset.y < 0.5).then_some(position)
        };
        let mut cells: Vec<_> = points.filter_map(hit).collect();
        cells.dedup();
        cells
    }

    /// The rows and the columns in view.
    pub fn visible(&self) -> (Range<usize>, Range<usize>) {
        let first = self.position_at(self.body.min);
        let last = self.position_at(self.body.max - Vec2::splat(0.5));
        (first.0..last.0 + 1, first.1..last.1 + 1)
    }

    /// The scroll offset that brings a cell into view with the least movement.
    pub fn offset_showing(&self, position: GridPosition) -> Vec2 {
        let cell = self.rect(position).translate(-self.origin.to_vec2());
        (self.body.min - self.origin)
            .max(cell.max.to_vec2() - self.body.size())
            .min(cell.min.to_vec2())
    }
}
