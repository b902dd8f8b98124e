//! Exporting the whole chain, and a correction as parametric filters.

use std::path::Path;

use egui::Ui;

use super::{Dialog, Dialogs, FileKind, follow_up};
use crate::correction::Plan;
use crate::correction::parametric::MAX_FILTERS;
use crate::editor::background::Failure;
use crate::editor::model::Model;
use crate::editor::widgets::{self, COMMON_RATES, row};
use crate::formats::pipeline::PipelineFormat;
use crate::jobs::observer::Collector;
use crate::jobs::parametric::ParametricExport;
use crate::jobs::{Observer, export};
use crate::words::sentence;

/// What was last chosen in the two dialogs.
#[derive(Clone, Copy)]
pub(super) struct ExportChoices {
    /// Its place in the table of formats.
    format: usize,
    /// `None` until one is chosen.
    sample_rate: Option<u32>,
    parametric: ParametricExport,
}

impl Default for ExportChoices {
    fn default() -> Self {
        Self {
            format: 0,
            sample_rate: None,
            parametric: ParametricExport { filters: 10, minidsp_rate: None },
        }
    }
}

impl Dialogs {
    pub fn export_chain(&mut self) {
        self.open = Some(Dialog::Chain);
    }

    pub fn export_parametric(&mut self, plan: Plan) {
        self.open = Some(Dialog::Parametric(Box::new(plan)));
    }

    pub(super) fn show_chain(&mut self, ui: &mut Ui, model: &Model) {
        ui.weak("All that you hear: the matrix, the crossover, the correction, the head, the delays and the gain.");
        let formats =
            Vec::from_iter(PipelineFormat::TABLE.iter().enumerate().map(
                |(index, &(_, name, _))| (index, name, "Its filters go in a folder beside it"),
            ));
        row(ui, "For", |ui| widgets::segments(ui, &mut self.exports.format, &formats));
        let playing = model.session.sample_rate() as u32;
        rate_menu(ui, "Rate", &mut self.exports.sample_rate, &format!("As now, {playing} Hz"));
        if widgets::choose_where(ui, "Export to…") {
            let mut document = model.session.document();
            document.controls.bypass = false;
            let (bus, rate) =
                (model.session.bus_for(&document), self.exports.sample_rate.unwrap_or(playing));
            let name = format!("Dematrix.{}", PipelineFormat::TABLE[self.exports.format].2);
            self.export_to(ui, name, move |path, observer| {
                Ok(vec![export::export(&document, bus.as_ref(), path, rate, observer)?])
            });
        }
    }

    pub(super) fn show_parametric(&mut self, ui: &mut Ui, plan: &Plan) {
        ui.weak("As text for Equalizer APO, or to type into any equaliser. It has no delays, crossover or gain of the monitor.");
        let filters = egui::DragValue::new(&mut self.exports.parametric.filters)
            .range(1..=MAX_FILTERS)
            .speed(0.1);
        widgets::number_row(ui, "Filters", widgets::well(filters), "For each speaker");
        rate_menu(ui, "miniDSP", &mut self.exports.parametric.minidsp_rate, "No biquads");
        if widgets::choose_where(ui, "Export to…") {
            let (plan, parametric) = (plan.clone(), self.exports.parametric);
            self.export_to(ui, "Parametric.txt".into(), move |path, observer| {
                Ok([
                    vec![format!("Saved {}", path.display())],
                    parametric.write(&plan, path, observer)?,
                ]
                .concat())
            });
        }
    }

    /// `write` gives what is to be said.
    fn export_to(
        &mut self,
        ui: &Ui,
        name: String,
        write: impl FnOnce(&Path, &mut dyn Observer) -> Result<Vec<String>, Failure> + Send + 'static,
    ) {
        self.choose(ui.ctx(), FileKind::Configuration, "Export", Some(name), |path| {
            follow_up(|_, dialogs, context| {
                dialogs.work_long(context, "Exporting…", move |progress| {
                    let mut collector = Collector::new(progress);
                    let mut notes = write(&path, &mut collector)?;
                    notes.extend(collector.warnings.iter().map(|clause| sentence(clause)));
                    follow_up(|model, _, _| model.add_notes(notes))
                });
            })
        });
    }
}

pub(super) fn rate_menu(ui: &mut Ui, title: &str, rate: &mut Option<u32>, none: &str) {
    let names = COMMON_RATES.map(|rate| format!("{rate} Hz"));
    let others =
        COMMON_RATES.into_iter().zip(&names).map(|(rate, name)| (Some(rate), name.as_str(), ""));
    widgets::menu_row(
        ui,
        title,
        rate,
        &Vec::from_iter([(None, none, "")].into_iter().chain(others)),
    );
}
