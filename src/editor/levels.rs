//! The level meters' fall and clip hold, and their drawing.

use std::time::Duration;

use egui::{Painter, Rect, Stroke, lerp};

use super::theme;
use crate::channels::MAX_CHANNELS;
use crate::document::Side;
use crate::engine::meters::{FLOOR, MeterPoint, Meters};

const FALL_DB_PER_SECOND: f32 = 36.0;
const REDRAW: Duration = Duration::from_millis(30);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct MeterLevel {
    pub peak: f32,
    /// Has been above full scale since the user last cleared it.
    pub clipped: bool,
}

pub(super) struct MeterLevels {
    rows: [[MeterLevel; MAX_CHANNELS]; MeterPoint::ALL.len()],
    /// Since the clip lights were cleared.
    highest_output: f32,
}

impl Default for MeterLevels {
    fn default() -> Self {
        Self { rows: [[MeterLevel::default(); _]; _], highest_output: 0.0 }
    }
}

impl MeterLevels {
    /// Asks for another frame only while a meter is still falling.
    pub fn update(&mut self, meters: &Meters, context: &egui::Context) {
        let seconds = context.input(|input| input.unstable_dt).min(0.25);
        let fall = 10f32.powf(-FALL_DB_PER_SECOND * seconds / 20.0);
        for (point, levels) in MeterPoint::ALL.into_iter().zip(&mut self.rows) {
            for (channel, level) in levels.iter_mut().enumerate() {
                let peak = meters.take(point, channel).max(level.peak * fall);
                if point == MeterPoint::Output {
                    self.highest_output = self.highest_output.max(peak);
                }
                *level = MeterLevel {
                    peak: if peak > FLOOR { peak } else { 0.0 },
                    clipped: level.clipped || peak > 1.0,
                };
            }
        }
        if self.rows.as_flattened().iter().any(|level| level.peak > 0.0) {
            context.request_repaint_after(REDRAW);
        }
    }

    /// Drops the peaks from before a pause in the drawing. The clip lights stay.
    pub fn forget_peaks(&mut self, meters: &Meters) {
        for (point, levels) in MeterPoint::ALL.into_iter().zip(&mut self.rows) {
            for (channel, level) in levels.iter_mut().enumerate() {
                level.clipped |= meters.take(point, channel) > 1.0;
                level.peak = 0.0;
            }
        }
    }

    pub fn get(&self, side: Side, channel: usize) -> MeterLevel {
        self.row(side.into())[channel]
    }

    pub fn row(&self, point: MeterPoint) -> &[MeterLevel] {
        &self.rows[point.index()]
    }

    pub fn highest_output(&self) -> f32 {
        self.highest_output
    }

    pub fn clear_clips(&mut self) {
        self.highest_output = 0.0;
        for level in self.rows.as_flattened_mut() {
            *level = MeterLevel { peak: level.peak.min(1.0), clipped: false };
        }
    }
}

impl MeterLevel {
    /// Of the scale, which is even in decibels and ends at full scale.
    fn share(self) -> f32 {
        (1.0 - self.peak.ln() / FLOOR.ln()).clamp(0.0, 1.0)
    }

    /// A bar that grows to the right, with a mark every 12 dB and no clip light.
    pub fn paint_scale(self, painter: &Painter, rect: Rect) {
        painter.rect_filled(rect, 0.0, theme::RAISED);
        let lit = rect.with_max_x(lerp(rect.x_range(), self.share()));
        painter.rect_filled(lit, 0.0, theme::ACCENT);
        for mark in 1..6 {
            let x = lerp(rect.x_range(), mark as f32 / 6.0);
            painter.vline(x, rect.y_range(), Stroke::new(1.0, theme::WELL));
        }
    }

    /// A bar that grows to the right, or upwards, and ends in the clip light.
    pub fn paint(self, painter: &Painter, rect: Rect, upright: bool) {
        let part = |from: f32, to: f32| {
            if upright {
                Rect::from_x_y_ranges(
                    rect.x_range(),
                    lerp(rect.bottom()..=rect.top(), to)..=lerp(rect.bottom()..=rect.top(), from),
                )
            } else {
                Rect::from_x_y_ranges(
                    lerp(rect.x_range(), from)..=lerp(rect.x_range(), to),
                    rect.y_range(),
                )
            }
        };
        const SCALE_END: f32 = 0.8;
        painter.rect_filled(rect, 0.0, theme::WELL);
        if self.peak > 0.0 {
            painter.rect_filled(part(0.0, SCALE_END * self.share()), 0.0, theme::ACCENT);
        }
        if self.clipped {
            painter.rect_filled(part(SCALE_END, 1.0), 0.0, theme::ERROR);
        }
    }
}
