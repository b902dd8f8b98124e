//! Drawing the cells.

use egui::emath::GuiRounding;
use egui::layers::ShapeIdx;
use egui::{Align2, Color32, FontId, Mesh, Painter, Rect, Shape, Stroke, StrokeKind, Ui, vec2};

use super::selection::{GridPosition, Selection};
use super::{GridFrame, GridGeometry};
use crate::editor::levels::MeterLevel;
use crate::editor::theme;
use crate::math::fft::Complex;

/// The advance of a digit, in units of the font's size.
const DIGIT_WIDTH: f32 = 0.57;
/// A cell that is this tall shows the signal that passes through it.
const HEIGHT_FOR_SIGNAL: f32 = 34.0;
const SMALLEST_FONT: f32 = 9.0;

/// The colours go in the place of `background`, and the rest on top.
pub(super) fn paint(
    ui: &Ui,
    background: ShapeIdx,
    geometry: &GridGeometry,
    scene: &GridFrame,
    pointed: Option<GridPosition>,
    selection: Option<Selection>,
) {
    let GridFrame { model, subject, tools } = scene;
    let snapshot = model.snapshot();
    let painter = ui.painter().with_clip_rect(geometry.body.expand(0.5));
    let heard = [subject.rows, subject.columns].map(|side| snapshot.document.audible(side));
    let gap = if geometry.cell.min_elem() >= 9.0 { 1.0 } else { 0.0 };
    let typeface = Typeface::fitting(geometry, subject.effective.is_some());

    // One mesh, since a shape for each of 4,096 cells would take most of a frame.
    let mut mesh = Mesh::default();
    mesh.add_colored_rect(
        Rect::from_min_max(geometry.body.min, geometry.body.max - vec2(gap, gap)),
        theme::RAISED,
    );
    let mut numbers = Vec::new();
    let (rows, columns) = geometry.visible();
    let parts = rows.len() * columns.len() * if subject.effective.is_some() { 2 } else { 1 };
    mesh.reserve_vertices(4 * parts);
    mesh.reserve_triangles(2 * parts);
    for position in rows.flat_map(|row| columns.clone().map(move |column| (row, column))) {
        let whole = geometry.rect(position).round_to_pixels(ui.pixels_per_point());
        let whole = Rect::from_min_max(whole.min, whole.max - vec2(gap, gap));
        let is_heard =
            heard[0][position.0] && (heard[1][position.1] || subject.takes_restored_inputs());
        let mut part = |rect: Rect, gain: Complex, font: Option<&FontId>| {
            let colour = theme::cell_colour(gain);
            let fill = if is_heard { colour } else { theme::CARD.lerp_to_gamma(colour, 0.2) };
            mesh.add_colored_rect(rect, fill);
            if let Some(font) = font.filter(|_| gain != Complex::ZERO) {
                let ink = theme::text_on(fill).gamma_multiply(if is_heard { 1.0 } else { 0.5 });
                numbers.push((rect, gain, font.clone(), ink));
            }
        };
        match &subject.effective {
            None => part(whole, subject.gains.cell(position), typeface.main.as_ref()),
            Some(effective) => {
                let (upper, lower) = whole.split_top_bottom_at_fraction(typeface.split);
                part(upper, subject.gains.cell(position), typeface.main.as_ref());
                part(lower, effective.cell(position), typeface.lower.as_ref());
            }
        }
        if is_heard && geometry.cell.y >= HEIGHT_FOR_SIGNAL && !subject.takes_restored_inputs() {
            let gain = subject.effective.as_ref().unwrap_or(&subject.gains).cell(position);
            add_signal(&mut mesh, whole, gain, model.grid_levels(subject.columns)[position.1]);
        }
    }
    painter.set(background, Shape::mesh(mesh));
    for (rect, gain, font, colour) in numbers {
        let has_second_line = gain.im != 0.0 && rect.height() > 3.0 * font.size;
        let shown = if has_second_line { gain.norm().into() } else { gain };
        let Some(text) = tools.unit.brief(shown, characters(geometry, font.size)) else { continue };
        if has_second_line {
            let angle = format!("@ {:.0}°", gain.arg().to_degrees()).replace('-', "−");
            let smaller = theme::strong((0.8 * font.size).round().max(SMALLEST_FONT));
            painter.text(rect.center(), Align2::CENTER_TOP, angle, smaller, colour);
        }
        let align = if has_second_line { Align2::CENTER_BOTTOM } else { Align2::CENTER_CENTER };
        painter.text(rect.center(), align, text, font, colour);
    }

    for (slot, cell) in &snapshot.document.bindings {
        if subject.cell((cell.row, cell.column)) == Some(*cell) {
            slot_badge(&painter, geometry.rect((cell.row, cell.column)), slot + 1);
        }
    }
    if let Some(position) = pointed {
        let rect = geometry.rect(position);
        let light = Color32::from_white_alpha(9);
        painter.rect_filled(
            Rect::from_x_y_ranges(geometry.body.x_range(), rect.y_range()),
            0.0,
            light,
        );
        painter.rect_filled(
            Rect::from_x_y_ranges(rect.x_range(), geometry.body.y_range()),
            0.0,
            light,
        );
        painter.rect_stroke(
            rect,
            0.0,
            Stroke::new(1.0, Color32::from_white_alpha(150)),
            StrokeKind::Inside,
        );
    }
    if let Some(selection) = selection {
        let rect = geometry.rect(selection.first()).union(geometry.rect(selection.last()));
        painter.rect_stroke(rect, 0.0, Stroke::new(3.0, theme::WELL), StrokeKind::Inside);
        painter.rect_stroke(rect, 0.0, Stroke::new(2.0, Color32::WHITE), StrokeKind::Inside);
    }
}

