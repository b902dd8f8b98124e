//! The spectrogram, which flows down from under the traces and shares their frequency axis.

use std::collections::VecDeque;
use std::sync::LazyLock;

use egui::{Align2, Color32, ColorImage, Rect, TextureHandle, TextureOptions, Ui, pos2, vec2};

use crate::editor::plot::{Axis, Plot, tick_text};
use crate::editor::theme;

/// About six seconds.
const ROWS: usize = 240;

/// Perceptually even, and readable in grey.
static COLOURS: LazyLock<[Color32; 256]> = LazyLock::new(|| {
    std::array::from_fn(|step| {
        let colour = colorous::INFERNO.eval_rational(step, 256);
        Color32::from_rgb(colour.r, colour.g, colour.b)
    })
});

struct WaterfallRow {
    /// By bin, so that a zoom can draw them again.
    levels_db: Vec<f32>,
    /// When it arrived, in seconds. A slow window skips pictures, so rows need not be even.
    time: f64,
}

#[derive(Default)]
pub(super) struct Waterfall {
    /// Newest first.
    rows: VecDeque<WaterfallRow>,
    /// How many of them the texture lacks.
    undrawn: usize,
    /// A ring, whose newest row is `top`, with what it was drawn for.
    texture: Option<(TextureHandle, (Axis, Axis, usize))>,
    top: usize,
}

impl Waterfall {
    pub fn push(&mut self, levels_db: Vec<f32>, time: f64) {
        if self.rows.front().is_some_and(|row| row.levels_db.len() != levels_db.len()) {
            *self = Self::default();
        }
        self.rows.truncate(ROWS - 1);
        self.rows.push_front(WaterfallRow { levels_db, time });
        self.undrawn += 1;
        self.top = (self.top + ROWS - 1) % ROWS;
    }

    pub fn paint(&mut self, ui: &Ui, rect: Rect, plot: &Plot, bin_hz: f64) {
        // One texel to a point, so that the texture's filter never loses a narrow peak.
        let width = (rect.width() as usize).clamp(1, ui.input(|input| input.max_texture_side));
        let key = (plot.x, plot.y, width);
        if self.texture.as_ref().is_none_or(|(_, drawn_for)| *drawn_for != key) {
            let blank = ColorImage::filled([width, ROWS], COLOURS[0]);
            self.texture =
                Some((ui.ctx().load_texture("spectrogram", blank, TextureOptions::LINEAR), key));
            self.undrawn = ROWS;
        }
        let Some((texture, _)) = &mut self.texture else { return };
        let colour = |level: f32| COLOURS[usize::from((255.0 * plot.y.share(level.into())) as u8)];
        for (age, row) in self.rows.iter().enumerate().take(std::mem::take(&mut self.undrawn)) {
            let pixels = plot
                .x
                .columns(width, &row.levels_db, bin_hz)
                .map(|span| span.map_or(COLOURS[0], |(_, high)| colour(high)));
            texture.set_partial(
                [0, (self.top + age) % ROWS],
                ColorImage::new([width, 1], pixels.collect()),
                TextureOptions::LINEAR,
            );
        }
        let seam = self.top as f32 / ROWS as f32;
        let (newer, older) = rect.split_top_bottom_at_fraction(1.0 - seam);
        for (part, from, to) in [(newer, seam, 1.0), (older, 0.0, seam)] {
            ui.painter().image(
                texture.id(),
                part,
                Rect::from_min_max(pos2(0.0, from), pos2(1.0, to)),
                Color32::WHITE,
            );
        }
        self.paint_ages(ui, rect);
        Self::paint_key(ui, rect, plot);
    }

    /// Marks the first row of each earlier second, as far as there is room.
    fn paint_ages(&self, ui: &Ui, rect: Rect) {
        let (mut marked_age, mut marked_y) = (0.0, rect.top());
        for (index, row) in self.rows.iter().enumerate() {
            let age = (self.rows[0].time - row.time).floor();
            let y = rect.top() + rect.height() * index as f32 / ROWS as f32;
            if std::mem::replace(&mut marked_age, age) < age
                && y > marked_y + 16.0
                && y < rect.bottom() - 8.0
            {
                marked_y = y;
                let painter = ui.painter();
                painter.hline(rect.right() - 5.0..=rect.right(), y, (1.0, theme::TEXT));
                let at = pos2(rect.right() - 8.0, y);
                painter.text(
                    at,
                    Align2::RIGHT_CENTER,
                    format!("−{age} s"),
                    theme::small(),
                    theme::TEXT,
                );
            }
        }
    }

    /// The level of each colour.
    fn paint_key(ui: &Ui, rect: Rect, plot: &Plot) {
        let key = Rect::from_x_y_ranges(rect.left() - 6.0..=rect.left() - 2.0, rect.y_range());
        let mut mesh = egui::Mesh::default();
        for (step, &colour) in COLOURS.iter().enumerate().step_by(4) {
            let y = |step: usize| key.bottom() - key.height() * step as f32 / 256.0;
            mesh.add_colored_rect(key.with_min_y(y(step + 4)).with_max_y(y(step)), colour);
        }
        ui.painter().add(mesh);
        for (level, at, align) in [
            (plot.y.to, key.left_top(), Align2::RIGHT_TOP),
            ((plot.y.from + plot.y.to) / 2.0, key.left_center(), Align2::RIGHT_CENTER),
            (plot.y.from, key.left_bottom(), Align2::RIGHT_BOTTOM),
        ] {
            let text = tick_text(level.round());
            ui.painter().text(at - vec2(2.0, 0.0), align, text, theme::tiny(), theme::DIM);
        }
    }
}
