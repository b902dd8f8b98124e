//! The Filter page: a response, its inverse, and the two together.

mod curves;
mod files;
mod settings;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use egui::{Align2, Rect, RichText, Sense, Stroke, Ui, vec2};

use self::curves::{Curves, ShownPath};
pub(super) use self::files::load;
use super::background::Background;
use super::dialogs::Dialogs;
use super::model::Model;
use super::pictogram::Pictogram::{Flat, Microphone, Uneven};
use super::plot::{Axis, Plot};
use super::theme::GAP;
use super::widgets::ChoiceCard;
use super::{plot, theme, widgets};
use crate::editor::background::Failure;
use crate::engine::designs::StageError;
use crate::engine::stages::filter::FilterRecipe;
use crate::filter::prepare::Action;
use crate::math::gain::{format_db, to_db};

const TIME_FLOOR_DB: f64 = -100.0;
const TRACES: [(&str, egui::Color32); 3] =
    [("Response", theme::POSITIVE), ("Inverse", theme::NEGATIVE), ("Corrected", theme::TEXT)];

#[derive(Default)]
pub(super) struct FilterPage {
    path: ShownPath,
    /// What `curves` shows, or will once the work is done.
    asked: Option<(FilterRecipe, ShownPath)>,
    /// Raised to abandon the work in progress.
    request: Arc<AtomicU64>,
    work: Background<Option<Curves>>,
    curves: Option<Result<Curves, Failure>>,
    frequency_zoom: Option<Axis>,
    time_zoom: Option<Axis>,
}

impl Drop for FilterPage {
    fn drop(&mut self) {
        self.request.fetch_add(1, Ordering::Relaxed);
    }
}

impl FilterPage {
    pub fn is_busy(&self) -> bool {
        self.work.is_busy()
    }

    pub fn show(&mut self, ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) {
        self.follow(ui, model);
        let Some(filter) = model.snapshot().document.filter().cloned() else {
            return choose(ui, dialogs);
        };
        let main = widgets::settings_strip(ui, 3, |ui, column| {
            settings::show(ui, model, dialogs, &filter, column)
        });
        widgets::card(ui, "plots", main, |ui| match self.curves.take() {
            Some(Ok(curves)) => {
                self.figures(ui, model, dialogs, &curves);
                let [left, right] = widgets::side_by_side(ui.available_rect_before_wrap(), 0.6);
                self.frequency_plot(ui, left, &curves);
                self.time_plots(ui, right, &curves);
                self.curves = Some(Ok(curves));
            }
            other => {
                let text = match &other {
                    Some(Err(cause)) => {
                        RichText::new(format!("The filter cannot be made: {cause}."))
                            .color(theme::ERROR)
                    }
                    _ => RichText::new("Working…").weak(),
                };
                ui.centered_and_justified(|ui| ui.label(text));
                self.curves = other;
            }
        });
    }

    fn follow(&mut self, ui: &Ui, model: &Model) {
        let document = &model.snapshot().document;
        let rate = model.session.sample_rate();
        let recipe = document.filter().map(|filter| FilterRecipe::of(filter, document, rate));
        let wanted = recipe.map(|recipe| (recipe, self.path));
        if wanted != self.asked {
            let number = self.request.fetch_add(1, Ordering::Relaxed) + 1;
            let session = model.session.clone();
            let request = self.request.clone();
            let job = wanted.clone();
            self.work.start(ui.ctx(), move || {
                let Some((recipe, path)) = job else { return Ok(None) };
                let mut is_wanted = |_| request.load(Ordering::Relaxed) == number;
                match session.designs.get(&recipe, &mut is_wanted) {
                    Ok(design) => Ok(Some(Curves::of(design.prepared.clone(), path))),
                    Err(StageError::Stopped) => Ok(None),
                    Err(StageError::Failed(cause)) => Err(cause.into()),
                }
            });
            self.asked = wanted;
        }
        if let Some(result) = self.work.poll() {
            self.curves = result.transpose();
        }
    }

    fn figures(&mut self, ui: &mut Ui, model: &Model, dialogs: &mut Dialogs, curves: &Curves) {
        let prepared = &curves.prepared;
        let quality = prepared.inverse.as_ref().map(|(_, quality)| quality);
        ui.horizontal_wrapped(|ui| {
            if let Some(quality) = quality {
                let decibels = |db| format!("{} dB", format_db(db));
                widgets::figure(
                    ui,
                    "Error left",
                    &decibels(quality.error_db),
                    "The mean-square error on the worst channel, over the band on a linear scale. \
                     It counts what the boost limit leaves uncorrected, so a weak top octave can \
                     dominate it.",
                );
                widgets::figure(
                    ui,
                    "Peak boost",
                    &decibels(quality.peak_boost_db),
                    "The inverse's highest gain at any frequency",
                );
            }
            if let Some(db) = curves.pre_echo_db {
                widgets::figure(
                    ui,
                    "Pre-echo",
                    &format!("{} dB", format_db(db)),
                    "The share of the inverse that comes over 5 ms early. It cancels at the \
                     microphone, and is heard anywhere else.",
                );
            }
            widgets::latency(
                ui,
                prepared.latency,
                prepared.sample_rate,
                "Reported to the host, which makes up for it. It is the inverse's delay, and a \
                 little more if the response had to be resampled.",
            );
        });
        for warning in &curves.warnings {
            ui.colored_label(theme::WARNING, warning);
        }
        ui.horizontal(|ui| {
            plot::legend(ui, &TRACES[..curves.traces.len()]);
            ui.add_space(GAP);
            self.path.choose(ui, &prepared.response);
            widgets::from_right(ui, |ui| {
                if widgets::action(ui, "Export…", "Save the filter that plays as a WAV file") {
                    files::export(model, dialogs, prepared.clone());
                }
                widgets::caption(
                    ui,
                    if self.is_busy() { "Working…" } else { "Scroll to zoom, drag to move" },
                );
            });
        });
    }

