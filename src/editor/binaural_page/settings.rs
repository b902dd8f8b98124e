//! Which head, what goes to it, and which way the scene faces.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use egui::{Button, Label, RichText, Ui};

use crate::document::Document;
use crate::document::controls::Control;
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

pub(super) fn show(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, page: &mut Page) {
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
    ui.separator();
    input(ui, model);
    ui.separator();
    let tips = ["Turns your head to the left", "Looks up", "Raises your left ear"];
    angles(ui, model, "Turn the head", Control::HEAD, tips, document.is_binaural());
    super::tracker::show(ui, model);
    ui.separator();
    let can_turn = snapshot.route.can_turn_scene();
    let tips = ["Turns the scene to the left", "Turns its front up", "Turns its left side up"];
    angles(ui, model, "Turn the scene", Control::SCENE, tips, can_turn);
    ui.weak(if can_turn {
        "This is part of the programme, so it is heard on speakers too."
    } else {
        "Only Ambisonics can be turned."
    });
    ui.separator();
    ui.heading("Correction");
    ui.weak("Your headphones have a correction of their own, which is kept beside that of the speakers.");
    if action(ui, "Correct the headphones", "Load AutoEq's file for your model, or a measurement") {
        model.edit(Document::put_on_headphones);
        *page = Page::Correct;
    }
}

fn heads(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, document: &Document) {
    static SYSTEM: LazyLock<Option<PathBuf>> = LazyLock::new(head::of_system);
    let chosen = document.headphones().map(|headphones| &headphones.head);
    ui.horizontal(|ui| {
        let offers = [
            (Head::Sphere, "Sphere", "A computed head, which needs no file"),
            (Head::None, "None", "Plain stereo, with only the correction of the headphones"),
        ];
        for (head, name, tip) in offers {
            if ui
                .add(Button::new(name).selected(chosen == Some(&head)))
                .on_hover_text(tip)
                .clicked()
            {
                model.edit(|document| document.set_head(Some(head)));
            }
        }
        let Some(path) = &*SYSTEM else { return };
        let is_chosen =
            matches!(chosen, Some(Head::Measured(head)) if head.name == output::stem(path));
        let button = ui.add(Button::new("The system's").selected(is_chosen));
        if button.on_hover_text(path.display().to_string()).clicked() {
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
        _ => {}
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

fn angles(
    ui: &mut Ui,
    model: &mut Model,
    title: &str,
    controls: [Control; 3],
    tips: [&str; 3],
    is_heard: bool,
) {
    let is_turned = model.snapshot().document.controls.is_turned(controls);
    ui.horizontal(|ui| {
        ui.heading(title);
        if is_turned && widgets::from_right(ui, |ui| action(ui, "Reset", "Face the front again")) {
            model.edit(|document| {
                controls.into_iter().for_each(|angle| document.controls.set(angle, 0.0))
            });
        }
    });
    ui.add_enabled_ui(is_heard, |ui| {
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 4.0;
            for ((control, tip), name) in
                controls.into_iter().zip(tips).zip(["yaw", "pitch", "roll"])
            {
                ui.vertical(|ui| {
                    ui.spacing_mut().item_spacing.y = 0.0;
                    ui.label(RichText::new(name).small().weak());
                    widgets::named(
                        widgets::control_field(ui, model, control, tip),
                        control.title(),
                    );
                });
            }
        });
    });
}