/// A bar along the foot of the cell, for what it sends on of its `input`.
fn add_signal(mesh: &mut Mesh, cell: Rect, gain: Complex, input: MeterLevel) {
    let sent = MeterLevel { peak: input.peak * gain.norm() as f32, ..input };
    let track = cell.shrink(0.06 * cell.size().min_elem());
    let bar = track
        .with_min_y(track.bottom() - 0.06 * cell.height())
        .with_max_x(track.left() + sent.share() * track.width());
    mesh.add_colored_rect(bar, theme::text_on(theme::cell_colour(gain)).gamma_multiply(0.55));
}

/// How many fit in a cell. It is the same for all, though rounding makes some a pixel wider.
fn characters(geometry: &GridGeometry, font_size: f32) -> usize {
    ((geometry.cell.x - 2.0) / (DIGIT_WIDTH * font_size)) as usize
}

/// The fonts for the typed gain and, under it, the one that plays; none where it would not fit.
struct Typeface {
    main: Option<FontId>,
    lower: Option<FontId>,
    /// The share of a cell's height that the typed gain takes.
    split: f32,
}

impl Typeface {
    fn fitting(geometry: &GridGeometry, two_parts: bool) -> Self {
        let split = match geometry.cell.y {
            _ if !two_parts => 1.0,
            12.5..20.0 => 0.8,
            20.0..40.0 => 0.5,
            _ => 0.66,
        };
        let font = |height: f32, largest: f32| {
            let size =
                (geometry.cell.x / 4.4).clamp(SMALLEST_FONT, largest).min(height - 0.5).floor();
            (size >= SMALLEST_FONT && characters(geometry, size) >= 4).then(|| theme::strong(size))
        };
        Self {
            main: font(split * geometry.cell.y, (0.2 * geometry.cell.min_elem()).clamp(15.0, 34.0)),
            lower: font((1.0 - split) * geometry.cell.y, 12.0),
            split,
        }
    }
}

fn slot_badge(painter: &Painter, cell: Rect, number: usize) {
    painter.rect_stroke(cell, 0.0, Stroke::new(2.0, theme::ACCENT), StrokeKind::Inside);
    if cell.height() >= 40.0 {
        let text = if cell.width() >= 56.0 { format!("slot {number}") } else { number.to_string() };
        let label =
            painter.layout_no_wrap(text, egui::FontId::proportional(SMALLEST_FONT), theme::WELL);
        painter.rect_filled(
            Rect::from_min_size(cell.min, label.size() + vec2(6.0, 2.0)),
            0.0,
            theme::ACCENT,
        );
        painter.galley(cell.min + vec2(3.0, 1.0), label, theme::WELL);
    }
}
