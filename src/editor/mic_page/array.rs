//! Which microphone it is, and how it stood.

use egui::{Context, ScrollArea, Ui};

use crate::document::route::StageId;
use crate::editor::dialogs::{Dialogs, FileKind, follow_up};
use crate::editor::model::Model;
use crate::editor::widgets::action;
use crate::editor::{theme, widgets};
use crate::formats;
use crate::report;
use crate::spatial::array::known::KNOWN;
use crate::spatial::array::modelled::{Body, ModelledArray};
use crate::spatial::array::{Capsules, NOISE_GAINS_DB, TRIMS_DB};
use crate::spatial::virtual_mic::POLAR_PATTERNS;
use crate::spatial::{MicrophoneArray, Mounting};

const MOUNTINGS: [(Mounting, &str, &str); 4] = [
    (Mounting::Upright, "Upright", "Its top is up, and its front faces the front"),
    (Mounting::Inverted, "Inverted", "It hangs with its top down, and its front faces the front"),
    (Mounting::EndFire, "End-fire", "Its top points to the front, and its front faces down"),
    (
        Mounting::EndFireInverted,
        "End-fire, inverted",
        "Its top points to the front, and its front faces up",
    ),
];

/// One of the [`KNOWN`], or past those, one from a file.
pub(super) fn choose(context: &Context, model: &mut Model, dialogs: &mut Dialogs, index: usize) {
    if let Some(array) = KNOWN.get(index).and_then(|known| MicrophoneArray::named(known.name)) {
        return take(model, array);
    }
    let title = "Load a microphone: a table of capsules, or a SOFA file";
    dialogs.choose(context, FileKind::Array, title, None, |path| {
        let mut warnings = Vec::new();
        let array = formats::array::read(&path, &mut warnings)?;
        follow_up(move |model, _, _| {
            take(model, array);
            model.add_notes(warnings);
        })
    });
}

fn take(model: &mut Model, array: MicrophoneArray) {
    model.rework(|document| {
        document.drop_upmix_to_speakers();
        document.set_array(Some(array.in_place_of(document.array())));
    });
}

fn microphones(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) {
    for (index, title) in KNOWN.iter().map(|known| known.title).chain(["From a file…"]).enumerate()
    {
        if ui.button(title).clicked() {
            choose(ui.ctx(), model, dialogs, index);
        }
    }
    if action(ui, "None", "The input is not a microphone's capsules") {
        model.rework(|document| document.set_array(None));
    }
}

pub(super) fn settings(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) {
    let snapshot = model.snapshot();
    let array = snapshot.document.array();
    ui.horizontal(|ui| {
        ui.heading("Microphone");
        let name: String = array.map_or("None", |array| &array.name).chars().take(30).collect();
        let menu = widgets::from_right(ui, |ui| {
            widgets::menu_button(ui, name, |ui| microphones(ui, model, dialogs))
        });
        widgets::named(menu, "Choose a microphone");
    });
    for doubt in snapshot.doubts(|stage| matches!(stage, StageId::Array | StageId::Matrix)) {
        ui.colored_label(theme::WARNING, doubt);
    }
    let Some(array) = array else {
        ui.weak("For a recording that has a channel for each capsule, as A-format has.");
        return;
    };
    ui.weak(report::array::capsules(&array.capsules));
    let mut changed = array.clone();
    widgets::menu_row(ui, "Mounting", &mut changed.mounting, &MOUNTINGS);
    let is_known = KNOWN.iter().any(|known| known.title == array.name);
    if let Capsules::Modelled(table) = &mut changed.capsules
        && !is_known
    {
        body_menu(ui, table);
    }
    if array.highest_order() > 1 {
        widgets::order_row(ui, &mut changed.order, array.highest_order(), "The order of the AmbiX");
    }
    let tip = "The most noise that a channel may have over one capsule's. More takes the higher orders further down.";
    ui.horizontal(|ui| {
        widgets::number_row(
            ui,
            "Noise gain",
            widgets::number(&mut changed.noise_gain_db, NOISE_GAINS_DB, "dB", 1),
            tip,
        );
        widgets::panel_button(ui, "Capsule trims", false, |ui| {
            ScrollArea::vertical().max_height(300.0).show(ui, |ui| trims(ui, &mut changed));
        });
    });
    if changed != *array {
        model.rework(|document| document.set_array(Some(changed)));
    }
}

fn body_menu(ui: &mut Ui, table: &mut ModelledArray) {
    let open = POLAR_PATTERNS
        .map(|(name, share)| (Body::Open { pattern: share.into() }, name, "In the open"));
    let rigid = table.off_the_ball().is_none().then_some((
        Body::Rigid,
        "on a rigid ball",
        "Omnis in its surface",
    ));
    let options = Vec::from_iter(rigid.into_iter().chain(open));
    widgets::menu_row(ui, "Capsules", &mut table.body, &options);
}

fn trims(ui: &mut Ui, array: &mut MicrophoneArray) {
    let names = array.capsules.names();
    let mut trims = array.trims_db.clone();
    trims.resize(names.len(), 0.0);
    egui::Grid::new("trims").show(ui, |ui| {
        for (index, (name, trim)) in names.iter().zip(&mut trims).enumerate() {
            let label = widgets::caption(ui, name);
            ui.add(widgets::number(trim, TRIMS_DB, "dB", 1)).labelled_by(label.id);
            if index % 2 == 1 {
                ui.end_row();
            }
        }
    });
    if trims.iter().any(|&trim| trim != 0.0) || !array.trims_db.is_empty() {
        array.trims_db = trims;
    }
}