    fn frequency_plot(&mut self, ui: &Ui, area: Rect, curves: &Curves) {
        let whole = Axis { from: 10.0, to: curves.prepared.sample_rate / 2.0, log: true };
        let top = (f64::from(curves.highest_db) / 10.0 + 0.3).ceil() * 10.0;
        let bottom = (f64::from(curves.traces[0].typical_db) / 10.0).floor().min(0.0) * 10.0 - 30.0;
        let plot = Plot::new(
            area,
            self.frequency_zoom.unwrap_or(whole),
            Axis::linear(bottom.min(top - 40.0), top),
        );
        plot.paint_axes(ui.painter(), "Hz", "dB, smoothed over 1/24 octave");
        for (trace, (_, colour)) in curves.traces.iter().zip(TRACES) {
            plot.paint_peaks(
                ui.painter(),
                &trace.levels_db,
                curves.bin_hz,
                Stroke::new(1.4, colour),
            );
        }
        let response =
            ui.interact(plot.rect, ui.make_persistent_id("frequency"), Sense::CLICK | Sense::DRAG);
        self.frequency_zoom =
            Some(plot::zoom(&response, &plot, whole, true)).filter(|&axis| axis != whole);
        plot.readout(ui, "Hz", |hz| {
            curves.levels_at(|trace| {
                trace.levels_db.get((hz / curves.bin_hz).round() as usize).copied()
            })
        });
    }

    /// One lane for each trace, in dB below its peak, on a common time axis.
    fn time_plots(&mut self, ui: &Ui, area: Rect, curves: &Curves) {
        let sample_ms = 1000.0 / curves.prepared.sample_rate;
        let longest =
            curves.traces.iter().map(|trace| trace.taps_db.len()).max().unwrap_or(0).max(16);
        let whole = Axis::linear(-0.01 * longest as f64 * sample_ms, longest as f64 * sample_ms);
        let lanes = curves.traces.len();
        let frame = Plot::new(area, self.time_zoom.unwrap_or(whole), Axis::linear(0.0, 1.0));
        frame.paint_axes(ui.painter(), "ms", "");
        let corner = frame.rect.left_top() - vec2(4.0, 0.0);
        ui.painter().text(corner, Align2::RIGHT_TOP, "dB", theme::small(), theme::DIM);
        for (lane, (trace, (name, colour))) in curves.traces.iter().zip(TRACES).enumerate() {
            let edge =
                |lane: usize| frame.rect.top() + frame.rect.height() * lane as f32 / lanes as f32;
            let rect = frame.rect.with_min_y(edge(lane)).with_max_y(edge(lane + 1));
            let plot = Plot {
                rect: rect.shrink2(vec2(0.0, 3.0)),
                y: Axis::linear(TIME_FLOOR_DB, 0.0),
                ..frame
            };
            plot.paint_levels_in_time(
                ui.painter(),
                &trace.taps_db,
                sample_ms,
                colour.gamma_multiply(0.7),
            );
            let text = format!("{name}, peak {} dB", format_db(to_db(trace.peak.into())));
            ui.painter().text(
                rect.right_top() + vec2(-4.0, 2.0),
                Align2::RIGHT_TOP,
                text,
                theme::small(),
                theme::DIM,
            );
        }
        let response =
            ui.interact(frame.rect, ui.make_persistent_id("time"), Sense::CLICK | Sense::DRAG);
        self.time_zoom =
            Some(plot::zoom(&response, &frame, whole, true)).filter(|&axis| axis != whole);
        // The highest within a pixel to each side, as drawn.
        let reach = (frame.x.to - frame.x.from) / f64::from(frame.rect.width());
        frame.readout(ui, "ms", |ms| {
            let [first, last] =
                [ms - reach, ms + reach].map(|ms| (ms / sample_ms).round() as usize);
            curves.levels_at(|trace| {
                trace.taps_db.iter().take(last + 1).skip(first).copied().reduce(f32::max)
            })
        });
    }
}

impl Curves {
    /// With the name of each trace that has one.
    fn levels_at(
        &self,
        level: impl Fn(&curves::ResponseTrace) -> Option<f32>,
    ) -> Vec<(String, f64)> {
        let traces = self.traces.iter().zip(TRACES);
        traces.filter_map(|(trace, (name, _))| Some((name.into(), level(trace)?.into()))).collect()
    }
}

fn choose(ui: &mut Ui, dialogs: &mut Dialogs) {
    let cards = [
        ChoiceCard {
            title: "Play a response",
            detail: "Convolve with an impulse response: a room, a speaker or a filter",
            drawing: &[Flat, Uneven],
        },
        ChoiceCard {
            title: "Undo a response",
            detail: "Take a known filter or speaker back out of a signal",
            drawing: &[Uneven, Flat],
        },
        ChoiceCard {
            title: "From a sweep…",
            detail: "Work out a response from a stimulus and a recording of it",
            drawing: &[Microphone(4), Uneven],
        },
    ];
    match widgets::question(ui, ui.max_rect(), "What should the filter do?", 1, &cards) {
        Some(0) => load(ui.ctx(), dialogs, Some(Action::Convolve)),
        Some(1) => load(ui.ctx(), dialogs, Some(Action::Deconvolve)),
        Some(_) => files::measure(ui.ctx(), dialogs),
        None => {}
    }
}
