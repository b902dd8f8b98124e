//! The level meters' fall and clip hold, and their drawing.

use egui::{Painter, Rect, lerp};

use super::theme;
use crate::channels::MAX_CHANNELS;
use crate::engine::meters::{FLOOR, MeterPoint, Meters};

const FALL_DB_PER_SECOND: f32 = 36.0;
/// Where a bar turns from green to amber.
const HOT_DB: f32 = -9.0;
/// Of the clip light, in points.
pub(super) const CLIP_LIGHT: f32 = 4.0;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct MeterLevel {
    pub peak: f32,
    /// Has been above full scale since the user last cleared it.
    pub clipped: bool,
}

pub(super) struct MeterLevels {
    rows: [[MeterLevel; MAX_CHANNELS]; MeterPoint::COUNT],
    /// Since the clip lights were cleared.
    highest_output: f32,
}

impl Default for MeterLevels {
    fn default() -> Self {
        Self { rows: [[MeterLevel::default(); _]; _], highest_output: 0.0 }
    }
}

impl MeterLevels {
    /// `seconds` have passed since the last call.
    pub fn update(&mut self, meters: &Meters, seconds: f32) {
        let fall = 10f32.powf(-FALL_DB_PER_SECOND * seconds / 20.0);
        for (point, levels) in MeterPoint::all().zip(&mut self.rows) {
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
    }

    pub fn is_silent(&self) -> bool {
        self.rows.as_flattened().iter().all(|level| level.peak == 0.0)
    }

    /// Drops the peaks from before a pause in the drawing. The clip lights stay.
    pub fn forget_peaks(&mut self, meters: &Meters) {
        for (point, levels) in MeterPoint::all().zip(&mut self.rows) {
            for (channel, level) in levels.iter_mut().enumerate() {
                level.clipped |= meters.take(point, channel) > 1.0;
                level.peak = 0.0;
            }
        }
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

/// Of a meter's scale, which is even in decibels and ends at full scale.
pub(super) fn share_of_db(db: f32) -> f32 {
    (1.0 - db / (20.0 * FLOOR.log10())).clamp(0.0, 1.0)
}

impl MeterLevel {
    pub fn loudest(levels: &[Self]) -> Self {
        let peak = levels.iter().map(|level| level.peak).fold(0.0, f32::max);
        Self { peak, clipped: levels.iter().any(|level| level.clipped) }
    }

    pub fn share(self) -> f32 {
        share_of_db(20.0 * self.peak.log10())
    }

    /// A bar that grows to the right, or upwards, and ends in the clip light.
    pub fn paint(self, painter: &Painter, rect: Rect, upright: bool) {
        let length = if upright { rect.height() } else { rect.width() };
        let full_scale = 1.0 - CLIP_LIGHT / length;
        let fill = |from: f32, to: f32, colour| {
            let part = if upright {
                let y = |share| lerp(rect.bottom()..=rect.top(), share);
                Rect::from_x_y_ranges(rect.x_range(), y(to)..=y(from))
            } else {
                let x = |share| lerp(rect.x_range(), share);
                Rect::from_x_y_ranges(x(from)..=x(to), rect.y_range())
            };
            if to > from {
                painter.rect_filled(part, 0.0, colour);
            }
        };
        let [reached, hot] = [self.share(), share_of_db(HOT_DB)].map(|share| full_scale * share);
        fill(0.0, 1.0, theme::WELL);
        fill(0.0, reached.min(hot), theme::ACCENT);
        fill(hot, reached, theme::WARNING);
        if self.clipped {
            fill(full_scale, 1.0, theme::ERROR);
        }
    }
}
