//! The signal flow: which stages are heard, and the mode that decides it.

use egui::{Button, RichText, Stroke, Ui};

use super::model::Model;
use super::{Page, theme, widgets};
use crate::document::Mode;
use crate::document::Side;
use crate::document::alignment::{Align, Bass};
use crate::document::controls::Control;
use crate::filter::prepare::Position;

pub(super) fn show(ui: &mut Ui, model: &mut Model, page: &mut Page) {
    let snapshot = model.snapshot();
    let document = &snapshot.document;
    let mode = document.controls.mode;
    let playing = !document.controls.bypass;
    let [inputs, streams, outputs] = Side::ALL.map(|side| document.count(side));
    let position = document.filter().map(|filter| filter.settings.position).unwrap_or_default();
    let filters = playing && document.filter().is_some();
    ui.horizontal(|ui| {
        let mut stage = |ui: &mut Ui, text: &str, heard: bool, leads_to: Page| {
            let (colour, outline) =
                if heard { (theme::TEXT, theme::ACCENT) } else { (theme::DIM, theme::RAISED) };
            let chip = Button::new(RichText::new(text).size(12.5).color(colour))
                .fill(theme::CARD)
                .corner_radius(11);
            let tip = if heard {
                "This stage is heard. Click to see it."
            } else {
                "This stage is not heard. Click to see it."
            };
            if ui.add(chip.stroke(Stroke::new(1.0, outline))).on_hover_text(tip).clicked() {
                *page = leads_to;
            }
        };
        let arrow = |ui: &mut Ui| widgets::caption(ui, "→");
        ui.spacing_mut().item_spacing.x = 3.0;
        stage(ui, &format!("In {}", snapshot.shape.input.channels()), true, Page::Spectrum);
        arrow(ui);
        if position == Position::Before {
            stage(ui, "Filter", filters, Page::Filter);
            arrow(ui);
        }
        stage(
            ui,
            &format!("Encode {inputs}→{streams}"),
            playing && mode != Mode::Decode,
            Page::Matrix,
        );
        arrow(ui);
        let codes = document.codec().is_some() && mode.hides_streams();
        stage(ui, "Opus", playing && codes, Page::Codec);
        arrow(ui);
        stage(
            ui,
            &format!("Decode {streams}→{outputs}"),
            playing && mode != Mode::Encode,
            Page::Matrix,
        );
        arrow(ui);
        if position == Position::After {
            stage(ui, "Filter", filters, Page::Filter);
            arrow(ui);
        }
        let aligns = document.stages.get::<Align>().is_some_and(Align::is_heard);
        if aligns || document.stages.get::<Bass>().is_some() {
            stage(ui, "Room", playing && document.plays_speakers(), Page::Speakers);
            arrow(ui);
        }
        widgets::control_number(ui, model, Control::Gain, "Gain", "The output gain");
        arrow(ui);
        stage(ui, &format!("Out {}", snapshot.shape.output.channels()), true, Page::Spectrum);
    });
}
