//! The Codec page: real Opus between encode and decode, and what it does to each output.

use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use egui::{Grid, RichText, ScrollArea, Sense, Ui, vec2};

use super::matrix_page::tool_bar;
use super::model::{Model, Snapshot};
use super::{theme, widgets};
use crate::codec;
use crate::codec::CodecSettings;
use crate::document::controls::Control;
use crate::document::route::StageId;
use crate::document::{Document, Mode, Side};
use crate::engine::meters::Powers;
use crate::math::gain::{format_db, power_to_db};

/// −90 dB. Below it an output counts as silent.
const SILENT_POWER: f32 = 1e-9;
const FULL_BAR_DB: f32 = 30.0;
const REFRESH: Duration = Duration::from_millis(100);

#[derive(Default)]
pub(super) struct CodecSwitch {
    /// Switching Opus on moves to a mode in which it is heard. Switching it off goes back to this.
    mode_before: Option<Mode>,
}

impl CodecSwitch {
    pub fn flip(&mut self, document: &mut Document) {
        let is_on = document.codec().is_none();
        document.stages.set(is_on.then_some(CodecSettings { paired: false }));
        let mode = &mut document.controls.mode;
        let earlier = self.mode_before.take();
        if is_on && !mode.hides_streams() {
            self.mode_before = Some(std::mem::replace(mode, Mode::RoundTrip));
        } else if !is_on && *mode == Mode::RoundTrip {
            *mode = earlier.unwrap_or(*mode);
        }
    }
}

pub(super) fn show(ui: &mut Ui, model: &mut Model) {
    let snapshot = model.snapshot();
    let document = &snapshot.document;
    let is_heard = snapshot.route.hears(StageId::Codec) && !document.controls.bypass;
    let main = widgets::settings_strip(ui, 2, |ui, column| match column {
        0 => settings(ui, model, document),
        _ => explanation(ui, model, document, is_heard),
    });
    let powers = Some(&model.session.codec_powers).filter(|_| is_heard);
    widgets::card(ui, "outputs", main, |ui| {
        ScrollArea::vertical()
            .auto_shrink(false)
            .show(ui, |ui| outputs(ui, &snapshot, powers, main.height()));
    });
}

fn settings(ui: &mut Ui, model: &mut Model, document: &Document) {
    ui.horizontal(|ui| {
        ui.heading("Opus");
        ui.add_space(12.0);
        tool_bar::hear_menu(ui, model);
    });
    widgets::control_row(ui, model, Control::OpusBitrate, "Bitrate", "Of each encoded channel");
    let mut paired = document.codec().is_some_and(|codec| codec.paired);
    let packings = [
        (false, "Separate", "A mono Opus stream for each"),
        (true, "In pairs", "Channels 1 and 2 share a stereo Opus stream, then 3 and 4"),
    ];
    let choose = |ui: &mut Ui| {
        widgets::row(ui, "Channels", |ui| widgets::segments(ui, &mut paired, &packings))
    };
    if ui.add_enabled_ui(document.codec().is_some(), choose).inner {
        model.edit(|document| document.stages.set(Some(CodecSettings { paired })));
    }
}

fn explanation(ui: &mut Ui, model: &Model, document: &Document, is_heard: bool) {
    if document.codec().is_none() {
        ui.weak("Use the switch on the Codec tab to hear the encoded channels as Opus would code them, and to see what the decode does to the coding noise.");
        return;
    }
    ui.horizontal(|ui| {
        let total = document.controls.opus_kbps * document.count(Side::Streams) as f32;
        widgets::figure(
            ui,
            "Total",
            &format!("{total:.0} kbit/s"),
            "For all the encoded channels together",
        );
        let rate = model.session.sample_rate();
        widgets::latency(ui, codec::latency(rate), rate, "Reported to the host");
    });
    if is_heard {
        ui.weak("The prediction holds if the noise of the encoded channels is equal and uncorrelated. Opus hides its noise, so 15 dB can sound clean.");
    } else {
        let text = "Opus is heard only in Round trip and Residual: choose one of those under Hear. Its delay stays, so that the latency does not change.";
        ui.colored_label(theme::WARNING, text);
    }
}

fn outputs(ui: &mut Ui, snapshot: &Snapshot, powers: Option<&Powers>, height: f32) {
    let row_height = ((height - 60.0) / snapshot.solution.decode.rows() as f32 - 6.0).max(16.0);
    let decode = &snapshot.solution.decode;
    let decibels = |ratio: f32| format!("{} dB", format_db(power_to_db(f64::from(ratio))));
    let bar_width = (ui.available_width() - 440.0).max(120.0);
    Grid::new("outputs").min_col_width(70.0).spacing([16.0, 6.0]).show(ui, |ui| {
        for (title, tip) in [
            ("Output", "The outputs of the decode"),
            ("Signal to noise", "The round trip against what coding adds to it"),
            (
                "0 to 30 dB",
                "The ratio as a bar. It needs sound: play something, or use the test signal.",
            ),
            (
                "Noise gain, measured",
                "The noise on this output over the mean noise on the encoded channels",
            ),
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
            ui.label(measured.map_or("–".into(), |(ratio, _)| decibels(ratio)));
            let (bar, _) = ui.allocate_exact_size(vec2(bar_width, row_height), Sense::hover());
            let bar = bar.shrink2(vec2(0.0, 0.18 * row_height));
            let share = measured.map_or(0.0, |(ratio, _)| {
                (power_to_db(ratio.into()) as f32 / FULL_BAR_DB).clamp(0.0, 1.0)
            });
            ui.painter().rect_filled(bar, 2, theme::WELL);
            ui.painter().rect_filled(
                bar.with_max_x(bar.left() + share * bar.width()),
                2,
                theme::ACCENT,
            );
            ui.label(measured.map_or("–".into(), |(_, gain)| decibels(gain)));
            let predicted = row.iter().map(|gain| gain * gain).sum::<f64>() as f32;
            ui.label(RichText::new(decibels(predicted)).color(if predicted > 4.0 {
                theme::WARNING
            } else {
                theme::TEXT
            }));
            ui.end_row();
        }
    });
}
