//! Small drawings of what a job takes and gives.

use std::f32::consts::TAU;

use egui::{Color32, Painter, Pos2, Rect, Shape, Stroke, Vec2, vec2};

use super::room_view::RoomView;
use super::theme;
use crate::channels::Layout;

#[derive(Clone, Copy)]
pub(super) enum Pictogram {
    /// By the name of their layout.
    Speakers(&'static str),
    /// A source in Ambisonics of that order.
    Field(usize),
    /// With that many capsules.
    Microphone(usize),
    Headphones,
    Record,
    Grid,
    Turn,
    /// A frequency response.
    Uneven,
    Flat,
    File,
}

impl Pictogram {
    /// Each is `size` across.
    pub fn paint_row(row: &[Self], painter: &Painter, centre: Pos2, size: f32) {
        let pitch = 1.4 * size;
        for (index, pictogram) in row.iter().enumerate() {
            let place = centre + vec2(pitch * (index as f32 - (row.len() - 1) as f32 / 2.0), 0.0);
            let is_result = index + 1 == row.len();
            pictogram.paint(
                painter,
                place,
                size / 2.0,
                if is_result { theme::ACCENT } else { theme::DIM },
            );
            if !is_result {
                let tip = place + vec2(0.76 * size, 0.0);
                let wings = [vec2(-0.08, -0.09), Vec2::ZERO, vec2(-0.08, 0.09)];
                painter.add(Shape::line(
                    wings.map(|wing| tip + size * wing).into(),
                    Stroke::new(1.5, theme::DIM),
                ));
            }
        }
    }

    fn paint(self, painter: &Painter, centre: Pos2, radius: f32, colour: Color32) {
        let stroke = Stroke::new((0.05 * radius).max(1.3), colour);
        let at = |x: f32, y: f32| centre + radius * vec2(x, y);
        // Of a point for each share from 0 to 1.
        let curve = |point: &dyn Fn(f32) -> Vec2| {
            let points = (0..=72).map(|step| centre + radius * point(step as f32 / 72.0));
            painter.add(Shape::line(points.collect(), stroke));
        };
        let up = |turns: f32| Vec2::angled(TAU * (turns - 0.25));
        painter.circle(centre, radius, theme::WELL, Stroke::new(1.0, theme::RAISED));
        match self {
            Self::Speakers(name) => {
                let view = RoomView { centre, radius: 0.8 * radius };
                for direction in name.parse::<Layout>().iter().flat_map(Layout::directions) {
                    let Some(direction) = direction else {
                        let subwoofer = Rect::from_center_size(centre, Vec2::splat(0.2 * radius));
                        painter.rect_filled(subwoofer, 1.0, colour);
                        continue;
                    };
                    let dot = view.place(direction);
                    if direction.elevation > 0.0 {
                        painter.circle_stroke(dot, 0.08 * radius, stroke);
                    } else {
                        painter.circle_filled(dot, 0.11 * radius, colour);
                    }
                }
            }
            Self::Field(order) => {
                let lines = Stroke::new(1.0, theme::DIM);
                for squash in [vec2(1.0, 1.0), vec2(1.0, 0.35), vec2(0.35, 1.0)] {
                    painter.add(Shape::ellipse_stroke(centre, 0.75 * radius * squash, lines));
                }
                let spread = radius / (order + 1) as f32;
                for (share, strength) in [(1.0, 0.25), (0.7, 0.45), (0.4, 1.0)] {
                    let glow = colour.gamma_multiply(strength);
                    painter.circle_filled(at(0.25, -0.25), share * spread, glow);
                }
            }
            Self::Microphone(capsules) => {
                painter.circle_stroke(at(0.0, -0.15), 0.5 * radius, stroke);
                painter.line_segment(
                    [at(0.0, 0.35), at(0.0, 0.8)],
                    Stroke::new(3.0 * stroke.width, colour),
                );
                // Half of them face this way, a golden angle apart.
                let seen = (capsules / 2).max(3);
                for index in 0..seen {
                    let reach = if seen == 3 {
                        0.24
                    } else {
                        0.4 * ((index as f32 + 0.5) / seen as f32).sqrt()
                    };
                    let turns = if seen == 3 { 1.0 / 3.0 } else { 0.382 } * index as f32;
                    let dot = at(0.0, -0.15) + radius * reach * up(turns);
                    painter.circle_filled(dot, 0.22 * radius / (seen as f32).sqrt(), colour);
                }
            }
            Self::Headphones => {
                curve(&|share| 0.55 * up(0.5 * share - 0.25));
                for side in [-0.55, 0.55] {
                    let cup = Rect::from_center_size(at(side, 0.2), radius * vec2(0.26, 0.55));
                    painter.rect_filled(cup, 0.1 * radius, colour);
                }
            }
            Self::Record => {
                for share in [0.8, 0.65, 0.5] {
                    painter.circle_stroke(centre, share * radius, Stroke::new(1.0, colour));
                }
                painter.circle_filled(centre, 0.25 * radius, colour);
            }
            Self::Grid => {
                for (column, row) in
                    (-1_i8..=1).flat_map(|column| (-1..=1).map(move |row| (column, row)))
                {
                    let cell = Rect::from_center_size(
                        at(0.4 * f32::from(column), 0.4 * f32::from(row)),
                        Vec2::splat(0.33 * radius),
                    );
                    painter.rect_filled(
                        cell,
                        1.0,
                        if column == row { colour } else { theme::RAISED },
                    );
                }
            }
            Self::Turn => {
                curve(&|share| 0.55 * up(0.75 * share - 0.75));
                painter.add(Shape::line(
                    vec![at(-0.2, -0.75), at(0.03, -0.55), at(-0.2, -0.35)],
                    stroke,
                ));
            }
            Self::Uneven => curve(&|share| {
                let bumps = 0.25 * (15.0 * share).sin() + 0.15 * (34.0 * share).sin();
                vec2(1.5 * share - 0.75, bumps * (1.2 - share))
            }),
            Self::Flat => curve(&|share| vec2(1.5 * share - 0.75, 0.12 * share - 0.06)),
            Self::File => {
                let corners =
                    [(-0.38, -0.52), (0.12, -0.52), (0.38, -0.26), (0.38, 0.52), (-0.38, 0.52)];
                painter.add(Shape::closed_line(corners.map(|(x, y)| at(x, y)).into(), stroke));
            }
        }
    }
}
