//! Which head, and what goes to it.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use egui::{Label, RichText, Ui};

use crate::document::Document;
use crate::document::route::StageId;
use crate::editor::background::Failure;
use crate::editor::dialogs::FileKind;
use crate::editor::dialogs::{Dialogs, FollowUp, follow_up};
use crate::editor::model::Model;
use crate::editor::widgets::{action, row};
use crate::editor::{Page, input_menu, theme, widgets};
use crate::formats::{head, output};
use crate::jobs::head::read_head;
use crate::spatial::Head;

fn read(path: &Path) -> Result<FollowUp, Failure> {
    let mut warnings = Vec::new();
    let head = read_head(path, &mut warnings)?;
    follow_up(move |model, _, _| {
        model.edit(|document| document.set_head(Some(head)));
        model.add_notes(warnings);
    })
}

pub(super) fn head(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) {
    let snapshot = model.snapshot();
    let document = &snapshot.document;
    ui.horizontal(|ui| {
        ui.heading("Head");
        if widgets::from_right(ui, |ui| {
            action(ui, "Load…", "A SOFA file or a HeSuVi WAV. The project keeps what it needs.")
        }) {
            dialogs.choose(
                ui.ctx(),
                FileKind::Head,
                "Load a head: a SOFA file or a HeSuVi WAV",
                None,
                |path| read(&path),
            );
        }
    });
    heads(ui, model, dialogs, document);
    input(ui, model);
    let tip = "You are listening on speakers now";
    if !document.is_on_headphones() && widgets::main_action(ui, "Listen on headphones", tip) {
        model.edit(Document::put_on_headphones);
    }
}

pub(super) fn correction(ui: &mut Ui, model: &mut Model, page: &mut Page) {
    let tip = "Load AutoEq's file for your model, or a measurement. It is kept beside the correction of the speakers.";
    if action(ui, "Correct the headphones", tip) {
        model.edit(Document::put_on_headphones);
        *page = Page::Correct;
    }
}

fn heads(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, document: &Document) {
    static SYSTEM: LazyLock<Option<PathBuf>> = LazyLock::new(head::of_system);
    let chosen = document.headphones().map(|headphones| &headphones.head);
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        let offers = [
            (Head::Sphere, "Sphere", "A computed head, which needs no file"),
            (Head::None, "None", "Plain stereo, with only the correction of the headphones"),
        ];
        for (head, name, tip) in offers {
            if ui.add(widgets::option(name, chosen == Some(&head))).on_hover_text(tip).clicked() {
                model.edit(|document| document.set_head(Some(head)));
            }
        }
        let Some(path) = &*SYSTEM else { return };
        let is_chosen =
            matches!(chosen, Some(Head::Measured(head)) if head.name == output::stem(path));
        let button = ui.add(widgets::option("Dummy head", is_chosen));
        if button
            .on_hover_text(format!(
                "The measured head that is installed on this computer:\n{}",
                path.display()
            ))
            .clicked()
        {
            dialogs.work(ui.ctx(), || read(path));
        }
    });
    match chosen {
        Some(Head::Measured(head)) => {
            ui.add(Label::new(RichText::new(&head.name).color(theme::ACCENT)).truncate());
            let place = if head.is_room { "in a room" } else { "without a room" };
            ui.weak(format!(
                "{} directions {place}, at {} Hz",
                head.directions(),
                head.sample_rate
            ));
        }
        Some(Head::Sphere) => {
            ui.weak(
                "It has no outer ears, so front and back sound alike. A measured head does better.",
            );
        }
        Some(_) => drop(ui.weak("The first two channels go to the headphones as they are.")),
        None => {}
    }
}

fn input(ui: &mut Ui, model: &mut Model) {
    row(ui, "Input", |ui| input_menu::for_monitor(ui, model));
    let is_heard_here = |stage| {
        matches!(stage, StageId::HeadTurn | StageId::CheckAs | StageId::Speakers | StageId::Head)
    };
    for doubt in model.snapshot().doubts(is_heard_here) {
        ui.colored_label(theme::WARNING, doubt);
    }
}
