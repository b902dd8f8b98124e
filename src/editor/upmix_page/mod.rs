//! The Upmix page: more speakers from fewer, or a higher order from a lower.

mod picture;

use egui::{Button, Ui};

use super::model::Model;
use super::pictogram::Pictogram;
use super::widgets::{ChoiceCard, row};
use super::{input_menu, theme, widgets};
use crate::channels::Layout;
use crate::document::controls::Control;
use crate::document::reshaping::heard_upmix_controls;
use crate::document::route::StageId;
use crate::report::mix::layout_name;
use crate::upmix::{MAX_ORDER, Upmix};

const SPEAKERS: [&str; 8] = ["3.0", "quad", "5.1", "7.1", "5.1.4", "7.1.2", "7.1.4", "9.1.6"];

const LEVELS: [(Control, &str, &str); 4] = [
    (
        Control::UpmixCentre,
        "Centre",
        "How much of what lies between left and right goes to the centre speaker",
    ),
    (Control::Ambience, "Ambience", "The level of the diffuse sound in the new channels"),
    (Control::Heights, "Heights", "The level of the heights, on top of the ambience"),
    (
        Control::UpmixLfe,
        "LFE",
        "Copies the bass to the LFE. At −10 dB it plays as loud as in the other speakers.",
    ),
];

pub(super) fn show(ui: &mut Ui, model: &mut Model) {
    let snapshot = model.snapshot();
    let Some(upmix) = snapshot.document.upmix() else { return choose_target(ui, model) };
    let main = widgets::settings_strip(ui, 3, |ui, column| match column {
        0 => channels(ui, model, upmix),
        1 => levels(ui, model),
        _ => options(ui, model, upmix),
    });
    picture::show(ui, main, model);
}

/// Each with its name and its drawing.
fn targets() -> Vec<(Layout, String, Pictogram)> {
    let speakers = SPEAKERS
        .into_iter()
        .filter_map(|name| Some((Layout::named(name)?, name.into(), Pictogram::Speakers(name))));
    let orders = (2..=MAX_ORDER)
        .map(|order| (Layout::of_order(order), format!("Order {order}"), Pictogram::Field(order)));
    speakers.chain(orders).collect()
}

fn choose_target(ui: &mut Ui, model: &mut Model) {
    let mut targets = targets();
    let cards: Vec<_> = targets
        .iter()
        .map(|(_, title, drawing)| ChoiceCard {
            title,
            detail: "",
            drawing: std::slice::from_ref(drawing),
        })
        .collect();
    let text = "Upmix to which speakers, or to which order of Ambisonics?";
    if let Some(chosen) = widgets::question(ui, ui.max_rect(), text, 4, &cards) {
        start(model, targets.swap_remove(chosen).0);
    }
}

/// A track is often as wide as the result, with the input on its first channels. So a matrix that only
/// passes them takes the usual input, if what it has now cannot be upmixed.
pub(super) fn start(model: &mut Model, target: Layout) {
    let Ok(new) = Upmix::to(target) else { return };
    let old = model.snapshot().document.upmix().cloned();
    let mut upmix = old.map_or(new.clone(), |old| Upmix { target: new.target, ..old });
    upmix.is_dolby &= upmix.obstacle(&Layout::stereo()).is_none();
    let usual = upmix.usual_input();
    model.rework(|document| {
        // Both are for Ambisonics, and would be in the way.
        if !upmix.target.is_sound_field() {
            document.set_array(None);
            document.set_virtual_mic(None);
        }
        document.set_upmix(Some(upmix));
    });
    // Only now does the route say what an upmix is given.
    let snapshot = model.snapshot();
    if snapshot.route.hears(StageId::Upmix) || !model.session.document().can_change_width() {
        return;
    }
    model.rework(|document| document.say_what_channels_are(&usual));
    // The standalone has no track, and follows the file that is played next.
    if snapshot.route.mixed.channels() > usual.channels()
        && model.studio().is_none_or(|_| model.session.source().is_some() && !model.plays_scene())
    {
        let count = usual.channels();
        model.note(format!("The first {count} channels are taken as {usual}, and the others are not heard. Input chooses otherwise."));
    }
}

fn channels(ui: &mut Ui, model: &mut Model, upmix: &Upmix) {
    ui.heading("Upmix");
    row(ui, "Input", |ui| input_menu::show(ui, model));
    row(ui, "To", |ui| {
        let menu = widgets::menu_button(ui, layout_name(&upmix.target), |ui| {
            for (layout, name, _) in targets() {
                if ui.add(Button::selectable(layout == upmix.target, name)).clicked() {
                    start(model, layout);
                }
            }
        });
        widgets::named(menu, "Upmix to");
    });
    row(ui, "Latency", |ui| {
        let mut latency = upmix.latency;
        if widgets::list(ui, "Latency", &mut latency, &widgets::LATENCIES) {
            model.edit(|document| document.set_upmix(Some(Upmix { latency, ..upmix.clone() })));
        }
    });
}

fn levels(ui: &mut Ui, model: &mut Model) {
    let snapshot = model.snapshot();
    for doubt in snapshot.doubts(|stage| stage == StageId::Upmix) {
        ui.colored_label(theme::WARNING, doubt);
    }
    let heard = heard_upmix_controls(&snapshot.document, &snapshot.route).unwrap_or_default();
    for (control, title, tip) in LEVELS.into_iter().filter(|(control, ..)| heard.contains(control))
    {
        widgets::control_row(ui, model, control, title, tip);
    }
}

fn options(ui: &mut Ui, model: &mut Model, upmix: &Upmix) {
    let mut is_dolby = upmix.is_dolby;
    let tip = "Dolby Surround or Pro Logic II: what is out of phase goes to the surrounds";
    let can_be_dolby = is_dolby || model.snapshot().route.mixed.channels() == 2;
    if can_be_dolby
        && widgets::switch(ui, &mut is_dolby, "The stereo is Lt/Rt (Dolby)")
            .on_hover_text(tip)
            .changed()
    {
        model.edit(|document| document.set_upmix(Some(Upmix { is_dolby, ..upmix.clone() })));
    }
    ui.weak(match upmix {
        _ if upmix.target.is_sound_field() => {
            "Direct sound gets sharper, and diffuse sound keeps its colour. The first channels are still the input, so any decoder or head can play the result."
        }
        Upmix { is_dolby: true, .. } => "What is out of phase goes behind. Encoded to Lt/Rt again, the result is the input to within about −50 dB.",
        _ => "Direct sound stays where it was panned. The standard downmix of the result is the input, whatever you set here.",
    });
}
