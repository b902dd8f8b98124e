//! Every seat before and after, and the decay.

use egui::{Color32, Rect, Stroke, Ui};

use super::study::{CorrectionStudy, Detail};
use crate::correction::assessment::SpeakerOutcome;
use crate::correction::levels::{Levels, POINTS, hz_of, points_between};
use crate::editor::plot::{Axis, Plot};
use crate::editor::theme::GAP;
use crate::editor::{plot, theme};

const BEFORE: Color32 = theme::POSITIVE;
const AFTER: Color32 = theme::ACCENT;
const TARGET: Color32 = theme::TEXT;
const FILTER: Color32 = theme::NEGATIVE;
const DECAY_FLOOR_DB: f64 = -80.0;

pub(super) fn show(
    ui: &mut Ui,
    measured: Option<(&CorrectionStudy, &SpeakerOutcome)>,
    detail: Option<&Detail>,
) {
    let curves = [("Before", BEFORE), ("After", AFTER), ("Target", TARGET), ("Filter", FILTER)];
    let first = if measured.is_some() { 0 } else { curves.len() - 1 };
    ui.horizontal(|ui| plot::legend(ui, &curves[first..]));
    let (upper, lower) = ui.available_rect_before_wrap().split_top_bottom_at_fraction(0.68);
    frequency(ui, upper, measured, detail);
    detail.inspect(|detail| decay(ui, lower.with_min_y(lower.top() + GAP), detail));
}

fn frequency(
    ui: &Ui,
    area: Rect,
    measured: Option<(&CorrectionStudy, &SpeakerOutcome)>,
    detail: Option<&Detail>,
) {
    let seats = || measured.iter().flat_map(|(_, outcome)| outcome.seats.iter().flatten());
    let shown = seats().map(|seat| &seat.before).chain(detail.map(|detail| &detail.gain));
    let highest =
        shown.map(|levels| levels.highest(points_between(20.0, 20_000.0))).fold(7.0, f64::max);
    let top = ((highest + 3.0) / 5.0).ceil() * 5.0;
    let plot = Plot::new(
        area,
        Axis { from: 15.0, to: 22_000.0, log: true },
        Axis::linear((top - 40.0).min(-20.0), top),
    );
    plot.paint_axes(ui.painter(), "Hz", "dB");
    let paint = |levels: &Levels, width: f32, colour: Color32| {
        let points = (0..POINTS).step_by(2).map(|point| (hz_of(point), levels[point]));
        plot.paint_line(ui.painter(), points, Stroke::new(width, colour));
    };
    seats().for_each(|seat| paint(&seat.before, 1.0, BEFORE.gamma_multiply(0.6)));
    detail.inspect(|detail| paint(&detail.gain, 1.4, FILTER));
    measured.inspect(|(study, _)| paint(&study.assessment.target, 1.0, TARGET));
    seats().for_each(|seat| paint(&seat.after, 1.2, AFTER));
}

fn decay(ui: &Ui, area: Rect, Detail { before, after, .. }: &Detail) {
    let heard =
        before.as_ref().unwrap_or(after).points.iter().rfind(|&&(_, db)| db > DECAY_FLOOR_DB);
    let end_ms = heard.map_or(0.0, |&(ms, _)| ms).clamp(50.0, 1000.0);
    let plot =
        Plot::new(area, Axis::linear(-0.06 * end_ms, end_ms), Axis::linear(DECAY_FLOOR_DB, 12.0));
    let (title, colour) = match before {
        Some(_) => ("Decay at the first seat, dB", AFTER),
        None => ("Decay of the filter, dB", FILTER),
    };
    plot.paint_axes(ui.painter(), "ms", title);
    for (decay, colour) in before.iter().map(|decay| (decay, BEFORE)).chain([(after, colour)]) {
        let points = decay.points.iter().copied().take_while(|&(ms, _)| ms < 1.1 * end_ms);
        plot.paint_line(ui.painter(), points, Stroke::new(1.1, colour));
    }
}
