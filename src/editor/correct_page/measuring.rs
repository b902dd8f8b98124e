//! The Measure button, and what follows from pressing it.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use egui::{DragValue, Key, ProgressBar, Sense, Ui, vec2};

use crate::correction::seat::Seat;
use crate::editor::background::Background;
use crate::editor::levels::MeterLevel;
use crate::editor::model::{Model, Snapshot};
use crate::editor::{theme, widgets};
use crate::engine::measuring::SweepRun;
use crate::formats::Warnings;
use crate::jobs::seat;

const LEVELS_DB: RangeInclusive<f64> = -60.0..=-6.0;
const FIRST_LEVEL_DB: f64 = -30.0;
const REDRAW: Duration = Duration::from_millis(40);
/// Of the microphone's meter, in each frame.
const FALL: f32 = 0.85;
const NO_MICROPHONE: &str =
    "There is no microphone yet. Choose its input under Audio device, at the bottom right.";
const INTERRUPTED: &str = "The measurement was interrupted, and no seat was added. Measure again.";

pub(in crate::editor) struct MeasuringPane {
    /// From 1.
    input: usize,
    level_db: f64,
    microphone: MeterLevel,
    run: Option<Arc<SweepRun>>,
    purpose: (u64, bool),
    analysis: Background<(Seat, Warnings)>,
}

impl Default for MeasuringPane {
    fn default() -> Self {
        Self {
            input: 1,
            level_db: FIRST_LEVEL_DB,
            microphone: MeterLevel::default(),
            run: None,
            purpose: Default::default(),
            analysis: Background::default(),
        }
    }
}

impl MeasuringPane {
    pub fn is_running(&self) -> bool {
        self.run.is_some()
    }

    pub fn is_analysing(&self) -> bool {
        self.analysis.is_busy()
    }

    /// A run that has just finished is kept.
    pub fn stop(&mut self, model: &Model) {
        if self.run.take_if(|run| !run.is_finished()).is_some() {
            model.session.measuring.stop();
        }
    }

    /// In every frame, on any page.
    pub fn follow(&mut self, ui: &Ui, model: &mut Model) {
        if ui.input(|input| input.key_pressed(Key::Escape)) {
            self.stop(model);
        }
        if let Some(run) = self.run.take_if(|run| run.is_finished()) {
            model.session.measuring.stop();
            let snapshot = model.snapshot();
            let name = seat::next_name(&snapshot.document);
            let names: Vec<String> =
                (0..run.outputs).map(|output| output_name(&snapshot, output)).collect();
            self.analysis.start(ui.ctx(), move || {
                let mut warnings = Vec::new();
                let seat = seat::of_run(&run, name, &names, &mut warnings);
                Ok((seat?, warnings))
            });
        } else if self.run.take_if(|run| run.is_stopped()).is_some() {
            model.fail(INTERRUPTED);
        }
        match self.analysis.poll() {
            Some(Ok(_)) if self.purpose != purpose(model) => model.fail(INTERRUPTED),
            Some(Ok((new, warnings))) => {
                model.try_edit(|document| seat::add(document, new));
                model.add_notes(warnings);
            }
            Some(Err(cause)) => model.fail(cause),
            None => {}
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, model: &mut Model) {
        let snapshot = model.snapshot();
        let asked = &model.session.measuring;
        let inputs = model.session.bus().map_or(1, |bus| bus.input.channels()).max(1);
        self.input = self.input.min(inputs);
        asked.watch(self.input - 1);
        self.microphone.peak = asked.take_peak().max(FALL * self.microphone.peak);
        if asked.is_input_muted() {
            ui.ctx().request_repaint_after(REDRAW);
        }
        ui.add_enabled_ui(!self.is_running(), |ui| {
            ui.horizontal(|ui| {
                let label = widgets::column_caption(ui, "Microphone");
                let field = DragValue::new(&mut self.input).range(1..=inputs).speed(0.05).prefix("in ");
                ui.add(widgets::well(field.min_size(vec2(66.0, 0.0)))).labelled_by(label.id).on_hover_text("The input that the microphone is on");
                let (rect, meter) = ui.allocate_exact_size(vec2(ui.available_width() - 8.0, 8.0), Sense::hover());
                self.microphone.paint(ui.painter(), rect, false);
                meter.on_hover_text("The microphone's level, while the input is muted");
            });
            ui.horizontal(|ui| {
                let label = widgets::column_caption(ui, "Level");
                let tip = "That of the sweep. Start low, and raise it until it is as loud as speech. A lowered output gain lowers it too.";
                ui.add(widgets::number(&mut self.level_db, LEVELS_DB, "dB", 1)).labelled_by(label.id).on_hover_text(tip);
            });
            ui.horizontal(|ui| {
                let mut is_muted = asked.is_input_muted();
                let tip = "Keeps the microphone from the speakers. Switch it on before you connect one.";
                if widgets::switch(ui, &mut is_muted, "Mute the input").on_hover_text(tip).changed() {
                    asked.set_input_muted(is_muted);
                }
            });
        });
        ui.horizontal(|ui| self.button(ui, model, &snapshot));
    }

    fn button(&mut self, ui: &mut Ui, model: &mut Model, snapshot: &Snapshot) {
        let Some(run) = self.run.clone() else {
            let tip = "Sweeps each output in turn, and records the microphone. Escape stops it.";
            if self.is_analysing() {
                widgets::caption(ui, "Working out the responses…");
            } else if widgets::main_action(ui, "Measure a seat", tip) {
                self.start(model, snapshot);
            }
            return;
        };
        if ui.add(widgets::lamp("Stop", true)).on_hover_text("Escape").clicked() {
            self.stop(model);
        }
        let text = match run.share_done() {
            0.0 => "Waiting for the host to play".into(),
            _ => format!("Sweeping {}", output_name(snapshot, run.sounding())),
        };
        ui.add(ProgressBar::new(run.share_done() as f32).text(text).fill(theme::SELECTED));
    }

    fn start(&mut self, model: &mut Model, snapshot: &Snapshot) {
        let Snapshot { document, route, bus, .. } = snapshot;
        if model.studio().is_some_and(|studio| !studio.sound.lock().has_input) {
            return model.fail(NO_MICROPHONE);
        }
        let setup = seat::MeasurementSetup {
            microphone: self.input - 1,
            level_db: self.level_db,
            connected: bus.as_ref().map_or(usize::MAX, |bus| bus.output.channels()),
            sample_rate: model.session.sample_rate(),
        };
        let run = match seat::next_run(document, &route.output, setup) {
            Ok(run) => Arc::new(run),
            Err(cause) => return model.fail(cause.to_string()),
        };
        model.message = None;
        model.session.start_measuring(run.clone());
        self.run = Some(run);
        self.purpose = purpose(model);
    }
}

/// Changes when a seat would go to another correction.
fn purpose(model: &mut Model) -> (u64, bool) {
    (model.session.loads(), model.snapshot().document.is_on_headphones())
}

fn output_name(snapshot: &Snapshot, output: usize) -> String {
    format!("output {}", snapshot.route.output.name_of(output))
}
