//! Speakers from above, glowing with their levels.

use egui::{Color32, Mesh, Painter, Pos2, Rect, Stroke, Vec2, vec2};

use super::levels::MeterLevel;
use super::theme;
use crate::channels::{Direction, Layout};

/// Of the room's radius.
const LARGEST_SPEAKER: f32 = 0.14;
/// The glow spans this much under the loudest speaker, which counts as no quieter than −36 dBFS.
const GLOW_RANGE_DB: f32 = 30.0;
const QUIETEST_TOP: f32 = 0.016;
/// Straight down lies this much farther out than ear height.
const FLOOR: f32 = 0.3;

/// Overhead is the middle, ear height the circle, and what is lower lies outside it.
#[derive(Clone, Copy)]
pub(super) struct RoomView {
    pub centre: Pos2,
    pub radius: f32,
}

impl RoomView {
    pub fn place(&self, Direction { azimuth, elevation }: Direction) -> Pos2 {
        let height = elevation as f32 / 90.0;
        let reach = if height < 0.0 { 1.0 + FLOOR * (-height).sqrt() } else { 1.0 - height };
        let (left, front) = (azimuth.to_radians() as f32).sin_cos();
        self.centre - self.radius * reach * vec2(left, front)
    }

    /// In whole degrees. Ear height holds a little, since most speakers stand there.
    pub fn direction(&self, place: Pos2) -> Direction {
        let offset = (self.centre - place) / self.radius;
        let inside = 1.0 - offset.length();
        let height = if inside < 0.0 { -(inside / FLOOR).powi(2).min(1.0) } else { inside };
        let elevation = Some(90.0 * height).filter(|degrees| degrees.abs() > 3.0).unwrap_or(0.0);
        let azimuth = offset.x.atan2(offset.y).to_degrees();
        Direction { azimuth: f64::from(azimuth.round()) + 0.0, elevation: elevation.round().into() }
    }

    /// As large as `area` allows. `has_floor` leaves room for speakers below ear height.
    pub fn fitting(area: Rect, has_floor: bool) -> Self {
        let reach = 1.0 + LARGEST_SPEAKER + if has_floor { 0.7 * FLOOR } else { 0.04 };
        Self { centre: area.center(), radius: area.size().min_elem().max(1.0) / 2.0 / reach }
    }

    /// Where each channel is drawn. Those with no direction stand in a row at the bottom left.
    pub fn places(&self, directions: &[Option<Direction>]) -> Vec<Pos2> {
        let size = self.speaker_radius(directions.len());
        let mut corner = self.centre + vec2(-self.radius - 2.2 * size, self.radius);
        let place = |direction: &Option<Direction>| match direction {
            Some(direction) => self.place(*direction),
            None => {
                corner.x += 2.2 * size;
                corner
            }
        };
        directions.iter().map(place).collect()
    }

    pub fn speaker_radius(&self, speakers: usize) -> f32 {
        self.radius * (0.5 / (speakers as f32).sqrt()).min(LARGEST_SPEAKER)
    }

    pub fn paint_floor(&self, painter: &Painter) {
        painter.circle(self.centre, self.radius, theme::WELL, Stroke::new(1.0, theme::LINE));
        painter.circle_stroke(self.centre, self.radius / 2.0, Stroke::new(1.0, theme::CARD));
    }

    /// Each glows with its level.
    pub fn paint_speakers(
        &self,
        painter: &Painter,
        layout: &Layout,
        levels: &[MeterLevel],
        ring: impl Fn(usize) -> Color32,
    ) {
        let places = self.places(&layout.directions());
        let size = self.speaker_radius(places.len());
        let loudest =
            levels.iter().take(places.len()).map(|level| level.peak).fold(QUIETEST_TOP, f32::max);
        let glows: Vec<f32> = levels
            .iter()
            .map(|level| {
                (1.0 + 20.0 * (level.peak / loudest).log10() / GLOW_RANGE_DB).max(0.0).powi(2)
            })
            .take(places.len())
            .collect();
        for (&place, &glow) in places.iter().zip(&glows).filter(|(_, glow)| **glow > 0.0) {
            painter.add(halo(place, size * (1.0 + 1.7 * glow), theme::ACCENT.gamma_multiply(glow)));
        }
        for (index, (&place, &glow)) in places.iter().zip(&glows).enumerate() {
            let fill = theme::CARD.lerp_to_gamma(theme::ACCENT, glow);
            painter.circle(place, size, fill, Stroke::new((0.09 * size).max(1.0), ring(index)));
            let font = theme::strong((0.75 * size).clamp(9.0, 15.0).round());
            let ink = theme::text_on(fill);
            let mut texts = [layout.name_of(index), (index + 1).to_string()]
                .into_iter()
                .map(|text| painter.layout_no_wrap(text, font.clone(), ink));
            if let Some(text) = texts.find(|text| size >= 7.0 && text.size().x <= 2.0 * size) {
                painter.galley(place - text.size() / 2.0, text, ink);
            }
        }
    }
}

/// The speakers of `layout` in all of `area`. Says whether it has any with a direction.
pub(super) fn paint(painter: &Painter, area: Rect, layout: &Layout, levels: &[MeterLevel]) -> bool {
    let layout = layout.or_guessed();
    let directions: Vec<Direction> = layout.directions().into_iter().flatten().collect();
    if directions.is_empty() {
        return false;
    }
    let view =
        RoomView::fitting(area, directions.iter().any(|direction| direction.elevation < 0.0));
    view.paint_floor(painter);
    view.paint_speakers(painter, &layout, levels, |_| theme::DIM);
    true
}

/// A disc that fades to nothing at its edge.
fn halo(centre: Pos2, radius: f32, colour: Color32) -> Mesh {
    const SIDES: u32 = 24;
    let mut mesh = Mesh::default();
    mesh.colored_vertex(centre, colour);
    for side in 0..SIDES {
        let way = Vec2::angled(std::f32::consts::TAU * side as f32 / SIDES as f32);
        mesh.colored_vertex(centre + radius * way, Color32::TRANSPARENT);
        mesh.add_triangle(0, 1 + side, 1 + (side + 1) % SIDES);
    }
    mesh
}
