//! All directions on a rectangle: the front in the middle, left on the left, and up at the top.

use egui::{Align2, Color32, Mesh, Painter, Pos2, Rect, Stroke, Vec2, pos2, vec2};

use super::theme;
use crate::channels::Direction;

/// The points of a map, 5° apart with both edges.
const COLUMNS: usize = 73;
const ROWS: usize = 37;

/// Of each point, row after row.
pub(super) fn directions() -> Vec<Direction> {
    (0..COLUMNS * ROWS).map(|index| direction_of(shares_of(index))).collect()
}

/// The mean of a `value` at a point and at those round it, which softens an edge.
pub(super) fn blurred(index: usize, value: impl Fn(usize) -> f32) -> f32 {
    let near = |place: usize, count: usize| [place.max(1) - 1, place, (place + 1).min(count - 1)];
    let columns = near(index % COLUMNS, COLUMNS);
    let points =
        near(index / COLUMNS, ROWS).map(|row| columns.map(|column| row * COLUMNS + column));
    points.as_flattened().iter().map(|&point| value(point)).sum::<f32>() / 9.0
}

fn shares_of(index: usize) -> Vec2 {
    vec2(
        (index % COLUMNS) as f32 / (COLUMNS - 1) as f32,
        (index / COLUMNS) as f32 / (ROWS - 1) as f32,
    )
}

fn direction_of(shares: Vec2) -> Direction {
    Direction {
        azimuth: 180.0 - 360.0 * f64::from(shares.x),
        elevation: 90.0 - 180.0 * f64::from(shares.y),
    }
}

#[derive(Clone, Copy)]
pub(super) struct SphereMap {
    pub rect: Rect,
}

impl SphereMap {
    /// Leaves room in `area` for the axes and the colour scale.
    pub fn with_margins(area: Rect) -> Self {
        Self { rect: Rect::from_min_max(area.min + vec2(30.0, 6.0), area.max - vec2(58.0, 16.0)) }
    }

    pub fn place(self, Direction { azimuth, elevation }: Direction) -> Pos2 {
        let across = (0.5 - azimuth / 360.0).rem_euclid(1.0);
        self.rect.lerp_inside(vec2(across as f32, (0.5 - elevation / 180.0) as f32))
    }

    /// The direction there, and the index of the nearest point.
    pub fn at(self, place: Pos2) -> (Direction, usize) {
        let shares = (self.rect.clamp(place) - self.rect.min) / self.rect.size();
        let nearest = (shares * vec2((COLUMNS - 1) as f32, (ROWS - 1) as f32)).round();
        (direction_of(shares), nearest.y as usize * COLUMNS + nearest.x as usize)
    }

    pub fn paint(self, painter: &Painter, colour_of_point: impl Fn(usize) -> Color32) {
        let mut mesh = Mesh::default();
        for index in 0..COLUMNS * ROWS {
            mesh.colored_vertex(self.rect.lerp_inside(shares_of(index)), colour_of_point(index));
            if index >= COLUMNS && index % COLUMNS > 0 {
                let [here, above] = [index, index - COLUMNS].map(|index| index as u32);
                mesh.add_triangle(here, here - 1, above);
                mesh.add_triangle(here - 1, above - 1, above);
            }
        }
        painter.add(mesh);
        let line = Stroke::new(1.0, Color32::from_white_alpha(22));
        painter.hline(self.rect.x_range(), self.rect.center().y, line);
        for share in [0.25, 0.5, 0.75] {
            painter.vline(self.rect.left() + share * self.rect.width(), self.rect.y_range(), line);
        }
    }

    /// The names of the directions, under it.
    pub fn paint_azimuths(self, painter: &Painter) {
        let names = if self.rect.width() > 330.0 {
            ["Back", "Left 90°", "Front", "Right −90°", "Back"]
        } else {
            ["", "Left", "Front", "Right", ""]
        };
        for (index, name) in names.into_iter().enumerate() {
            let align =
                [Align2::LEFT_TOP, Align2::CENTER_TOP, Align2::RIGHT_TOP][index.div_ceil(3)];
            let place = self.rect.lerp_inside(vec2(index as f32 / 4.0, 1.0)) + vec2(0.0, 3.0);
            painter.text(place, align, name, theme::tiny(), theme::DIM);
        }
    }

    /// Both axes, and a scale whose `colour` goes from 0 at its foot to 1 at its top. Its `names` go up too.
    pub fn paint_scales(
        self,
        painter: &Painter,
        names: [String; 3],
        colour: impl Fn(f32) -> Color32,
    ) {
        const STEPS: u8 = 32;
        self.paint_azimuths(painter);
        let text =
            |place, align, text: &str| painter.text(place, align, text, theme::tiny(), theme::DIM);
        let y = |share: f32| self.rect.bottom() - share * self.rect.height();
        for (share, name) in [(0.25, "−45°"), (0.5, "0°"), (0.75, "45°"), (1.0, "90°")] {
            text(pos2(self.rect.left() - 4.0, y(share)), Align2::RIGHT_CENTER, name);
        }
        let key = self.rect.right() + 8.0..=self.rect.right() + 16.0;
        let mut mesh = Mesh::default();
        for step in 0..STEPS {
            let [low, high] = [step, step + 1].map(|step| f32::from(step) / f32::from(STEPS));
            mesh.add_colored_rect(
                Rect::from_x_y_ranges(key.clone(), y(high)..=y(low)),
                colour((low + high) / 2.0),
            );
        }
        painter.add(mesh);
        for (share, name) in [0.0, 0.5, 1.0].into_iter().zip(names) {
            text(pos2(key.end() + 4.0, y(share)), Align2::LEFT_CENTER, &name);
        }
    }
}

/// For a readout.
pub(super) fn describe(Direction { azimuth, elevation }: Direction) -> String {
    let side = if azimuth < 0.0 { "right" } else { "left" };
    let height = if elevation < 0.0 { "down" } else { "up" };
    format!("{:.0}° {side}, {:.0}° {height}", azimuth.abs(), elevation.abs())
}
