//! The level meters' fall and clip hold, and their drawing.

use std::time::Duration;

use egui::{Painter, Rect, Stroke, lerp};

use super::theme;
use crate::channels::MAX_CHANNELS;
use crate::document::Side;
use crate::engine::meters::{FLOOR, Meters};

const FALL_DB_PER_SECOND: f32 = 36.0;
const REDRAW: Duration = Duration::from_millis(30);

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Level {
    pub peak: f32,
    /// Has been above full scale since the user last cleared it.
    pub clipped: bool,
}

pub(super) struct Levels {
    sides: [[Level; MAX_CHANNELS]; 3],
    /// Each side's highest peak since the clip lights were cleared.
    highest: [f32; 3],
}

impl Default for Levels {
    fn default() -> Self {
        Self { sides: [[Level::default(); _]; _], highest: [0.0; _] }
    }
}

impl Levels {
    /// Asks for another frame only while a meter is still falling.
    pub fn update(&mut self, meters: &Meters, context: &egui::Context) {
        let seconds = context.input(|input| input.unstable_dt).min(0.25);
        let fall = 10f32.powf(-FALL_DB_PER_SECOND * seconds / 20.0);
        for (side, levels) in Side::ALL.into_iter().zip(&mut self.sides) {
            for (channel, level) in levels.iter_mut().enumerate() {
                let peak = meters.take(side, channel).max(level.peak * fall);
                self.highest[side as usize] = self.highest[side as usize].max(peak);
                *level = Level {
                    peak: if peak > FLOOR { peak } else { 0.0 },
                    clipped: level.clipped || peak > 1.0,
                };
            }
        }
        if self.sides.as_flattened().iter().any(|level| level.peak > 0.0) {
            context.request_repaint_after(REDRAW);
        }
    }

    /// Drops the peaks from before a pause in the drawing. The clip lights stay.
    pub fn forget_peaks(&mut self, meters: &Meters) {
        for (side, levels) in Side::ALL.into_iter().zip(&mut self.sides) {
            for (channel, level) in levels.iter_mut().enumerate() {
                level.clipped |= meters.take(side, channel) > 1.0;
                level.peak = 0.0;
            }
        }
    }

    pub fn get(&self, side: Side, channel: usize) -> Level {
        self.sides[side as usize][channel]
    }

    pub fn side(&self, side: Side) -> &[Level] {
        &self.sides[side as usize]
    }

    pub fn highest(&self, side: Side) -> f32 {
        self.highest[side as usize]
    }

    pub fn clear_clips(&mut self) {
        self.highest = [0.0; _];
        for level in self.sides.as_flattened_mut() {
            *level = Level { peak: level.peak.min(1.0), clipped: false };
        }
    }
}

impl Level {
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
