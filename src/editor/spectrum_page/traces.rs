//! The analyser's pictures, averaged, held and tilted.

use std::time::Duration;

use egui::{Color32, Context, Painter, Stroke};

use super::Look;
use crate::editor::plot::Plot;
use crate::editor::theme;
use crate::engine::Session;
use crate::engine::analyser::AnalyserFeed;
use crate::pfb::analyser::SILENT_POWER;

const REDRAW: Duration = Duration::from_millis(20);

/// Hues a golden angle apart, starting from the theme's own.
pub(super) fn colour(trace: usize) -> Color32 {
    egui::ecolor::HsvaGamma {
        h: (0.47 + 0.618_034 * trace as f32).fract(),
        s: 0.55,
        v: 0.95,
        a: 1.0,
    }
    .into()
}

/// Powers, one for each bin.
#[derive(Clone, Default)]
struct SpectrumTrace {
    latest: Vec<f32>,
    average: Vec<f32>,
    plain_average: Vec<f32>,
    peak: Vec<f32>,
    /// When they were last updated, in seconds.
    time: f64,
}

#[derive(Default)]
pub(in crate::editor) struct Traces {
    feed: Option<AnalyserFeed>,
    traces: Vec<SpectrumTrace>,
    tilt_db_per_octave: f32,
    /// The tilt at each bin.
    tilt_db: Vec<f32>,
}

impl Traces {
    pub(super) fn bin_hz(&self) -> f64 {
        self.feed.as_ref().map_or(1.0, |feed| feed.sample_rate / feed.view.shape.block() as f64)
    }

    /// Says whether there is a new picture of the first trace, which paces the spectrogram.
    pub(super) fn update(&mut self, context: &Context, session: &Session, look: Look) -> bool {
        if let Some(feed) = session.analysis.feed.lock().take() {
            let count = feed.pictures.len();
            *self = Self {
                traces: vec![SpectrumTrace::default(); count],
                feed: Some(feed),
                ..Self::default()
            };
        }
        let bin_hz = self.bin_hz() as f32;
        let now = context.input(|input| input.time);
        let Some(feed) = &mut self.feed else { return false };
        if self.tilt_db.is_empty() || self.tilt_db_per_octave != look.tilt_db_per_octave {
            let tilt =
                |bin: usize| look.tilt_db_per_octave * (bin.max(1) as f32 * bin_hz / 1000.0).log2();
            self.tilt_db = (0..feed.view.shape.bins()).map(tilt).collect();
            self.tilt_db_per_octave = look.tilt_db_per_octave;
        }
        let mut news = false;
        for (index, (trace, pictures)) in self.traces.iter_mut().zip(&mut feed.pictures).enumerate()
        {
            if !look.peak_hold {
                trace.peak.clear();
            }
            if look.frozen || !pictures.update() {
                continue;
            }
            let picture = pictures.output_buffer();
            let elapsed = (now - std::mem::replace(&mut trace.time, now)) as f32;
            let kept = (-elapsed.max(1e-3) / look.averaging_seconds).exp();
            trace.latest.clone_from(&picture.bank);
            merge(&mut trace.average, &picture.bank, |old, new| new + kept * (old - new));
            merge(&mut trace.plain_average, &picture.plain, |old, new| new + kept * (old - new));
            if look.peak_hold {
                merge(&mut trace.peak, &picture.bank, f32::max);
            }
            // The audio thread wakes us only for sound, but a falling trace needs frames too.
            if trace.average.iter().any(|&power| power > SILENT_POWER) {
                context.request_repaint_after(REDRAW);
            }
            news |= index == 0;
        }
        news
    }

    fn levels_db(&self, powers: &[f32]) -> Vec<f32> {
        powers
            .iter()
            .zip(&self.tilt_db)
            .map(|(power, tilt)| 10.0 * power.max(1e-30).log10() + tilt)
            .collect()
    }

    /// Not averaged.
    pub(super) fn latest_db(&self, trace: usize) -> Vec<f32> {
        self.traces.get(trace).map_or(Vec::new(), |trace| self.levels_db(&trace.latest))
    }

    /// As drawn.
    pub fn average_db(&self, trace: usize) -> Vec<f32> {
        self.traces.get(trace).map_or(Vec::new(), |trace| self.levels_db(&trace.average))
    }

    /// The true level, without the tilt. With peak hold, that of the held peak.
    pub(super) fn highest_db(&self, trace: usize, from_hz: f64, to_hz: f64) -> f32 {
        let [first, last] = [from_hz, to_hz].map(|hz| (hz / self.bin_hz()).round() as usize);
        let powers = self
            .traces
            .get(trace)
            .map(|trace| if trace.peak.is_empty() { &trace.average } else { &trace.peak });
        10.0 * powers
            .into_iter()
            .flatten()
            .take(last + 1)
            .skip(first)
            .fold(0.0, |a, &b| b.max(a))
            .log10()
    }

    /// The chosen trace comes last, on top.
    pub(super) fn paint(&self, painter: &Painter, plot: &Plot, chosen: usize) {
        let line = |levels: Vec<f32>, width, colour| {
            plot.paint_peaks(painter, &levels, self.bin_hz(), Stroke::new(width, colour))
        };
        for index in (0..self.traces.len()).filter(|&index| index != chosen).chain([chosen]) {
            let Some(trace) = self.traces.get(index) else { continue };
            line(self.levels_db(&trace.peak), 1.0, colour(index).gamma_multiply(0.45));
            if index == chosen {
                let grey = Color32::from_gray(200);
                line(self.levels_db(&trace.plain_average), 1.0, grey);
                if !trace.plain_average.is_empty() {
                    let at = plot.rect.left_top() + egui::vec2(44.0, 1.0);
                    painter.text(
                        at,
                        egui::Align2::LEFT_TOP,
                        "— plain FFT, Hann",
                        theme::small(),
                        grey,
                    );
                }
            }
            line(self.average_db(index), if index == chosen { 1.5 } else { 1.0 }, colour(index));
        }
    }
}

fn merge(old: &mut Vec<f32>, new: &[f32], combine: impl Fn(f32, f32) -> f32) {
    if old.len() == new.len() {
        old.iter_mut().zip(new).for_each(|(old, &new)| *old = combine(*old, new).min(1e30))
    } else {
        *old = new.to_vec()
    }
}
