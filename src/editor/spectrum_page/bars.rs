//! The Spectrum page's three rows of controls.

use egui::{Button, DragValue, RichText, ScrollArea, Ui, vec2};

use super::SpectrumPage;
use super::traces::colour;
use crate::choice::Choice;
use crate::document::{Document, Side};
use crate::editor::model::Model;
use crate::editor::widgets;
use crate::engine::analyser::Tap;
use crate::pfb::analyser::MAX_TRACES;
use crate::pfb::{TAPS, Window};

const FIRST_BAND_HZ: (f64, f64) = (500.0, 2000.0);
const SIZES: [(usize, &str); 7] = [
    (128, "128"),
    (256, "256"),
    (512, "512"),
    (1024, "1024"),
    (2048, "2048"),
    (4096, "4096"),
    (8192, "8192"),
];
const WINDOW_TIPS: [&str; 4] = [
    "Narrow bins that meet at −6 dB",
    "Steeper near each bin, with more leakage far away",
    "Less leakage, with gentler sides",
    "With 8 taps, reads a tone within 0.3 dB anywhere and leaks under −110 dB",
];

/// The names of the channels at a tap.
fn channels(document: &Document, tap: Tap) -> Vec<String> {
    let crate::document::Ends { from, to } = document.controls.mode.sides();
    let (side, count) = match tap {
        Tap::Input => (from, document.input_channels()),
        Tap::Streams => (Side::Streams, document.count(Side::Streams)),
        Tap::Output => (to, document.output_channels()),
        Tap::Residual => {
            (Side::Inputs, if document.has_residual() { document.count(Side::Inputs) } else { 0 })
        }
    };
    let names = document.names(side);
    if names.len() == count {
        names
    } else {
        (1..=count).map(|number| number.to_string()).collect()
    }
}

pub(super) fn trace_name(document: &Document, (tap, channel): (Tap, usize)) -> String {
    format!(
        "{tap} {}",
        channels(document, tap).get(channel).cloned().unwrap_or(format!("{} (none)", channel + 1))
    )
}

fn toggle(ui: &mut Ui, on: &mut bool, text: &str, tip: &str) {
    widgets::switch(ui, on, text).on_hover_text(tip);
}

impl SpectrumPage {
    pub(super) fn trace_bar(&mut self, ui: &mut Ui, model: &Model) {
        let document = &model.snapshot().document;
        ui.horizontal_wrapped(|ui| {
            let button = widgets::panel_button(ui, "Traces", false, |ui| {
                ui.set_width(420.0);
                ScrollArea::vertical().max_height(420.0).show(ui, |ui| {
                    Tap::ALL.iter().for_each(|&tap| self.choose_traces(ui, document, tap))
                });
            });
            button.on_hover_text(format!("Choose up to {MAX_TRACES} channels to see"));
            self.chosen = self.chosen.min(self.view.traces.len().saturating_sub(1));
            for (index, &trace) in self.view.traces.iter().enumerate() {
                let chip = Button::selectable(
                    index == self.chosen,
                    RichText::new(trace_name(document, trace)).color(colour(index)),
                );
                if ui
                    .add(chip)
                    .on_hover_text("Show this one in the spectrogram and at the cursor")
                    .clicked()
                {
                    self.chosen = index;
                }
            }
            ui.add_space(12.0);
            self.listening(ui, model.session.sample_rate() / 2.0);
        });
    }

    fn choose_traces(&mut self, ui: &mut Ui, document: &Document, tap: Tap) {
        let traces = &mut self.view.traces;
        let names = channels(document, tap);
        // A trace whose channel has gone stays listed, so that it can be removed.
        let count = traces
            .iter()
            .filter(|trace| trace.0 == tap)
            .map(|trace| trace.1 + 1)
            .fold(names.len(), usize::max);
        widgets::caption(
            ui,
            &if count == 0 {
                format!("{tap}: there is none in this mode")
            } else {
                tap.to_string()
            },
        );
        ui.horizontal_wrapped(|ui| {
            for channel in 0..count {
                let place = traces.iter().position(|&trace| trace == (tap, channel));
                let button = widgets::option(
                    names.get(channel).map_or("none", String::as_str),
                    place.is_some(),
                );
                let button = ui.add_enabled(
                    place.is_some() || traces.len() < MAX_TRACES,
                    button.min_size(vec2(44.0, 0.0)),
                );
                let button = widgets::named(
                    button,
                    format!("Show {}", trace_name(document, (tap, channel))),
                );
                match place {
                    Some(place) if button.clicked() => drop(traces.remove(place)),
                    None if button.clicked() => traces.push((tap, channel)),
                    _ => {}
                }
            }
        });
    }

