//! Exporting matrices, and fitting them to recordings.

use egui::Context;

use super::{Dialogs, Target, sequel};
use crate::editor::model::Model;
use crate::formats::exchange::Format;
use crate::formats::fit::{Principal, Recovered};
use crate::formats::output;
use crate::formats::spec::Content;
use crate::matrix::gain::format_db;

impl Dialogs {
    pub fn export(&mut self, model: &Model, decode: bool) {
        let snapshot = model.snapshot();
        let labelled = snapshot.solution.labelled(&snapshot.document, decode);
        self.ask(
            if decode { "Export the decode as" } else { "Export the encode as" },
            Format::TABLE.map(|entry| entry.1.to_string()),
            move |index| {
                let (format, _, extension) = Format::TABLE[index];
                let name = format!(
                    "{}.{extension}",
                    if labelled.name.is_empty() { "Untitled" } else { &labelled.name }
                );
                sequel(move |_, dialogs, context| {
                    dialogs.choose(context, "Export", Some(name), move |path| {
                        output::write(&path, &format.write(&labelled))?;
                        sequel(move |model, _, _| model.note(format!("Saved {}", path.display())))
                    });
                })
            },
        );
    }

    pub fn fit_streams(&mut self, context: &Context) {
        self.choose(context, "Fit to a recording", None, |path| {
            let mut notes = Vec::new();
            let principal = Principal::of(&path, &mut |_| true, &mut notes)?;
            let option = |(count, loss): (usize, f64)| {
                format!("{count}: keeps {:.2} %", 100.0 * (1.0 - loss))
            };
            let options: Vec<String> =
                (1..).zip(principal.components.losses()).map(option).collect();
            sequel(move |_, dialogs, _| {
                dialogs.ask("How many streams?", options, move |index| {
                    Target::A.give(Content::Matrix(principal.matrix(index + 1)), notes)
                });
            })
        });
    }

    pub fn fit_target(&mut self, context: &Context) {
        self.choose(context, "First, the master", None, |master| {
            sequel(|_, dialogs, context| {
                dialogs.choose(context, "Now, the mix that was made from it", None, move |mix| {
                    let mut notes = Vec::new();
                    let Recovered { labelled, offset, residual, .. } =
                        Recovered::of([&master, &mix], None, &mut |_| true, &mut notes)?;
                    let samples = offset.abs();
                    let side = if offset < 0 { "early" } else { "late" };
                    notes.push(format!(
                        "The mix is {samples} samples {side}. The residual is {} dB.",
                        format_db(10.0 * residual.log10())
                    ));
                    Target::A.give(Content::Matrix(labelled), notes)
                });
            })
        });
    }
}
