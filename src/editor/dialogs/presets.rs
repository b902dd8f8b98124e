//! Saving a preset, and opening one without losing the monitor.

use egui::Context;

use super::FileKind;
use super::{Dialogs, FollowUp, follow_up};
use crate::document::controls::Control;
use crate::document::{Controls, Document};
use crate::editor::background::Failure;
use crate::editor::model::Model;
use crate::formats::{Warnings, output, preset};

impl Dialogs {
    /// `part` is what is saved of the document.
    pub fn save(&mut self, context: &Context, model: &Model, part: fn(&Document) -> Document) {
        let session = model.session.clone();
        let name = model.snapshot().document.name.clone();
        let name = format!("{}.json", if name.is_empty() { "Untitled" } else { &name });
        self.choose(context, FileKind::Matrix, "Save", Some(name), move |path| {
            let name = output::stem(&path);
            let document = Document { name: name.clone(), ..part(&session.document()) };
            output::write(&path, preset::to_json(&document).as_bytes())?;
            let gain = Some(document.controls.gain_db).filter(|&db| db != 0.0);
            let gain =
                gain.map(|db| format!(", with an output gain of {}", Control::Gain.format(db)));
            follow_up(move |model, _, _| {
                model.rename(name);
                model.mark_saved();
                model.note(format!("Saved {}{}", path.display(), gain.unwrap_or_default()));
            })
        });
        self.list(context, self.folders.presets());
    }
}

/// Asks first if it would bring another monitor than the user's.
pub(super) fn take_preset(preset: Document, warnings: Warnings) -> Result<FollowUp, Failure> {
    follow_up(move |model, dialogs, _| {
        let current = model.session.document();
        let has_own = preset.has_monitor();
        if !has_own || !current.has_monitor() || current.monitor() == preset.monitor() {
            return open(model, preset, has_own, warnings);
        }
        let options = ["Keep my monitor", "Take the preset's"].map(String::from);
        dialogs.ask("This preset has other speakers or headphones than yours.", options, |index| {
            follow_up(move |model, _, _| open(model, preset, index == 1, warnings))
        });
    })
}

fn open(model: &mut Model, preset: Document, with_monitor: bool, mut warnings: Warnings) {
    let Controls { gain_db, bypass, .. } = preset.controls;
    if with_monitor {
        model.rework(|document| document.give_way_to(preset));
    } else {
        model.rework(|document| document.set_programme(preset));
    }
    if model.snapshot().document.controls.gain_db < gain_db {
        warnings.push(
            "The output gain stays lower than the preset's, as you had it for your monitor.".into(),
        );
    }
    if bypass && !model.snapshot().document.controls.bypass {
        warnings.push(
            "The preset was saved in Bypass. That stays off, since it would skip your monitor."
                .into(),
        );
    }
    model.mark_saved();
    model.add_notes(warnings);
}