    pub(super) fn bank_bar(&mut self, ui: &mut Ui, model: &Model) {
        let shape = &mut self.view.shape;
        let rate = model.session.sample_rate();
        ui.horizontal(|ui| {
            widgets::menu(
                ui,
                "Bins",
                &mut shape.channels,
                &SIZES
                    .map(|(size, text)| (size, text, "More give finer frequency and coarser time")),
            );
            let tip = "More give flatter bins with steeper sides, and a longer window";
            shape.taps =
                widgets::count(ui, shape.taps, *TAPS.end(), "taps", tip).unwrap_or(shape.taps);
            let windows: Vec<_> = Window::ALL
                .iter()
                .zip(WINDOW_TIPS)
                .map(|(&window, tip)| (window, window.name(), tip))
                .collect();
            widgets::menu(ui, "Window", &mut shape.window, &windows);
            toggle(
                ui,
                &mut self.view.with_plain_fft,
                "Plain FFT",
                "Overlay, in white, a Hann-windowed FFT of the chosen trace with as many bins",
            );
            let bin_hz = rate / shape.block() as f64;
            let ms = 1000.0 * (shape.taps * shape.block()) as f64 / rate;
            widgets::caption(ui, &format!("{bin_hz:.1} Hz, {ms:.0} ms"))
                .on_hover_text("The spacing of the bins, and the length of the window");
        });
    }

    fn listening(&mut self, ui: &mut Ui, nyquist: f64) {
        let Some((from, to)) = &mut self.band else {
            if widgets::action(
                ui,
                "Listen to a band",
                "Or drag across the plot. Scroll to zoom, and right-drag to move.",
            ) {
                self.band = Some(FIRST_BAND_HZ);
            }
            return;
        };
        let ways =
            [(false, "Only", "Hear this band alone"), (true, "All but", "Hear everything else")];
        widgets::segments(ui, &mut self.all_but_band, &ways);
        for (name, hz) in [("Band from", from), ("Band to", to)] {
            widgets::named(ui.add(widgets::number(hz, 0.0..=nyquist, "Hz", 0)), name);
        }
        if ui.add(widgets::lamp("Stop", true)).on_hover_text("Hear everything again").clicked() {
            self.band = None;
        }
    }

    pub(super) fn look_bar(&mut self, ui: &mut Ui) {
        let look = &mut self.look;
        let number = |ui: &mut Ui, title, field: DragValue, tip| {
            let label = widgets::caption(ui, title);
            ui.add(widgets::well(field)).labelled_by(label.id).on_hover_text(tip);
        };
        ui.horizontal(|ui| {
            widgets::segments(
                ui,
                &mut look.log,
                &[
                    (true, "Log", "Equal room for each octave"),
                    (false, "Linear", "Equal room for each hertz"),
                ],
            );
            number(
                ui,
                "Floor",
                DragValue::new(&mut look.floor_db)
                    .range(-160.0..=-24.0)
                    .speed(0.5)
                    .fixed_decimals(0)
                    .suffix(" dB"),
                "The lowest level shown",
            );
            number(
                ui,
                "Average",
                DragValue::new(&mut look.averaging_seconds)
                    .range(0.0..=30.0)
                    .speed(0.02)
                    .fixed_decimals(1)
                    .suffix(" s"),
                "The time over which power is averaged",
            );
            let tilt = DragValue::new(&mut look.tilt_db_per_octave)
                .range(-6.0..=6.0)
                .speed(0.05)
                .fixed_decimals(1)
                .suffix(" dB/oct");
            number(ui, "Tilt", tilt, "About 1 kHz. At 3 dB, pink noise looks flat.");
            toggle(
                ui,
                &mut look.peak_hold,
                "Peak hold",
                "Keep the highest level since this was switched on",
            );
            toggle(ui, &mut look.frozen, "Freeze", "Keep the picture as it is");
        });
    }
}
