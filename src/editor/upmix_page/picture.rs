//! What goes into an upmix and what comes out: speakers with their levels, or a sharper sound field.

use egui::{Color32, Rect, Ui};

use crate::channels::{Direction, Layout};
use crate::document::reshaping::upmix_levels;
use crate::document::route::{RouteStep, StageId};
use crate::editor::model::Model;
use crate::editor::polar::Polar;
use crate::editor::room_view::{self, RoomView};
use crate::editor::{plot, theme, widgets};
use crate::math::gain::{format_db, to_db};
use crate::report::mix::layout_name;
use crate::spatial::ambisonics::beam;
use crate::upmix::plan::{UpmixLevels, UpmixPlan};

const KEPT: Color32 = theme::TEXT;
const DIRECT: Color32 = theme::POSITIVE;
const AMBIENT: Color32 = theme::NEGATIVE;

pub(super) fn show(ui: &mut Ui, area: Rect, model: &Model) {
    let snapshot = model.snapshot();
    let document = &snapshot.document;
    let Some(RouteStep { input, output, .. }) = snapshot.route.step(StageId::Upmix) else { return };
    let [left, right] = widgets::side_by_side(area, 0.42);
    if let Some(orders) = input.order().zip(output.order()) {
        widgets::card(ui, "beams", left, |ui| beams(ui, orders.into()));
        return widgets::card(ui, "energy", right, |ui| {
            ui.weak("Where the sound is");
            model.energy.show(ui, ui.available_rect_before_wrap());
        });
    }
    widgets::card(ui, "input", left, |ui| {
        ui.weak(format!("From {}", layout_name(input)));
        let levels = model.levels_after(Some(StageId::SceneTurnAfter));
        room_view::paint(ui.painter(), ui.available_rect_before_wrap(), input, levels);
    });
    widgets::card(ui, "output", right, |ui| {
        match document.upmix().and_then(|upmix| upmix.plan(input)) {
            Some(plan) => speakers(
                ui,
                model,
                output,
                &plan,
                upmix_levels(|control| document.controls.get(control)),
            ),
            None => drop(ui.centered_and_justified(|ui| {
                ui.weak("Under To, choose more speakers than the input has.")
            })),
        }
    });
}

fn beams(ui: &mut Ui, orders: [usize; 2]) {
    let names = orders.map(|order| format!("Order {order}"));
    let colours = [theme::DIM, theme::ACCENT];
    ui.horizontal(|ui| {
        ui.weak("A source's width");
        plot::legend(ui, &[(&names[0], colours[0]), (&names[1], colours[1])]);
    });
    let polar = Polar::new(ui.available_rect_before_wrap());
    polar.paint_scale(ui.painter());
    let beams = orders.map(|order| beam(order, Direction::default()));
    for (gains, colour) in beams.iter().zip(colours) {
        polar.paint_pattern(ui.painter(), gains, colour);
    }
    polar.readout(ui, &[(&names[0], &beams[0]), (&names[1], &beams[1])]);
}

fn speakers(ui: &mut Ui, model: &Model, layout: &Layout, plan: &UpmixPlan, levels: UpmixLevels) {
    ui.horizontal(|ui| {
        ui.weak(format!("To {}", layout_name(layout)));
        for (name, colour) in
            [("○ The input", KEPT), ("○ Direct sound", DIRECT), ("○ Ambience", AMBIENT)]
        {
            ui.colored_label(colour, name);
        }
    });
    let area = ui.available_rect_before_wrap();
    let view = RoomView::fitting(area, false);
    view.paint_floor(ui.painter());
    let ring = |output| role(plan, levels, output).0;
    view.paint_speakers(ui.painter(), layout, model.levels_after(Some(StageId::Upmix)), ring);
    plot::pointer_readout(ui, area, |pointer| {
        let places = view.places(&layout.directions());
        let distance = |output: &usize| places[*output].distance(pointer);
        let nearest =
            (0..places.len()).min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(0);
        format!("{}: {}", layout.name_of(nearest), role(plan, levels, nearest).1)
    });
}

/// What that output is given, as a colour and in words.
fn role(plan: &UpmixPlan, levels: UpmixLevels, output: usize) -> (Color32, String) {
    let level_of = |is_diffused: bool| {
        let feeds = plan
            .feeds
            .iter()
            .filter(|feed| feed.output == output && feed.is_diffused() == is_diffused);
        feeds.map(|feed| feed.level(levels).powi(2)).sum::<f32>().sqrt()
    };
    let is_lfe = plan.lfe.as_ref().is_some_and(|lfe| lfe.output == output);
    let decibels = |level: f32| format!("{} dB", format_db(to_db(level.into())));
    match (level_of(false), level_of(true)) {
        _ if plan.passing.iter_rows().nth(output).is_some_and(|row| row.contains(&1.0)) => {
            (KEPT, "the input, less what goes to the new speakers".into())
        }
        _ if is_lfe && levels.lfe > 0.0 => (DIRECT, format!("bass at {}", decibels(levels.lfe))),
        (0.0, 0.0) => (theme::LINE, "silent".into()),
        (_, 0.0) => (DIRECT, "direct sound".into()),
        (0.0, ambience) => (AMBIENT, format!("ambience at {}", decibels(ambience))),
        (_, ambience) => (DIRECT, format!("direct sound, and ambience at {}", decibels(ambience))),
    }
}
