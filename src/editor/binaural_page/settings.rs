//! Which head, what goes to it, and which way the scene faces.

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use egui::{Button, Label, RichText, Ui};

use crate::channels::Layout;
use crate::document::Document;
use crate::document::controls::Control;
use crate::document::headphones::HeadChoice;
use crate::editor::dialogs::{Dialogs, Sequel, sequel};
use crate::editor::model::Model;
use crate::editor::widgets::{action, row};
use crate::editor::{Page, theme, widgets};
use crate::formats::{head, output};
use crate::jobs::headphones;

/// Switches the headphones on, with another `head` if one is given.
pub(in crate::editor) fn switch(model: &mut Model, head: Option<HeadChoice>) {
    let input = model.input_layout();
    let mut guess = None;
    model.edit(|document| {
        headphones::put_on(document, head);
        if document.is_binaural() {
            guess = headphones::name_channels(document, &input);
        }
    });
    tell_guess(model, guess);
}

/// `guess` is what the channels were taken for.
pub(in crate::editor) fn tell_guess(model: &mut Model, guess: Option<String>) {
    if let Some(guess) = guess {
        model.note(format!(
            "Note that {guess}. If that is wrong, choose the input on the Binaural page."
        ));
    }
}

fn read(path: &Path) -> Result<Sequel, String> {
    let mut warnings = Vec::new();
    let head = headphones::read_head(path, &mut warnings)?;
    sequel(move |model, _, _| {
        switch(model, Some(head));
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
            dialogs.choose(ui.ctx(), "Load a head: a SOFA file or a HeSuVi WAV", None, |path| {
                read(&path)
            });
        }
    });
    heads(ui, model, dialogs, document);
    ui.separator();
    input(ui, model);
    ui.separator();
    rotation(ui, model, document);
    ui.separator();
    ui.heading("Correction");
    ui.weak("Your headphones have a correction of their own, which is kept beside that of the speakers.");
    if action(ui, "Correct the headphones", "Load AutoEq's file for your model, or a measurement") {
        switch(model, None);
        *page = Page::Correct;
    }
}

fn heads(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs, document: &Document) {
    static SYSTEM: LazyLock<Option<PathBuf>> = LazyLock::new(head::of_system);
    let chosen = document.headphones().map(|headphones| &headphones.head);
    ui.horizontal(|ui| {
        let offers = [
            (HeadChoice::Sphere, "Sphere", "A computed head, which needs no file"),
            (HeadChoice::None, "None", "Plain stereo, with only the correction of the headphones"),
        ];
        for (head, name, tip) in offers {
            if ui
                .add(Button::new(name).selected(chosen == Some(&head)))
                .on_hover_text(tip)
                .clicked()
            {
                switch(model, Some(head));
            }
        }
        let Some(path) = &*SYSTEM else { return };
        let is_chosen =
            matches!(chosen, Some(HeadChoice::Measured(head)) if head.name == output::stem(path));
        let button = ui.add(Button::new("The system's").selected(is_chosen));
        if button.on_hover_text(path.display().to_string()).clicked() {
            dialogs.work(ui.ctx(), || read(path));
        }
    });
    match chosen {
        Some(HeadChoice::Measured(head)) => {
            ui.add(Label::new(RichText::new(&head.name).color(theme::ACCENT)).truncate());
            let place = if head.is_room { "in a room" } else { "without a room" };
            ui.weak(format!(
                "{} directions {place}, at {} Hz",
                head.directions(),
                head.sample_rate
            ));
        }
        Some(HeadChoice::Sphere) => {
            ui.weak(
                "It has no outer ears, so front and back sound alike. A measured head does better.",
            );
        }
        _ => {}
    }
}

fn input(ui: &mut Ui, model: &mut Model) {
    let document = model.session.document();
    let side = document.controls.mode.sides().to;
    let now = document.layout(side);
    let can_choose = document.placed_side().is_none();
    row(ui, "Input", |ui| {
        let name = match now.short_name() {
            Some(name) => name,
            None if can_choose => "Not known".into(),
            None => format!("Your {} speakers", now.channels()),
        };
        let fits = |layout: &Layout| document.only_passes() || layout.channels() == now.channels();
        let offers: Vec<Layout> = Layout::usual().filter(fits).collect();
        ui.add_enabled_ui(can_choose && !offers.is_empty(), |ui| {
            let menu = ui.menu_button(name, |ui| {
                for layout in offers {
                    let name = layout.short_name().unwrap_or_default();
                    if ui.add(Button::selectable(layout == now, name)).clicked() {
                        model.edit(|document| headphones::say_what_channels_are(document, &layout));
                    }
                }
            });
            menu.response.on_hover_text("What the channels are that go to the head");
        });
    });
    if let Some(fault) =
        headphones::unheard(&document.sources_for_ears()).filter(|_| document.is_binaural())
    {
        let text =
            format!("Note that {fault}. Choose the input above, or a layout on the Speakers page.");
        ui.colored_label(theme::WARNING, text);
    }
    if let Some(fault) = headphones::beyond_stereo(&document, document.output_channels()) {
        ui.colored_label(theme::WARNING, format!("Note that {fault}."));
    }
}

fn rotation(ui: &mut Ui, model: &mut Model, document: &Document) {
    let is_turned = document.controls.angles() != Default::default();
    ui.horizontal(|ui| {
        ui.heading("Rotation");
        if is_turned && widgets::from_right(ui, |ui| action(ui, "Reset", "Face the front again")) {
            let controls = [Control::Yaw, Control::Pitch, Control::Roll];
            model.edit(|document| {
                controls.into_iter().for_each(|own| document.controls.set(own, 0.0))
            });
        }
    });
    ui.add_enabled_ui(document.can_rotate(), |ui| {
        for (control, tip) in [
            (Control::Yaw, "Turns the scene to the left"),
            (Control::Pitch, "Turns its front up"),
            (Control::Roll, "Turns its left side up"),
        ] {
            widgets::control_row(ui, model, control, &control.title(), tip);
        }
    });
    ui.weak(if document.can_rotate() { "These also turn the scene on speakers. A host can automate them, or drive them from a head tracker." } else { "Only Ambisonics can be turned." });
}
