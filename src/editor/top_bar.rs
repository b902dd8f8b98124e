//! The top bar: pages, presets, undo, the test signal, zoom and bypass.

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{Button, PopupCloseBehavior, RichText, Ui, vec2};

use super::dialogs::{Dialogs, Target};
use super::model::Model;
use super::widgets::{self, action};
use super::{Page, ZOOMS, theme};
use crate::document::Document;
use crate::document::controls::Control;
use crate::engine::test_signal::Waveform;

pub(super) fn show(ui: &mut Ui, model: &mut Model, page: &mut Page, dialogs: &mut Dialogs) {
    ui.horizontal(|ui| {
        ui.label(
            RichText::new("DEMATRIX").size(14.0).extra_letter_spacing(1.5).color(theme::ACCENT),
        );
        ui.add_space(6.0);
        widgets::segments(ui, page, &Page::ALL);
        ui.add_space(6.0);
        widgets::from_right(ui, |ui| {
            let bypass = model.snapshot().document.controls.bypass;
            if ui
                .add(lamp("Bypass", bypass))
                .on_hover_text("Pass the input through unchanged")
                .clicked()
            {
                model.set_control(Control::Bypass, (!bypass).into());
            }
            zoom(ui, model);
            test_signal(ui, model);
            ui.add_space(6.0);
            if ui
                .add_enabled(model.can_redo(), Button::new("Redo"))
                .on_hover_text("Ctrl+Y")
                .clicked()
            {
                model.redo();
            }
            if ui
                .add_enabled(model.can_undo(), Button::new("Undo"))
                .on_hover_text("Ctrl+Z")
                .clicked()
            {
                model.undo();
            }
            ui.add_space(6.0);
            ui.menu_button("File", |ui| file_menu(ui, model, dialogs));
            library(ui, model, dialogs);
        });
    });
}

/// Lit in the warning colour while it makes the sound other than the project's.
fn lamp(text: &str, on: bool) -> Button<'_> {
    match on {
        true => Button::new(RichText::new(text).color(theme::WELL)).fill(theme::WARNING),
        false => Button::new(text),
    }
}

fn library(ui: &mut Ui, model: &Model, dialogs: &mut Dialogs) {
    let snapshot = model.snapshot();
    let name = Some(&*snapshot.document.name).filter(|name| !name.is_empty()).unwrap_or("Untitled");
    let button =
        Button::new(name).right_text(RichText::new("Library…").weak()).fill(theme::WELL).truncate();
    let tip =
        format!("Choose a factory matrix or one of your presets.\n{}", snapshot.document.source);
    if ui
        .add(button.min_size(vec2(ui.available_width().min(300.0), 0.0)))
        .on_hover_text(tip.trim())
        .clicked()
    {
        dialogs.library(ui.ctx(), Target::A);
    }
}

fn file_menu(ui: &mut Ui, model: &mut Model, dialogs: &mut Dialogs) {
    if action(ui, "New", "Start again from a matrix that passes every channel through") {
        model.replace(Document::default());
    }
    if action(ui, "Open…", "Open a preset or a matrix file") {
        dialogs.open(ui.ctx(), Target::A);
    }
    if action(
        ui,
        "Save…",
        "Save everything as a preset. Those in the presets folder appear in the library.",
    ) {
        dialogs.save(ui.ctx(), model);
    }
    ui.separator();
    for (label, decode) in [("Export the encode…", false), ("Export the decode…", true)] {
        if action(ui, label, "As CSV, or for numpy, IEM, ambix, CamillaDSP, ffmpeg or sox") {
            dialogs.export(model, decode);
        }
    }
    ui.separator();
    if action(
        ui,
        "Fit to a recording…",
        "Find the matrix that keeps the most of it in fewer streams",
    ) {
        dialogs.fit_streams(ui.ctx());
    }
    if action(ui, "Recover a downmix…", "Find the matrix that turned a master into a mix") {
        dialogs.fit_target(ui.ctx());
    }
}

fn zoom(ui: &mut Ui, model: &Model) {
    let percent = |zoom: f32| format!("{:.0} %", 100.0 * zoom);
    let current = model.view().zoom;
    let menu = ui.menu_button(percent(current), |ui| {
        for zoom in ZOOMS {
            let keys = if zoom == ZOOMS[0] { "Ctrl+0" } else { "" };
            if ui
                .add(Button::selectable(zoom == current, percent(zoom)).shortcut_text(keys))
                .clicked()
            {
                model.set_view(|view| view.zoom = zoom);
            }
        }
    });
    menu.response.on_hover_text("The size of the whole window");
}

fn test_signal(ui: &mut Ui, model: &Model) {
    let signal = &model.session.test_signal;
    let snapshot = model.snapshot();
    let side = snapshot.document.controls.mode.sides().from;
    let mut names = snapshot.document.names(side);
    names.truncate(snapshot.bus_channels(side).unwrap_or(1));
    let mut waveform = signal.waveform();
    let stays_open = MenuConfig::new().close_behavior(PopupCloseBehavior::CloseOnClickOutside);
    let button = MenuButton::from_button(lamp("Test signal", waveform != Waveform::Off))
        .config(stays_open.style(|_: &mut egui::Style| {}));
    let (response, _) = button.ui(ui, |ui| {
        ui.set_width(280.0);
        widgets::caption(ui, "Plays in place of the input, at −20 dBFS.");
        let options = [
            (Waveform::Off, "Off", "Play the input"),
            (Waveform::PinkNoise, "Pink noise", "Equal power in every octave"),
            (Waveform::Tone, "1 kHz tone", "A sine wave"),
        ];
        if ui.horizontal(|ui| widgets::segments(ui, &mut waveform, &options)).inner {
            signal.set_spot(signal.spot().filter(|_| waveform != Waveform::Off));
            signal.set_waveform(waveform);
        }
        ui.separator();
        let mut channel = signal.channel();
        let mut choose = |ui: &mut Ui, value, text: &str| {
            if ui
                .add(Button::new(text).selected(channel == value).min_size(vec2(41.0, 0.0)))
                .clicked()
            {
                channel = value;
                signal.set_spot(None);
            }
        };
        choose(ui, None, "Step through the channels");
        ui.horizontal_wrapped(|ui| {
            for (index, name) in names.iter().enumerate() {
                choose(ui, Some(index), name);
            }
        });
        signal.set_channel(channel);
    });
    response.on_hover_text("Check the routing with no input. It stops when this window closes.");
}
