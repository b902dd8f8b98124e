//! The Upmix page: more speakers from fewer, or a higher order from a lower.

mod picture;

use egui::{Button, Ui};

use super::model::Model;
use super::widgets::row;
use super::{input_menu, theme, widgets};
use crate::channels::Layout;
use crate::document::controls::Control;
use crate::document::reshaping::heard_upmix_controls;
use crate::document::route::StageId;
use crate::upmix::{MAX_ORDER, Upmix};

pub(super) const SPEAKERS: [&str; 8] =
    ["3.0", "quad", "5.1", "7.1", "5.1.4", "7.1.2", "7.1.4", "9.1.6"];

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
    let main = widgets::sidebar(ui, |ui| settings(ui, model));
    widgets::card(ui, "upmix", main, |ui| picture::show(ui, &model.snapshot()));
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
    if snapshot.route.mixed.channels() > usual.channels() && !model.plays_scene() {
        let count = usual.channels();
        model.note(format!("The first {count} channels are taken as {usual}, and the others are not heard. Input chooses otherwise."));
    }
}

fn settings(ui: &mut Ui, model: &mut Model) {
    let snapshot = model.snapshot();
    let upmix = snapshot.document.upmix();
    ui.horizontal(|ui| {
        ui.heading("Upmix");
        if upmix.is_some()
            && widgets::from_right(ui, |ui| {
                widgets::action(ui, "Off", "Pass the channels as they are")
            })
        {
            model.edit(|document| document.set_upmix(None));
        }
    });
    row(ui, "Input", |ui| input_menu::show(ui, model));
    let speakers =
        SPEAKERS.into_iter().filter_map(|name| Some((name.to_owned(), Layout::named(name)?)));
    targets(ui, model, "To more speakers", speakers);
    let orders = (2..=MAX_ORDER).map(|order| (format!("Order {order}"), Layout::of_order(order)));
    targets(ui, model, "To sharper Ambisonics", orders);
    for doubt in snapshot.doubts(|stage| stage == StageId::Upmix) {
        ui.colored_label(theme::WARNING, doubt);
    }
    let Some(upmix) = upmix else { return };
    ui.separator();
    let heard = heard_upmix_controls(&snapshot.document, &snapshot.route).unwrap_or_default();
    for (control, title, tip) in LEVELS.into_iter().filter(|(control, ..)| heard.contains(control))
    {
        widgets::control_row(ui, model, control, title, tip);
    }
    let mut changed = upmix.clone();
    if upmix.is_dolby || snapshot.route.mixed.channels() == 2 {
        ui.checkbox(&mut changed.is_dolby, "The stereo is Dolby-encoded (Lt/Rt)").on_hover_text(
            "Dolby Surround or Pro Logic II: what is out of phase goes to the surrounds",
        );
    }
    ui.horizontal(|ui| {
        changed.latency = widgets::latency_menu(ui, changed.latency).unwrap_or(changed.latency)
    });
    if changed != *upmix {
        model.edit(|document| document.set_upmix(Some(changed)));
    }
    ui.separator();
    ui.weak(match upmix {
        _ if upmix.target.is_sound_field() => {
            "Direct sound gets sharper, and diffuse sound keeps its colour. The first channels are still the input, so any decoder or head can play the result."
        }
        Upmix { is_dolby: true, .. } => "What is out of phase goes behind. Encoded to Lt/Rt again, the result is the input to within about −50 dB.",
        _ => "Direct sound stays where it was panned. The standard downmix of the result is the input, whatever you set here.",
    });
}

fn targets(
    ui: &mut Ui,
    model: &mut Model,
    title: &str,
    offers: impl Iterator<Item = (String, Layout)>,
) {
    let snapshot = model.snapshot();
    ui.add_space(4.0);
    widgets::caption(ui, title);
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        for (name, layout) in offers {
            let is_chosen = snapshot.document.upmix().is_some_and(|upmix| upmix.target == layout);
            if ui
                .add(Button::new(name).selected(is_chosen).min_size(egui::vec2(72.0, 0.0)))
                .clicked()
            {
                start(model, layout);
            }
        }
    });
}
