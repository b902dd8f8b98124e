//! The signal flow: the stages that are on, each of which leads to its page.

use egui::{Button, RichText, Stroke, Ui};

use super::model::{Model, Snapshot};
use super::{Page, theme, widgets};
use crate::document::controls::Control;
use crate::document::{Mode, Side};
use crate::engine::chain;
use crate::engine::chain::Kind;

pub(super) fn show(ui: &mut Ui, model: &mut Model, page: &mut Page) {
    let snapshot = model.snapshot();
    let is_bypassed = snapshot.document.controls.bypass;
    ui.horizontal(|ui| {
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
                .corner_radius(11);
            if ui.add(chip.stroke(Stroke::new(1.0, outline))).on_hover_text(tip).clicked() {
                *page = leads_to;
            }
        };
        let arrow = |ui: &mut Ui| widgets::caption(ui, "→");
        chip(ui, &format!("In {}", snapshot.shape.input.channels()), true, Page::Spectrum);
        for (text, leads_to) in stages(&snapshot) {
            arrow(ui);
            chip(ui, &text, !is_bypassed, leads_to);
        }
        arrow(ui);
        widgets::control_number(ui, model, Control::Gain, "Gain", "The output gain");
        arrow(ui);
        chip(ui, &format!("Out {}", snapshot.shape.output.channels()), true, Page::Spectrum);
    });
}

fn stages(Snapshot { document, .. }: &Snapshot) -> Vec<(String, Page)> {
    let mode = document.controls.mode;
    let [inputs, streams, outputs] = Side::ALL.map(|side| document.count(side));
    let mut chips = Vec::new();
    for kind in chain::kinds_on(document) {
        let mut add = |text: &str, page| chips.push((text.to_owned(), page));
        match kind {
            Kind::Rotation if document.controls.angles() == Default::default() => {}
            Kind::Rotation => add("Rotate", Page::Binaural),
            Kind::Filter => add("Filter", Page::Filter),
            Kind::Matrix => {
                if mode != Mode::Decode {
                    add(&format!("Encode {inputs}→{streams}"), Page::Matrix);
                }
                if mode.hides_streams() && document.codec().is_some() {
                    add("Opus", Page::Codec);
                }
                if mode != Mode::Encode {
                    add(&format!("Decode {streams}→{outputs}"), Page::Matrix);
                }
            }
            // It is heard inside the matrix.
            Kind::Codec => {}
            Kind::Bass => add("Bass", Page::Speakers),
            Kind::Head => add("Head", Page::Binaural),
            Kind::Correction => add("Correction", Page::Correct),
            Kind::Alignment => add("Align", Page::Speakers),
        }
    }
    chips
}
