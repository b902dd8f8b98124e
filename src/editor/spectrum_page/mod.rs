//! The Spectrum page: traces over a scrolling spectrogram, and listening to a band of them.

mod bars;
mod traces;
mod waterfall;

use egui::{Align2, Color32, PointerButton, Rect, Response, Sense, Stroke, Ui, vec2};

use self::traces::Traces;
use self::waterfall::Waterfall;
use super::model::Model;
use super::plot::{Axis, Plot};
use super::{plot, theme, widgets};
use crate::engine::analyser::{AnalyserRequest, AnalyserView};
use crate::math::gain::format_db;

const TOP_DB: f64 = 6.0;
const NOTES: [&str; 12] = ["C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B"];

/// How the pictures are shown. None of it reaches the audio thread.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Look {
    log: bool,
    floor_db: f64,
    averaging_seconds: f32,
    peak_hold: bool,
    /// About 1 kHz.
    tilt_db_per_octave: f32,
    frozen: bool,
}

impl Default for Look {
    fn default() -> Self {
        Self {
            log: true,
            floor_db: -120.0,
            averaging_seconds: 0.1,
            peak_hold: false,
            tilt_db_per_octave: 0.0,
            frozen: false,
        }
    }
}

#[derive(Default)]
pub(super) struct SpectrumPage {
    view: AnalyserView,
    look: Look,
    /// The trace that the spectrogram and the cursor follow.
    chosen: usize,
    pub(super) traces: Traces,
    waterfall: Waterfall,
    zoom: Option<Axis>,
    /// Its edges in Hz, in either order.
    band: Option<(f64, f64)>,
    all_but_band: bool,
    /// As last drawn.
    pub(super) plot: Option<Plot>,
}

impl SpectrumPage {
    /// Stops the analysis and the listening.
    pub fn leave(&mut self, model: &Model) {
        self.band = None;
        model.session.request_analysis(AnalyserRequest::default());
    }

    pub fn show(&mut self, ui: &mut Ui, model: &mut Model) {
        widgets::card(ui, "spectrum", ui.max_rect(), |ui| {
            self.trace_bar(ui, model);
            self.bank_bar(ui, model);
            self.look_bar(ui);
            if self.traces.update(ui.ctx(), &model.session, self.look) {
                self.waterfall
                    .push(self.traces.latest_db(self.chosen), ui.input(|input| input.time));
            }
            let (upper, lower) = ui.available_rect_before_wrap().split_top_bottom_at_fraction(0.6);
            self.plots(ui, model, upper, lower);
        });
        let nyquist = model.session.sample_rate() / 2.0;
        if let Some((a, b)) = self.band {
            model.session.analysis.set_band(
                (a.min(b) / nyquist) as f32,
                (a.max(b) / nyquist) as f32,
                self.all_but_band,
            );
        }
        model.session.request_analysis(AnalyserRequest {
            view: Some(self.view.clone()),
            listen: self.band.map(|_| self.view.shape.channels),
        });
    }

    fn plots(&mut self, ui: &Ui, model: &Model, upper: Rect, lower: Rect) {
        let whole = Axis {
            from: if self.look.log { 10.0 } else { 0.0 },
            to: model.session.sample_rate() / 2.0,
            log: self.look.log,
        };
        let axis =
            self.zoom.filter(|zoom| zoom.log == whole.log && zoom.to <= whole.to).unwrap_or(whole);
        let plot = Plot::new(upper, axis, Axis::linear(self.look.floor_db, TOP_DB));
        let painter = ui.painter();
        plot.paint_axes(painter, "Hz", "dBFS");
        self.traces.paint(painter, &plot, self.chosen);
        let picture =
            Rect::from_x_y_ranges(plot.rect.x_range(), lower.top() + 2.0..=lower.bottom());
        self.waterfall.paint(ui, picture, &plot, self.traces.bin_hz());
        if let Some(&trace) = self.view.traces.get(self.chosen) {
            let name = bars::trace_name(&model.snapshot().document, trace);
            painter.text(
                picture.left_bottom() + vec2(4.0, -3.0),
                Align2::LEFT_BOTTOM,
                format!("{name} in dBFS"),
                theme::small(),
                theme::TEXT,
            );
        }

        let response = ui.interact(
            plot.rect.union(picture),
            ui.make_persistent_id("plots"),
            Sense::CLICK | Sense::DRAG,
        );
        self.zoom =
            Some(plot::zoom(&response, &plot, whole, !response.dragged_by(PointerButton::Primary)))
                .filter(|&axis| axis != whole);
        self.follow_band(&response, &plot);
        self.paint_band(ui, &plot, response.rect);
        plot::pointer_readout(ui, response.rect, |pointer| {
            let hz = plot.x_at(pointer.x);
            painter.vline(
                pointer.x,
                response.rect.y_range(),
                Stroke::new(1.0, Color32::from_white_alpha(70)),
            );
            // Three pixels to each side, so that a narrow peak is easy to point at.
            let level = self.traces.highest_db(
                self.chosen,
                plot.x_at(pointer.x - 3.0),
                plot.x_at(pointer.x + 3.0),
            );
            format!("{hz:.1} Hz  {}  {} dBFS", note(hz), format_db(level.into()))
        });
        self.plot = Some(plot);
    }

    fn follow_band(&mut self, response: &Response, plot: &Plot) {
        let hz = |x: f32| plot.x_at(plot.rect.x_range().clamp(x));
        let origin = response.ctx.input(|input| input.pointer.press_origin());
        match origin.zip(response.interact_pointer_pos()) {
            Some((from, to)) if response.dragged_by(PointerButton::Primary) => {
                self.band = Some((hz(from.x.min(to.x)), hz(from.x.max(to.x))))
            }
            _ if response.clicked() => self.band = None,
            _ => {}
        }
    }

    /// Shades what is not heard.
    fn paint_band(&self, ui: &Ui, plot: &Plot, area: Rect) {
        let Some((a, b)) = self.band else { return };
        let [from, to] = [a.min(b), a.max(b)].map(|hz| area.x_range().clamp(plot.point(hz, 0.0).x));
        let silent = if self.all_but_band {
            vec![from..=to]
        } else {
            vec![area.left()..=from, to..=area.right()]
        };
        for span in silent {
            ui.painter().rect_filled(
                Rect::from_x_y_ranges(span, area.y_range()),
                0.0,
                Color32::from_black_alpha(130),
            );
        }
        for x in [from, to] {
            ui.painter().vline(x, area.y_range(), Stroke::new(1.0, theme::WARNING));
        }
    }
}

/// Such as "A4 +12 ct".
fn note(hz: f64) -> String {
    let semitones = 57.0 + 12.0 * (hz.max(1.0) / 440.0).log2();
    let nearest = semitones.round() as i32;
    format!(
        "{}{} {:+.0} ct",
        NOTES[nearest.rem_euclid(12) as usize],
        nearest.div_euclid(12),
        100.0 * (semitones - semitones.round())
    )
}
