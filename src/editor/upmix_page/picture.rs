//! What each speaker of an upmix gets, or how much narrower a higher order makes a source.

use egui::{Align2, Color32, Stroke, Ui, vec2};

use crate::channels::harmonics::{channels, degree};
use crate::channels::{Direction, Layout};
use crate::document::reshaping::upmix_levels;
use crate::document::route::{RouteStep, StageId};
use crate::editor::model::Snapshot;
use crate::editor::polar::Polar;
use crate::editor::{plot, theme};
use crate::math::gain::{format_db, to_db};
use crate::spatial::ambisonics::{harmonic, max_re_weight};
use crate::upmix::plan::{UpmixLevels, UpmixPlan};

const KEPT: Color32 = theme::TEXT;
const DIRECT: Color32 = theme::POSITIVE;
const AMBIENT: Color32 = theme::ACCENT;
const SPEAKER_RADIUS: f32 = 19.0;

pub(super) fn show(ui: &mut Ui, Snapshot { document, route, .. }: &Snapshot) {
    let Some(RouteStep { input, output, .. }) =
        route.step(StageId::Upmix).filter(|step| step.is_heard())
    else {
        ui.centered_and_justified(|ui| {
            ui.weak("Choose more speakers than the input has, or a higher order.")
        });
        return;
    };
    if let Some(orders) = input.order().zip(output.order()) {
        return beams(ui, orders.into());
    }
    if let Some(plan) = document.upmix().and_then(|upmix| upmix.plan(input)) {
        speakers(ui, output, &plan, upmix_levels(|control| document.controls.get(control)));
    }
}

fn beams(ui: &mut Ui, [from, to]: [usize; 2]) {
    ui.horizontal(|ui| {
        ui.weak("How widely a decoder spreads a source in front");
        plot::legend(
            ui,
            &[(&format!("Order {from}"), theme::DIM), (&format!("Order {to}"), AMBIENT)],
        );
    });
    let polar = Polar::new(ui.available_rect_before_wrap());
    polar.paint_scale(ui.painter());
    for (order, colour) in [(from, theme::DIM), (to, AMBIENT)] {
        let weight = |n: usize| (2 * n + 1) as f64 * max_re_weight(n, order);
        let on_axis: f64 = (0..=order).map(weight).sum();
        let gain = |acn: usize| weight(degree(acn)) * harmonic(acn, Direction::default()) / on_axis;
        polar.paint_pattern(ui.painter(), &Vec::from_iter((0..channels(order)).map(gain)), colour);
    }
}

fn speakers(ui: &mut Ui, layout: &Layout, plan: &UpmixPlan, levels: UpmixLevels) {
    ui.horizontal(|ui| {
        for (name, colour) in
            [("● The input", KEPT), ("● Direct sound", DIRECT), ("● Ambience", AMBIENT)]
        {
            ui.colored_label(colour, name);
        }
    });
    let polar = Polar::new(ui.available_rect_before_wrap().shrink(SPEAKER_RADIUS));
    let painter = ui.painter();
    painter.circle(
        polar.point(0.0, 0.0),
        polar.radius,
        theme::WELL,
        Stroke::new(1.0, theme::RAISED),
    );
    for (output, channel) in layout.iter().enumerate() {
        let level_of = |is_diffused: bool| {
            let feeds = plan
                .feeds
                .iter()
                .filter(|feed| feed.output == output && feed.is_diffused() == is_diffused);
            feeds.map(|feed| feed.level(levels).powi(2)).sum::<f32>().sqrt()
        };
        let is_lfe = plan.lfe.as_ref().is_some_and(|lfe| lfe.output == output);
        let decibels = |level: f32| format!("{} dB", format_db(to_db(level.into())));
        let (colour, detail) = match (level_of(false), level_of(true)) {
            _ if plan.passing.iter_rows().nth(output).is_some_and(|row| row.contains(&1.0)) => {
                (KEPT, String::new())
            }
            _ if is_lfe && levels.lfe > 0.0 => (DIRECT, decibels(levels.lfe)),
            (0.0, 0.0) => (theme::LINE, "silent".into()),
            (_, 0.0) => (DIRECT, String::new()),
            (0.0, ambience) => (AMBIENT, decibels(ambience)),
            (_, ambience) => (DIRECT, format!("ambience {}", decibels(ambience))),
        };
        // The heights stand further in, and a subwoofer in the middle.
        let place =
            |way: Direction| polar.point(way.azimuth, 1.0 - way.elevation.abs() as f32 / 100.0);
        let centre = channel.direction.map_or(polar.point(0.0, 0.0), place);
        painter.circle(centre, SPEAKER_RADIUS, theme::CARD, Stroke::new(2.0, colour));
        painter.text(centre, Align2::CENTER_CENTER, &channel.name, theme::small(), theme::TEXT);
        painter.text(
            centre + vec2(0.0, SPEAKER_RADIUS + 3.0),
            Align2::CENTER_TOP,
            detail,
            theme::small(),
            theme::DIM,
        );
    }
}
