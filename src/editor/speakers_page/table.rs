//! The speakers as a table, with what makes up for each.

use std::ops::RangeInclusive;

use egui::{Button, DragValue, Grid, Response, ScrollArea, TextEdit, Ui, vec2};

use super::setup::RoomSetup;
use crate::channels::speakers::{DISTANCES, layout_of};
use crate::channels::{MAX_CHANNELS, Speaker};
use crate::document::alignment::{Alignment, Bass, DELAYS_MS, OwnCrossover, TRIMS_DB};
use crate::document::route::StageId;
use crate::document::{Mode, Side};
use crate::editor::model::Model;
use crate::editor::{theme, widgets};
use crate::math::gain::parse_number;

const USUAL_DISTANCE: f64 = 2.0;
/// Of all but the name and the numbers, which share the rest.
const FIXED_COLUMNS_WIDTH: f32 = 300.0;

/// A column of numbers.
struct Quantity {
    name: &'static str,
    unit: &'static str,
    range: RangeInclusive<f64>,
    decimals: usize,
    tip: &'static str,
}

#[rustfmt::skip]
const QUANTITIES: [Quantity; 5] = [
    Quantity { name: "Azimuth", unit: "°", range: -360.0..=360.0, decimals: 1, tip: "From the front; left is positive" },
    Quantity { name: "Elevation", unit: "°", range: -90.0..=90.0, decimals: 1, tip: "From ear height; up is positive" },
    Quantity { name: "Distance", unit: " m", range: DISTANCES, decimals: 2, tip: "Sets every delay and trim, so that all seem as far as the farthest" },
    Quantity { name: "Delay", unit: " ms", range: DELAYS_MS, decimals: 2, tip: "For a speaker that is nearer than the others" },
    Quantity { name: "Trim", unit: " dB", range: TRIMS_DB, decimals: 1, tip: "For a speaker that is louder than the others" },
];

impl Quantity {
    /// Shows a dash unless it `is_known`.
    fn field(&self, ui: &mut Ui, value: &mut f64, is_known: bool, index: usize) -> Response {
        let Self { unit, decimals, .. } = *self;
        let text = move |value: f64, _| {
            if is_known {
                format!("{value:.decimals$}{unit}").replace('-', "−")
            } else {
                "–".into()
            }
        };
        let field = DragValue::new(value)
            .range(self.range.clone())
            .clamp_existing_to_range(false)
            .speed(if unit == "°" { 0.5 } else { 0.1_f64.powi(decimals as i32) })
            .custom_formatter(text)
            .custom_parser(move |text| {
                parse_number(text.trim().trim_end_matches(unit.trim()).trim())
            });
        widgets::named(ui.add(widgets::well(field)), format!("{} {}", self.name, index + 1))
            .on_hover_text(self.tip)
    }
}

/// Gives the height that it needs.
pub(super) fn show(ui: &mut Ui, model: &mut Model, setup: &mut RoomSetup) -> f32 {
    let width = (ui.available_width() - FIXED_COLUMNS_WIDTH) / (QUANTITIES.len() + 1) as f32;
    let bass = model
        .snapshot()
        .document
        .stages
        .get::<Bass>()
        .filter(|bass| bass.crossover_hz.is_some())
        .cloned();
    let subwoofers = layout_of(&setup.plan.speakers).subwoofers();
    let scrolled =
        ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
            unheard_warning(ui, model);
            ui.spacing_mut().interact_size = vec2(width, 19.0);
            ui.spacing_mut().button_padding.y = 1.0;
            let mut removed = None;
            Grid::new("speakers").min_col_width(18.0).spacing(vec2(7.0, 3.0)).show(ui, |ui| {
                let quantities = QUANTITIES.iter().map(|quantity| quantity.name);
                for heading in ["Output", "Name"]
                    .into_iter()
                    .chain(quantities)
                    .chain(["Invert"])
                    .chain(bass.as_ref().map(|_| "Crossover"))
                {
                    ui.weak(heading);
                }
                ui.end_row();
                for index in 0..setup.plan.speakers.len() {
                    ui.push_id(index, |ui| output(ui, setup, index));
                    place(ui, setup, index);
                    alignment(ui, setup, index);
                    match &bass {
                        Some(_) if subwoofers.contains(&index) => drop(ui.weak("–")),
                        Some(bass) => {
                            drop(ui.push_id(("crossover", index), |ui| {
                                crossover(ui, model, bass, index)
                            }))
                        }
                        None => {}
                    }
                    let can_remove = !setup.has_own_gains && setup.plan.speakers.len() > 1;
                    let remove = ui
                        .add_enabled(can_remove, Button::new("×"))
                        .on_hover_text("Remove this speaker");
                    if widgets::named(remove, format!("Remove speaker {}", index + 1)).clicked() {
                        removed = Some(index);
                    }
                    ui.end_row();
                }
            });
            if let Some(index) = removed {
                setup.plan.speakers.remove(index);
                setup.alignments.remove(index);
            }
            let can_add = !setup.has_own_gains && setup.plan.speakers.len() < MAX_CHANNELS;
            if ui.add_enabled(can_add, Button::new("Add a speaker")).clicked() {
                setup.plan.speakers.push(Speaker::unnamed(180.0, 0.0));
                setup.alignments.push(Alignment::default());
            }
        });
    scrolled.content_size.y
}

