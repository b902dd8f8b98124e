//! The top bar: pages, presets, undo, the test signal, zoom and bypass.

use egui::containers::menu::{MenuButton, MenuConfig};
use egui::{Button, PopupCloseBehavior, RichText, Ui, vec2};

use super::dialogs::{Dialogs, Target};
use super::model::Model;
use super::widgets::{action, lamp};
use super::{Page, ZOOMS, theme, widgets};
use crate::document::controls::Control;
use crate::document::{Document, Mode};
use crate::engine::test_signal::{TestChannels, Waveform};

const MODES: [(Mode, &str, &str); 4] = [
    (Mode::Encode, "Encode", "Play what the encode matrix makes of the input"),
    (Mode::Decode, "Decode", "Take the input as encoded already, and decode it"),
    (Mode::RoundTrip, "Round trip", "Encode, then decode"),
    (Mode::Residual, "Residual", "Play only what the round trip loses"),
];

/// The pages, and the mode.
pub(super) fn pages(ui: &mut Ui, model: &mut Model, page: &mut Page) {
    let mut mode = model.snapshot().document.controls.mode;
    ui.horizontal(|ui| {
        widgets::segments(ui, page, &[(Page::Start, "Start", "Choose a job")]);
        ui.add_space(4.0);
        widgets::segments(ui, page, &Page::ALL);
        ui.add_space(4.0);
        muted_input(ui, model);
        if *page == Page::Start {
            return;
        }
        widgets::from_right(ui, |ui| {
            if widgets::segments(ui, &mut mode, &MODES) {
                model.edit(|document| document.controls.mode = mode);
            }
            widgets::caption(ui, "Hear");
        });
    });
}

pub(super) fn show(ui: &mut Ui, model: &mut Model, page: &mut Page, dialogs: &mut Dialogs) {
    ui.horizontal(|ui| {
        ui.label(
            RichText::new("DEMATRIX").size(14.0).extra_letter_spacing(1.5).color(theme::ACCENT),
        );
        ui.add_space(6.0);
        super::monitor_menu::show(ui, model, dialogs);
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
            ui.menu_button("File", |ui| file_menu(ui, model, page, dialogs));
            library(ui, model, dialogs);
        });
    });
}

fn muted_input(ui: &mut Ui, model: &Model) {
    let measuring = &model.session.measuring;
    let tip = "The input is kept from the speakers, since it may be a microphone. Disconnect that, then click to hear the input again.";
    if measuring.is_input_muted() && ui.add(lamp("Input muted", true)).on_hover_text(tip).clicked()
    {
        measuring.set_input_muted(false);
    }
}

/// From the right.
fn library(ui: &mut Ui, model: &Model, dialogs: &mut Dialogs) {
    ui.spacing_mut().item_spacing.x = 2.0;
    let mut neighbour = |ui: &mut Ui, arrow: &str, name: &str, forward: bool| {
        if widgets::named(ui.button(arrow), name).on_hover_text(name).clicked() {
            dialogs.open_neighbour(ui.ctx(), model, forward);
        }
    };
    neighbour(ui, "›", "Next preset", true);
    neighbour(ui, "‹", "Previous preset", false);
    let snapshot = model.snapshot();
    let name = Some(&*snapshot.document.name).filter(|name| !name.is_empty()).unwrap_or("Untitled");
    let (mark, state) = if model.has_unsaved_changes() {
        ("• ", "\nThe dot marks changes since it was opened or saved.")
    } else {
        ("", "")
    };
    let button = Button::new(format!("{mark}{name}")).right_text(RichText::new("Library…").weak());
    let button =
        button.fill(theme::WELL).truncate().min_size(vec2(ui.available_width().min(300.0), 0.0));
    let tip = format!(
        "Choose a factory matrix or one of your presets.{state}\n{}",
        snapshot.document.source
    );
    if ui.add(button).on_hover_text(tip.trim()).clicked() {
        dialogs.library(ui.ctx(), Target::A);
    }
}

fn file_menu(ui: &mut Ui, model: &mut Model, page: &mut Page, dialogs: &mut Dialogs) {
    if action(
        ui,
        "New",
        "Start again from a matrix that passes every channel through. The monitor stays.",
    ) {
        model.rework(|document| document.set_programme(Document::default()));
        model.mark_saved();
        model.levels.clear_clips();
        *page = Page::Start;
    }
    if action(ui, "Open…", "Open a preset or a matrix file") {
        dialogs.open(ui.ctx(), Target::A);
    }
    if action(
        ui,
        "Save…",
        "Save everything as a preset. Those in the presets folder appear in the library.",
    ) {
        dialogs.save(ui.ctx(), model, Document::clone);
    }
    if action(ui, "Save the programme…", "Save a preset without the monitor, to open in any room")
    {
        dialogs.save(ui.ctx(), model, Document::programme);
    }
    ui.separator();
    if action(
        ui,
        "Export the whole chain…",
        "With the monitor and the gain, for CamillaDSP, jconvolver or Equalizer APO",
    ) {
        dialogs.export_chain();
    }
    for (label, decode) in [("Export the encode…", false), ("Export the decode…", true)] {
        if action(ui, label, "As CSV, or for numpy, IEM, ambix, CamillaDSP, ffmpeg or sox") {
            dialogs.export(model, decode);
        }
    }
    ui.separator();
    if action(
        ui,
        "Fit to a recording…",
        "Find the matrix that keeps the most of it in fewer channels",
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
        ui.horizontal(|ui| {
            choose(ui, TestChannels::Stepping, "Step through the channels");
            choose(ui, TestChannels::All, "All at once");
        });
        ui.horizontal_wrapped(|ui| {
            for (index, name) in names.iter().enumerate() {
                choose(ui, TestChannels::One(index), name);
            }
        });
        signal.set_channel(channel);
    });
    response.on_hover_text("Check the routing with no input. It stops when this window closes.");
}
