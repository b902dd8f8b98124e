//! Exporting matrices, and fitting them to recordings.

use std::path::{Path, PathBuf};

use egui::Context;

use super::FileKind;
use super::{Dialogs, FollowUp, Target, follow_up};
use crate::editor::background::Failure;
use crate::editor::model::Model;
use crate::formats::exchange::MatrixFormat;
use crate::formats::output;
use crate::formats::spec::Content;
use crate::jobs::fit::{Principal, Recovered};
use crate::jobs::observer::Collector;
use crate::math::Progress;
use crate::math::gain::{format_db, power_to_db};
use crate::report::route::left_out;
use crate::words::sentence;

const READING: &str = "Reading the recording…";

impl Dialogs {
    pub fn export(&mut self, model: &Model, decode: bool) {
        let snapshot = model.snapshot();
        let labelled = snapshot.solution.labelled(&snapshot.document, decode);
        let left_out = left_out(&snapshot.document, &snapshot.route);
        self.ask(
            if decode { "Export the decode as" } else { "Export the encode as" },
            MatrixFormat::TABLE.map(|entry| entry.1.to_string()),
            move |index| {
                let (format, _, extension) = MatrixFormat::TABLE[index];
                let bytes = format.write(&labelled)?;
                let name = format!(
                    "{}.{extension}",
                    if labelled.name.is_empty() { "Untitled" } else { &labelled.name }
                );
                follow_up(move |_, dialogs, context| {
                    dialogs.choose(context, FileKind::Matrix, "Export", Some(name), move |path| {
                        output::write(&path, &bytes)?;
                        let saved = [format!("Saved {}", path.display())].into_iter();
                        let notes =
                            saved.chain(left_out.iter().map(|clause| sentence(clause))).collect();
                        follow_up(move |model, _, _| model.add_notes(notes))
                    });
                })
            },
        );
    }

    pub fn fit_streams(&mut self, context: &Context) {
        self.choose(context, FileKind::Audio, "Fit to a recording", None, |path| {
            follow_up(|_, dialogs, context| {
                dialogs.work_long(context, READING, move |progress| reduce(&path, progress));
            })
        });
    }

    pub fn fit_target(&mut self, context: &Context) {
        self.choose(
            context,
            FileKind::Audio,
            "Recover a downmix: first, the master recording",
            None,
            |master| follow_up(|_, dialogs, context| dialogs.choose_mix(context, master)),
        );
    }

    fn choose_mix(&mut self, context: &Context, master: PathBuf) {
        self.choose(
            context,
            FileKind::Audio,
            "Recover a downmix: now, the mix that was made from it",
            None,
            |mix| {
                follow_up(|_, dialogs, context| {
                    dialogs.work_long(context, READING, move |progress| {
                        recover(&master, &mix, progress)
                    });
                })
            },
        );
    }
}

fn reduce(recording: &Path, progress: Progress) -> Result<FollowUp, Failure> {
    let mut collector = Collector::new(progress);
    let principal = Principal::of(recording, 1, &mut collector)?;
    let notes = collector.warnings;
    let option = |(count, loss): (usize, f64)| format!("{count}: {:.2} %", 100.0 * (1.0 - loss));
    let options: Vec<String> = (1..).zip(principal.components.losses()).map(option).collect();
    follow_up(move |_, dialogs, _| {
        dialogs.ask(
            "How many streams? Each keeps this much of the recording's energy.",
            options,
            move |index| Target::A.give(Content::Matrix(principal.matrix(index + 1)), notes),
        );
    })
}

fn recover(master: &Path, mix: &Path, progress: Progress) -> Result<FollowUp, Failure> {
    let mut collector = Collector::new(progress);
    let Recovered { labelled, offset, residual, .. } =
        Recovered::of(master, mix, None, &mut collector)?;
    let mut notes = collector.warnings;
    let side = if offset < 0 { "early" } else { "late" };
    notes.push(format!(
        "The mix is {} samples {side}. The residual is {} dB.",
        offset.abs(),
        format_db(power_to_db(residual))
    ));
    Target::A.give(Content::Matrix(labelled), notes)
}
