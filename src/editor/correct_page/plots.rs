//! The seats before and after, each as a mean in a band of their spread, and the decay.

use egui::{Color32, Rect, Stroke, Ui};

use super::study::Detail;
use super::target;
use crate::correction::assessment::SpeakerOutcome;
use crate::correction::levels::{Levels, POINTS, hz_of, points_between};
use crate::editor::model::Model;
use crate::editor::plot::{Axis, Plot};
use crate::editor::{plot, theme, widgets};
use crate::jobs::seat;

const BEFORE: (&str, Color32) = ("Before", theme::POSITIVE);
const AFTER: (&str, Color32) = ("After", theme::ACCENT);
const TARGET: (&str, Color32) = ("Target", theme::TEXT);
const FILTER: (&str, Color32) = ("Filter", theme::NEGATIVE);
const HERTZ: Axis = Axis { from: 15.0, to: 24_000.0, log: true };
const DECAY_FLOOR_DB: f64 = -80.0;

/// One line of the plot.
struct LevelCurve<'a> {
    name: &'static str,
    colour: Color32,
    width: f32,
    mean: Levels,
    /// Those that it is the mean of.
    seats: Vec<&'a Levels>,
}

impl<'a> LevelCurve<'a> {
    fn single((name, colour): (&'static str, Color32), levels: Levels) -> Self {
        Self { name, colour, width: 1.2, mean: levels, seats: Vec::new() }
    }

    fn of_seats((name, colour): (&'static str, Color32), seats: Vec<&'a Levels>) -> Self {
        let mean = Levels::from_fn(|point| {
            seats.iter().map(|seat| seat[point]).sum::<f64>() / seats.len() as f64
        });
        Self { name, colour, width: 2.4, mean, seats }
    }

    fn paint(&self, ui: &Ui, plot: &Plot) {
        let points = || (0..POINTS).step_by(2);
        let span = |point: usize| {
            let levels = self.seats.iter().map(|seat| seat[point]);
            (
                hz_of(point),
                [levels.clone().fold(f64::MAX, f64::min), levels.fold(f64::MIN, f64::max)],
            )
        };
        if self.seats.len() > 1 {
            plot.paint_band(ui.painter(), points().map(span), self.colour.gamma_multiply(0.2));
        }
        let line = points().map(|point| (hz_of(point), self.mean[point]));
        plot.paint_line(ui.painter(), line, Stroke::new(self.width, self.colour));
    }
}

pub(super) fn show(
    ui: &mut Ui,
    model: &mut Model,
    outcome: Option<&SpeakerOutcome>,
    detail: Option<&Detail>,
) {
    let document = &model.snapshot().document;
    let is_ready_made = document.correction().is_some_and(|correction| correction.plan().is_none());
    let stored = (!is_ready_made).then(|| seat::plan_of(document));
    let mut plan = stored.clone();
    let seats = || outcome.iter().flat_map(|outcome| outcome.seats.iter().flatten());
    let measured = seats().next().is_some();
    let curves = [
        measured.then(|| LevelCurve::of_seats(BEFORE, seats().map(|seat| &seat.before).collect())),
        detail.map(|detail| LevelCurve::single(FILTER, detail.gain.clone())),
        measured.then(|| LevelCurve::of_seats(AFTER, seats().map(|seat| &seat.after).collect())),
        plan.as_ref().map(|plan| LevelCurve::single(TARGET, plan.target_levels())),
    ];
    let curves: Vec<LevelCurve> = curves.into_iter().flatten().collect();
    ui.horizontal(|ui| {
        plot::legend(ui, &Vec::from_iter(curves.iter().map(|curve| (curve.name, curve.colour))));
        if let Some(plan) = &mut plan {
            widgets::from_right(ui, |ui| target::add_point_button(ui, plan));
        }
    });
    let area = ui.available_rect_before_wrap();
    let [left, right] = widgets::side_by_side(area, 0.72);

    let shown = curves.iter().flat_map(|curve| curve.seats.iter().copied().chain([&curve.mean]));
    let highest =
        shown.map(|levels| levels.highest(points_between(20.0, 20_000.0))).fold(7.0, f64::max);
    let top = ((highest + 3.0) / 5.0).ceil() * 5.0;
    let plot = Plot::new(
        if detail.is_some() { left } else { area },
        HERTZ,
        Axis::linear((top - 30.0).min(-15.0), top),
    );
    plot.paint_axes(ui.painter(), "Hz", "dB");
    curves.iter().for_each(|curve| curve.paint(ui, &plot));
    plot.readout(ui, "Hz", |hz| {
        curves.iter().map(|curve| (curve.name.into(), curve.mean.at(hz))).collect()
    });
    if let Some(mut plan) = plan {
        target::handles(ui, &plot, &mut plan);
        if Some(&plan) != stored.as_ref() {
            model.edit(|document| seat::set_plan(document, plan));
        }
    }
    if let Some(detail) = detail {
        decay(ui, right, detail);
    }
}

fn decay(ui: &Ui, area: Rect, Detail { before, after, .. }: &Detail) {
    let heard =
        before.as_ref().unwrap_or(after).points.iter().rfind(|&&(_, db)| db > DECAY_FLOOR_DB);
    let end_ms = heard.map_or(0.0, |&(ms, _)| ms).clamp(50.0, 1000.0);
    let plot =
        Plot::new(area, Axis::linear(-0.06 * end_ms, end_ms), Axis::linear(DECAY_FLOOR_DB, 12.0));
    let (title, look) = match before {
        Some(_) => ("Decay at the first seat, dB", AFTER),
        None => ("Decay of the filter, dB", FILTER),
    };
    plot.paint_axes(ui.painter(), "ms", title);
    let curves = || before.iter().map(|decay| (decay, BEFORE)).chain([(after, look)]);
    for (decay, (_, colour)) in curves() {
        let points = decay.points.iter().copied().take_while(|&(ms, _)| ms < 1.1 * end_ms);
        plot.paint_line(ui.painter(), points, Stroke::new(1.2, colour));
    }
    plot.readout(ui, "ms", |ms| {
        curves()
            .filter_map(|(decay, (name, _))| {
                Some((name.into(), plot::nearest(decay.points.iter().copied(), ms)?))
            })
            .collect()
    });
}
