//! The Codec page: real Opus between encode and decode, and what it does to each output.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use egui::{Grid, RichText, ScrollArea, Sense, Ui, vec2};

use super::model::{Model, Snapshot};
use super::{theme, widgets};
use crate::codec;
use crate::codec::CodecSettings;
use crate::document::controls::Control;
use crate::document::{Document, Mode, Side};
use crate::engine::meters::Powers;
use crate::math::gain::{format_db, power_to_db};

/// −90 dB. Below it an output counts as silent.
const SILENT_POWER: f32 = 1e-9;
const FULL_BAR_DB: f32 = 48.0;
const REFRESH: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(super) struct CodecPage {
    /// Switching Opus on moves to a mode in which it is heard. Switching it off goes back to this.
    mode_before: Option<Mode>,
}

impl CodecPage {
    pub fn show(&mut self, ui: &mut Ui, model: &mut Model) {
        widgets::card(ui, "codec", ui.max_rect(), |ui| {
            let snapshot = model.snapshot();
            let is_on = snapshot.document.codec().is_some();
            let mode = snapshot.document.controls.mode;
            let is_heard = is_on && mode.hides_streams() && !snapshot.document.controls.bypass;
            ui.horizontal(|ui| self.controls(ui, model, &snapshot));
            ui.add_space(4.0);
            match (is_on, is_heard) {
            (false, _) => widgets::caption(
                ui,
                "Switch Opus on to hear the streams, which are the encoded channels, as they would be coded, and to see what the decode does to the \
                 coding noise.",
            ),
            (true, false) => ui.colored_label(
                theme::WARNING,
                "Opus is heard only in Round trip and Residual: choose one of those under Hear. Its delay stays, so that the latency does not change.",
            ),
            (true, true) => widgets::caption(
                ui,
                "The prediction holds if the streams' noise is equal and uncorrelated. Opus hides \
                 its noise, so 15 dB can sound clean.",
            ),
        };
            ui.separator();
            let powers = Some(&model.session.codec_powers).filter(|_| is_heard);
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| outputs(ui, &snapshot, powers));
        });
    }

    fn controls(&mut self, ui: &mut Ui, model: &mut Model, snapshot: &Snapshot) {
        let document = &snapshot.document;
        let mut is_on = document.codec().is_some();
        let mut paired = document.codec().is_some_and(|codec| codec.paired);
        ui.heading("Opus");
        if widgets::segments(
            ui,
            &mut is_on,
            &[
                (false, "Off", "No coding and no latency"),
                (true, "On", "Code the streams with libopus"),
            ],
        ) {
            model.edit(|document| self.switch(document, is_on.then_some(CodecSettings { paired })));
        }
        ui.add_space(12.0);
        widgets::control_number(
            ui,
            model,
            Control::OpusBitrate,
            "Each stream",
            "The bitrate of each stream",
        );
        ui.add_space(12.0);
        let packings = [
            (false, "Separate", "A mono Opus stream for each"),
            (true, "In pairs", "Streams 1 and 2 share a stereo Opus stream, then 3 and 4"),
        ];
        if ui.add_enabled_ui(is_on, |ui| widgets::segments(ui, &mut paired, &packings)).inner {
            model.edit(|document| document.stages.set(Some(CodecSettings { paired })));
        }
        ui.add_space(12.0);
        let streams = document.count(Side::Streams);
        let rate = model.session.sample_rate();
        let latency = if is_on { codec::latency(rate) } else { 0 };
        widgets::figure(
            ui,
            "Total",
            &format!("{:.0} kbit/s", document.controls.opus_kbps * streams as f32),
            "For all the streams together",
        );
        widgets::latency(ui, latency, rate, "Reported to the host");
    }

    fn switch(&mut self, document: &mut Document, codec: Option<CodecSettings>) {
        document.stages.set(codec);
        let mode = &mut document.controls.mode;
        let earlier = self.mode_before.take();
        if codec.is_some() && !mode.hides_streams() {
            self.mode_before = Some(std::mem::replace(mode, Mode::RoundTrip));
        } else if codec.is_none() && *mode == Mode::RoundTrip {
            *mode = earlier.unwrap_or(*mode);
        }
    }
}

fn outputs(ui: &mut Ui, snapshot: &Snapshot, powers: Option<&Powers>) {
    let decode = &snapshot.solution.decode;
    let decibels = |ratio: f32| format!("{} dB", format_db(power_to_db(f64::from(ratio))));
    let bar_width = (ui.available_width() - 560.0).max(120.0);
    Grid::new("outputs").striped(true).min_col_width(96.0).spacing([16.0, 6.0]).show(ui, |ui| {
        for (title, tip) in [
            ("Output", "The outputs of the decode"),
            ("Signal to noise", "The round trip against what coding adds to it"),
            (
                "0 to 48 dB",
                "The ratio as a bar. It needs sound: play something, or use the test signal.",
            ),
            ("Noise gain, measured", "The noise on this output over the mean noise on the streams"),
            ("Predicted", "The sum of the squares of this output's row of the decode"),
        ] {
            widgets::caption(ui, title).on_hover_text(tip);
        }
        ui.end_row();
        for (output, (name, row)) in
            snapshot.document.names(Side::Outputs).iter().zip(decode.iter_rows()).enumerate()
        {
            let measured = powers
                .filter(|powers| {
                    powers.signal[output].load(Relaxed) > SILENT_POWER
                        && row.iter().any(|&gain| gain != 0.0)
                })
                .map(|powers| {
                    let signal = powers.signal[output].load(Relaxed);
                    let noise = powers.noise[output].load(Relaxed);
                    let on_streams: f32 = powers.stream_noise[..row.len()]
                        .iter()
                        .map(|power| power.load(Relaxed))
                        .sum();
                    ui.ctx().request_repaint_after(REFRESH);
                    (signal / noise, noise * row.len() as f32 / on_streams)
                });
            let measured = measured.filter(|(ratio, gain)| ratio.is_finite() && gain.is_finite());
            ui.label(name);
            ui.monospace(measured.map_or("–".into(), |(ratio, _)| decibels(ratio)));
            let (bar, _) = ui.allocate_exact_size(vec2(bar_width, 10.0), Sense::hover());
            let share = measured.map_or(0.0, |(ratio, _)| {
                (power_to_db(ratio.into()) as f32 / FULL_BAR_DB).clamp(0.0, 1.0)
            });
            ui.painter().rect_filled(bar, 2, theme::WELL);
            ui.painter().rect_filled(
                bar.with_max_x(bar.left() + share * bar.width()),
                2,
                theme::ACCENT,
            );
            ui.monospace(measured.map_or("–".into(), |(_, gain)| decibels(gain)));
            let predicted = row.iter().map(|gain| gain * gain).sum::<f64>() as f32;
            ui.label(RichText::new(decibels(predicted)).monospace().color(if predicted > 4.0 {
                theme::WARNING
            } else {
                theme::TEXT
            }));
            ui.end_row();
        }
    });
}
