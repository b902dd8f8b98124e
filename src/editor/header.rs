//! The header: the jobs and the spectrum, presets, undo, the test signal, zoom and bypass.

use egui::{Align2, Button, RichText, Role, Sense, Shape, Stroke, Ui, Vec2, WidgetInfo, vec2};

use super::dialogs::{Dialogs, Target};
use super::model::Model;
use super::widgets::action;
use super::{Page, ZOOMS, monitor_menu, theme, widgets};
use crate::document::controls::Control;
use crate::document::{Document, Mode};
use crate::engine::test_signal::{TestChannels, Waveform};
use crate::factory;

const WIDEST_PRESET: f32 = 420.0;

pub(super) fn show(ui: &mut Ui, model: &mut Model, page: &mut Page, dialogs: &mut Dialogs) {
    ui.horizontal(|ui| {
        let name = RichText::new("DEMATRIX").font(theme::strong(14.0)).extra_letter_spacing(1.5);
        ui.label(name.color(theme::ACCENT));
        ui.add_space(4.0);
        tab(ui, page, Page::Start);
        tab(ui, page, Page::Spectrum);
        widgets::from_right(ui, |ui| {
            let mut bypass = model.snapshot().document.controls.bypass;
            let switch = widgets::coloured_switch(ui, &mut bypass, "Bypass", theme::WARNING);
            if switch.on_hover_text("Pass the input through unchanged").changed() {
                model.set_control(Control::Bypass, bypass.into());
            }
            ui.add_space(2.0);
            zoom(ui, model);
            test_signal(ui, model);
            monitor_menu::show(ui, model, dialogs);
            widgets::menu_button(ui, "File", |ui| file_menu(ui, model, page, dialogs));
            ui.spacing_mut().item_spacing.x = 2.0;
            if history_button(ui, "Redo", "Ctrl+Y", model.can_redo(), 1.0) {
                model.redo();
            }
            if history_button(ui, "Undo", "Ctrl+Z", model.can_undo(), -1.0) {
                model.undo();
            }
            ui.add_space(6.0);
            library(ui, model, dialogs);
        });
    });
}

fn tab(ui: &mut Ui, open: &mut Page, page: Page) {
    let width =
        ui.painter().layout_no_wrap(page.title().into(), theme::strong(13.0), theme::TEXT).size().x;
    let (rect, response) =
        ui.allocate_exact_size(vec2(width + 12.0, ui.spacing().interact_size.y), Sense::click());
    let is_open = *open == page;
    response.widget_info(|| WidgetInfo::selected(Role::Tab, true, is_open, page.title()));
    let ink = if is_open || response.hovered() { theme::TEXT } else { theme::DIM };
    ui.painter().text(rect.center(), Align2::CENTER_CENTER, page.title(), theme::strong(13.0), ink);
    let underline = Stroke::new(2.0, if is_open { theme::ACCENT } else { theme::RAISED });
    ui.painter().hline(rect.x_range(), rect.bottom() + 1.0, underline);
    widgets::focus_ring(ui.painter(), &response);
    if response.on_hover_text(page.purpose()).clicked() {
        *open = page;
    }
}

/// Its arrow points to the right if `way` is 1, and to the left if it is −1.
fn history_button(ui: &mut Ui, name: &str, keys: &str, is_enabled: bool, way: f32) -> bool {
    let response = ui.add_enabled(is_enabled, Button::new("").min_size(vec2(28.0, 0.0)));
    let colour = if is_enabled { theme::TEXT } else { theme::LINE };
    let at = |x: f32, y: f32| response.rect.center() + vec2(way * x, y);
    let bend =
        (0..=8).map(|step| 3.5 * Vec2::angled(std::f32::consts::PI * (0.5 + step as f32 / 8.0)));
    let bend = bend.map(|turn| at(turn.x - 2.0, turn.y + 1.5));
    let line = [at(2.0, 5.0)].into_iter().chain(bend).chain([at(5.0, -2.0)]);
    ui.painter().add(Shape::line(line.collect(), Stroke::new(1.3, colour)));
    ui.painter().add(widgets::chevron(at(4.0, -2.0), vec2(way, 0.0), colour));
    widgets::named(response, name).on_hover_text(format!("{name} ({keys})")).clicked()
}

/// From the right.
fn library(ui: &mut Ui, model: &Model, dialogs: &mut Dialogs) {
    let mut neighbour = |ui: &mut Ui, arrow: &str, name: &str, forward: bool| {
        if widgets::named(ui.button(arrow), name).on_hover_text(name).clicked() {
            dialogs.open_neighbour(ui.ctx(), model, forward);
        }
    };
    neighbour(ui, "›", "Next preset", true);
    neighbour(ui, "‹", "Previous preset", false);
    let snapshot = model.snapshot();
    let name = match &*snapshot.document.name {
        "" => "Untitled".into(),
        name if snapshot.document.matrix_mode() == Mode::Decode => factory::title_in_decode(name),
        name => factory::title(name),
    };
    let (mark, state) = if model.has_unsaved_changes() {
        ("• ", "\nThe dot marks changes since it was opened or saved.")
    } else {
        ("", "")
    };
    let button = Button::new(format!("{mark}{name}")).right_text(RichText::new("Library…").weak());
    let button = button
        .fill(theme::WELL)
        .truncate()
        .min_size(vec2((ui.available_width() - 8.0).min(WIDEST_PRESET), 0.0));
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
    let menu = widgets::menu_button(ui, percent(current), |ui| {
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
    menu.on_hover_text("The size of the whole window");
}

fn test_signal(ui: &mut Ui, model: &Model) {
    let signal = &model.session.test_signal;
    let snapshot = model.snapshot();
    let side = snapshot.document.controls.mode.sides().from;
    let mut names = snapshot.document.names(side);
    names.truncate(snapshot.bus_channels(side).unwrap_or(1));
    let mut waveform = signal.waveform();
    let response = widgets::panel_button(ui, "Test signal", waveform != Waveform::Off, |ui| {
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
            if ui.add(widgets::option(text, channel == value).min_size(vec2(41.0, 0.0))).clicked() {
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
