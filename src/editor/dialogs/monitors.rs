//! Saving and loading the user's monitors.

use std::path::Path;

use egui::Context;

use super::{Dialogs, FileKind, FollowUp, follow_up};
use crate::editor::background::Failure;
use crate::editor::model::Model;
use crate::formats::{Warnings, output};
use crate::jobs::monitor;
use crate::spatial::Speakers;

impl Dialogs {
    /// Another window may have saved one.
    pub fn look_for_usual_monitor(&mut self) {
        self.has_usual_monitor = self.folders.usual_monitor().is_file();
    }

    pub fn has_usual_monitor(&self) -> bool {
        self.has_usual_monitor
    }

    pub fn take_usual_monitor(&mut self, context: &Context) {
        let path = self.folders.usual_monitor();
        self.work(context, move || take_monitor(&path));
    }

    pub fn open_monitor(&mut self, context: &Context) {
        self.choose(context, FileKind::Monitor, "Load a monitor", None, |path| take_monitor(&path));
    }

    pub fn save_monitor(&mut self, context: &Context, model: &Model) {
        let document = model.session.document();
        let folders = self.folders.clone();
        let name = document.monitor_options().name;
        let name = format!("{}.json", if name.is_empty() { "My room" } else { &name });
        self.choose(context, FileKind::Monitor, "Save this monitor", Some(name), move |path| {
            let name = output::stem(&path);
            folders.save_monitor(&path, &document, &name)?;
            follow_up(move |model, _, _| {
                model.edit(|document| document.edit_monitor_options(|options| options.name = name));
                model.note(format!("Saved {}", path.display()));
            })
        });
    }

    pub fn save_usual_monitor(&mut self, context: &Context, model: &Model) {
        let document = model.session.document();
        let path = self.folders.usual_monitor();
        let save = move || {
            monitor::write(&path, &document, &document.monitor_options().name)?;
            follow_up(|model, dialogs, _| {
                dialogs.has_usual_monitor = true;
                model.note("This is now your usual monitor. Each new window offers it.");
            })
        };
        self.look_for_usual_monitor();
        if self.has_usual_monitor {
            self.ask("You already have a usual monitor.", ["Replace it".into()], move |_| save());
        } else {
            self.work(context, save);
        }
    }
}

fn take_monitor(path: &Path) -> Result<FollowUp, Failure> {
    let mut warnings = Vec::new();
    let monitor = monitor::read(path, &mut warnings)?;
    follow_up(move |model, _, _| {
        model.edit(|document| document.set_monitor(&monitor));
        let route = &model.snapshot().route;
        let place = match monitor.room() {
            _ if monitor.is_on_headphones() => "your headphones".into(),
            Some(_) => format!("your {} speakers", route.output.channels()),
            None => "your speakers".into(),
        };
        warnings.insert(0, format!("You are now listening on {place}."));
        model.add_notes(warnings);
    })
}

pub(super) fn take_room(room: Speakers, warnings: Warnings) -> Result<FollowUp, Failure> {
    follow_up(move |model, _, _| {
        model.edit(|document| document.set_speakers(Some(room)));
        model.add_notes(warnings);
    })
}