fn unheard_warning(ui: &mut Ui, model: &Model) {
    let snapshot = model.snapshot();
    let document = &snapshot.document;
    let is_set_here = |stage| matches!(stage, StageId::CheckAs | StageId::Speakers | StageId::Bass);
    let mut warnings = snapshot.doubts(is_set_here);
    if document.is_on_headphones() {
        warnings.push("You are on headphones, so the delays, trims and crossover are not heard. Switch Headphones off to hear them.".into());
    }
    if !document.plays_speakers() {
        warnings.push(match document.placed_side() {
            Some((side, _)) => {
                let mode = if side == Side::Streams { Mode::Encode } else { Mode::Decode };
                format!("These speakers are not heard: choose {mode} under Hear, on the Matrix page.")
            }
            None => "The output is a sound field, which has no speakers to align. Choose your speakers to decode it.".into(),
        });
    }
    for warning in warnings {
        ui.colored_label(theme::WARNING, warning);
    }
}

/// Giving a speaker another's output swaps the two.
fn output(ui: &mut Ui, setup: &mut RoomSetup, index: usize) {
    ui.add_enabled_ui(!setup.has_own_gains, |ui| {
        let menu = widgets::menu_button(ui, format!("{:>2}", index + 1), |ui| {
            ScrollArea::vertical().max_height(300.0).show(ui, |ui| {
                for other in 0..setup.plan.speakers.len() {
                    if ui
                        .add(Button::selectable(other == index, format!("Output {}", other + 1)))
                        .clicked()
                    {
                        setup.swap(index, other);
                    }
                }
            });
        });
        widgets::named(menu, format!("Output of speaker {}", index + 1)).on_hover_text(
            "The channel that it is wired to. Choosing another swaps the two speakers.",
        );
    });
}

fn place(ui: &mut Ui, setup: &mut RoomSetup, index: usize) {
    let is_subwoofer =
        |setup: &RoomSetup| layout_of(&setup.plan.speakers).subwoofers().contains(&index);
    let was_subwoofer = is_subwoofer(setup);
    let speaker = &mut setup.plan.speakers[index];
    let name = ui.add_sized(ui.spacing().interact_size, TextEdit::singleline(&mut speaker.label));
    widgets::named(name, format!("Name {}", index + 1))
        .on_hover_text("LFE or Sub makes it a subwoofer");
    let is_subwoofer = is_subwoofer(setup);
    let speaker = &mut setup.plan.speakers[index];
    if is_subwoofer != was_subwoofer && !setup.has_own_gains {
        speaker.direction = was_subwoofer.then(Default::default);
    }
    let [azimuth, elevation, ..] = &QUANTITIES;
    let is_known = speaker.direction.is_some();
    let is_free = !setup.has_own_gains && !is_subwoofer;
    let mut direction = speaker.direction.unwrap_or_default();
    let mut is_changed = false;
    for (quantity, angle) in
        [(azimuth, &mut direction.azimuth), (elevation, &mut direction.elevation)]
    {
        is_changed |= ui
            .add_enabled_ui(is_free, |ui| quantity.field(ui, angle, is_known, index))
            .inner
            .changed();
    }
    if is_changed {
        speaker.direction = Some(direction);
    }
}

fn alignment(ui: &mut Ui, setup: &mut RoomSetup, index: usize) {
    let [.., distance, delay, trim] = &QUANTITIES;
    let known = setup.alignments[index].distance;
    let mut metres = known.unwrap_or(USUAL_DISTANCE);
    if distance.field(ui, &mut metres, known.is_some(), index).changed() {
        setup.set_distance(index, metres);
    }
    let alignment = &mut setup.alignments[index];
    delay.field(ui, &mut alignment.delay_ms, true, index);
    trim.field(ui, &mut alignment.trim_db, true, index);
    let invert = widgets::switch(ui, &mut alignment.invert, "")
        .on_hover_text("For a speaker that is wired the wrong way round");
    widgets::named(invert, format!("Invert {}", index + 1));
}

fn crossover(ui: &mut Ui, model: &mut Model, bass: &Bass, index: usize) {
    let mut own = bass.own(index);
    let text = bass.hz_of(index).map_or("Full range".into(), |hz| format!("{hz:.0} Hz"));
    let menu = widgets::menu_button(ui, text, |ui| {
        ui.selectable_value(&mut own, OwnCrossover::Common, "As the others");
        ui.selectable_value(&mut own, OwnCrossover::FullRange, "Full range")
            .on_hover_text("It keeps all its bass");
        let usual =
            [30.0, 40.0, 50.0, 60.0, 70.0, 80.0, 90.0, 100.0, 110.0, 120.0, 150.0, 200.0, 250.0];
        for hz in usual {
            ui.selectable_value(&mut own, OwnCrossover::Hz(hz), format!("{hz} Hz"));
        }
    });
    widgets::named(menu, format!("Crossover {}", index + 1));
    if own != bass.own(index) {
        let mut bass = bass.clone();
        bass.set_own(index, own);
        model.edit(|document| document.stages.set(bass.if_used()));
    }
}
