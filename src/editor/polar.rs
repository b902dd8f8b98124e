//! The horizon from above, with the front at the top.

use egui::{Align2, Color32, Painter, Pos2, Rect, Shape, Stroke, Ui, vec2};

use super::{plot, sphere_map, theme};
use crate::channels::Direction;
use crate::math::gain::{format_db, to_db};
use crate::spatial::ambisonics::harmonic;

const MARGIN: f32 = 22.0;

#[derive(Clone, Copy)]
pub(super) struct Polar {
    centre: Pos2,
    pub radius: f32,
}

impl Polar {
    pub fn new(area: Rect) -> Self {
        Self { centre: area.center(), radius: (area.size().min_elem() / 2.0 - MARGIN).max(1.0) }
    }

    /// At that share of the radius.
    pub fn point(self, azimuth: f64, share: f32) -> Pos2 {
        let (left, front) = (azimuth as f32).to_radians().sin_cos();
        self.centre - self.radius * share * vec2(left, front)
    }

    pub fn azimuth_at(self, point: Pos2) -> f32 {
        let way = self.centre - point;
        way.x.atan2(way.y).to_degrees()
    }

    /// For a linear gain, with its rings named in decibels.
    pub fn paint_scale(self, painter: &Painter) {
        painter.circle_filled(self.centre, self.radius, theme::WELL);
        let text =
            |at, align, text: &str| painter.text(at, align, text, theme::small(), theme::DIM);
        for (share, name) in [(1.0, "0 dB"), (0.5, "−6"), (0.25, "−12")] {
            painter.circle_stroke(
                self.centre,
                share * self.radius,
                Stroke::new(1.0, theme::RAISED),
            );
            if self.radius > 90.0 || share > 0.25 {
                text(self.point(-135.0, share), Align2::LEFT_TOP, name);
            }
        }
        for (azimuth, name, align) in [
            (0.0, "Front", Align2::CENTER_BOTTOM),
            (90.0, "L", Align2::RIGHT_CENTER),
            (-90.0, "R", Align2::LEFT_CENTER),
            (180.0, "Back", Align2::CENTER_TOP),
        ] {
            painter.line_segment(
                [self.centre, self.point(azimuth, 1.0)],
                Stroke::new(1.0, theme::CARD),
            );
            text(self.point(azimuth, 1.0 + 5.0 / self.radius), align, name);
        }
    }

    /// What each of the named patterns picks up from the direction of the pointer.
    pub fn readout(self, ui: &Ui, patterns: &[(&str, &[f64])]) {
        let square = Rect::from_center_size(self.centre, vec2(2.0, 2.0) * self.radius);
        plot::pointer_readout(ui, square, |pointer| {
            let source = Direction { azimuth: self.azimuth_at(pointer).into(), elevation: 0.0 };
            let line = |(name, gains): &(&str, &[f64])| {
                format!("\n{name}: {} dB", format_db(to_db(pickup(gains, source))))
            };
            sphere_map::describe(source) + &patterns.iter().map(line).collect::<String>()
        });
    }

    /// What these gains on AmbiX pick up. Where the polarity is reversed the line is fainter.
    pub fn paint_pattern(self, painter: &Painter, gains: &[f64], colour: Color32) {
        let point = |degrees: i16| {
            let source = Direction { azimuth: degrees.into(), elevation: 0.0 };
            let gain = pickup(gains, source);
            (self.point(source.azimuth, gain.abs() as f32), gain < -1e-9)
        };
        let points: Vec<_> = (-180..=180).step_by(2).map(point).collect();
        for lobe in points.chunk_by(|a, b| a.1 == b.1) {
            let colour = if lobe[0].1 { colour.gamma_multiply(0.45) } else { colour };
            painter.add(Shape::line(
                lobe.iter().map(|&(point, _)| point).collect(),
                Stroke::new(1.8, colour),
            ));
        }
    }
}

fn pickup(gains: &[f64], source: Direction) -> f64 {
    gains.iter().enumerate().map(|(acn, gain)| gain * harmonic(acn, source)).sum()
}
