//! The signal flow: the stages that are heard, each of which leads to its page.

use egui::{Button, RichText, Stroke, Ui};

use super::model::{Model, Snapshot};
use super::{Page, theme, widgets};
use crate::document::controls::Control;
use crate::document::route::StageId;
use crate::document::{Mode, Side};

pub(super) fn show(ui: &mut Ui, model: &mut Model, page: &mut Page) {
    let snapshot = model.snapshot();
    let is_bypassed = snapshot.document.controls.bypass;
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        ui.spacing_mut().button_padding.x = 7.0;
        let mut chip = |ui: &mut Ui, text: &str, is_heard: bool, leads_to: Page| {
            let (colour, outline, tip) = if is_heard {
                (theme::TEXT, theme::ACCENT, "This stage is heard. Click to see it.")
            } else {
                (theme::DIM, theme::RAISED, "This stage is bypassed. Click to see it.")
            };
            let chip = Button::new(RichText::new(text).size(12.5).color(colour))
                .fill(theme::CARD)
                .wrap_mode(egui::TextWrapMode::Extend)
                .corner_radius(11);
            if ui.add(chip.stroke(Stroke::new(1.0, outline))).on_hover_text(tip).clicked() {
                *page = leads_to;
            }
        };
        let arrow = |ui: &mut Ui| widgets::caption(ui, "→");
        chip(ui, &format!("In {}", snapshot.route.input.channels()), true, Page::Spectrum);
        for (text, leads_to) in stages(&snapshot) {
            arrow(ui);
            chip(ui, &text, !is_bypassed, leads_to);
        }
        arrow(ui);
        widgets::control_number(ui, model, Control::Gain, "Gain", "The output gain");
        arrow(ui);
        chip(ui, &format!("Out {}", snapshot.route.output.channels()), true, Page::Spectrum);
    });
}

/// The text of each chip, and the page that it leads to.
pub(super) fn stages(Snapshot { document, route, .. }: &Snapshot) -> Vec<(String, Page)> {
    let mode = document.controls.mode;
    let [inputs, streams, outputs] = Side::ALL.map(|side| document.count(side));
    let mut chips = Vec::new();
    for step in route.heard() {
        let mut add = |text: &str, page| chips.push((text.to_owned(), page));
        match step.stage {
            StageId::SceneTurnBefore | StageId::SceneTurnAfter => add("Rotate", Page::Binaural),
            StageId::FilterBefore | StageId::FilterAfter => add("Filter", Page::Filter),
            StageId::Matrix => {
                if mode != Mode::Decode {
                    add(&format!("Encode {inputs}→{streams}"), Page::Matrix);
                }
                if route.hears(StageId::Codec) {
                    add("Opus", Page::Codec);
                }
                if mode != Mode::Encode {
                    let name = if route.hears(StageId::Adaptive) { "Adaptive" } else { "Decode" };
                    add(&format!("{name} {streams}→{outputs}"), Page::Matrix);
                }
            }
            // These are heard inside the matrix.
            StageId::Quadrature
            | StageId::Codec
            | StageId::NoiseQuadrature
            | StageId::CodingNoise
            | StageId::Adaptive => {}
            StageId::Array => add(
                &format!("Array {}→{}", step.input.channels(), step.output.channels()),
                Page::Mic,
            ),
            StageId::Upmix => add(
                &format!("Upmix {}→{}", step.input.channels(), step.output.channels()),
                Page::Upmix,
            ),
            StageId::VirtualMic => add("Virtual mic", Page::Mic),
            StageId::KeepEnergy => add("Keep energy", Page::Matrix),
            #[cfg(test)]
            StageId::Late => {}
            StageId::HeadTurn => add("Turn", Page::Binaural),
            StageId::CheckAs => {
                add(&format!("As {}", document.check_as().unwrap_or_default()), Page::Speakers)
            }
            StageId::Speakers => {
                add(
                    &format!("Speakers {}→{}", step.input.channels(), step.output.channels()),
                    Page::Speakers,
                );
            }
            StageId::Bass => add("Bass", Page::Speakers),
            StageId::RoomCorrection | StageId::HeadphoneCorrection => {
                add("Correction", Page::Correct)
            }
            StageId::Align => add("Align", Page::Speakers),
            StageId::Head => {
                if route.turns_feeds {
                    add("Turn", Page::Binaural);
                }
                add("Head", Page::Binaural);
            }
        }
    }
    chips
}
