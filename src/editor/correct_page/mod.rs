//! The Correct page: measuring seats, choosing a target, and seeing what the correction does.

mod files;
mod measuring;
mod plots;
mod settings;
mod study;
mod target;

use egui::{RichText, Ui};

use self::measuring::MeasuringPane;
use self::study::{CorrectionQuestion, CorrectionStudy, Detail};
use super::background::Follower;
use super::dialogs::Dialogs;
use super::model::{Model, Snapshot};
use super::{theme, widgets};
use crate::channels::label_or_number;
use crate::correction::assessment::{BeforeAfter, SpeakerOutcome};
use crate::correction::{Correction, Plan};
use crate::document::route::StageId;
use crate::document::switches::StageSwitch;
use crate::jobs::correct;
use crate::words::counted;

const EMPTY: &str = "Put a microphone where you listen and press Measure a seat, or add the files of a measurement. \
                     Three to five seats, a hand or two apart, give a correction that holds when you move.";

#[derive(Default)]
pub(super) struct CorrectPage {
    pub(super) measuring: MeasuringPane,
    /// The speaker that is shown.
    speaker: usize,
    study: Follower<Plan, CorrectionStudy>,
    detail: Follower<CorrectionQuestion, Detail>,
}

impl CorrectPage {
    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.study.is_busy() || self.detail.is_busy() || self.measuring.is_analysing()
    }

    pub fn show(&mut self, ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) {
        let snapshot = model.snapshot();
        let correction = snapshot.document.correction();
        let plan = correction.and_then(Correction::plan).filter(|plan| !plan.seats.is_empty());
        plan.inspect(|plan| self.study.follow(ui.ctx(), plan, CorrectionStudy::of));
        let study = plan
            .and_then(|plan| self.study.latest().filter(|study| study.speakers == plan.speakers()));
        let names = speaker_names(&snapshot);
        let main = widgets::settings_strip(ui, 3, |ui, column| match column {
            0 => {
                settings::heading(ui, model, dialogs);
                self.measuring.show(ui, model);
            }
            1 => settings::with_plan(ui, model, |ui, model, plan| {
                settings::seats(ui, dialogs, plan);
                if let Some(align) = study.and_then(|study| study.alignment.as_ref()) {
                    settings::alignment(ui, model, align, &names);
                }
            }),
            _ if correction.is_some_and(|correction| correction.plan().is_none()) => {}
            _ => settings::with_plan(ui, model, |ui, _, plan| {
                settings::target(ui, dialogs, plan);
                settings::limits(ui, plan, &names);
            }),
        });

        let is_empty = correction
            .is_none_or(|correction| correction.plan().is_some_and(|plan| plan.seats.is_empty()));
        if is_empty {
            return widgets::card(ui, "plots", main, |ui| {
                ui.weak(EMPTY);
                plots::show(ui, model, None, None);
            });
        }
        self.speaker = self.speaker.min(names.len() - 1);
        let rate = model.session.sample_rate();
        if let Some(filters) =
            model.session.chain(&snapshot.document, &snapshot.route).correction_filters()
        {
            let outputs =
                correction.and_then(|correction| correction.source.outputs(&snapshot.route.output));
            let output = outputs.and_then(|outputs| outputs.get(self.speaker).copied());
            let question = CorrectionQuestion {
                filters,
                output: output.unwrap_or(self.speaker),
                speaker: self.speaker,
                seat: plan.map(|plan| plan.seats[0].clone()),
                sample_rate: rate,
            };
            self.detail.follow(ui.ctx(), &question, Detail::of);
        }
        let is_heard = correction.is_some_and(Correction::is_heard);
        let detail = self.detail.latest().filter(|_| is_heard);
        widgets::card(ui, "plots", main, |ui| {
            let outcomes = study.iter().flat_map(|study| &study.assessment.outcomes);
            let outcome =
                outcomes.into_iter().find(|outcome| outcome.speakers.contains(&self.speaker));
            ui.horizontal_wrapped(|ui| {
                let options: Vec<_> = names.iter().enumerate().map(|(index, name)| (index, &**name, "Show this speaker")).collect();
                if options.len() > 1 {
                    widgets::segments(ui, &mut self.speaker, &options);
                    ui.add_space(8.0);
                }
                outcome.inspect(|outcome| figures(ui, outcome));
                if let Some(db) = study.map(|found| found.assessment.headroom_db).or(detail.map(|found| found.headroom_db)) {
                    let tip = "The filters' highest gain. Lower the output gain by this much if the output clips.";
                    widgets::figure(ui, "Headroom needed", &format!("{db:.1} dB"), tip);
                }
            });
            for warning in warnings(&snapshot, study, &names) {
                ui.label(RichText::new(warning).color(theme::WARNING));
            }
            plots::show(ui, model, outcome, detail);
        });
    }
}

/// One for each filter of the correction.
fn speaker_names(Snapshot { document, route, .. }: &Snapshot) -> Vec<String> {
    let labels = route.output.labels();
    let correction = document.correction();
    let measured = correction.and_then(Correction::plan).map(Plan::speakers);
    if measured == Some(1) && labels.len() > 1 {
        return vec!["All".into()];
    }
    let outputs = correction.and_then(|correction| correction.source.outputs(&route.output));
    let count =
        correction.and_then(|correction| correction.source.speakers()).unwrap_or(labels.len());
    let outputs = outputs.unwrap_or_else(|| (0..count).collect());
    outputs.into_iter().map(|output| label_or_number(&labels, output)).collect()
}

fn figures(ui: &mut Ui, outcome: &SpeakerOutcome) {
    let mut figure = |name: &str, change: Option<BeforeAfter<f64>>, tip: &str| {
        if let Some(BeforeAfter { before, after }) = change {
            widgets::figure(ui, name, &format!("{before:.1} → {after:.1} dB"), tip);
        }
    };
    let tip = "How far the measured seats are from the target, before and after";
    figure("Colour", Some(outcome.colour), tip);
    let tip = "The same at a seat that the design has not seen, by leaving each out in turn. \
               This is what you can expect between the measured seats.";
    figure("At seats left out", outcome.colour_left_out, tip);
    figure("Seat to seat", outcome.spread, "How much the bass differs between the seats");
}

fn warnings(snapshot: &Snapshot, study: Option<&CorrectionStudy>, names: &[String]) -> Vec<String> {
    let Snapshot { document, route, .. } = snapshot;
    let mut warnings = study.map_or(Vec::new(), |study| correct::doubts(&study.assessment, names));
    warnings.extend(
        snapshot.doubts(|stage| {
            matches!(stage, StageId::RoomCorrection | StageId::HeadphoneCorrection)
        }),
    );
    if document.correction().is_some_and(|correction| correction.off) {
        warnings.insert(0, "Correct is switched off, so none of this is heard.".into());
    }
    if document.check_correction(&route.output).is_err() {
        let outputs = counted(route.output.channels(), "output");
        let advice = if document.is_on_headphones() {
            "If it is of your room, remove it and switch Headphones off first."
        } else if document.is_kept(StageSwitch::Speakers) {
            "Switch Speakers on again, or Correct off."
        } else {
            "Remove it, under More, and measure again."
        };
        warnings.push(format!(
            "This correction is for {} speakers, but you have {outputs}, so it may not be on the \
             right ones. {advice}",
            names.len()
        ));
    }
    warnings
}
